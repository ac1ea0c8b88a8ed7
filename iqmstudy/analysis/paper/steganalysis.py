"""The steganalysis supermetric: telling marked images from clean ones without the original."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from iqmstudy.analysis.paper.detection_rates import CLEAN, POOLED, accuracy_table, roc_table
from iqmstudy.analysis.score_table import AUTO, open_table
from iqmstudy.analysis.uncertainty.folds import folds_by, splits
from iqmstudy.analysis.variance.anova import anova_of
from iqmstudy.base.errors import IqmError

PAPER_FEATURES = ("D1", "D2", "C3", "C4", "S2", "S4", "S5", "H2")
PER_SCHEME = 4
_RIDGE = 1e-3  # just enough to steady a regression on nearly collinear measures


@dataclass(frozen=True)
class Steganalysis:
    """How well watermarks are detected in photographs that the detector was not trained on.

    Attributes
    ----------
    accuracy
        The results of the pooled detector, which is trained on all schemes at once. It has a row
        for each scheme and strength, and the columns `detected`, `false_alarms`, `accuracy`,
        `auc`, `scheme_correct`, `ci_low`, `ci_high` and `psnr`. Accuracy is the mean of the
        accuracies on clean and on marked images, so guessing gives 0.5. Its 95% confidence
        interval treats the photographs as the independent units. `psnr` is the median PSNR of
        the marked photographs.
    roc
        The ROC curve of the pooled detector for each scheme.
    predictions
        The pooled detector's output for every image, clean or marked.
    anova
        The ANOVA of each measure by the strength of the watermark, on all images.
    measures
        The measures that the pooled detector uses. If ANOVA picks them, each fold picks its own.
    by_scheme
        A table like `accuracy`, for detectors that are each trained and tested on one scheme.
    """

    accuracy: pd.DataFrame
    roc: pd.DataFrame
    predictions: pd.DataFrame
    anova: pd.DataFrame
    measures: list[str]
    by_scheme: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)


def picked(result: pd.DataFrame, per_scheme: int) -> list[str]:
    """The measures that respond most to the strength of each scheme, by an ANOVA's table."""
    significant = result[result["p"] < 0.05].sort_values("F", ascending=False, kind="stable")
    return list(significant.groupby("distortion").head(per_scheme)["measure"].unique())


def _anova(effects: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    """It gives no warning of a measure that a watermark leaves constant, which is never picked."""
    return anova_of(open_table(effects, ["level"], AUTO, measures))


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


def evidence_of(
    values: np.ndarray, marked: np.ndarray, train: np.ndarray, held: np.ndarray
) -> np.ndarray:
    """Above 0 for rows of `held` that look marked. Clean and marked rows weigh the same in all."""
    known = marked[train]
    balance = np.where(known, 1 / known.sum(), 1 / (~known).sum())
    return _regress(values[train], 2.0 * known - 1, balance, values[held])


def _cross_validated(
    features: pd.DataFrame, fold: np.ndarray, chosen: list[list[str]]
) -> pd.DataFrame:
    """One detector's predictions, with the measures `chosen` for each fold."""
    marked = (features["distortion"] != CLEAN).to_numpy()
    schemes = np.asarray(features.loc[marked, "distortion"].unique())
    membership = (features["distortion"].to_numpy()[:, None] == schemes).astype(float)
    evidence, scheme = np.empty(len(features)), np.empty(len(features), object)
    for held, measures in zip(splits(fold), chosen, strict=True):
        values, rows = features[measures].to_numpy(), ~held & marked
        # Without a measure, a detector can only call every image clean.
        evidence[held] = evidence_of(values, marked, ~held, held) if measures else 0
        votes = _regress(values[rows], membership[rows], np.ones(rows.sum()), values[held])
        scheme[held] = schemes[votes.argmax(axis=1)]
    return features[["image", "distortion", "level", "parameter"]].assign(
        evidence=evidence, marked=evidence > 0, likeliest_scheme=scheme
    )


def detect(
    effects: pd.DataFrame,
    features: pd.DataFrame,
    choice: Sequence[str] | int = PAPER_FEATURES,
    folds: int = 10,
    seed: int = 0,
    errors: pd.Series | None = None,
) -> Steganalysis:
    """`effects` score marked images against originals; `features`, against a blurred copy.

    `choice` is the detectors' measures, or how many ANOVA may pick for each scheme. `errors` are
    the mean squared errors of the rows of `effects`; by default its column D1.
    """
    finite = [m for m in open_table(features).measures if np.isfinite(features[m]).all()]
    if lacking := [m for m in ([] if isinstance(choice, int) else choice) if m not in finite]:
        raise IqmError(
            f"The detector needs a finite score of {', '.join(lacking)} for every image. Use "
            "other images, or pass pick='anova' to choose among the measures with finite scores."
        )
    whole = _anova(effects, finite)
    fold = folds_by(features["image"].to_numpy(), folds, seed)
    tests = []
    if isinstance(choice, int):
        for held in splits(fold):
            seen = effects[~effects["image"].isin(features.loc[held, "image"])]
            tests.append(_anova(seen, finite))

    def chosen(schemes: Sequence[str]) -> list[list[str]]:
        if isinstance(choice, int):
            return [picked(test[test["distortion"].isin(schemes)], choice) for test in tests]
        return [list(choice)] * len(set(fold))

    schemes = list(effects["distortion"].unique())
    if not all(chosen(schemes)):
        raise IqmError("No measure responds significantly to the watermarks. Use more images.")
    predictions, own = _cross_validated(features, fold, chosen(schemes)), []
    psnr = _psnr(effects, effects["D1"] if errors is None else errors)
    for scheme in schemes:
        rows = features["distortion"].isin([CLEAN, scheme]).to_numpy()
        table = accuracy_table(_cross_validated(features[rows], fold[rows], chosen([scheme])), psnr)
        own.append(table[table["scheme"] != POOLED].drop(columns="scheme_correct"))
    return Steganalysis(
        accuracy_table(predictions, psnr),
        roc_table(predictions),
        predictions,
        whole,
        picked(whole, choice) if isinstance(choice, int) else list(choice),
        by_scheme=pd.concat(own, ignore_index=True),
    )


def _psnr(effects: pd.DataFrame, errors: pd.Series) -> pd.Series:
    typical = errors.groupby([effects["distortion"], effects["parameter"]]).median()
    with np.errstate(divide="ignore"):
        return 10 * np.log10(255**2 / typical)
