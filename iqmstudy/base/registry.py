"""A table of things by name, shared by measures and distortions."""

import re
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import fold

Entry = TypeVar("Entry")

BUILT_IN = "builtin/"  # before a name, reaches past a user's declaration of it


def is_built_in(function: Callable[..., Any]) -> bool:
    return (getattr(function, "__module__", None) or "").startswith("iqmstudy.")


class Registry(Generic[Entry]):
    """Our entries and the user's are kept apart, and the user's win.

    `reserved` are the names that release 0.1 refused. It never grows: programs may use any other.
    """

    def __init__(self, kind: str, reserved: Iterable[str]) -> None:
        self._kind = kind
        self._reserved = set(map(fold, reserved))
        self._built_in: dict[str, tuple[str, Entry]] = {}
        self._own: dict[str, tuple[str, Entry]] = {}

    def add(self, name: str, entry: Entry, *, built_in: bool) -> None:
        """A user's entry replaces an earlier one of theirs, as when a cell is run again."""
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d][\w-]*", name):
            raise IqmError(
                f"A {self._kind} needs a name of letters, digits, '-' and '_'; got {name!r}."
            )
        if not built_in and fold(name) in self._reserved:
            raise IqmError(
                f"The name '{name}' is already in use. Give your {self._kind} another name."
            )
        (self._built_in if built_in else self._own)[fold(name)] = name, entry

    def get(self, name: str) -> Entry | None:
        key = fold(name)
        found = self._own.get(key) or self._built_in.get(key.removeprefix(BUILT_IN))
        return found[1] if found else None

    def is_own(self, name: str) -> bool:
        return fold(name) in self._own

    def by_name(self) -> dict[str, Entry]:
        """Ours and then the user's, each under a name that `get` finds it by."""
        ours = {
            BUILT_IN + name if self.is_own(name) else name: entry
            for name, entry in self._built_in.values()
        }
        return ours | dict(self._own.values())
