"""Fitting supermetrics to human ratings, and judging them on images they have not seen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from iqmstudy.analysis.opinion.logistic import fit_logistic
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.analysis.score_table import Names, Scores, Table, usable_rows
from iqmstudy.analysis.uncertainty.folds import folds_by, splits
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, counted, split_list
from iqmstudy.base.options import Count, Seed, check_value
from iqmstudy.base.parameters import RATED, documented
from iqmstudy.catalogue.formula import Formula, Term
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

Link = Literal["none", "logistic"]
PAPER_MEASURES = ("E2", "H1", "S2", "H2", "S5")

_BEAM = 10
_WORTHWHILE = 0.98  # one more measure must cut the inner squared error to this share


@dataclass(frozen=True)
class SupermetricFit:
    """A supermetric, and how well it predicts the ratings.

    Attributes
    ----------
    model
        The `Supermetric`, fitted to all rows.
    accuracy
        PLCC, SROCC and RMSE `in_sample` and `cross_validated`. Quote the second.
    predictions
        The rating, both predictions and the fold of every row.
    fold_measures
        The measures that each fold used.
    notes
        What was left out, and what limits the figures.
    """

    model: Formula
    accuracy: pd.DataFrame
    predictions: pd.DataFrame
    fold_measures: list[list[str]]
    notes: list[str]


def _term(measure: str, scores: np.ndarray, ratings: np.ndarray, link: Link) -> Term:
    """How a measure enters the regression, with a weight that makes its feature of size 1."""
    x, y = scores[np.isfinite(scores)], ratings[np.isfinite(scores)]
    if usable_rows(x)[0] is None or np.ptp(y) == 0:
        return Term(measure, 0.0, 0.0, 1.0, 0.0, 0.0)
    if link == "none":
        centre, width = float(x.mean()), float(x.std())
    else:
        curve = fit_logistic(x, y)
        centre, width = curve.centre, curve.width
    term = Term(measure, 1.0, centre, width, float(x.min()), float(x.max()))
    return replace(term, weight=float(1 / np.abs(term.feature(x, link)).max()))


def _terms(scores: pd.DataFrame, ratings: np.ndarray, link: Link) -> list[Term]:
    return [_term(name, scores[name].to_numpy(), ratings, link) for name in scores]


def _features(scores: pd.DataFrame, terms: list[Term], link: Link) -> np.ndarray:
    columns = (t.weight * t.feature(scores[t.measure].to_numpy(), link) for t in terms)
    return np.column_stack([np.ones(len(scores)), *columns])


def _fit(scores: pd.DataFrame, ratings: np.ndarray, link: Link) -> Formula:
    terms = _terms(scores, ratings, link)
    intercept, *weights = np.linalg.lstsq(_features(scores, terms, link), ratings, rcond=1e-10)[0]
    weighted = (replace(t, weight=float(w * t.weight)) for t, w in zip(terms, weights, strict=True))
    return Formula("", "mos", link, float(intercept), tuple(weighted))


def _search(
    scores: pd.DataFrame, ratings: np.ndarray, fold: np.ndarray, link: Link, most: int
) -> list[str]:
    """Beam search for the subset with the least cross-validated squared error."""
    prepared = []
    for held in splits(fold):
        features = _features(scores, _terms(scores[~held], ratings[~held], link), link)
        train = features[~held]
        prepared.append((train.T @ train, train.T @ ratings[~held], features[held], ratings[held]))

    def errors(subsets: list[tuple[int, ...]]) -> np.ndarray:
        at, total = np.array([(0, *subset) for subset in subsets]), np.zeros(len(subsets))
        for gram, moments, features, truth in prepared:
            inverse = np.linalg.pinv(gram[at[:, :, None], at[:, None]], 1e-12, hermitian=True)
            weights = np.einsum("sij,sj->si", inverse, moments[at])
            total += ((np.einsum("nsi,si->sn", features[:, at], weights) - truth) ** 2).sum(axis=1)
        return total

    beam: list[tuple[int, ...]] = [()]
    best, least, columns = beam[0], np.inf, range(1, scores.shape[1] + 1)
    for _ in range(min(most, len(columns))):
        grown = sorted({tuple(sorted({*s, c})) for s in beam for c in columns if c not in s})
        error = errors(grown)
        beam = [grown[place] for place in np.argsort(error, kind="stable")[:_BEAM]]
        if error.min() >= _WORTHWHILE * least:
            break
        best, least = beam[0], error.min()
    return [scores.columns[column - 1] for column in best]


def _accuracy(predicted: np.ndarray, ratings: np.ndarray) -> dict[str, float]:
    return {
        "plcc": float(np.corrcoef(predicted, ratings)[0, 1]),
        "srocc": float(stats.spearmanr(predicted, ratings)[0]),
        "rmse": float(np.sqrt(np.mean((predicted - ratings) ** 2))),
    }


def _cross_validate(
    table: Table,
    pick: Callable[[np.ndarray], list[str]],
    groups: np.ndarray,
    link: Link,
    folds: int,
    seed: int,
    name: str,
    notes: list[str],
) -> SupermetricFit:
    """`pick` chooses the measures from the rows that it is allowed to see."""
    frame, opinion = table.frame, opinion_in(table.frame)
    ratings, fold = frame[opinion.column].to_numpy(), folds_by(groups, folds, seed)
    if np.ptp(ratings) == 0:
        raise IqmError("The ratings are all the same, so there is nothing to fit.")

    def fit(rows: np.ndarray) -> Formula:
        chosen = pick(rows)
        if rows.sum() < (needed := len(chosen) * (1 if link == "none" else 3) + 2):
            raise IqmError(
                f"Fitting {counted(len(chosen), 'measure')} needs {needed} rows in each fold."
            )
        return _fit(frame.loc[rows, chosen], ratings[rows], link)

    held_out, used = np.empty(len(frame)), []
    for held in splits(fold):
        partial = fit(~held)
        held_out[held] = partial.predict(frame[held])
        used.append(partial.measures)
    model = fit(np.ones(len(frame), bool))
    predicted = {"in_sample": model.predict(frame), "cross_validated": held_out}
    accuracy = {key: _accuracy(values, ratings) for key, values in predicted.items()}
    ours = {m for m in model.measures if (known := table.known(m)) and known.module}
    model = replace(
        model,
        name=check_value("name", str, name),
        target="mos" if opinion.sign > 0 else "dmos",
        terms=tuple(
            replace(
                t,
                luma=table.schema.luma(t.measure),
                version=table.schema.version(t.measure),
                built_in=t.measure in ours,
            )
            for t in model.terms
        ),
        fit={"n": len(frame)} | accuracy,
    )
    names = [c for c in ("reference", "distorted", "image", "distortion", "bpp") if c in frame]
    predictions = frame[names].assign(**{model.target: ratings}, **predicted, fold=fold + 1)
    return SupermetricFit(model, pd.DataFrame(accuracy).T, predictions, used, table.notes + notes)


def _usable(table: Table, link: Link) -> dict[str, str]:
    """Why each measure cannot be a predictor; empty where it can."""
    problems = {}
    for measure in table.measures:
        values = table.frame[measure].to_numpy()
        rows, note = usable_rows(values[~np.isinf(values)] if link == "logistic" else values)
        missing = int(np.isnan(values).sum())
        lacking = f"{missing} of {len(values)} scores are missing" if missing else ""
        problems[measure] = note if rows is None else lacking
    return problems


def _groups(table: Table, group: str | None) -> np.ndarray:
    usual = "image" if "image" in table.frame and "reference" not in table.frame else "reference"
    name, *more = split_list([group] if isinstance(group, str) and group else group) or [usual]
    if more:
        raise IqmError(f"group takes one column, not {group!r}.")
    return table.frame[table.column(name, "Splitting by reference image")].to_numpy()


_FITTING = {
    "name": "The supermetric's symbol, when it is used as a measure.",
    "group": "Rows that share a value of this column stay in one fold. The default is "
    "`reference`, or else `image`.",
    "folds": "The number of cross-validation folds.",
    "return": "SupermetricFit\n    The `model`, and its `accuracy` on images that it has not seen.",
}


@documented(RATED, _FITTING)
def fit_supermetric(
    scores: Scores,
    measures: Names = PAPER_MEASURES,
    *,
    link: Link = "none",
    name: str = "Supermetric",
    group: str | None = None,
    folds: int = 10,
    seed: int = 0,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> SupermetricFit:
    """Regress the `mos` or `dmos` column of a table on some measures.

    Parameters
    ----------
    measures
        The measures to combine. The default is the paper's five.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR,SSIM", jobs=1).scores
    >>> fit = iqm.fit_supermetric(scores, ["PSNR", "SSIM"], name="Mine")
    >>> list(fit.accuracy.index)
    ['in_sample', 'cross_validated']
    >>> fit.model.save("mine.json")
    """
    table = open_rated(scores, measures=measures, columns=columns, better=better, order=order)
    link = checked_link(link)
    if problems := [f"{m}: {why}" for m, why in _usable(table, link).items() if why]:
        raise IqmError(f"Cannot fit a supermetric. {'; '.join(problems)}.")
    groups = _groups(table, group)
    return _cross_validate(table, lambda rows: table.measures, groups, link, folds, seed, name, [])


@documented(RATED, _FITTING)
def search_supermetric(
    scores: Scores,
    measures: Names | None = None,
    *,
    most: int = 4,
    link: Link = "none",
    name: str = "Supermetric",
    group: str | None = None,
    folds: int = 5,
    seed: int = 0,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> SupermetricFit:
    """Search for the few measures that together predict the ratings best.

    The cross-validated figures are nested: each fold repeats the whole search without its own
    images, so they judge the search and not just its winner.

    Parameters
    ----------
    most
        The largest number of measures to combine.

    Examples
    --------
    >>> scores = iqm.evaluate("ratings.csv", "PSNR,SSIM,GMSD", jobs=1).scores
    >>> len(iqm.search_supermetric(scores, most=2).model.measures) <= 2
    True
    """
    table = open_rated(scores, measures=measures, columns=columns, better=better, order=order)
    link, most = checked_link(link), check_value("most", Count, most)
    seed = check_value("seed", Seed, seed)
    problems, groups = _usable(table, link), _groups(table, group)
    candidates = table.frame[[measure for measure, why in problems.items() if not why]]
    if candidates.empty:
        raise IqmError(
            "No measure has a varying score for every row, so there is nothing to search."
        )
    if len(set(groups)) < 4:
        raise IqmError("Nested cross-validation needs four or more reference images.")
    ratings = table.frame[opinion_in(table.frame).column].to_numpy()

    def pick(rows: np.ndarray) -> list[str]:
        inner = folds_by(groups[rows], folds, seed + 1)
        return _search(candidates[rows], ratings[rows], inner, link, most)

    notes = [f"{measure} was not a candidate: {why}." for measure, why in problems.items() if why]
    return _cross_validate(table, pick, groups, link, folds, seed, name, notes)


def checked_link(link: str) -> Link:
    return "none" if choose("link", link, ("none", "logistic")) == "none" else "logistic"
