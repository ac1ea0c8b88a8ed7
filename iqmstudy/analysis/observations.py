"""The one step that decides which scores an analysis uses, and what counts as one image.

Tests, means, confidence intervals, plots and sentences all read `Observations`, so they cannot
disagree about the rows.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis import omissions
from iqmstudy.analysis.hidden_factors import (
    REPLICATE,
    combined_codes,
    design_columns,
    hidden_factors,
    repeat_columns,
)
from iqmstudy.analysis.level_names import level_names
from iqmstudy.analysis.score_table import (
    SCORES_LEFT_OUT,
    Table,
    ordered_levels,
    usable_rows,
)
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import joined

_MOST_PLACES = 10**8


@dataclass(frozen=True, eq=False)
class Observations:
    """One measure's scores in one group, with a row for each independent unit."""

    grid: "ScoreGrid"
    measure: str
    units: np.ndarray
    """The numbers, in the grid, of the units that are used."""
    within: dict[str, list[Any]]
    """The levels of each factor that varies within a unit."""
    values: np.ndarray
    """As (unit, level of the first within factor, level of the second, ...)."""
    counts: np.ndarray
    """The number of rows behind each value."""
    note: str
    """What was left out or averaged, and why."""
    places: np.ndarray
    """Whether each place of the grid is used, before any level was dropped."""

    @property
    def names(self) -> np.ndarray:
        return self.grid.names[self.units]

    @property
    def between(self) -> pd.DataFrame:
        """Each unit's covariates, and the number of its level of each other factor."""
        return pd.DataFrame(
            {name: column[self.units] for name, column in self.grid.between.items()},
            pd.RangeIndex(len(self.units)),
        )

    def levels(self, factor: str) -> list[Any]:
        return self.within.get(factor, self.grid.levels[factor])

    def cells(self, factors: Sequence[str]) -> Iterator[tuple[tuple[Any, ...], np.ndarray]]:
        """Yield each combination of the factors' levels, with every unit's mean score there.

        The other within factors are averaged. The units of another class have NaN.
        """
        for places in product(*(range(len(self.levels(factor))) for factor in factors)):
            at = dict(zip(factors, places, strict=True))
            values = self.values[(slice(None), *(at.get(f, slice(None)) for f in self.within))]
            with np.errstate(invalid="ignore"):
                means = values.mean(axis=tuple(range(1, values.ndim)))
            for factor in at.keys() - self.within.keys():
                means[self.grid.between[factor][self.units] != at[factor]] = np.nan
            yield tuple(self.levels(factor)[at[factor]] for factor in factors), means

    def samples(self, factor: str) -> dict[Any, np.ndarray]:
        """Return the units' scores at each level of one factor."""
        return {level: means[~np.isnan(means)] for (level,), means in self.cells([factor])}

    def within_units(self, factors: Sequence[str]) -> "Observations":
        """Remove each unit's own mean, for Cousineau and Morey's intervals over these factors."""
        cells = np.array([means for _, means in self.cells(factors)])
        count = np.isfinite(cells).sum(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            own, widening = np.nansum(cells, axis=0) / count, np.sqrt(count / (count - 1))
            return replace(self, values=((self.values.T - own) * widening).T)

    def crossed(self) -> "Observations":
        """Drop levels until every combination of the within factors has scores, as a test needs."""
        filled = self.counts.any(axis=0)
        if filled.all() or not filled.any():
            return self
        # Drop the level that has the smallest share of filled cells.
        _, axis, place = min(
            (filled.take(place, axis).mean(), axis, place)
            for axis, size in enumerate(filled.shape)
            for place in range(size)
        )
        factor, levels = list(self.within.items())[axis]
        names = level_names(self.grid.rows, factor)
        return replace(
            self,
            within=self.within | {factor: levels[:place] + levels[place + 1 :]},
            values=np.delete(self.values, place, axis + 1),
            counts=np.delete(self.counts, place, axis + 1),
            note=joined(
                self.note,
                omissions.LEVEL_LEFT_OUT(factor=names.title, level=names.texts[levels[place]]),
            ),
        ).crossed()


class ScoreGrid:
    """The rows of one group, each placed by its unit and its cell.

    With a `block`, its members are the units. Without one every row is a unit, as in the paper's
    analysis, except that the replicates of one distorted image count once.
    """

    def __init__(
        self, table: Table, rows: pd.DataFrame, block: str | None, covariates: Sequence[str] = ()
    ) -> None:
        self.rows, self.block, self.covariates = rows, block, list(covariates)
        self._unit = pd.factorize(rows[block])[0] if block else _row_units(table, rows)
        self.first_rows = np.unique(self._unit, return_index=True)[1]
        self.names = rows[block].to_numpy()[self.first_rows] if block else self.first_rows
        self.levels = {name: ordered_levels(rows[name]) for name in table.factors}
        columns = {
            name: pd.Index(levels, dtype=object).get_indexer(rows[name].astype(object))
            for name, levels in self.levels.items()
        } | {name: rows[name].to_numpy(float) for name in covariates}
        self.between = {
            name: column[self.first_rows]
            for name, column in columns.items()
            if (column[self.first_rows][self._unit] == column).all()
        }
        if moving := [name for name in covariates if name not in self.between]:
            raise IqmError(
                f"The covariate {moving[0]} varies within one {block}, but must have one value "
                "for each. Give it as a factor, or pass block=None."
            )
        self.within = {f: levels for f, levels in self.levels.items() if f not in self.between}
        inner = [columns[name] for name in self.within]
        self.hidden: list[str] = []
        self.cautions = omissions.partly_set(rows, table.factors)
        if block:
            cell = combined_codes(inner, len(rows))
            self.hidden, doubts = hidden_factors(table, rows, self._unit, cell)
            self.cautions += doubts + omissions.doubts_about_block(table, rows, block)
        stratum = combined_codes([rows[name].astype(str) for name in self.hidden], len(rows))
        self._shape = (len(self.names), *map(len, self.within.values()), stratum.max() + 1)
        if np.prod(self._shape, dtype=float) > _MOST_PLACES:
            raise IqmError(f"{' × '.join([*self.within, *self.hidden])} has too many levels.")
        self._place = np.ravel_multi_index((self._unit, *inner, stratum), self._shape)
        self._last: tuple[str | None, np.ndarray, np.ndarray] = (None, np.empty(0), np.empty(0))

    def observe(
        self,
        measure: str,
        only: Mapping[str, Sequence[int]] | None = None,
        *,
        keep_infinite: bool = False,
        complete: bool = True,
    ) -> Observations:
        """Return the scores of the units that have every cell.

        `only` gives the places of the levels to keep of a within factor. A cell that no unit has
        is NaN. Without `complete`, a unit keeps whichever cells it has, and the others are NaN.
        """
        (means, counts), within = self._means(measure), dict(self.within)
        for factor, places in (only or {}).items():
            axis = list(within).index(factor) + 1
            means, counts = means.take(places, axis), counts.take(places, axis)
            within[factor] = [within[factor][place] for place in places]
        shape = means.shape[1:-1]
        means, counts = (a.reshape(len(a), -1, a.shape[-1]) for a in (means, counts))
        usable = ~np.isnan(means) if keep_infinite else np.isfinite(means)
        used = self._comparable(means, usable) if complete else usable
        kept = used.any(axis=(1, 2))
        with np.errstate(invalid="ignore"):
            values = np.where(used, means, 0).sum(axis=2) / used.sum(axis=2)
        behind = (counts * used).sum(axis=2)[kept]
        note = self._note(means, counts, usable, used)
        values, behind = (a.reshape(len(behind), *shape) for a in (values[kept], behind))
        return Observations(self, measure, np.flatnonzero(kept), within, values, behind, note, used)

    def testable(self, measure: str) -> Observations:
        """Return the scores that a test of all the factors can use, which may be none."""
        found = self.observe(measure).crossed()
        # Independent rows have no image to leave out along with an infinite score.
        scores = found.values if self.block and found.values.size else self._means(measure)[0]
        usable, note = usable_rows(scores.ravel())
        if usable is not None or (self.block and np.isinf(scores).any()):
            return found
        nothing = {name: getattr(found, name)[:0] for name in ("units", "values", "counts")}
        return replace(found, **nothing, note=note)

    def rows_used(self, observed: Observations) -> np.ndarray:
        """Tell which rows are behind observations of all the levels."""
        used = observed.places.ravel()[self._place]
        for factor, levels in observed.within.items():
            used &= self.rows[factor].isin(levels).to_numpy()
        return used

    def _means(self, measure: str) -> tuple[np.ndarray, np.ndarray]:
        """Average the repeated rows of each place in the grid, and count them."""
        if self._last[0] != measure:
            scores = self.rows[measure].to_numpy(float)
            present, size = ~np.isnan(scores), int(np.prod(self._shape))
            counts = np.bincount(self._place[present], minlength=size)
            with np.errstate(invalid="ignore"):
                means = np.bincount(self._place[present], scores[present], size) / counts
            self._last = measure, means.reshape(self._shape), counts.reshape(self._shape)
        return self._last[1:]

    def _comparable(self, means: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Choose the scores that have a partner in every cell, as (unit, cell, hidden level)."""
        filled = np.asarray(usable.any(axis=(0, 2)))
        shared = np.asarray(usable[:, filled].all(axis=1))
        # Where every cell is lossless, the infinite scores would hide all other differences.
        lossless = np.isinf(means[:, :1]) & (means == means[:, :1])
        telling = shared & ~lossless[:, filled].all(axis=1)
        shared = np.where(telling.any(axis=1, keepdims=True), telling, shared)
        if self._classes is not None and self.hidden:
            in_class = pd.DataFrame(shared).groupby(self._classes).any()
            wanted = in_class[in_class.any(axis=1)].all().to_numpy()
            shared = np.outer(shared[:, wanted].all(axis=1), wanted)
        return shared[:, None, :] & filled[:, None]

    @cached_property
    def _classes(self) -> np.ndarray | None:
        """Number each unit's class, if the analysis compares units with each other."""
        columns = [column for name, column in self.between.items() if name in self.levels]
        classes = combined_codes(columns, len(self.names))
        return classes if classes.any() or self.covariates else None

    def _note(
        self, means: np.ndarray, counts: np.ndarray, usable: np.ndarray, used: np.ndarray
    ) -> str:
        kept, repeats = np.asarray(used.any(axis=(1, 2))), counts[used]
        infinite = (np.isinf(means) & ~usable).any(axis=(1, 2))
        if not self.block:
            missing = int((~kept).sum())
            notes = [SCORES_LEFT_OUT(count=missing, of=len(kept)) if missing else ""]
        else:
            notes = [
                left_out(names=list(self.names[chosen]), of=len(kept), unit=self.block)
                for left_out, chosen in (
                    (omissions.INCOMPLETE_UNITS, ~kept & ~infinite),
                    (omissions.INFINITE_UNITS, ~kept & infinite),
                )
                if chosen.any()
            ]
        if unmatched := int(counts[kept][~used[kept]].sum()):
            unmatched -= int(counts[kept][:, ~used.any(axis=(0, 2))].sum())  # `crossed` tells
        if unmatched:
            notes.append(omissions.UNMATCHED_SCORES(count=unmatched, columns=self.hidden))
        if (repeats > 1).any() or (used.sum(axis=2) > 1).any():
            is_even = not np.ptp(repeats) or repeat_columns(self.rows)
            notes.append(omissions.AVERAGED() if is_even else omissions.AVERAGED_UNEVENLY())
        return joined(*notes)


def _row_units(table: Table, rows: pd.DataFrame) -> np.ndarray:
    named = {*table.factors, *table.by}
    # Where the image is a factor, its replicates are what the error is estimated from.
    if not {REPLICATE, "image"} <= set(rows) - named:
        return np.arange(len(rows))
    keys = ["image", *table.factors, *design_columns(table)]
    return combined_codes([rows[name] for name in keys], len(rows))


def grids_of(
    table: Table, block: str | None, covariates: Sequence[str] = ()
) -> Iterator[tuple[dict[str, Any], ScoreGrid]]:
    """Yield each group's labels and grid. What is doubtful in a grid joins the table's cautions."""
    for labels, rows in table.groups():
        grid = ScoreGrid(table, rows, block, covariates)
        table.cautions.extend(note for note in grid.cautions if note not in table.cautions)
        yield labels, grid


def in_batches(observed: Sequence[Observations]) -> list[list[Observations]]:
    """Group the measures that have the same units and cells, so that one fit serves them all."""
    batches: dict[tuple[bytes, str], list[Observations]] = {}
    for one in (one for one in observed if len(one.units)):
        batches.setdefault((one.units.tobytes(), repr(one.within)), []).append(one)
    return list(batches.values())


def standardised(batch: Sequence[Observations]) -> tuple[np.ndarray, np.ndarray]:
    """Return centred scores within ±1, as (unit, measure, cell), and each measure's scale."""
    values = np.stack([one.values.reshape(len(one.units), -1) for one in batch], axis=1)
    centred = values - values.mean(axis=(0, 2), keepdims=True)
    scales = np.abs(centred).max(axis=(0, 2))
    return centred / scales[:, None], scales
