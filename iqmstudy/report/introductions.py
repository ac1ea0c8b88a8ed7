"""Telling a reader what the symbols stand for."""

from collections.abc import Sequence

import pandas as pd

from iqmstudy.analysis.score_table import Table
from iqmstudy.report.blocks import Document, Listing

_DIRECTIONS = {"closer": "closer to the score of identical images"}


class Introducer:
    """Gives a measure's symbol with its name the first time, and alone after that."""

    def __init__(self, table: Table) -> None:
        self._table, self._met = table, set[str]()

    def name(self, measure: str) -> str:
        known = self._table.known(measure)
        return known.name if known and known.name != known.symbol else ""

    def __call__(self, measure: str) -> str:
        name = "" if measure in self._met else self.name(measure)
        self._met.add(measure)
        return f"{measure} ({name.replace(' (', ', ').replace(')', '')})" if name else measure

    def several(self, measures: Sequence[str], most: int = 3) -> str:
        shown = list(map(self, measures[: most if len(measures) > most + 1 else None]))
        if rest := len(measures) - len(shown):
            shown.append(f"{rest} others")
        return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))

    def beside(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the measures' names in a column after their symbols, if any has one."""
        names, named = table["measure"].map(self.name), table.copy()
        if names.any():
            named.insert(list(table).index("measure") + 1, "name", names, allow_duplicates=True)
        return named


def describe_measures(document: Document, table: Table) -> None:
    known = {label: found for label in table.measures if (found := table.known(label))}
    if not known:
        return
    section, inexact = "The measures", [label for label, one in known.items() if not one.exact]
    rows = [(k, m.name, m.family, _DIRECTIONS.get(m.better, m.better)) for k, m in known.items()]
    document.add(
        section,
        inexact
        and f"Do not quote the scores of {', '.join(inexact)} as those of the authors' programs. "
        "The manual's page on measures says how they differ.",
        Listing(
            "What the symbols stand for.",
            pd.DataFrame(rows, columns=["measure", "name", "family", "better"]),
            folded=len(rows) > 30 and section not in document.folded,
        ),
    )
