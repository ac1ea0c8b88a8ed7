"""The settings under which a report's analyses run, for the record.

They are spelt out so that a run need not load the analyses. A test holds them to the functions.
"""

from typing import Any

_CONTRASTS = {"contrasts": {"block": "image", "confidence": 0.95}}

OF_A_STUDY: dict[str, dict[str, Any]] = _CONTRASTS | {
    "anova": {"ss_type": 2},
    "rank_intervals": {"resamples": 1000, "confidence": 0.95},
    "tukey": {"confidence": 0.95},
    "correlations": {"method": "pearson"},
    "kohonen_map": {"size": 16, "steps": 3000, "scale": "ranks"},
    "map_stability": {"seeds": 8, "radius": 3.0},
    "bd_rate": {"confidence": 0.95},
}
OF_A_RANKING: dict[str, dict[str, Any]] = _CONTRASTS | {
    "images_needed": {"power": 0.8, "alpha": 0.05}
}
