"""The whole paper: three jobs in subfolders, and their results beside the published ones."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from iqmstudy.analysis.captioned import Tables
from iqmstudy.base.errors import optional
from iqmstudy.base.notes import NoteType
from iqmstudy.report.blocks import REPORT, Document
from iqmstudy.report.publishing import Files
from iqmstudy.workflows.jobs.evaluation import EvaluationJob
from iqmstudy.workflows.jobs.job import Job
from iqmstudy.workflows.jobs.steganalysis import SteganalysisJob
from iqmstudy.workflows.jobs.study import StudyJob

if TYPE_CHECKING:
    from iqmstudy.analysis.opinion.supermetrics import SupermetricFit

NO_RATINGS = NoteType(
    "no_ratings",
    "Table 5 and Figure 3 are left out, because they need subjective ratings. Connect to the "
    "internet, or give the folder of a copy of LIVE with --ratings (ratings= in Python).",
)
SOME_RATINGS = NoteType(
    "some_ratings",
    "The copy of the rated database is incomplete, so Table 5 and Figure 3 rest on only {images} "
    "images. opinion/run.json lists the missing files.",
)


class Comparison(NamedTuple):
    tables: Tables
    fit: "SupermetricFit | None"
    notes: list[str]


@dataclass(frozen=True, eq=False)
class ReproductionJob(Job):
    study: StudyJob
    rated: EvaluationJob | None
    marks: SteganalysisJob | None
    failures: tuple[str, ...] = ()
    """Why a part that was asked for is missing."""

    @classmethod
    def open(cls, folder: Path) -> Self:
        """A subfolder that the last run did not use is ignored."""
        is_rated = (folder / "tables/table5.csv").exists()
        is_marked = (folder / "tables/steganalysis.csv").exists()
        return cls(
            StudyJob.open(folder / "study"),
            EvaluationJob.open(folder / "opinion") if is_rated else None,
            SteganalysisJob.open(folder / "steganalysis") if is_marked else None,
        )

    def stored(self) -> Files:
        return {}  # its parts store themselves

    @cached_property
    def comparison(self) -> Comparison:
        from iqmstudy.analysis.opinion.supermetrics import fit_supermetric
        from iqmstudy.analysis.paper.reproduction import beside_published

        assert self.study.run
        notes, fit, opinion = list(self.study.run.record["notes"]), None, Tables()
        if self.rated:
            if self.rated.run.record.get("missing"):
                notes.append(SOME_RATINGS(images=len(self.rated.run.scores)))
            opinion = self.rated.tables()
            with optional("supermetric", notes):
                fit = fit_supermetric(self.rated.run.scores)
        else:
            notes.append(NO_RATINGS())
        notes += self.failures
        scores, detectors = self.study.run.scores, self.marks.result if self.marks else None
        tables = beside_published(scores, self.study.tables(), opinion, fit, detectors, notes)
        return Comparison(tables, fit, notes)

    def tables(self) -> Tables:
        return self.comparison.tables

    def page(self) -> Document:
        from iqmstudy.report.pages.evaluation import supermetric_section
        from iqmstudy.report.pages.reproduction import reproduction_document
        from iqmstudy.report.pages.steganalysis import steganalysis_section

        run, (tables, fit, notes) = self.study.run, self.comparison
        assert run
        document = reproduction_document(run.scores, tables, run.record["study"]["images"])
        document.cautions = list(notes)
        document.links["The full study"] = f"study/{REPORT}"
        credits = [run.record["credit"]]
        if self.marks:
            detector = self.marks.run.record.get("detector", {})
            steganalysis_section(document, self.marks.result, detector)
            document.links["The watermarks"] = f"steganalysis/{REPORT}"
        if self.rated:
            document.links["Correlation with human ratings"] = f"opinion/{REPORT}"
            credits.append(self.rated.run.record["credit"])
        if fit:
            supermetric_section(document, "supermetric", fit)
        document.add("Credit", list(filter(None, credits)))
        return document
