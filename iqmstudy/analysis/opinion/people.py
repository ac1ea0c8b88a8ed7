"""The measures' correlations with human ratings, for a study without ratings of its own."""

from typing import NamedTuple

import pandas as pd

from iqmstudy.analysis.opinion import evidence
from iqmstudy.analysis.opinion.evidence import AS_RATED, EVERY_KIND, FEWEST_TO_RANK, kind_of
from iqmstudy.analysis.score_table import Table
from iqmstudy.base.errors import IqmError
from iqmstudy.catalogue.measures import look_up

_COLUMNS = "database distortion measure n references srocc srocc_low srocc_high note"


class Favourite(NamedTuple):
    """The measure that agreed best with people on a distortion, whether or not it was run."""

    measure: str
    srocc: float
    note: str
    was_run: bool
    source: str
    """The rated images, and whether they were rebuilt."""
    brief_source: str
    """Without how they were rebuilt."""
    lender: str | None = None
    """The distortion whose ratings were borrowed."""
    worst: tuple[str, float] | None = None
    """For a general-purpose measure, used where ratings lack: its worst type, and SROCC there."""

    @property
    def tuned(self) -> bool:
        return bool(evidence.TUNED.among(self.note))

    @property
    def possibly_tuned(self) -> bool:
        return bool(evidence.POSSIBLY_TUNED.among(self.note))


def leader(ranked: pd.DataFrame) -> pd.Series:
    """Return the row of the measure to recommend, from rows sorted by `evidence.best_first`."""
    return ranked.iloc[0]


class People(NamedTuple):
    """Agreement with people, in the form of `measured_agreement`."""

    table: pd.DataFrame
    credits: dict[str, str]
    is_ours: bool
    luma: dict[str, str | None]

    @classmethod
    def shipped(cls) -> "People":
        return cls(evidence.measured_agreement(), evidence.CREDITS, True, {})

    @classmethod
    def of(
        cls,
        agreement: pd.DataFrame,
        name: str,
        credit: str = "",
        luma: dict[str, str | None] | None = None,
    ) -> "People":
        """From a user's own result of `agreement`."""
        if not {"subset", "measure", "n", "srocc"} <= set(agreement):
            raise IqmError(
                f"{name} is neither an evaluation nor a table of agreement, which has the columns "
                "subset, measure, n and srocc."
            )
        table = agreement.assign(distortion=agreement["subset"])
        if "database" in table:  # each distortion type takes the database with most images of it
            largest = table.sort_values("n", kind="stable").groupby("subset")["database"].last()
            table = table[table["database"] == table["subset"].map(largest)]
            table = table[table["subset"] != EVERY_KIND] if len(largest) > 1 else table
        else:
            table["database"] = name
        table = table.reindex(columns=_COLUMNS.split())
        table["note"] = table["note"].astype(object).fillna("")
        return cls(
            table.assign(images=AS_RATED),
            dict.fromkeys(table["database"], credit),
            False,
            luma or {},
        )

    def about(self, distortion: str, study: Table) -> pd.DataFrame:
        """By the study's measures, for that kind of distortion."""
        rows = self._ranked(distortion)
        rows = rows.loc[[not marked for marked in evidence.ON_LUMA.marks(rows["note"])]]
        candidates = [m for m in study.measures if not evidence.is_internal(study.known(m))]
        labels = {m: label for m in candidates if (label := self._label(m, study))}
        found = rows.set_index("measure").reindex(list(labels.values())).set_axis(list(labels))
        return found.dropna(subset="srocc")

    def favourite(self, distortion: str, study: Table) -> Favourite | None:
        """Where we have too few ratings, return the best general-purpose measure."""
        ranked, rows, worst = self._ranked(distortion), self._rows(distortion), None
        lender = evidence.lender_of(distortion) if self.is_ours else None
        if not ranked["n"].max() >= FEWEST_TO_RANK:
            if not self.is_ours:
                return None
            ranked, rows, lender = evidence.all_rounders(), evidence.evidence_across_kinds(), None
            worst = ranked["worst_distortion"][0], ranked["worst_srocc"][0]
        measure, srocc, note = leader(ranked)[["measure", "srocc", "note"]]
        if not self.is_ours:  # a stored table has lost the types of its notes
            note = evidence.tuning_note(look_up(measure), ranked["database"].iloc[0]) or note
        was_run = any(self._label(column, study) == measure for column in study.measures)
        source = " and ".join(evidence.sources_of(rows))
        brief = " and ".join(rows["database"].unique()) if "rebuilt" in source else source
        return Favourite(measure, srocc, note, was_run, source, brief, lender, worst)

    def _ranked(self, distortion: str) -> pd.DataFrame:
        rows = self._rows(distortion)
        if self.is_ours:
            return evidence.combined(rows)
        return evidence.best_first(rows.dropna(subset="srocc"))

    def _rows(self, distortion: str) -> pd.DataFrame:
        if kind_of(distortion) == EVERY_KIND:
            return self.table[:0]
        if self.is_ours:
            return evidence.evidence_on(distortion)
        return self.table[self.table["distortion"] == self._subset(distortion)]

    def _subset(self, distortion: str) -> str | None:
        """Of a user's evaluation: its namesake, all if it has no other kind, or the largest."""
        sizes = self.table.groupby("distortion", sort=False)["n"].max()
        alike = [name for name in sizes.index if kind_of(name) == kind_of(distortion)]
        if distortion in alike:
            return distortion
        if len(alike) != 1 and set(sizes.index) - set(alike) == {EVERY_KIND}:
            return EVERY_KIND
        return sizes[alike].idxmax() if alike else None

    def _label(self, measure: str, study: Table) -> str | None:
        """Other options or another grey plane make another measure, and so may a namesake."""
        if study.schema.luma(measure) != self.luma.get(measure):
            return None
        if not self.is_ours:
            return measure
        known = study.known(measure)
        return known.symbol if known and known.module and ":" not in measure else None
