"""What the user chose of a study's analysis. It is stored beside the scores."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from iqmstudy.analysis.score_table import AUTO, Names
from iqmstudy.base.files import PRIVATE_FOLDER, read_versioned, to_json
from iqmstudy.report.publishing import Files
from iqmstudy.tables.files.reading import from_csv, to_csv
from iqmstudy.tables.schema.attrs import schema_of
from iqmstudy.tables.schema.opening import with_schema
from iqmstudy.tables.schema.schema import Schema

_FORMAT, _VERSION = "iqmstudy analysis", 2
SETTINGS, _TABLE = f"{PRIVATE_FOLDER}/analysis.json", f"{PRIVATE_FOLDER}/analysis.csv"


class OwnEvaluation(NamedTuple):
    """The arguments of `People.of`."""

    agreement: pd.DataFrame
    name: str
    credit: str = ""
    luma: dict[str, str | None] | None = None


@dataclass(frozen=True, eq=False)
class Choices:
    factors: Names | None = None
    by: Names | None = AUTO
    measures: Names | None = None
    seed: int = 0
    boxplots: list[str] = field(default_factory=list)
    people: OwnEvaluation | None = None
    table: pd.DataFrame | None = None
    """What `analyze` was given, as it was read. Without it, the run's own scores are analysed."""
    anchor: str | None = None
    group: str | None = None
    """Not stored, since the table that is stored holds the sources' means."""

    def files(self) -> Files:
        settings = {key: getattr(self, key) for key in ("factors", "by", "measures", "seed")}
        if self.anchor:
            settings["anchor"] = self.anchor
        content: dict[str, Any] = {"format": _FORMAT, "format_version": _VERSION}
        content |= {"boxplots": self.boxplots, "settings": settings}
        if self.people:
            agreement = self.people.agreement.to_dict("list")
            content["people"] = self.people._asdict() | {"agreement": agreement}
        if self.table is None:
            return {SETTINGS: to_json(content)}
        return {SETTINGS: to_json(content | _described(self.table)), _TABLE: to_csv(self.table)}

    @classmethod
    def open(cls, folder: Path) -> "Choices":
        content = read_versioned(folder / SETTINGS, _FORMAT, _VERSION)
        if people := content.get("people"):
            people = OwnEvaluation(**people | {"agreement": pd.DataFrame(people["agreement"])})
        table = _restored(folder / _TABLE, content) if "text_columns" in content else None
        return cls(**content["settings"], boxplots=content["boxplots"], people=people, table=table)


def are_current(folder: Path) -> bool:
    """Release 0.2 left an earlier report's choices behind when it ran without a report."""
    version = read_versioned(folder / SETTINGS, _FORMAT, _VERSION)["format_version"]
    return version > 1 or (folder / "tables/anova.csv").exists()


def _described(table: pd.DataFrame) -> dict[str, Any]:
    """What its CSV does not say."""
    text = list(table.select_dtypes(exclude="number"))
    return {"text_columns": text, "schema": schema_of(table).to_json()}


def _restored(path: Path, description: dict[str, Any]) -> pd.DataFrame:
    if description["format_version"] == 1:
        schema = Schema.from_release2(description["attrs"], description["orders"])
    else:
        schema = Schema.from_json(description["schema"])
    return with_schema(from_csv(path, description["text_columns"]), schema)
