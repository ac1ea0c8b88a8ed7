"""How often a watermark detector is right, with a confidence interval."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.uncertainty.student import student_margin

CLEAN, POOLED = "clean", "all"
PAPER_ACCURACY = 0.85


def interval(shares: np.ndarray) -> tuple[float, float]:
    """A 95% interval for the mean of `shares`, the accuracy on each photograph.

    It is Student's, after adding one photograph that is always right and one that is always
    wrong, as Agresti and Coull do for a proportion. Without them it has no width when all
    photographs fare alike, and is too narrow for folds that share their training images.
    """
    padded = np.append(shares, [0.0, 1.0])
    reach = student_margin(stats.sem(padded), len(shares) - 1)
    return max(padded.mean() - reach, 0.0), min(padded.mean() + reach, 1.0)


def _schemes(predictions: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    marked = predictions[predictions["distortion"] != CLEAN]
    yield POOLED, marked
    yield from marked.groupby("distortion", sort=False)


def accuracy_table(predictions: pd.DataFrame, psnr: pd.Series) -> pd.DataFrame:
    """A row for all marks, for each scheme, and for each strength. `psnr` is by the last two."""
    clean, rows = predictions[predictions["distortion"] == CLEAN], []
    false_alarms = clean.groupby("image")["marked"].mean()
    for scheme, part in _schemes(predictions):
        strengths = [] if scheme == POOLED else list(part.groupby("parameter", sort=False))
        for strength, some in [(np.nan, part), *strengths]:
            wins = stats.mannwhitneyu(some["evidence"], clean["evidence"], method="asymptotic")[0]
            detected = some.groupby("image")["marked"].mean()
            shares = (detected + 1 - false_alarms) / 2
            low, high = interval(shares.to_numpy())
            rows.append(
                {
                    "scheme": scheme,
                    "strength": strength,
                    "n": len(some),
                    "detected": detected.mean(),
                    "false_alarms": false_alarms.mean(),
                    "accuracy": shares.mean(),
                    "auc": wins / (len(some) * len(clean)),
                    "scheme_correct": (some["likeliest_scheme"] == some["distortion"]).mean(),
                    "ci_low": low,
                    "ci_high": high,
                    "psnr": psnr.get((scheme, strength), np.nan),
                }
            )
    return pd.DataFrame(rows)


def roc_table(predictions: pd.DataFrame) -> pd.DataFrame:
    clean, curves = predictions[predictions["distortion"] == CLEAN], []
    for scheme, part in _schemes(predictions):
        cuts = np.append(np.inf, np.unique([*clean["evidence"], *part["evidence"]])[::-1])
        rates = {
            name: 1 - np.searchsorted(np.sort(side["evidence"]), cuts) / len(side)
            for name, side in (("false_alarms", clean), ("detected", part))
        }
        curves.append(pd.DataFrame({"scheme": scheme, "threshold": cuts} | rates))
    return pd.concat(curves, ignore_index=True)


def overall(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of an accuracy table that cover all strengths."""
    return table[table["strength"].isna()]


def share_text(row: pd.Series) -> str:
    bounds = f" (95% CI {row['ci_low']:.0%} to {row['ci_high']:.0%})" if "ci_low" in row else ""
    return f"{row['accuracy']:.0%}{bounds}"
