"""A table of things by name, shared by measures and distortions."""

import re
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import fold

Entry = TypeVar("Entry")


def is_built_in(function: Callable[..., Any]) -> bool:
    return (getattr(function, "__module__", None) or "").startswith("iqmstudy.")


class Registry(Generic[Entry]):
    def __init__(self, kind: str, reserved: tuple[str, ...] = ()) -> None:
        self._kind = kind
        self._entries: dict[str, Entry] = {}
        self._taken = set(map(fold, reserved))

    def add(self, name: str, entry: Entry, *, built_in: bool) -> None:
        """A user's entry replaces an earlier one of theirs, as when a cell is run again."""
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d][\w-]*", name):
            raise IqmError(
                f"A {self._kind} needs a name of letters, digits, '-' and '_'; got {name!r}."
            )
        if fold(name) in self._taken:
            raise IqmError(f"The name '{name}' is taken. Give your {self._kind} another.")
        self._entries[fold(name)] = entry
        if built_in:
            self._taken.add(fold(name))

    def get(self, name: str) -> Entry | None:
        return self._entries.get(fold(name))

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries.values())
