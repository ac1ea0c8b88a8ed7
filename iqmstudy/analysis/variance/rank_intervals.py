"""How much F scores and ranks owe to the choice of images."""

from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.observations import ScoreGrid, grids_of, in_batches, standardised
from iqmstudy.analysis.score_table import AUTO, Names, Scores, Table, open_table, result_table
from iqmstudy.analysis.uncertainty import jackknife
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.analysis.variance import ranking
from iqmstudy.analysis.variance.anova import on_ranks
from iqmstudy.analysis.variance.factorial_design import Design, terms_of, without
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Count, Fraction, Seed, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_COLUMNS = "measure F F_low F_high rank rank_low rank_high tied_with_best tied_with note"
_MOST_CELLS = 500
# With fewer, the test has under 90% power against a measure with a tenth of the leader's F.
FEWEST_IMAGES, FEWEST_A_CLASS = 8, 5
TOO_FEW = NoteType("too_few_images", "too few images to rank")
NO_INTERVAL = NoteType(
    "no_interval", "there are too few images, or F is too small, for a confidence interval"
)


@documented(TABLE)
def rank_intervals(
    scores: Scores,
    factors: Names = ("level", "image_class"),
    by: Names | None = AUTO,
    *,
    measures: Names | None = None,
    block: Names = "image",
    resamples: int = 1000,
    confidence: float = 0.95,
    seed: int = 0,
    ranks: bool = False,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Give confidence intervals for the first factor's F, and for each measure's rank by F.

    The interval of F comes from a jackknife of log F, which leaves out one image at a time. The
    same jackknife, of the difference in log(1 + F), tests whether two measures differ. The
    intervals of the ranks come from a bootstrap of whole images, within their classes.

    Parameters
    ----------
    resamples
        The number of bootstrap samples.
    confidence
        The level of the intervals. Two measures are tested at 1 minus this.

    Returns
    -------
    DataFrame
        `tied_with` lists the measures that are not significantly different from this one, with no
        adjustment for the number of pairs. With several groups, the last one, "all", ranks by the
        sum of ranks, and takes its ties from the bootstrap. With fewer than 8 images, or fewer
        than 5 per class on average, no ties are marked and the ranks get no interval.

    Examples
    --------
    >>> iqm.rank_intervals("scores.csv").loc[:2, ["measure", "rank_low", "rank_high"]]
      measure  rank_low  rank_high
    0    good         1          1
    1    fair         2          2
    2    poor         3          3
    """
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table = (on_ranks(table) if check_value("ranks", bool, ranks) else table).apart_from(_COLUMNS)
    block = table.block(block, "The bootstrap") or table.column("image", "The bootstrap")
    confidence = check_value("confidence", Fraction, confidence)
    images = pd.factorize(table.frame[block])[0]
    strata = _strata(table, images)
    drawn = _draw(
        strata, check_value("resamples", Count, resamples), check_value("seed", Seed, seed)
    )
    kept, stratum_of = _leave_out(strata)
    results, rank_sums, ever_scored = [], [], np.zeros(len(table.measures), bool)
    all_enough = True
    for labels, grid in grids_of(table, None):
        own = images[grid.rows.index][grid.first_rows]
        f_scores, notes = _resampled_f(grid, table, own, np.vstack([drawn, kept]))
        f_scores, left_out = f_scores[: len(drawn)], f_scores[len(drawn) :]
        matters = (kept[:, np.unique(own)] == 0).any(axis=1)
        left_out, classes = left_out[matters], stratum_of[matters]
        limits = _f_limits(f_scores[0], left_out, classes, confidence)
        tied = None
        if _are_enough(strata[np.unique(own)]) and _usable_classes(classes):
            tied = _tied_by_f(f_scores[0], left_out, classes, confidence)
        all_enough &= tied is not None or not np.isfinite(f_scores[0]).any()
        classes_of_images = strata[np.unique(own)]
        too_few = TOO_FEW(images=len(classes_of_images), classes=len(set(classes_of_images)))
        if tied is None:
            notes = [
                joined(n, too_few if f >= 0 else "")
                for n, f in zip(notes, f_scores[0], strict=True)
            ]
        found = _ranks_and_ties(table.measures, f_scores, tied, notes, confidence)
        for place, row in found.items():
            row |= dict(zip(("F", "F_low", "F_high"), limits[:, place], strict=True))
            if row["F"] >= 0 and np.isnan(row["F_low"]):
                row["note"] = joined(row["note"], NO_INTERVAL())
            results.append(labels | row)
        if np.isfinite(f_scores[0]).any():
            rank_sums.append(ranking.ranks(f_scores, axis=1))
            ever_scored |= np.isfinite(f_scores[0])
    if len(rank_sums) > 1:
        merit = np.where(ever_scored, 1 / np.sum(rank_sums, axis=0), np.nan)
        notes = ["" if scored else "it has no F in any group" for scored in ever_scored]
        tied = _tied_in_draws(merit[1:], confidence) if all_enough else None
        notes = [note or too_few for note in notes] if tied is None else notes
        overall = _ranks_and_ties(table.measures, merit, tied, notes, confidence).values()
        results += [dict.fromkeys(table.by, ranking.EVERY_GROUP) | row for row in overall]
    return result_table(results, table, _COLUMNS)


def _strata(table: Table, images: np.ndarray) -> np.ndarray:
    """Each image's class: the levels of those factors that are the same in all of its rows."""
    by_image = table.frame[table.factors].groupby(images)
    strata = Design(by_image.first().loc[:, by_image.nunique().max() == 1]).cell
    if np.bincount(strata).max() < 2:
        raise IqmError("The bootstrap needs two or more images in a class.")
    return strata


def _draw(strata: np.ndarray, resamples: int, seed: int) -> np.ndarray:
    """How often each resample holds each image. The first is the sample itself."""
    rng, counts = np.random.default_rng(seed), np.ones((resamples + 1, len(strata)))
    for stratum in range(strata.max() + 1):
        size = int((strata == stratum).sum())
        counts[1:, strata == stratum] = rng.multinomial(size, np.full(size, 1 / size), resamples)
    return counts


def _leave_out(strata: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for samples that each lack one image; and the class of that image."""
    samples, classes = [], []
    for stratum in np.flatnonzero(np.bincount(strata) > 1):
        units = np.full(len(strata), -1)
        units[strata == stratum] = jackknife.units_of(np.flatnonzero(strata == stratum))
        samples += [units != unit for unit in range(units.max() + 1)]
        classes += [stratum] * (units.max() + 1)
    return np.array(samples, float), np.array(classes)


def _are_enough(strata: np.ndarray) -> bool:
    return len(strata) >= max(FEWEST_IMAGES, FEWEST_A_CLASS * len(set(strata)))


def _usable_classes(strata: np.ndarray) -> list[np.ndarray]:
    """Either image of a pair takes all of its class's spread along, which shows no variance."""
    classes = [strata == stratum for stratum in np.flatnonzero(np.bincount(strata) > 2)]
    return classes if np.sum(classes) >= 0.75 * len(strata) else []


def _margin(left_out: np.ndarray, classes: list[np.ndarray], confidence: float) -> np.ndarray:
    """Half the interval of each column's figure.

    The jackknife is widened by n / (n - 1), which skewed scores need in small classes. Where one
    class makes most of the error, only its images count as degrees of freedom.
    """
    if not classes:
        return np.full(left_out.shape[1], np.nan)
    sizes = np.sum(classes, axis=1, keepdims=True)
    shares = np.array([jackknife.variance(left_out[own]) for own in classes]) * sizes / (sizes - 1)
    variance = shares.sum(axis=0)
    freedom = variance**2 / (shares**2 / (sizes - 1)).sum(axis=0)  # Satterthwaite's
    return student_margin(np.sqrt(variance), freedom, confidence)


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _f_limits(
    f_scores: np.ndarray, left_out: np.ndarray, strata: np.ndarray, confidence: float
) -> np.ndarray:
    """F, its lower and its upper limit, for each measure."""
    factor = np.exp(_margin(np.log(left_out), _usable_classes(strata), confidence))
    return np.array([f_scores, f_scores / factor, f_scores * factor])


@np.errstate(divide="ignore", invalid="ignore")
def _tied_by_f(
    f_scores: np.ndarray, left_out: np.ndarray, strata: np.ndarray, confidence: float
) -> np.ndarray:
    """For every two measures. Near 0, log F swings so widely that it would tie with any leader."""
    whole, left_out, classes = np.log1p(f_scores), np.log1p(left_out), _usable_classes(strata)
    margins = np.array(
        [_margin(left_out - own[:, None], classes, confidence) for own in left_out.T]
    )
    return ~(np.abs(whole - whole[:, None]) > margins + 1e-9)


def _tied_in_draws(merit: np.ndarray, confidence: float) -> np.ndarray:
    order = ranking.ranks(merit, axis=1, method="min")
    ahead = np.array([(column[:, None] < order).mean(axis=0) for column in order.T])
    return np.maximum(ahead, ahead.T) < (1 + confidence) / 2


def _resampled_f(
    grid: ScoreGrid, table: Table, images: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """F as (resample, measure), and a note per measure."""
    observed = [grid.testable(measure) for measure in table.measures]
    f_scores = np.full((len(counts), len(observed)), np.nan)
    for batch in in_batches(observed):
        design, values = Design(batch[0].between), standardised(batch)[0][..., 0]
        if design.cells > _MOST_CELLS:
            raise IqmError(f"{' × '.join(table.factors)} has too many levels for the bootstrap.")
        found = _weighted_f(design, table.factors, values, images[batch[0].units], counts)
        f_scores[:, list(map(observed.index, batch))] = found
    return f_scores, [
        one.note or ("this design gives no F" if np.isnan(f_score) else "")
        for one, f_score in zip(observed, f_scores[0], strict=True)
    ]


def _weighted_f(
    design: Design, factors: list[str], values: np.ndarray, images: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """The type II F of the first factor in every resample at once, from the cells' sums."""
    sizes = np.empty((len(counts), design.cells))
    sums = np.empty((*sizes.shape, values.shape[1]))
    squares = np.zeros((len(counts), values.shape[1]))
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


def _ranks_and_ties(
    measures: list[str],
    merit: np.ndarray,
    tied: np.ndarray | None,
    notes: list[str],
    confidence: float,
) -> dict[int, dict[str, Any]]:
    """A row for each measure by its place, best first.

    `merit` is (resample, measure), larger for better, with the sample itself first. `tied` is
    None where the images are too few.
    """
    order, tail = ranking.ranks(merit, axis=1, method="min"), (1 - confidence) / 2
    scored, best_first = np.isfinite(merit[0]), np.argsort(order[0], kind="stable")
    low, high = np.quantile(order[1:], [tail, 1 - tail], axis=0, method="nearest")
    rows = {}
    for place in best_first:
        row: dict[str, Any] = {"measure": measures[place], "note": notes[place]}
        if scored[place] and tied is None:
            row |= {
                "rank": order[0, place],
                "tied_with_best": bool(place == best_first[0]),
                "tied_with": "",
            }
        elif scored[place] and tied is not None:
            partners = best_first[(tied[place] & scored)[best_first] & (best_first != place)]
            row |= {"rank": order[0, place], "rank_low": low[place], "rank_high": high[place]}
            row |= {"tied_with_best": bool(tied[place, best_first[0]])}
            row["tied_with"] = ", ".join(measures[m] for m in partners)
        rows[place] = row
    return rows
