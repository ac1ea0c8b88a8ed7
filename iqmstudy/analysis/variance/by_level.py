"""Each measure's scores, split by the levels of one factor."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.observations import grids_of
from iqmstudy.analysis.score_table import Table, result_table
from iqmstudy.base.notes import NoteType, joined

Samples = dict[Any, np.ndarray]
Row = dict[str, Any]


TOO_FEW_SCORES = NoteType(
    "too_few_scores", "the analysis needs two or more levels, with two or more scores each"
)


def each_measure(
    table: Table,
    describe: Callable[[str, Samples], Iterable[Row]],
    columns: str,
    block: str | None = None,
    *,
    ordered: bool = False,
) -> pd.DataFrame:
    """Apply `describe` to each measure's scores by level, or say why that is not possible.

    With a `block`, each of its members counts once at a level. `ordered` is for figures that
    depend on the order of the levels.
    """
    results, (factor,) = [], table.factors
    for labels, grid in grids_of(table, block):
        assumed = table.order_note(grid.rows[factor]) if ordered else ""
        for one in map(grid.testable, table.measures):
            samples, found = one.samples(factor), [Row()]
            if len(samples) > 1 and min(map(len, samples.values())) > 1:
                found = list(describe(one.measure, samples))
            elif len(one.units):
                found = [{"note": TOO_FEW_SCORES()}]
            for row in found:
                remark = joined(one.note, row.get("note", ""), assumed)
                results.append(labels | {"measure": one.measure} | row | {"note": remark})
    return result_table(results, table, f"measure {columns} note")


def level_spreads(samples: Samples) -> np.ndarray:
    """Sample standard deviations; exactly 0 where only rounding varies."""
    return np.array(
        [s.std(ddof=1) * (np.ptp(s) > 1e-12 * np.abs(s).max()) for s in samples.values()]
    )
