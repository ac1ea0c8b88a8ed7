"""The folder, the store and the workers that a command holds while it runs."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from iqmstudy.base.files import OutputFolder, PathLike, output_folder
from iqmstudy.base.running import Running
from iqmstudy.report.blocks import REPORT
from iqmstudy.study.engine import Engine
from iqmstudy.study.folder import FILES
from iqmstudy.study.store import Store, open_store
from iqmstudy.workflows.jobs.job import finish
from iqmstudy.workflows.jobs.kinds import ScoredJob
from iqmstudy.workflows.results import Results, results_of


class _FolderEngine(Engine):
    """Checks that the results can be written before it computes any.

    A run that finds all of its scores and its report up to date may leave files open.
    """

    def __init__(self, store: Store, running: Running, folder: OutputFolder) -> None:
        super().__init__(store, running)
        self._folder = folder

    def _compute(self, *arguments: Any, **options: Any) -> None:
        self._folder.check_replaceable()
        super()._compute(*arguments, **options)


@contextmanager
def scoring(
    out: PathLike | None, purpose: str, running: Running
) -> Iterator[tuple[OutputFolder | None, Engine]]:
    """Without `out`, nothing touches the disk."""
    with nullcontext() if out is None else output_folder(out, purpose) as folder:
        if folder:
            folder.claim(*FILES, REPORT)
        with open_store(folder.private if folder else None) as store:
            yield (
                folder,
                _FolderEngine(store, running, folder) if folder else Engine(store, running),
            )


def finished_results(
    job: ScoredJob, folder: OutputFolder | None, engine: Engine, *, report: bool = True
) -> Results:
    if folder:
        finish(job, folder, report=report)
    return results_of(job, folder.path if folder else None, engine.computed)
