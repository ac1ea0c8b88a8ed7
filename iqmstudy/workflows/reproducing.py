"""The whole paper, from the images to a verdict on each of its conclusions."""

from typing import Any

import pandas as pd

from iqmstudy.analysis.opinion.supermetrics import fit_supermetric
from iqmstudy.analysis.paper import reproduction
from iqmstudy.analysis.score_table import Scores
from iqmstudy.analysis.study_summary import summarise
from iqmstudy.base.errors import optional
from iqmstudy.base.files import PathLike, output_folder
from iqmstudy.datasets.downloads import dataset_or
from iqmstudy.report.document import REPORT, publish
from iqmstudy.report.opinion_report import supermetric_section
from iqmstudy.report.reproduction_report import reproduction_document
from iqmstudy.report.steganalysis_report import steganalysis_section
from iqmstudy.workflows.evaluating import evaluate
from iqmstudy.workflows.results import Analysis
from iqmstudy.workflows.studies import Study
from iqmstudy.workflows.watermarking import steganalysis


def reproduce(
    out: PathLike,
    *,
    images: Any = None,
    ratings: Scores | None = None,
    watermarks: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Analysis:
    """Reproduce Avcıbaş, Sankur and Sayood (2002), and set the results beside theirs.

    Parameters
    ----------
    images
        By default "standin", or the built-in sample where that cannot be had.
    ratings
        By default "live-jpeg"; where that cannot be had, Table 5 and Figure 3 are left out.
    watermarks
        Whether to run the steganalysis experiment, which takes half of the time.
    """
    running: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
    with output_folder(out, "reproduce") as folder:
        folder.claim(REPORT)
        images = dataset_or("standin", "sample") if images is None else images
        ratings = dataset_or("live-jpeg", None) if ratings is None else ratings
        rated = fit = detector = None
        links = {"The full study": f"study/{REPORT}"}
        if ratings is not None:  # first, so that a wrong path fails at once
            rated = evaluate(ratings, "avcibas", folder.path / "opinion", **running)
            links["Agreement with people"] = f"opinion/{REPORT}"
        study = Study(images, distortions=reproduction.DISTORTIONS).run(
            folder.path / "study", **running
        )
        notes = list(study.notes)
        if rated:
            notes += [note for note in rated.notes if note.startswith("A partial copy")]
            with optional("supermetric", notes):
                fit = fit_supermetric(rated.scores)
        else:
            notes.append(
                "Table 5 and Figure 3 need ratings: go online, or pass --ratings a copy of LIVE."
            )
        if watermarks:
            with optional("steganalysis", notes):
                detector = steganalysis(images, folder.path / "steganalysis", **running)
        summary = summarise(study.scores)
        here = reproduction.ours(summary, rated.tables["table5"] if rated else None)
        tables = reproduction.comparison_tables(summary, here)
        plcc = fit.accuracy["plcc"] if fit else None
        tables["conclusions"] = reproduction.conclusions(summary, here, plcc, detector)
        if plcc is not None:
            rows = [
                ("supermetric", plcc["in_sample"], 0.987),
                ("cross-validated", plcc["cross_validated"], None),
            ]
            more = pd.DataFrame(rows, columns=tables["table5"].columns)
            tables["table5"] = pd.concat([tables["table5"], more], ignore_index=True)
        document = reproduction_document(summary, here, tables, study.record["study"]["images"])
        if fit:
            supermetric_section(document, "supermetric", fit)
        if detector:
            steganalysis_section(document, detector, {})
            tables["steganalysis"] = detector.accuracy
        document.cautions, document.links = notes, links
        document.add(
            "Credit",
            [run.record["credit"] for run in (study, rated) if run and run.record["credit"]],
        )
        publish(folder, tables, document)
        return Analysis(tables, notes, folder.path / REPORT)
