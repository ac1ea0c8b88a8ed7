"""Find the columns of a design that an analysis averages over, such as the level behind a method.

Two methods can be compared only on the values of these columns that both of them have.
"""

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import NOT_SET, Table
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.columns import RATING_COLUMNS, words_of

REPLICATE = "replicate"
_REPEATS = {REPLICATE, "replication", "repetition", "repeat", "rep", "seed", "run", "trial"}
NO_COMMON_LEVEL = NoteType(
    "no_common_level",
    "The scores that are compared have no value of {column} in common, so a difference between "
    "them may be an effect of {column}.",
)


def combined_codes(columns: list[pd.Series | np.ndarray], size: int) -> np.ndarray:
    """Number the distinct combinations of the columns' values from 0, in order of appearance."""
    codes = np.zeros(size, np.int64)
    for column in columns:
        own = pd.factorize(column, use_na_sentinel=False)[0]
        codes = pd.factorize(codes * (own.max() + 1) + own)[0]
    return codes


def design_columns(table: Table) -> list[str]:
    """Return the columns that are known to say what was done to an image."""
    names = dict.fromkeys(["distortion", "level", *table.schema.design_factors])
    return [name for name in names if name in table.frame]


def repeat_columns(rows: pd.DataFrame) -> list[str]:
    """Return the columns whose names say that they number the repeats of one condition."""
    return [name for name in rows if _REPEATS & set(words_of(name))]


def hidden_factors(
    table: Table, rows: pd.DataFrame, unit: np.ndarray, cell: np.ndarray
) -> tuple[list[str], list[str]]:
    """Return those columns, and a caution if the level cannot be matched across the cells.

    `unit` and `cell` number each row's image, and its combination of the named factors that vary
    within an image.
    """

    def count(*columns: pd.Series | np.ndarray) -> int:
        return int(combined_codes(list(columns), len(rows)).max()) + 1

    units, cells, known = unit.max() + 1, count(cell), design_columns(table)
    taken = {*table.factors, *table.by, *table.measures, *table.schema.known, *repeat_columns(rows)}
    others = [name for name in rows if name not in (*taken, *known, *RATING_COLUMNS)]
    found: list[str] = []
    cautions: list[str] = []
    places = combined_codes([unit, cell], len(rows))
    for name in [name for name in known if name not in taken]:
        column = rows[name]
        is_set = (column.notna() & (column != NOT_SET)).to_numpy(bool)
        varies = count(unit, column) > units and count(cell, column) > cells
        if not varies or len(set(cell[is_set])) < cells:
            continue
        if _is_shared(column, unit, cell).mean() > (0 if cells > 1 else 0.5):
            found.append(name)
            places = combined_codes([places, column], len(rows))
        elif name == "level":
            cautions.append(NO_COMMON_LEVEL(column=name))
    # A column of unknown meaning counts only if it separates rows that nothing else does.
    for name in sorted(others, key=lambda n: count(rows[n].astype(str))):
        column = rows[name].astype(str)
        if cells > 1:
            is_crossed = _is_shared(column, unit, cell).mean() >= 0.5
        else:  # images are compared, so most of them must have each value
            is_crossed = count(unit, column) >= 0.7 * units * count(column)
        if is_crossed and count(places, column) > count(places):
            found.append(name)
            places = combined_codes([places, column], len(rows))
    # Numbers that may be a measure's are a factor only if they leave no repeated rows.
    unsure = set(table.schema.measures) if count(places) < len(rows) else set()
    return [name for name in found if name not in unsure], cautions


def _is_shared(column: pd.Series, unit: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """Tell for each row whether its image has the same value in another cell.

    Where there is only one cell, images are compared, and another image must have that value.
    """
    key, others = ([unit, column], cell) if np.ptp(cell) else ([column], unit)
    by_key = pd.Series(others).groupby(combined_codes(key, len(unit)))
    return by_key.transform("nunique").to_numpy() > 1
