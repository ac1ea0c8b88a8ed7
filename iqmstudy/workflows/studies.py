"""Running a study, analysing a score table, and opening a run again."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from iqmstudy.analysis.score_table import AUTO, Names, Scores
from iqmstudy.analysis.study_summary import Summary, summarise, usual_factors
from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import OutputFolder, PathLike, output_folder
from iqmstudy.base.names import choose, counted, split_list
from iqmstudy.report.document import REPORT, publish
from iqmstudy.study.description import Description, read_study_file
from iqmstudy.study.folder import Run
from iqmstudy.study.runner import run_study
from iqmstudy.workflows.scoring import scoring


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
            from iqmstudy.workflows.evaluating import judge

            return judge(run)[0]
        return _summarise_run(run).tables

    @property
    def notes(self) -> list[str]:
        return self.record["notes"]

    @property
    def report(self) -> Path | None:
        return self.folder / REPORT if self.folder and (self.folder / REPORT).exists() else None

    def __repr__(self) -> str:
        where = f", in {self.folder}" if self.folder else ""
        return f"<Results of {counted(len(self.scores), 'pair')}{where}; see .scores and .tables>"


class Study(Description):
    __doc__ = Description.__doc__

    @classmethod
    def from_file(cls, path: PathLike, **changes: Any) -> "Study":
        """Read a TOML study file. Keywords replace its settings."""
        settings = read_study_file(Path(path))
        try:
            return cls(**(settings | changes))
        except IqmError as error:
            raise IqmError(f"{path}: {error}") from error

    def run(
        self,
        out: PathLike | None = None,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        report: bool = True,
        boxplots: Names = (),
        progress: bool = True,
    ) -> Results:
        """Distort and score every image.

        Parameters
        ----------
        out
            The run folder. Scores that it already stores are not computed again, so the same
            call resumes an interrupted run. Without it, nothing is written.
        jobs
            Worker processes; by default one per core, as far as memory allows.
        scheduler
            A Dask scheduler's address, or a `distributed.Client`, to use instead.
        report
            Whether to write tables/, figures/ and report.html too.
        boxplots
            Measures that get a box plot of their own.
        """
        labels = [selected.label for selected in self._selection()]
        boxplots = [choose("measure", name, labels) for name in split_list(boxplots)]
        with scoring(out, "run", jobs, scheduler, progress) as (folder, engine):
            run, tables = run_study(self, engine), None
            if folder:
                run.save(folder)
            if folder and report:
                summary = _summarise_run(run)
                tables = summary.tables
                _publish(folder, summary, run, boxplots)
            path = folder.path if folder else None
            return Results(
                run.scores, run.reasons, run.record, path, engine.computed, _tables=tables
            )


def load(folder: PathLike) -> Results:
    """Open the folder of a study or an evaluation."""
    path = Path(folder).expanduser()
    run = Run.open(path)
    return Results(run.scores, run.reasons, run.record, path)


def _summarise_run(
    run: Run, factors: Names | None = None, by: Names | None = AUTO, measures: Names | None = None
) -> Summary:
    study = run.record["study"]
    factors = (
        factors or study.get("factors") or usual_factors(run.scores, study.get("image_factors", []))
    )
    return summarise(run.scores, factors, by, measures, study.get("seed", 0))


def _publish(
    folder: OutputFolder, summary: Summary, run: Run | None, boxplots: Sequence[str]
) -> None:
    from iqmstudy.report.study_report import describe_run, study_document

    document = study_document(summary, boxplots)
    if run:
        describe_run(document, run.record, run.reasons)
    publish(folder, summary.tables, document)


def analyze(
    scores: Scores | Results,
    factors: Names | None = None,
    by: Names | None = AUTO,
    *,
    out: PathLike | None = None,
    measures: Names | None = None,
    boxplots: Names = (),
    encoding: str | None = None,
) -> Analysis:
    """Run every analysis on a score table, a run folder, or `Results`.

    The factors are by default `level` and, if it varies, `image_class`; `by` is as in `anova`.
    With `out`, the tables, figures and report are written there.
    """
    if isinstance(scores, str | os.PathLike) and Path(scores).is_dir():
        scores = load(scores)
    run, purpose = None, "analyze"
    if isinstance(scores, Results):
        run = Run(scores.scores, scores.reasons, scores.record)
        summary = _summarise_run(run, factors, by, measures)
        if out and scores.folder and Path(out).resolve() == scores.folder.resolve():
            purpose = "run"  # a run's own report may be made again
    else:
        summary = summarise(scores, factors, by, measures, encoding=encoding)
    boxplots = [choose("measure", name, summary.table.measures) for name in split_list(boxplots)]
    if out is None:
        return Analysis(summary.tables, summary.notes, None)
    with output_folder(out, purpose) as folder:
        folder.claim(REPORT)
        _publish(folder, summary, run, boxplots)
        return Analysis(summary.tables, summary.notes, folder.path / REPORT)
