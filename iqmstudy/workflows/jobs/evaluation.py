"""An evaluation: the measures are judged by human ratings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.score_table import open_table
from iqmstudy.base.names import choose
from iqmstudy.report.blocks import Document, file_name
from iqmstudy.report.publishing import Files
from iqmstudy.study.folder import Run
from iqmstudy.workflows.jobs.job import Job

if TYPE_CHECKING:
    from iqmstudy.images.reading import Source
    from iqmstudy.workflows.jobs.judging import Judgement


@dataclass(frozen=True, eq=False)
class EvaluationJob(Job):
    run: Run
    images: "Mapping[str, Mapping[str, Source]]" = field(default_factory=dict)
    """The scored images, by database and name. A folder that is opened again has none."""

    @classmethod
    def open(cls, folder: Path) -> Self:
        return cls(Run.open(folder))

    def with_measures(self, names: list[str]) -> Self:
        scores, every = self.run.scores, self._measures()
        chosen = [choose("measure", name, every) for name in names]
        scores = scores.drop(columns=[measure for measure in every if measure not in chosen])
        return replace(self, run=replace(self.run, scores=scores))

    def _measures(self) -> list[str]:
        tables = (open_table(run.scores, rated=True) for run in self._runs.values())
        return list(dict.fromkeys(measure for table in tables for measure in table.measures))

    def stored(self) -> Files:
        return self.run.files()

    @cached_property
    def _runs(self) -> dict[str, Run]:
        from iqmstudy.workflows.jobs.judging import runs_by_database

        return runs_by_database(self.run)

    @cached_property
    def _judged(self) -> "dict[str, Judgement]":
        from iqmstudy.workflows.jobs.judging import judge_each

        return judge_each(self._runs, self.processes)

    @cached_property
    def _tables(self) -> Tables:
        from iqmstudy.workflows.jobs.judging import tables_of

        return tables_of(self.run, self._runs, self._judged)

    def tables(self) -> Tables:
        return self._tables

    def _suffix(self, database: str) -> str:
        """Return what tells a database's figures and supermetrics from those of the others."""
        place = list(self._runs).index(database) + 1
        return f"-{place}-{file_name(database)}" if len(self._runs) > 1 else ""

    def models(self) -> Files:
        return {
            f"{key}{self._suffix(database)}.json": fit.model.to_json()
            for database, judged in self._judged.items()
            for key, fit in judged.fits.items()
        }

    def page(self) -> Document:
        from iqmstudy.report.pages.evaluation import Part, evaluation_document, votes_document
        from iqmstudy.report.pages.study import describe_run
        from iqmstudy.workflows.jobs.judging import is_rebuilt

        record, tables = self.run.record, self.tables()
        settings = record["study"]
        if "agreement" not in tables:
            return votes_document(
                settings["ratings"], tables, record["notes"], record.get("ceiling")
            )
        parts = {
            name: Part(
                open_table(run.scores, rated=True),
                self._judged[name].tables,
                self._judged[name].fits,
                run.record.get("ceiling"),
                self.images.get(name, {}),
                self._suffix(name),
                is_rebuilt(run),
                # Only LIVE's realigned scores come with their standard deviations.
                run.record.get("database") != "LIVE" or run.scores.filter(["std"]).count().any(),
            )
            for name, run in self._runs.items()
        }
        document = evaluation_document(settings["ratings"], parts, tables, settings["logistic"])
        for name, judged in self._judged.items():
            if (run := self._runs[name]) is self.run:
                document.add("Notes", judged.notes)
            else:
                document.add(
                    "Notes", [f"{name}: {n}" for n in (*run.record["notes"], *judged.notes)]
                )
        describe_run(document, self.run)
        return document
