"""A study, or a table from anywhere: the measures are judged by how they follow the factors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.opinion.people import People
from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import purpose_of
from iqmstudy.base.names import split_list
from iqmstudy.report.blocks import Document
from iqmstudy.report.publishing import Files
from iqmstudy.study.folder import Run
from iqmstudy.tables.schema.design import varying
from iqmstudy.workflows.jobs.choices import SETTINGS, Choices, are_current
from iqmstudy.workflows.jobs.job import Job

if TYPE_CHECKING:
    from iqmstudy.analysis.summaries.study import Summary

# For the record. A test holds them to the functions, which a run need not load.
ANALYSES: dict[str, dict[str, Any]] = {
    "contrasts": {"block": "image", "confidence": 0.95},
    "anova": {"ss_type": 2},
    "rank_intervals": {"resamples": 1000, "confidence": 0.95},
    "tukey": {"confidence": 0.95},
    "correlations": {"method": "pearson"},
    "kohonen_map": {"size": 16, "steps": 3000, "scale": "ranks"},
    "map_stability": {"seeds": 8, "radius": 3.0},
    "bd_rate": {"confidence": 0.95},
}


@dataclass(frozen=True, eq=False)
class StudyJob(Job):
    run: Run | None
    """None where a table came without one. `choices` then holds that table."""
    choices: Choices = field(default_factory=Choices)
    examples: Mapping[str, Any] | None = None
    """Pixels that the page shows, and no figure does."""

    @classmethod
    def open(cls, folder: Path) -> Self:
        has_choices = (folder / SETTINGS).exists()
        if purpose_of(folder) == "analyze":
            if not has_choices:
                raise IqmError(
                    f"{folder} does not hold the table that was analysed. Run analyze again."
                )
            return cls(None, Choices.open(folder))
        run = Run.open(folder)
        return cls(run, Choices.open(folder)) if has_choices and are_current(folder) else cls(run)

    def with_measures(self, names: list[str]) -> Self:
        """Each gets a box plot."""
        job = replace(self, choices=replace(self.choices, measures=names, boxplots=[]))
        job.choices.boxplots.extend(job.summary.table.measures)  # as the table spells them
        return job

    def stored(self) -> Files:
        if self.run and self.choices.table is None:
            return self.run.files() | self.choices.files()
        # As they were resolved, since the folder may hold no run to resolve them by.
        table = self.summary.table
        chosen = replace(self.choices, factors=table.factors, by=table.by, measures=table.measures)
        return replace(chosen, seed=self.seed, table=table.frame).files()

    @property
    def seed(self) -> int:
        return self.run.record["study"].get("seed", 0) if self.run else self.choices.seed

    @cached_property
    def summary(self) -> "Summary":
        from iqmstudy.analysis.summaries.study import summarise, usual_factors

        chosen = self.choices
        scores, factors = chosen.table, chosen.factors
        if self.run:
            study = self.run.record["study"]
            scores = self.run.scores if scores is None else scores
            more = study.get("image_factors", [])
            if not factors:
                crossed = varying(scores, study.get("design_factors", []))
                every = [*(study.get("factors") or usual_factors(scores, more)), *crossed]
                apart = set(split_list(chosen.by or ())) & set(crossed)
                factors = [name for name in dict.fromkeys(every) if name not in apart]
        people = People.of(*chosen.people) if chosen.people else None
        return summarise(
            scores,
            factors,
            chosen.by,
            chosen.measures,
            self.seed,
            people=people,
            anchor=chosen.anchor,
            group=chosen.group,
            jobs=self.processes,
        )

    def tables(self) -> Tables:
        return self.summary.tables

    def page(self) -> Document:
        from iqmstudy.report.pages.coders import coders_document
        from iqmstudy.report.pages.examples import equal_scores_section
        from iqmstudy.report.pages.factorial import factorial_document
        from iqmstudy.report.pages.study import describe_run, study_document

        summary = self.summary
        match = self.run.record["study"].get("match") if self.run else None
        examples = None if match else self.examples
        shown = summary, self.choices.boxplots, examples
        if summary.compares_coders:
            of_measures = study_document(*shown) if summary.table.factors else None
            document = coders_document(summary, of_measures, examples)
        elif summary.parts:
            document = factorial_document(*shown)
            if not summary.table.schema.given.design_factors:
                document.unshown += study_document(
                    *shown
                ).pictures()  # release 0.2 wrote these files
        else:
            document = study_document(*shown, self.run.record if self.run else None)
        if self.run and match:
            equal_scores_section(document, self.run, self.examples)
        if self.run:
            describe_run(document, self.run)
        return document
