"""Analysing a score table from anywhere."""

import os
from pathlib import Path

from iqmstudy.analysis.score_table import AUTO, Names, Scores
from iqmstudy.analysis.study_summary import summarise
from iqmstudy.base.files import PathLike, output_folder
from iqmstudy.base.names import choose, split_list
from iqmstudy.report.document import REPORT
from iqmstudy.study.folder import Run
from iqmstudy.workflows.reporting import publish_study
from iqmstudy.workflows.results import Analysis, Results, load, summarise_run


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
        summary = summarise_run(run, factors, by, measures)
        if out and scores.folder and Path(out).resolve() == scores.folder.resolve():
            purpose = "run"  # a run's own report may be made again
    else:
        summary = summarise(scores, factors, by, measures, encoding=encoding)
    boxplots = [choose("measure", name, summary.table.measures) for name in split_list(boxplots)]
    if out is None:
        return Analysis(summary.tables, summary.notes, None)
    with output_folder(out, purpose) as folder:
        folder.claim(REPORT)
        publish_study(folder, summary, run, boxplots)
        return Analysis(summary.tables, summary.notes, folder.path / REPORT)
