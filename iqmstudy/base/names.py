"""Forgiving look-up of names, and errors that offer the nearest valid one."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.notes import NoteType

UNUSED_VALUES = NoteType(
    "unused_values",
    "This argument takes a list of names, so the dict's values for {names} are not used.",
)


def fold(name: str) -> str:
    """The form in which names are compared: blind to case, spaces, `-`, `_` and brackets."""
    return re.sub(r"[-_\s()^]", "", unicodedata.normalize("NFKC", name)).casefold()


def unknown(
    kind: str, name: str, valid: Iterable[str], synonyms: Mapping[str, str] | None = None
) -> IqmError:
    """`synonyms` give the valid name for others that people use."""
    return IqmError(f"Unknown {kind} '{name}'. {suggestions(name, valid, synonyms)}")


def suggestions(name: str, valid: Iterable[str], synonyms: Mapping[str, str] | None = None) -> str:
    """Return the sentences that lead from a wrong name to a valid one."""
    by_fold = {fold(candidate): candidate for candidate in valid}
    if not by_fold:
        return "There are none to choose from."
    meant = {fold(other): ours for other, ours in (synonyms or {}).items()} | by_fold
    choices = f"Choose from: {listing(list(by_fold.values()), most=20)}."
    if nearest := difflib.get_close_matches(fold(name), meant, n=1, cutoff=0.5):
        guess = f"Did you mean '{meant[nearest[0]]}'?"
        return f"{guess} {choices}" if len(by_fold) <= 8 else guess
    return choices


def choose(kind: str, name: str, valid: Iterable[str], *, exactly: bool = False) -> str:
    """The valid name that `name` stands for."""
    candidates = list(valid)
    if name in candidates:
        return name
    for candidate in candidates:
        if not exactly and fold(candidate) == fold(str(name)):
            return candidate
    raise unknown(kind, str(name), candidates)


def listing(items: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def in_words(names: list[str], joint: str = "and") -> str:
    """As in "a, b and c"."""
    if not 1 < len(names) <= 8:
        return listing(names, 8)
    return f"{', '.join(names[:-1])} {joint} {names[-1]}"


def counted(number: int, noun: str) -> str:
    plural = "es" if noun.endswith("s") else "s"
    return f"{number} {noun}{'' if number == 1 else plural}"


def cell_name(distortion: str, labels: Mapping[Any, object]) -> str:
    """Such as "jpeg (subsampling=444)": a distortion in one cell of a design."""
    cell = ", ".join(f"{name}={str(label).removesuffix('.0')}" for name, label in labels.items())
    return f"{distortion} ({cell})" if cell else distortion


def split_list(names: str | Iterable[str] | None) -> list[str]:
    """Return the names in any collection, or in a text such as "a,b:x=1,y=2"."""
    if names is None:
        return []
    if isinstance(names, Mapping) and (keys := [k for k in names if names[k] is not None]):
        warn(UNUSED_VALUES(names=listing(keys)))
    if not isinstance(names, Iterable):
        raise IqmError(f"Expected a name or a list of names, not {names!r}.")
    if not isinstance(names, str):
        return [str(name) if isinstance(name, str) else name for name in names]  # not NumPy's
    items: list[str] = []
    for piece in filter(None, map(str.strip, names.split(","))):
        if items and ":" in items[-1] and re.match(r"\w+\s*=", piece):
            items[-1] += f":{piece}"
        else:
            items.append(piece)
    return items
