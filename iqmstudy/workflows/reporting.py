"""From a score table to the report of a study."""

from collections.abc import Sequence

from iqmstudy.analysis.study_summary import Summary
from iqmstudy.base.files import OutputFolder
from iqmstudy.report.document import publish
from iqmstudy.study.folder import Run


def publish_study(
    folder: OutputFolder, summary: Summary, run: Run | None, boxplots: Sequence[str]
) -> None:
    from iqmstudy.report.study_report import describe_run, study_document

    document = study_document(summary, boxplots)
    if run:
        describe_run(document, run.record, run.reasons)
    publish(folder, summary.tables, document)
