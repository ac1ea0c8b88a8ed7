"""How much F scores and ranks owe to the choice of images."""

from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    Table,
    open_table,
    screen,
    standardised,
    tidy,
)
from iqmstudy.analysis.variance.factorial_design import Design, terms_of, without
from iqmstudy.analysis.variance.ranking import EVERY_GROUP, ranks
from iqmstudy.base.errors import IqmError
from iqmstudy.base.options import Count, Fraction, check_value

_COLUMNS = "measure F F_low F_high rank rank_low rank_high tied_with_best tied_with note"


def rank_intervals(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    block: str = "image",
    resamples: int = 1000,
    confidence: float = 0.95,
    seed: int = 0,
) -> pd.DataFrame:
    """Percentile bootstrap intervals for the first factor's F, and for each measure's rank.

    Whole images are drawn with replacement, within their classes. With fewer than about ten
    images a class the intervals are rough, and those of F lie too high.

    Returns
    -------
    DataFrame
        `tied_with` lists the measures that cannot be told apart from this one: the interval of
        their paired difference holds 0. That is per pair, not adjusted for the many pairs. With
        several groups, the last one, "all", ranks by the sum of ranks.
    """
    table = open_table(scores, factors, by, measures)
    block = table.column(block, "The bootstrap")
    tail = (1 - check_value("confidence", Fraction, confidence)) / 2
    images = pd.factorize(table.frame[block])[0]
    counts = _draw(table, images, check_value("resamples", Count, resamples), seed)
    results, rank_sums, ever_scored = [], [], np.zeros(len(table.measures), bool)
    for labels, rows in table.groups():
        f_scores, notes = _resampled_f(rows, table, images[rows.index], counts)
        results += [labels | row for row in _summary(table.measures, f_scores, notes, tail, True)]
        if np.isfinite(f_scores[0]).any():
            rank_sums.append(ranks(f_scores, axis=1))
            ever_scored |= np.isfinite(f_scores[0])
    if len(rank_sums) > 1:
        merit = np.where(ever_scored, 1 / np.sum(rank_sums, axis=0), np.nan)
        notes = ["" if scored else "no F in any group" for scored in ever_scored]
        overall = dict.fromkeys(table.by, EVERY_GROUP)
        results += [overall | row for row in _summary(table.measures, merit, notes, tail, False)]
    return tidy(results, table, _COLUMNS)


def _draw(table: Table, images: np.ndarray, resamples: int, seed: int) -> np.ndarray:
    """How often each resample holds each image. The first is the sample itself."""
    by_image = table.frame[table.factors].groupby(images)
    classes = by_image.first().loc[:, by_image.nunique().max() == 1]
    strata = Design(classes).cell
    if np.bincount(strata).max() < 2:
        raise IqmError("The bootstrap needs two or more images in a class.")
    rng, counts = np.random.default_rng(seed), np.ones((resamples + 1, len(strata)))
    for stratum in range(strata.max() + 1):
        size = int((strata == stratum).sum())
        counts[1:, strata == stratum] = rng.multinomial(size, np.full(size, 1 / size), resamples)
    return counts


def _resampled_f(
    rows: pd.DataFrame, table: Table, images: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """F as (resample, measure), and a note per measure."""
    values = rows[table.measures].to_numpy()
    screened = [screen(column) for column in values.T]
    alike: dict[bytes, list[int]] = {}
    for place, (usable, _) in enumerate(screened):
        if usable is not None:
            alike.setdefault(usable.tobytes(), []).append(place)
    f_scores = np.full((len(counts), len(table.measures)), np.nan)
    for pattern, places in alike.items():
        kept = np.frombuffer(pattern, bool)
        design = Design(rows.loc[kept, table.factors])
        scaled = standardised(values[kept][:, places])
        f_scores[:, places] = _weighted_f(design, table.factors, scaled, images[kept], counts)
    lacking = np.isnan(f_scores[0])
    notes = [
        note or "no F in this design" * bool(no)
        for (_, note), no in zip(screened, lacking, strict=True)
    ]
    return f_scores, notes


def _weighted_f(
    design: Design, factors: list[str], values: np.ndarray, images: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """The type II F of the first factor in every resample at once, from the cells' sums."""
    sizes = np.empty((len(counts), design.cells))
    sums, squares = (
        np.empty((*sizes.shape, values.shape[1])),
        np.zeros((len(counts), values.shape[1])),
    )
    for cell in range(design.cells):
        inside = design.cell == cell
        weights = counts[:, images[inside]]
        sizes[:, cell], sums[:, cell] = weights.sum(axis=1), weights @ values[inside]
        squares += weights @ values[inside] ** 2
    error = squares - (sums**2 / np.maximum(sizes, 1)[..., None]).sum(axis=1)
    freedom = sizes.sum(axis=1) - (sizes > 0).sum(axis=1)

    def explained(basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights, axes = np.linalg.eigh(basis.T @ (sizes[..., None] * basis))
        used = weights > 1e-9
        parts = (axes.swapaxes(1, 2) @ (basis.T @ sums)) ** 2
        return (parts * (used / np.maximum(weights, 1e-9))[..., None]).sum(axis=1), used.sum(axis=1)

    first = (factors[0],)
    others = without(first, [(), *terms_of(factors)])
    (before, smaller), (after, larger) = (
        explained(design.cell_basis(t)) for t in (others, [*others, first])
    )
    valid = ((larger > smaller) & (freedom > 0))[:, None] & (error > 1e-13 * squares)
    ratio = (freedom / np.maximum(larger - smaller, 1))[:, None]
    return np.divide(
        np.maximum(after - before, 0) * ratio, error, out=np.full(error.shape, np.nan), where=valid
    )


def _summary(
    measures: list[str], merit: np.ndarray, notes: list[str], tail: float, is_f: bool
) -> list[dict[str, Any]]:
    """`merit` is (resample, measure), larger for better, with the sample itself first."""
    order = ranks(merit, axis=1, method="min")
    scored, best = np.isfinite(merit[0]), int(order[0].argmin())
    rows = []
    for place in np.argsort(order[0], kind="stable"):
        row: dict[str, Any] = {"measure": measures[place], "note": notes[place]}
        if scored[place]:
            ahead, behind = order[1:, [place]] < order[1:], order[1:, [place]] > order[1:]
            tied = scored & (np.maximum(ahead.mean(axis=0), behind.mean(axis=0)) < 1 - tail)
            low, high = np.quantile(order[1:, place], [tail, 1 - tail], method="nearest")
            partners = [m for m in np.argsort(order[0], kind="stable") if tied[m] and m != place]
            row |= {"rank": order[0, place], "rank_low": low, "rank_high": high}
            row |= {"tied_with_best": bool(tied[best])}
            row["tied_with"] = ", ".join(measures[m] for m in partners)
            if is_f and (drawn := merit[1:, place][np.isfinite(merit[1:, place])]).size:
                low, high = np.quantile(drawn, [tail, 1 - tail])
                row |= {"F": merit[0, place], "F_low": low, "F_high": high}
        rows.append(row)
    return rows
