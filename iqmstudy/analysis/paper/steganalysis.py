"""The steganalysis supermetric: telling marked images from clean ones without the original."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.folds import folds_by, splits
from iqmstudy.analysis.variance.anova import anova
from iqmstudy.base.errors import IqmError

CLEAN = "clean"
_RIDGE = 1e-3  # just enough to steady a regression on nearly collinear measures


@dataclass(frozen=True)
class Steganalysis:
    """All figures are on images that the detector was not trained on."""

    accuracy: pd.DataFrame
    """By scheme and strength: `detected`, `false_alarms`, `accuracy`, `auc`, `scheme_correct`.

    Accuracy is the mean of that on clean and on marked images, so guessing gives 0.5.
    """
    roc: pd.DataFrame
    predictions: pd.DataFrame
    anova: pd.DataFrame
    """Of the strength, on all images."""
    measures: list[str]
    """What that ANOVA picks. Each fold picks its own from its training images."""


def _picked(result: pd.DataFrame, per_scheme: int) -> list[str]:
    significant = result[result["p"] < 0.05].sort_values("F", ascending=False, kind="stable")
    return list(significant.groupby("distortion").head(per_scheme)["measure"].unique())


def _regress(
    train: np.ndarray, targets: np.ndarray, weights: np.ndarray, test: np.ndarray
) -> np.ndarray:
    # Measures span decades from image to image, and a mark changes them by a factor.
    scale = np.maximum(np.median(np.abs(train), axis=0), 1e-300) / 100
    train, test = np.arcsinh(train / scale), np.arcsinh(test / scale)
    centre, spread = train.mean(axis=0), train.std(axis=0) + 1e-12
    train, test = (np.column_stack([np.ones(len(x)), (x - centre) / spread]) for x in (train, test))
    weighted = train.T * (weights / weights.sum())
    return test @ np.linalg.solve(
        weighted @ train + _RIDGE * np.eye(train.shape[1]), weighted @ targets
    )


def detect(
    effects: pd.DataFrame, features: pd.DataFrame, per_scheme: int, folds: int, seed: int
) -> Steganalysis:
    """`effects` score marked images against originals; `features`, against a blurred copy."""
    finite = [m for m in features.columns[6:] if np.isfinite(features[m]).all()]
    is_marked = (features["distortion"] != CLEAN).to_numpy()
    schemes = features.loc[is_marked, "distortion"].unique()
    membership = (features["distortion"].to_numpy()[:, None] == np.asarray(schemes)).astype(float)
    evidence, scheme = np.empty(len(features)), np.empty(len(features), object)
    for held in splits(folds_by(features["image"].to_numpy(), folds, seed)):
        seen = effects[~effects["image"].isin(features.loc[held, "image"])]
        chosen = _picked(anova(seen, ["level"], measures=finite), per_scheme)
        if not chosen:
            raise IqmError("No measure responds to the watermarks' strength: use more images.")
        values, marked = features[chosen].to_numpy(), is_marked[~held]
        balance = np.where(marked, 1 / marked.sum(), 1 / (~marked).sum())
        evidence[held] = _regress(values[~held], 2.0 * marked - 1, balance, values[held])
        rows = ~held & is_marked
        votes = _regress(values[rows], membership[rows], np.ones(rows.sum()), values[held])
        scheme[held] = np.asarray(schemes)[votes.argmax(axis=1)]
    predictions = features[["image", "distortion", "level", "parameter"]].assign(
        evidence=evidence, marked=evidence > 0, likeliest_scheme=scheme
    )
    whole = anova(effects, ["level"], measures=finite)
    accuracy, roc = _judged(predictions[~is_marked], predictions[is_marked])
    return Steganalysis(accuracy, roc, predictions, whole, _picked(whole, per_scheme))


def _judged(clean: pd.DataFrame, marked: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, curves, false_alarms = [], [], clean["marked"].mean()
    for scheme, part in [("all", marked), *marked.groupby("distortion", sort=False)]:
        strengths = [] if scheme == "all" else list(part.groupby("parameter", sort=False))
        for strength, some in [(np.nan, part), *strengths]:
            wins = stats.mannwhitneyu(some["evidence"], clean["evidence"], method="asymptotic")[0]
            rows.append(
                {
                    "scheme": scheme,
                    "strength": strength,
                    "n": len(some),
                    "detected": some["marked"].mean(),
                    "false_alarms": false_alarms,
                    "accuracy": (some["marked"].mean() + 1 - false_alarms) / 2,
                    "auc": wins / (len(some) * len(clean)),
                    "scheme_correct": (some["likeliest_scheme"] == some["distortion"]).mean(),
                }
            )
        cuts = np.append(np.inf, np.unique([*clean["evidence"], *part["evidence"]])[::-1])
        rates = {
            name: 1 - np.searchsorted(np.sort(side["evidence"]), cuts) / len(side)
            for name, side in (("false_alarms", clean), ("detected", part))
        }
        curves.append(pd.DataFrame({"scheme": scheme, "threshold": cuts} | rates))
    return pd.DataFrame(rows), pd.concat(curves, ignore_index=True)
