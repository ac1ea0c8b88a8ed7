"""Analysing a score table from anywhere."""

import os
from contextlib import nullcontext
from pathlib import Path

from iqmstudy.analysis.score_table import AUTO, Names, Scores, text_columns
from iqmstudy.base.errors import warn
from iqmstudy.base.files import PRIVATE_FOLDER, PathLike, output_folder
from iqmstudy.base.names import choose, split_list
from iqmstudy.base.notes import NoteType
from iqmstudy.base.parameters import RUNNING, TABLE, documented
from iqmstudy.base.running import Running
from iqmstudy.report.blocks import REPORT
from iqmstudy.study.folder import Run
from iqmstudy.tables.schema.opening import Sources, check_encoding_applies, naming, open_scores
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder
from iqmstudy.workflows.jobs.choices import Choices
from iqmstudy.workflows.jobs.job import finish
from iqmstudy.workflows.jobs.study import StudyJob
from iqmstudy.workflows.results import Analysis, Results, load, open_people

UNUSED_BOXPLOTS = NoteType(
    "unused_boxplots", "No box plots are drawn, because nothing is written without out=."
)


@documented(TABLE, RUNNING)
def analyze(
    scores: Sources | Results,
    factors: Names | None = None,
    by: Names | None = AUTO,
    *,
    out: PathLike | None = None,
    measures: Names | None = None,
    boxplots: Names = (),
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
    people: Results | Scores | None = None,
    anchor: str | None = None,
    group: str | None = None,
    jobs: int | None = None,
) -> Analysis:
    """Run every analysis on a table of scores.

    A table of coders (codecs) with their bit rates gets a report on Bjøntegaard delta rates
    (BD-rates), and needs neither `level` nor `image`.

    Parameters
    ----------
    scores
        A score table or its file, a list or a folder of such files, a run folder, or `Results`.
        Several files are stacked, as in `read_scores`.
    factors
        By default these are `level`, the other factors of the design and, if it varies,
        `image_class`. The measures are ranked by the first factor.
    out
        The folder for the tables, figures and report. With None, nothing is written.
    anchor
        The coder with which the others are compared in the BD-rates.
    group
        Average the frames, tiles or slices of each source first, as `contrasts` does.

    Returns
    -------
    Analysis
        The tables, the notes, and the path of the report.

    Examples
    --------
    >>> analysis = iqm.analyze("scores.csv")
    >>> "anova" in analysis.tables
    True
    """
    if isinstance(scores, str | os.PathLike) and _holds_results(Path(scores).expanduser()):
        scores = load(scores)
    run, purpose, rated = None, "analyze", open_people(people)
    factors, boxplots = split_list(factors) or None, split_list(boxplots)
    by = by if by is None or isinstance(by, str) else split_list(by)
    measures = None if measures is None else split_list(measures)
    source = scores.scores if isinstance(scores, Results) else scores
    check_encoding_applies(source, encoding)
    frame = open_scores(
        source,
        text=text_columns(split_list(factors) + split_list(by)),
        sheet=sheet,
        encoding=encoding,
        columns=columns,
        better=better,
        order=order,
    )
    if isinstance(scores, Results):
        run = Run(frame, scores.reasons, scores.record)
        if out and scores.folder and Path(out).resolve() == scores.folder.resolve():
            purpose = "run"  # a run's own report may be made again
    choices = Choices(factors, by, measures, people=rated, table=frame, anchor=anchor, group=group)
    job = StudyJob(run, choices, processes=Running(jobs).jobs)
    with nullcontext() if run else naming(scores):
        summary = job.summary
    for name in boxplots:
        choices.boxplots.append(choose("measure", name, summary.table.measures))
    if out is None:
        if boxplots:
            warn(UNUSED_BOXPLOTS())
        return Analysis(summary.tables, summary.notes, None)
    with output_folder(out, purpose) as folder:
        folder.claim(REPORT)
        finish(job, folder)
        return Analysis(summary.tables, summary.notes, folder.path / REPORT)


def _holds_results(folder: Path) -> bool:
    """Tell whether one of our commands wrote the folder, even if it did not finish."""
    return (folder / "run.json").exists() or (folder / PRIVATE_FOLDER).exists()
