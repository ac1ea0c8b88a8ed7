"""Running a study."""

import os
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from iqmstudy.analysis.score_table import Names, Scores
from iqmstudy.analysis.variance.coder_table import find_coder
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import choose, split_list
from iqmstudy.base.parameters import RUNNING, documented
from iqmstudy.base.running import Running
from iqmstudy.study.description import Description
from iqmstudy.study.examples import examples_of
from iqmstudy.study.repeating import as_arguments
from iqmstudy.study.runner import plan_study, run_plan
from iqmstudy.study.study_file import read_study_file
from iqmstudy.tables.schema.opening import naming
from iqmstudy.workflows.jobs.choices import Choices
from iqmstudy.workflows.jobs.study import ANALYSES, StudyJob
from iqmstudy.workflows.results import Results, open_people
from iqmstudy.workflows.scoring import finished_results, scoring


class Study(Description):
    __doc__ = Description.__doc__

    _file: tuple[str, dict[str, Any]] | None = None
    """The study file that it was read from, and the settings that replaced the file's."""

    @classmethod
    def from_file(cls, path: PathLike, *, allow_commands: bool = False, **changes: Any) -> "Study":
        """Read a TOML study file.

        Parameters
        ----------
        path
            The file. docs/study-files.md gives its keys.
        allow_commands
            Without it, a file that declares coders by their commands is refused.
        **changes
            Parameters of `Study`, which replace the file's.

        Returns
        -------
        Study
            Ready to run.
        """
        settings = read_study_file(Path(path).expanduser(), allow_commands)
        with naming(path):
            study = cls(**(settings | changes))
        typed = changes | ({"allow_commands": True} if settings.get("coders") else {})
        object.__setattr__(study, "_file", (os.fspath(path), typed))
        return study

    def _arguments(self, more: dict[str, Any]) -> list[str] | None:
        """Return the arguments of `iqmstudy run` for this study, if the command can express it."""
        steps = [step.distortion for one in self._series().values() for step in one.recipe.steps]
        if not all(step.built_in or step.name in self.coders for step in steps):
            return None
        selection = self._selection()
        if not all(one.measure.built_in for one in selection):
            return None
        file, settings = self._file or (None, self._changed_settings())
        labels = [one.label for one in selection]
        more = more | {"measures": self.measures if isinstance(self.measures, str) else labels}
        if (match := self._match()) and "match" in settings:
            more["match"] = {match.measure.label: match.targets}
        arguments = as_arguments({k: v for k, v in (settings | more).items() if v is not None})
        return [file, *arguments] if file and arguments else arguments

    def _changed_settings(self) -> dict[str, Any]:
        changed = {}
        for one in fields(Description):
            value, usual = getattr(self, one.name), {} if one.default is MISSING else one.default
            if not (isinstance(value, type(usual)) and value == usual):
                changed[one.name] = value
        return changed

    @documented(RUNNING)
    def run(
        self,
        out: PathLike | None = None,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        report: bool = True,
        boxplots: Names = (),
        people: Results | Scores | None = None,
        anchor: str | None = None,
        progress: bool = True,
    ) -> Results:
        """Distort and score every image.

        Parameters
        ----------
        report
            Whether to write tables/, figures/ and report.html too.
        anchor
            The reference coder for BD-rates. The default is JPEG, or else the first coder.

        Returns
        -------
        Results
            The `scores`, and every analysis of them among the `tables`.
        """
        labels = [selected.label for selected in self._selection()]
        boxplots = [choose("measure", name, labels) for name in split_list(boxplots)]
        if anchor:  # a wrong one is refused before any work
            find_coder(anchor, list(self._series()))
        choices = Choices(boxplots=boxplots, people=open_people(people), anchor=anchor)
        running = Running(jobs, scheduler, progress)
        with scoring(out, "run", running) as (folder, engine):
            plan = plan_study(self, engine)
            run = run_plan(self, plan, engine)
            run.record["analysis"] = ANALYSES
            chosen = {"boxplots": boxplots or None, "people": people, "anchor": anchor}
            if arguments := self._arguments(chosen):
                run.record["arguments"] = arguments
            examples = examples_of(plan, folder.private) if folder and report else None
            job = StudyJob(run, choices, examples, processes=running.jobs)
            return finished_results(job, folder, engine, report=report)
