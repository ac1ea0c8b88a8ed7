"""What a job hands back, and opening a finished one again."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from iqmstudy.analysis.score_table import AUTO, Names
from iqmstudy.analysis.study_summary import Summary, summarise, usual_factors
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted
from iqmstudy.report.document import REPORT
from iqmstudy.study.folder import Run
from iqmstudy.workflows.judging import judge


@dataclass(frozen=True, repr=False)
class Analysis:
    """What a command found."""

    tables: dict[str, pd.DataFrame]
    """By the names that they have in tables/."""
    notes: list[str]
    report: Path | None

    def __repr__(self) -> str:
        return f"<Analysis with the tables {', '.join(self.tables)}>"


@dataclass(repr=False)
class Results:
    """The scores of a study or an evaluation, with all that was recorded about them."""

    scores: pd.DataFrame
    reasons: pd.DataFrame
    """Why each empty cell of `scores` is empty."""
    record: dict[str, Any]
    """The content of run.json."""
    folder: Path | None = None
    computed: int = 0
    """How many scores this run had to compute; the others were stored."""
    _tables: dict[str, pd.DataFrame] | None = field(default=None, kw_only=True)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every analysis, by the name that it has in tables/. Computed when first asked for."""
        if self._tables is not None:
            return self._tables
        run = Run(self.scores, self.reasons, self.record)
        if self.record["kind"] == "evaluate":
            return judge(run)[0]
        return summarise_run(run).tables

    @property
    def notes(self) -> list[str]:
        return self.record["notes"]

    @property
    def report(self) -> Path | None:
        return self.folder / REPORT if self.folder and (self.folder / REPORT).exists() else None

    def __repr__(self) -> str:
        where = f", in {self.folder}" if self.folder else ""
        return f"<Results of {counted(len(self.scores), 'pair')}{where}; see .scores and .tables>"


def load(folder: PathLike) -> Results:
    """Open the folder of a study or an evaluation."""
    path = Path(folder).expanduser()
    run = Run.open(path)
    return Results(run.scores, run.reasons, run.record, path)


def summarise_run(
    run: Run, factors: Names | None = None, by: Names | None = AUTO, measures: Names | None = None
) -> Summary:
    study = run.record["study"]
    factors = (
        factors or study.get("factors") or usual_factors(run.scores, study.get("image_factors", []))
    )
    return summarise(run.scores, factors, by, measures, study.get("seed", 0))
