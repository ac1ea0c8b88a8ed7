"""What every kind of job declares, and the one way to finish one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from iqmstudy.analysis.captioned import Tables
from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PRIVATE_FOLDER, OutputFolder, write_atomically
from iqmstudy.report.blocks import REPORT, Document
from iqmstudy.report.publishing import Files, publish
from iqmstudy.workflows.jobs import stamps

_PUBLISHED = (REPORT, "tables/", "figures/", "supermetric")


@dataclass(frozen=True, kw_only=True, eq=False)
class Job(ABC):
    """Scores, with all else that decides their tables and their page.

    A kind imports its statistics and its page in the method that needs them: they are slow to
    load, and opening a folder needs neither.
    """

    processes: int | None = 1
    """The most that analysing and drawing may use. None stands for every core."""

    @classmethod
    @abstractmethod
    def open(cls, folder: Path) -> Self:
        """The same job again, from what was `stored`."""

    @abstractmethod
    def stored(self) -> Files:
        """The files that `open` needs."""

    @abstractmethod
    def tables(self) -> Tables:
        """Computed on the first call."""

    @abstractmethod
    def page(self) -> Document:
        """Its figures are drawn only when they are wanted."""

    def with_measures(self, names: list[str]) -> Self:
        """The same job on some of its measures."""
        raise IqmError(
            "Measures can be chosen only in a folder of run, analyze, evaluate or rank. For "
            "reproduce, give its subfolder study or opinion."
        )

    def models(self) -> Files:
        """What it fitted, for use elsewhere."""
        return {}


def finish(job: Job, folder: OutputFolder, *, report: bool = True) -> None:
    """Store a job, and publish its tables, figures and page unless they are there already."""
    stored = job.stored()
    digest = stamps.digest_of(stored)
    if report and stored and stamps.is_current(folder, digest):
        job.tables()  # for the warnings that go with them
        return
    folder.check_replaceable()
    # If no new report follows, the old one must not remain beside the new scores.
    folder.remove_stale(*_PUBLISHED)
    private = [name for name in stored if name.startswith(PRIVATE_FOLDER)]
    folder.write({name: content for name, content in stored.items() if name not in private})
    for name in private:
        write_atomically(folder.path / name, stored[name])
    if report:
        folder.write(models := job.models())
        published = publish(folder, job.tables(), job.page(), job.processes)
        stamps.stamp(folder, digest, [*stored, *models, *published])
