"""What a job hands back, and opening a finished one again."""

from dataclasses import KW_ONLY, InitVar, dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from iqmstudy.analysis.opinion.databases import stacked
from iqmstudy.analysis.opinion.people import People
from iqmstudy.analysis.score_table import Scores
from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted
from iqmstudy.report.blocks import REPORT
from iqmstudy.study.folder import Run
from iqmstudy.study.record import Record
from iqmstudy.tables.files.reading import read_table
from iqmstudy.workflows.jobs.choices import OwnEvaluation
from iqmstudy.workflows.jobs.kinds import SCORED, ScoredJob, open_scored


@dataclass(frozen=True, repr=False)
class Analysis:
    """The tables, notes and report that an analysis produced.

    Attributes
    ----------
    tables
        A dict of DataFrames, by the names that they have in the folder tables/.
    notes
        What was assumed or left out.
    report
        The path of report.html, if one was written.
    """

    tables: dict[str, pd.DataFrame]
    notes: list[str]
    report: Path | None

    def __repr__(self) -> str:
        return f"<Analysis with the tables {', '.join(self.tables)}>"


@dataclass(repr=False)
class Results:
    """The scores of a study or an evaluation, with all that was recorded about them.

    Attributes
    ----------
    scores
        A row for each pair of images, and a column for each measure.
    reasons
        Why each empty cell of `scores` is empty.
    record
        The content of run.json.
    folder, report
        The run folder and its report.html, if they were written.
    computed
        How many scores this run had to compute; the others were stored.
    tables
        The result of every analysis, by its name in tables/. They are computed on first use.
    notes
        What was assumed or left out.
    """

    scores: pd.DataFrame
    reasons: pd.DataFrame
    record: Record
    folder: Path | None = None
    computed: int = 0
    _: KW_ONLY
    _job: ScoredJob | None = None
    _tables: dict[str, pd.DataFrame] | None = None
    # The constructor of 0.2 took these two arguments.
    _answer: InitVar[object] = None
    _people: InitVar[object] = None

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The result of every analysis, by its name in tables/. They are computed on first use."""
        if self._tables is not None:
            return self._tables
        job = self._job or SCORED[self.record["kind"]](self._run())
        if job.run and job.run.scores is not self.scores:  # the user has put others in their place
            job = replace(job, run=self._run())
        return job.tables()

    def _run(self) -> Run:
        return Run(self.scores, self.reasons, self.record)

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
    """Open the folder of a study, an evaluation or a ranking of methods.

    Parameters
    ----------
    folder
        What `Study.run`, `evaluate` or `rank_methods` wrote, in this release or an earlier one.

    Returns
    -------
    Results
        The stored scores. Nothing is scored again.

    Examples
    --------
    >>> _ = iqm.Study("photos", "PSNR", {"blur": [1, 2]}).run("out", jobs=1, report=False)
    >>> iqm.load("out")
    <Results of 18 pairs, in out; see .scores and .tables>
    """
    path = Path(folder).expanduser()
    return results_of(open_scored(path), path)


def results_of(job: ScoredJob, folder: Path | None, computed: int = 0) -> Results:
    assert job.run
    return Results(job.run.scores, job.run.reasons, job.run.record, folder, computed, _job=job)


def open_people(evaluation: "Results | Scores | None") -> OwnEvaluation | None:
    """From an evaluation, its folder, or a result of `agreement`."""
    if evaluation is None:
        return None
    if isinstance(evaluation, pd.DataFrame):
        own = OwnEvaluation(evaluation, "your evaluation")
    elif isinstance(evaluation, Results):
        own = _judged(evaluation)
    elif (path := Path(evaluation).expanduser()).is_dir():
        own = _judged(load(path))
    else:
        own = OwnEvaluation(read_table(path, text=["subset", "note"]), path.name)
    People.of(*own)  # a wrong table is refused before any work
    return own


def _judged(evaluation: Results) -> OwnEvaluation:
    from iqmstudy.workflows.jobs.judging import judged_agreement, runs_by_database

    record = evaluation.record
    if record["kind"] != "evaluate":
        raise IqmError(
            f"{evaluation.folder or 'That run'} has no ratings, because it is not the result of an "
            "evaluation."
        )
    runs = runs_by_database(evaluation._run())
    tables = {name: judged_agreement(run) for name, run in runs.items()}
    table = stacked(tables) if len(tables) > 1 else tables.popitem()[1]
    luma = {label: measure["luma"] for label, measure in record["measures"].items()}
    return OwnEvaluation(table, record["study"]["ratings"], record.get("credit", ""), luma)
