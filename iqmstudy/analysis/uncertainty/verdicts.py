"""The one rule by which reports, rankings and comparisons call a result significant.

The usual test must find the effect after Holm's adjustment, and the rank check must confirm it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.base.notes import NoteType

ALPHA = 0.05
FEWEST_TO_CONFIRM = 6  # with fewer images, Wilcoxon's exact test cannot reach 5%

UNCONFIRMED = NoteType(
    "unconfirmed", "the result is unconfirmed, because the rank check needs at least six images"
)
OPPOSITE = NoteType(
    "opposite",
    "the mean and the typical image point in opposite directions, so the effect is not significant",
)
ONLY_THE_MEAN = NoteType(
    "only_the_mean",
    "the rank check does not confirm the effect on the mean, so a few images may be causing it",
)
ONLY_THE_RANKS = NoteType(
    "only_the_ranks",
    "only the rank check finds an effect, so a few unusual images may be hiding it in the mean",
)


def rank_check(p: float, agrees: bool, images: int) -> dict[str, Any]:
    """Return the entries of a test's row that `check_notes` and `significant` need."""
    return {"p_robust": p, "opposed": not agrees, "unconfirmed": images < FEWEST_TO_CONFIRM}


def check_notes(family: Sequence[Mapping[Any, Any]], alpha: float = ALPHA) -> list[str]:
    """Explain for each test of one family what it means if its two p do not agree."""
    tests = pd.DataFrame(family, columns=["p", "p_robust"], dtype=float)
    by_mean, by_ranks = (holm(tests[name]) < alpha for name in ("p", "p_robust"))
    notes: list[str] = []
    for row, mean_finds, ranks_find in zip(family, by_mean, by_ranks, strict=True):
        both_find = row.get("p", 1) < alpha and row.get("p_robust", 1) < alpha
        if row.get("opposed") and (both_find or (mean_finds and row["unconfirmed"])):
            notes.append(OPPOSITE())
        elif mean_finds and row.get("unconfirmed"):
            notes.append(UNCONFIRMED())
        elif mean_finds and row.get("p_robust", 0) >= alpha:
            notes.append(ONLY_THE_MEAN())
        else:
            notes.append(ONLY_THE_RANKS() if ranks_find and row["p"] >= alpha else "")
    return notes


def significant(tests: pd.DataFrame, alpha: float = ALPHA) -> pd.Series:
    """Tell for each row of `anova`, `contrasts` or the like whether its effect is significant."""
    found = tests["p_holm"] < alpha
    if "p_robust" not in tests:
        return found
    notes = tests["note"] if "note" in tests else [""] * len(tests)
    unconfirmed, opposite = (np.array(kind.marks(notes), bool) for kind in (UNCONFIRMED, OPPOSITE))
    return found & (~(tests["p_robust"] >= alpha) | unconfirmed) & ~opposite
