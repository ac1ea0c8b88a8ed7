"""The mean score in each cell of a design."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.observations import Observations, ScoreGrid, grids_of
from iqmstudy.analysis.omissions import with_warning
from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    free_name,
    open_table,
    result_table,
)
from iqmstudy.analysis.uncertainty.ranks import median_interval
from iqmstudy.analysis.uncertainty.student import mean_interval, student_margin
from iqmstudy.analysis.variance.anova import covariate_columns
from iqmstudy.analysis.variance.factorial_design import Design, terms_of, without
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.notes import NoteType
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

RESULTS = ["n", "mean", "ci_low", "ci_high", "median", "median_low", "median_high"]
DIFFERENT_IMAGES = NoteType(
    "different_images",
    "Fewer than two images have a score of {measure} in every cell. Its means are therefore over "
    "different images, and cannot be compared. Use contrasts to compare two levels.",
)

Means = dict[tuple[Any, ...], dict[str, float]]


@documented(TABLE)
def cell_means(
    scores: Scores,
    factors: Names,
    by: Names | None = AUTO,
    *,
    block: Names | None = "image",
    measures: Names | None = None,
    covariates: Names = (),
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Return each measure's mean at every combination of the factors, with its 95% CI.

    As in `anova`, an image that lacks a cell is left out of all cells, so that the means can be
    compared. Cells that share their images can differ significantly although their confidence
    intervals (CI) overlap. `contrasts` tests that.

    Parameters
    ----------
    factors
        The columns whose combinations are the cells.
    block
        The column whose members count once in a cell, by the mean of their rows there. With None
        every row counts.
    covariates
        Columns with a number for each image. The means are then adjusted as in ANCOVA: each is
        what its cell would score at the mean of the covariates (the estimated marginal mean).

    Returns
    -------
    DataFrame
        A row per group, `measure` and cell, with the `mean` of `n` images and Student's interval
        from `ci_low` to `ci_high`. The interval of the `median`, from `median_low` to
        `median_high`, also holds for skewed scores, but needs six images. A factor that is itself
        called `mean`, or like another of these columns, appears as `mean_`.

    Examples
    --------
    >>> iqm.cell_means("scores.csv", ["level", "image_class"], measures="good").shape
    (24, 11)
    """
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    if not table.factors:
        raise IqmError('Cell means need at least one factor, as in factors="level".')
    table = table.apart_from(" ".join(["measure", *RESULTS, "note"]))
    block = table.block(block, "Counting each image once (block=)")
    numbers, results, notes = covariate_columns(table, covariates), [], []
    for labels, grid in grids_of(table, block, numbers):
        for measure in (name for name in table.measures if name not in (block, *numbers)):
            one = describable(grid, measure, keep_infinite=True)
            results += [labels | row for row in mean_rows(one, table.factors, numbers)]
            notes.append(labels | {"measure": measure, "note": one.note})
    with_warning(result_table(notes, table, "measure note"), table, None)
    return result_table(results, table, ["measure", *map(column_for, table.factors), *RESULTS])


def describable(grid: ScoreGrid, measure: str, *, keep_infinite: bool = False) -> Observations:
    """Return the images that have every cell, or all images with a warning if those are too few."""
    complete = grid.observe(measure, keep_infinite=keep_infinite)
    if len(complete.units) < 2:
        every = grid.observe(measure, keep_infinite=keep_infinite, complete=False)
        if every.counts.sum() > complete.counts.sum():
            warn(DIFFERENT_IMAGES(measure=measure))
            return every
    return complete


def column_for(factor: str) -> str:
    return free_name(factor, ["measure", *RESULTS, "covariate", "slope"])


def mean_rows(
    observed: Observations, factors: Sequence[str], held: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """Return the rows of `cell_means`, for the cells that the table has."""
    grid, names = observed.grid, list(map(column_for, factors))
    present = set(zip(*(grid.rows[factor] for factor in factors), strict=True))
    return [
        {"measure": observed.measure, **dict(zip(names, cell, strict=True)), **found}
        for cell, found in means_of(observed, factors, held).items()
        if cell in present
    ]


def means_of(observed: Observations, factors: Sequence[str], held: Sequence[str] = ()) -> Means:
    """Return the means by cell, adjusted for the covariates and between factors that are `held`."""
    cells = dict(observed.cells(factors))
    if not held or not len(observed.units):
        return {cell: _mean(values[~np.isnan(values)]) for cell, values in cells.items()}
    design = Design(observed.between, observed.grid.covariates)
    basis = design.cell_basis([(name,) for name in held])[design.cell]
    inner = [place for place, factor in enumerate(factors) if factor in observed.within]
    found: Means = {}
    for key in dict.fromkeys(tuple(cell[i] for i in inner) for cell in cells):
        classes = {cell: v for cell, v in cells.items() if tuple(cell[i] for i in inner) == key}
        adjusted = _adjusted(np.array(list(classes.values())).T, basis - basis.mean(axis=0))
        found |= dict(zip(classes, adjusted, strict=True))
    return {cell: found[cell] for cell in cells}


def _mean(values: np.ndarray) -> dict[str, float]:
    return dict(
        zip(RESULTS, (len(values), *mean_interval(values), *median_interval(values)), strict=True)
    )


def _adjusted(scores: np.ndarray, held: np.ndarray) -> list[dict[str, float]]:
    """Fit a mean for each class, and common slopes, to (unit, class) scores with NaN elsewhere."""
    members = ~np.isnan(scores)
    used, sizes = members.any(axis=1), members.sum(axis=0)
    matrix, values = np.hstack([members, held])[used], np.nansum(scores, axis=1)[used]
    if not (used.any() and np.isfinite(values).all()):
        return [_mean(np.empty(0)) | {"n": size} for size in sizes]
    weights = np.linalg.pinv(matrix, rcond=1e-9)
    fit, freedom = weights @ values, len(values) - round(np.trace(weights @ matrix))
    residuals = values - matrix @ fit
    variance = (residuals**2).sum() / freedom if freedom else np.nan
    margins = student_margin(np.sqrt(variance * (weights**2).sum(axis=1)), freedom)
    # A class that is empty, or confounded with what is held, has no adjusted mean.
    means = np.where(np.isclose(np.diag(weights @ matrix), 1), fit, np.nan)
    return [
        _mean(mean + residuals[own]) | {"ci_low": mean - margin, "ci_high": mean + margin}
        for own, mean, margin in zip(members[used].T, means, margins, strict=False)
    ]


def slopes_of(
    observed: Observations, covariate: str, factors: Sequence[str]
) -> dict[tuple[Any, ...], tuple[int, float, float, float]]:
    """Return n, the slope and its 95% interval in each cell of these within factors."""
    if not len(observed.units):
        return {}
    cells, between, grid = dict(observed.cells(factors)), observed.between, observed.grid
    design, classes = Design(between, grid.covariates), [f for f in between if f in grid.levels]
    every = [(), *terms_of(classes), *((name,) for name in grid.covariates)]
    others, n = without((covariate,), every), len(observed.units)
    rank = design.cell_basis(every).shape[1]
    if rank == design.cell_basis(others).shape[1]:
        return dict.fromkeys(cells, (n, np.nan, np.nan, np.nan))
    fits = design.slopes(covariate, others, every, np.array(list(cells.values())).T)
    margins = [student_margin(fit["slope_error"], n - rank) for fit in fits]
    return {
        cell: (n, fit["slope"], fit["slope"] - margin, fit["slope"] + margin)
        for cell, fit, margin in zip(cells, fits, margins, strict=True)
    }
