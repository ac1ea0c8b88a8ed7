"""Scores as they come in, so that nothing is computed twice or lost."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import check_version

FORMAT_VERSION = 1

Outcome = float | str | None  # a score, the reason for having none, or no rate
Record = tuple[str, str, Outcome]  # the pair's key, the measure's key, the outcome


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def outcomes(self, pair: str) -> dict[str, Outcome]:
        query = "SELECT measure, outcome FROM scores WHERE pair = ?"
        return dict(self._connection.execute(query, (pair,)))

    def add(self, records: Iterable[Record]) -> None:
        with self._connection:
            self._connection.executemany("INSERT OR REPLACE INTO scores VALUES (?, ?, ?)", records)


@contextmanager
def open_store(folder: Path | None) -> Iterator[Store]:
    """In a file in `folder`, or else in memory."""
    path = folder / "scores.sqlite" if folder else Path(":memory:")
    try:
        with closing(sqlite3.connect(path)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            check_version(path, version or FORMAT_VERSION, FORMAT_VERSION)
            if not version:
                connection.execute(
                    "CREATE TABLE IF NOT EXISTS scores "
                    "(pair TEXT, measure TEXT, outcome, PRIMARY KEY (pair, measure)) WITHOUT ROWID"
                )
                connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            yield Store(connection)
    except sqlite3.OperationalError as error:
        raise IqmError(
            f"Cannot store scores in {path}: {error}. Those stored so far are safe: free some "
            "space or repair the disk, and then run the same command to resume."
        ) from error
    except sqlite3.DatabaseError as error:
        raise IqmError(f"{path} is damaged ({error}). Delete it to score again.") from error
