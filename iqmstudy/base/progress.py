"""A progress bar that stays quiet where nobody is watching."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_SECONDS = 15


@contextmanager
def progress_bar(title: str, total: int, *, show: bool = True) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the work just done. Logs get a line now and then."""
    if not show or not total:
        yield lambda done: None
    elif sys.stderr is not None and sys.stderr.isatty():
        from rich import console, progress

        columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
        with progress.Progress(*columns, console=console.Console(stderr=True)) as bar:
            task = bar.add_task(title, total=total)
            yield lambda done: bar.advance(task, done)
    else:
        count, last = 0, time.monotonic()

        def log(done: int) -> None:
            nonlocal count, last
            count += done
            if time.monotonic() - last > _LOG_SECONDS:
                last = time.monotonic()
                print(f"{title}: {count} of {total}", file=sys.stderr)

        yield log
