"""Doing a few independent jobs side by side, in copies of this process.

A copy starts at once, with every library loaded and every setting in force. Where forking is not
safe, the jobs are simply done in turn.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from iqmstudy.base.machine import core_count
from iqmstudy.base.notes import codes_of

Result = TypeVar("Result")

_MOST_PROCESSES = 6
_IDLE_THREADS = ("ExecutorManagerThread", "QueueFeederThread")  # of the pool that scored
_SIGNAL_ON_PARENTS_DEATH = 1  # prctl's name for the setting


def _processes(wanted: int | None) -> int:
    """Another thread may hold a lock at the moment of the fork, so there must be none at work."""
    busy = [t for t in threading.enumerate() if not t.name.startswith(_IDLE_THREADS)]
    if sys.platform != "linux" or len(busy) > 1 or multiprocessing.parent_process():
        return 1
    return min(wanted or core_count(), _MOST_PROCESSES)


def side_by_side(
    jobs: Sequence[Callable[[], Result]], processes: int | None = None
) -> list[Result]:
    """The jobs' results, in order. This process does the first; put the longest early.

    Jobs must only compute. One that fails in a copy is done again here, and so raises here.
    """
    count = min(_processes(processes), len(jobs))
    if count < 2:
        return [job() for job in jobs]
    context, copies, done = multiprocessing.get_context("fork"), [], {}
    # Each byte is a ticket for one job. Reading it needs no lock that a killed copy could keep.
    tickets, dispenser = os.pipe()
    os.write(dispenser, bytes(range(1, min(len(jobs), 256))))
    os.close(dispenser)
    try:
        with warnings.catch_warnings(), suppress(OSError):  # out of memory or of processes
            warnings.simplefilter("ignore", DeprecationWarning)  # of the idle threads
            for _ in range(count - 1):
                receiver, sender = context.Pipe(duplex=False)
                copy = context.Process(target=_work, args=(jobs, tickets, sender), daemon=True)
                copy.start()
                sender.close()
                copies.append((copy, receiver))
        done[0] = jobs[0]()
        done |= {place: jobs[place]() for place in _claim_jobs(tickets)}
        for _, receiver in copies:
            with suppress(EOFError):
                results, caught = receiver.recv()
                done |= results
                for message, category, file, line in caught:
                    warnings.warn_explicit(message, category, file, line)
    finally:
        os.close(tickets)
        for copy, receiver in copies:
            receiver.close()
            copy.kill()
            copy.join()
    return [done[place] if place in done else job() for place, job in enumerate(jobs)]


def _claim_jobs(tickets: int) -> Iterator[int]:
    while ticket := os.read(tickets, 1):
        yield ticket[0]


def _text(warning: Any) -> str:
    """`str` would lose the type of a note."""
    return warning.args[0] if codes_of(warning) else str(warning)


def _work(jobs: Sequence[Callable[[], Any]], tickets: int, sender: Any) -> None:
    try:
        # A copy that outlived us would keep the run folder locked.
        ctypes.CDLL(None).prctl(_SIGNAL_ON_PARENTS_DEATH, signal.SIGKILL)
        with warnings.catch_warnings(record=True) as caught:
            results = {place: jobs[place]() for place in _claim_jobs(tickets)}
        sender.send(
            (results, [(_text(w.message), w.category, w.filename, w.lineno) for w in caught])
        )
    finally:
        os._exit(0)
