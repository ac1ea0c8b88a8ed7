"""Where units run: here, in worker processes, or on a Dask cluster."""

import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Generator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.heap import collect_less_often, keep_heap
from iqmstudy.base.machine import available_memory, core_count
from iqmstudy.base.notes import NoteType
from iqmstudy.study.store import Record
from iqmstudy.study.work import Task, do_unit, portable

Unit = list[Task]

# Measured peaks with all measures, rounded up; see docs/performance.md.
_BASE_BYTES, _BYTES_PER_PIXEL, _BYTES_PER_SAMPLE = 1e9, 100, 35
_RESUME = "The scores so far are stored; run the same command to resume."

FEWER_WORKERS = NoteType(
    "fewer_workers",
    "Only {used} of {wanted} workers are used, because each may need {gigabytes:.1f} GB of memory.",
)


def tapered(units: list[Unit], count: int) -> list[Unit]:
    """The costliest first, and the last ones cut ever smaller, so that workers finish together.

    Each cut costs one more reading and transforming of a reference.
    """

    def cost(unit: Unit) -> int:
        return len(unit) * math.prod(unit[0].case.reference.shape)

    left, pieces = sum(map(cost, units)), []
    for unit in sorted(units, key=cost, reverse=True):
        while unit:
            size = max(left // (count * cost(unit[:1])), 1)
            piece, unit = unit[:size], unit[size:]
            pieces.append(piece)
            left -= cost(piece)
    return pieces


def worker_count(units: list[Unit], jobs: int | None) -> int:
    if jobs == 1 or len(units) == 1:
        return 1
    wanted = min(jobs or core_count(), len(units))
    shapes = {unit[0].case.reference.shape for unit in units}
    each = _BASE_BYTES + max(
        h * w * (_BYTES_PER_PIXEL + k * _BYTES_PER_SAMPLE) for h, w, k in shapes
    )
    affordable = max(1, int(available_memory() // each))
    if affordable < wanted:
        warn(FEWER_WORKERS(used=affordable, wanted=wanted, gigabytes=each / 1e9))
    return min(wanted, affordable)


def _start_worker(parent: int) -> None:
    import psutil

    def outlive_nobody(process: Any) -> None:
        with suppress(psutil.Error):
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    keep_heap()
    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=outlive_nobody, args=(psutil.Process(parent),), daemon=True).start()


def run_locally(units: list[Unit], jobs: int | None) -> Generator[list[Record], None, None]:
    """Each unit's records, as it finishes."""
    count = worker_count(units, jobs)
    if count == 1:
        yield from (do_unit(unit, jobs) for unit in units)
        return
    import joblib

    cores = (jobs or core_count()) // count
    parallel = joblib.Parallel(
        count,
        backend="loky",
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )
    calls = (joblib.delayed(do_unit)(unit, cores) for unit in tapered(units, count))
    try:
        with warnings.catch_warnings():
            # loky replaces a worker that has grown by 300 MB, between units. Nothing is lost.
            warnings.filterwarnings("ignore", "A worker stopped while", module="joblib")
            yield from parallel(calls)
    except BrokenProcessPool as error:
        if type(error).__name__ != "TerminatedWorkerError":
            raise
        message = f"A worker was killed, perhaps for lack of memory (try fewer jobs). {_RESUME}"
        raise IqmError(message) from error


def run_on_cluster(units: list[Unit], scheduler: Any) -> Generator[list[Record], None, None]:
    """Units go to Dask directly, each carrying its images.

    joblib's Dask backend scatters large arguments, and what a dead worker held is then lost.
    """
    try:
        import distributed
    except ImportError:
        raise IqmError('A scheduler needs the dask extra: pip install ".[dask]".') from None
    with ExitStack() as stack:
        client = scheduler
        try:
            if isinstance(scheduler, str):
                distributed.comm.get_address_host_port(scheduler)  # Client hangs on a malformed one
                client = distributed.Client(scheduler, timeout=15, set_as_default=False)
                stack.enter_context(client)
            threads = sum(client.nthreads().values())
        except (OSError, ValueError) as error:
            raise IqmError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from error
        if not threads:
            warn("The Dask scheduler has no workers yet. Waiting for some.")
        waiting = iter(units)
        running = distributed.as_completed(loop=client.loop)
        stack.callback(lambda: client.cancel(list(running.futures)))

        def top_up() -> None:
            room = 2 * sum(client.nthreads().values()) + 2 - running.count()
            for unit in islice(waiting, max(room, 0)):
                running.add(client.submit(_do_packed, _Packed(portable(unit)), pure=False))

        top_up()
        for future in running:
            try:
                yield future.result()
            except (distributed.KilledWorker, distributed.CancelledError) as error:
                raise IqmError(
                    f"The Dask cluster failed to score an image: {error} {_RESUME}"
                ) from error
            top_up()


class _Packed:
    """Keeps Dask from searching the lists and tuples of a unit for tasks of its own."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit


def _do_packed(packed: _Packed) -> list[Record]:
    return do_unit(packed.unit)
