"""Turn a long table, with a row for each score, into one with a column for each measure."""

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.columns import DESIGN_COLUMNS, role_of
from iqmstudy.tables.schema.attrs import add_notes, give, inherit, schema_of
from iqmstudy.tables.schema.labels import look_alikes
from iqmstudy.tables.schema.schema import Given
from iqmstudy.tables.schema.stated import how_to_name

PER_SCORE = NoteType(
    "columns_vary_by_measure",
    lambda columns: (
        "These columns of the long table are left out, because they differ between the measures "
        f"of one image: {listing(columns)}. If one of them distinguishes images, give "
        f"{how_to_name('label')}."
    ),
)


def _varying_by_measure(long: pd.DataFrame, keys: list[str], names: str) -> list[str]:
    """Return the columns that describe one score, such as its library or its running time.

    Kept as keys, they would put the scores of one image into different rows.
    """
    given = schema_of(long).given
    stated = {*given.roles, *given.set_aside, *DESIGN_COLUMNS, "replicate"}
    optional = [n for n in keys if n not in stated and role_of(n) in (None, "observers")]
    needed = list(keys)
    for name in sorted(optional, key=lambda name: -long[name].nunique()):
        rest = [other for other in needed if other != name]
        if rest and not long.duplicated([*rest, names]).any():
            needed = rest
    items = long.groupby(needed, dropna=False, observed=True)
    return [n for n in optional if n not in needed and items[n].nunique(dropna=False).max() > 1]


def widened(long: pd.DataFrame) -> pd.DataFrame:
    """A column per measure. A table that has them already comes back as it is."""
    schema = schema_of(long)
    if schema.columns:
        return long
    given = schema.given
    stated = {"measure", "value"}.issubset(given.roles) and "value" in long
    folded = {column: fold(column) for column in long.columns}
    found = [
        [column for column in folded if folded[column] in kind and not given.declares(column)]
        for kind in (("measure", "metric"), ("score", "value"))
    ]
    if not all(found):
        return long
    names, values = ("measure", "value") if stated else (found[0][0], found[1][0])
    keys = [column for column in long if column not in (names, values)]
    if not keys or long[names].isna().any():
        row = long[names].isna().argmax() + 1
        raise IqmError(
            f"Row {row} of a long table needs the name of a measure, and columns that say what was "
            "scored."
        )
    if (repeated := long.duplicated([*keys, names])).any():
        row = long[repeated].iloc[0]
        raise IqmError(
            f"The table gives {row[names]} twice for {listing(list(row[keys]))}. Add a column, "
            "such as image, that distinguishes the rows."
        )
    if dropped := _varying_by_measure(long, keys, names):
        keys = [column for column in keys if column not in dropped]
        add_notes(long, [PER_SCORE(columns=dropped)])
    item = long.groupby(keys, sort=False, dropna=False).ngroup()
    wide = long.assign(_item=item).pivot(index="_item", columns=names, values=values)
    wide = wide[long[names].unique()].rename(columns=str).rename_axis(columns=None)
    design = long.loc[~item.duplicated(), keys].reset_index(drop=True)
    table = pd.concat([design, wide.reset_index(drop=True)], axis=1)
    inherit(table, long)
    give(table, Given(keys=keys))
    if doubt := look_alikes(long[names]):
        add_notes(table, [doubt])
        warn(doubt)
    return table
