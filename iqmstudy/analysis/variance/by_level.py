"""Each measure's scores, split by the levels of one factor."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import Table, ordered_levels, result_table, usable_rows
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import joined

Samples = dict[Any, np.ndarray]
Row = dict[str, Any]


def each_measure(
    table: Table,
    describe: Callable[[str, Samples], Iterable[Row]],
    columns: str,
    *,
    ordered: bool = False,
) -> pd.DataFrame:
    """Apply `describe` to each measure's scores by level, or say why not.

    `ordered` is for figures that depend on the order of the levels.
    """
    if len(table.factors) != 1:
        raise IqmError("This analysis takes one factor.")
    results = []
    for labels, rows in table.groups():
        factor = rows[table.factors[0]]
        at_level = {level: (factor == level).to_numpy() for level in ordered_levels(factor)}
        assumed = table.order_note(factor) if ordered else ""
        for measure in table.measures:
            values, found = rows[measure].to_numpy(), [Row()]
            usable, note = usable_rows(values)
            if usable is not None:
                samples = {level: values[at & usable] for level, at in at_level.items()}
                if len(samples) < 2 or min(map(len, samples.values())) < 2:
                    found = [{"note": "needs two or more levels, with two or more scores each"}]
                else:
                    found = list(describe(measure, samples))
            for row in found:
                remark = joined(note, row.get("note", ""), assumed)
                results.append(labels | {"measure": measure} | row | {"note": remark})
    return result_table(results, table, f"measure {columns} note")


def level_spreads(samples: Samples) -> np.ndarray:
    """Sample standard deviations; exactly 0 where only rounding varies."""
    return np.array(
        [s.std(ddof=1) * (np.ptp(s) > 1e-12 * np.abs(s).max()) for s in samples.values()]
    )
