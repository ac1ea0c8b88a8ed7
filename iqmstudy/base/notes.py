"""Notes for the user. Each has a code and its facts, so that no logic depends on its wording."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any


class Note(str):
    """The English text of a note, which remembers the code and the facts that it was made from.

    It is a string so that users can print, search and save it. Formatting or storing it gives
    plain text, so decide what to do before that.
    """

    code: str = ""
    facts: dict[str, Any]
    parts: tuple[str, ...] = ()
    """The notes that `joined` made this one of."""


@dataclass(frozen=True)
class NoteType:
    """Declare one as a constant beside the code that makes the note, and call it with the facts."""

    code: str
    wording: str | Callable[..., str]
    """A template for `str.format`, or a function that takes the facts as keywords."""

    def __call__(self, **facts: Any) -> Note:
        write = self.wording.format if isinstance(self.wording, str) else self.wording
        note = Note(write(**facts))
        note.code, note.facts = self.code, facts
        return note

    def among(self, notes: Any) -> list[Note]:
        """Return the notes of this type in a note, a warning, or a list or column of them."""
        return [note for note in _typed(notes) if note.code == self.code]

    def marks(self, notes: Iterable[Any]) -> list[bool]:
        """Tell for each row of a `note` column whether it has a note of this type."""
        return [bool(self.among(note)) for note in notes]


def joined(*notes: str, separator: str = "; ") -> str:
    """Put several notes into one text that keeps their types. Empty notes are skipped."""
    parts = tuple(filter(None, notes))
    if len(parts) < 2:
        return parts[0] if parts else ""
    note = Note(separator.join(parts))
    note.parts, note.facts = parts, {}
    return note


def clauses_of(note: str) -> list[str]:
    """Return the texts that a note was joined from."""
    if isinstance(note, Note) and note.parts:
        return [clause for part in note.parts for clause in clauses_of(part)]
    return [note] if note else []


def codes_of(notes: Any) -> set[str]:
    """Return the codes in a note, a warning, or a list or column of them."""
    return {note.code for note in _typed(notes)}


def _typed(notes: Any) -> Iterator[Note]:
    if isinstance(notes, Note):
        yield from _typed(notes.parts) if notes.parts else [notes]
    elif isinstance(notes, Warning):
        yield from _typed(notes.args)
    elif isinstance(notes, Iterable) and not isinstance(notes, str):
        for note in notes:
            yield from _typed(note)
