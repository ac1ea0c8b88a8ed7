"""A job's tables, each with the caption under which it goes into a paper."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd


class Caption(NamedTuple):
    text: str
    columns: str | None = None
    """Those that fit on a page, between commas, where the table has too many."""


class Tables(dict[str, pd.DataFrame]):
    """By the names that they have in tables/."""

    def __init__(self, tables: Iterable[tuple[str, pd.DataFrame]] = ()) -> None:
        super().__init__(tables)  # dataclasses.asdict copies a dict by calling its class
        self.captions: dict[str, Caption] = {}

    def add(self, name: str, table: pd.DataFrame, caption: str, columns: str | None = None) -> None:
        self[name], self.captions[name] = table, Caption(caption, columns)

    def extend(self, other: "Tables") -> None:
        self.update(other)
        self.captions.update(other.captions)
