"""The watermark experiment: the marked images' scores, and what the detectors found."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.report.blocks import Document
from iqmstudy.report.publishing import Files
from iqmstudy.study.folder import Run
from iqmstudy.tables.files.reading import from_csv, to_csv
from iqmstudy.workflows.jobs.job import Job

if TYPE_CHECKING:
    from iqmstudy.analysis.paper.steganalysis import Steganalysis

_FOUND = {
    "accuracy": "Accuracy of the pooled detector.",
    "by_scheme": "Accuracy of each scheme's own detector.",
    "roc": "ROC curves of the pooled detector.",
    "predictions": "The pooled detector's prediction for each image that it was not trained on.",
    "anova": "Analysis of variance of each measure by the strength of each watermark.",
}
_TEXT = "image image_class distortion scheme marked likeliest_scheme measure term note reported"


def stored_table(folder: Path, name: str) -> pd.DataFrame:
    return from_csv(folder / f"tables/{name}.csv", _TEXT.split())


@dataclass(frozen=True, eq=False)
class SteganalysisJob(Job):
    run: Run
    features: pd.DataFrame
    result: "Steganalysis"

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Release 0.1 stored neither `by_scheme` nor the names of the detector's measures."""
        from iqmstudy.analysis.paper.steganalysis import Steganalysis

        run, names = Run.open(folder), list(_FOUND)
        if not (folder / "tables/by_scheme.csv").exists():
            names.remove("by_scheme")
        tables = {name: stored_table(folder, name) for name in names}
        tables["predictions"]["marked"] = tables["predictions"]["marked"] == "True"
        measures = run.record.get("detector", {}).get("measures", [])
        return cls(run, stored_table(folder, "features"), Steganalysis(**tables, measures=measures))

    def stored(self) -> Files:
        tables = {f"tables/{name}.csv": to_csv(table) for name, table in self.tables().items()}
        return self.run.files() | tables

    def tables(self) -> Tables:
        tables = Tables()
        for name, caption in _FOUND.items():
            tables.add(name, getattr(self.result, name), caption)
        tables.add("features", self.features, "Each image scored against its own blurred copy.")
        return tables

    def page(self) -> Document:
        from iqmstudy.report.pages.steganalysis import steganalysis_document

        return steganalysis_document(self.result, self.run)
