"""The notes of a table's rows, each said once."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from iqmstudy.base.names import in_words
from iqmstudy.base.notes import clauses_of


def remarks(table: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    """Say each clause of `note` once, with the `keys` of its rows, the commonest first."""
    places = defaultdict(list)
    for place, note in enumerate(table["note"]):
        for clause in clauses_of(note):
            places[clause].append(place)
    said = []
    for clause, found in sorted(places.items(), key=lambda item: -len(item[1])):
        rows = table.iloc[found]
        is_block = len(rows) == rows[list(keys)].nunique().prod()
        for _, part in [(None, rows)] if is_block else rows.groupby(keys[0], sort=False):
            partly = [key for key in keys if part[key].nunique() < table[key].nunique()]
            whom = " with ".join(in_words(list(map(str, part[key].unique()))) for key in partly)
            said.append(f"For {whom}, {clause}." if whom else f"{clause[0].upper()}{clause[1:]}.")
    return said
