"""Running a study."""

from pathlib import Path
from typing import Any

from iqmstudy.analysis.score_table import Names
from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import choose, split_list
from iqmstudy.study.description import Description
from iqmstudy.study.runner import run_study
from iqmstudy.study.study_file import read_study_file
from iqmstudy.workflows.reporting import publish_study
from iqmstudy.workflows.results import Results, summarise_run
from iqmstudy.workflows.scoring import scoring


class Study(Description):
    __doc__ = Description.__doc__

    @classmethod
    def from_file(cls, path: PathLike, *, allow_commands: bool = False, **changes: Any) -> "Study":
        """Read a TOML study file. Keywords replace its settings.

        A file that declares coders by their commands is refused without `allow_commands`.
        """
        settings = read_study_file(Path(path), allow_commands)
        try:
            return cls(**(settings | changes))
        except IqmError as error:
            raise IqmError(f"{path}: {error}") from error

    def run(
        self,
        out: PathLike | None = None,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        report: bool = True,
        boxplots: Names = (),
        progress: bool = True,
    ) -> Results:
        """Distort and score every image.

        Parameters
        ----------
        out
            The run folder. Scores that it already stores are not computed again, so the same
            call resumes an interrupted run. Without it, nothing is written.
        jobs
            Worker processes; by default one per core, as far as memory allows.
        scheduler
            A Dask scheduler's address, or a `distributed.Client`, to use instead.
        report
            Whether to write tables/, figures/ and report.html too.
        boxplots
            Measures that get a box plot of their own.
        """
        labels = [selected.label for selected in self._selection()]
        boxplots = [choose("measure", name, labels) for name in split_list(boxplots)]
        with scoring(out, "run", jobs, scheduler, progress) as (folder, engine):
            run, tables = run_study(self, engine), None
            if folder:
                run.save(folder)
            if folder and report:
                summary = summarise_run(run)
                tables = summary.tables
                publish_study(folder, summary, run, boxplots)
            path = folder.path if folder else None
            return Results(
                run.scores, run.reasons, run.record, path, engine.computed, _tables=tables
            )
