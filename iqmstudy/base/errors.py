"""The errors and the warning that users meet."""

import functools
import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from iqmstudy.base.notes import NoteType

NOT_COMPUTED = NoteType("not_computed", "The {what} could not be computed. {reason}")


class IqmError(ValueError):
    """Bad input, or a run that cannot go on. The message names the cause."""


class NotApplicable(IqmError):
    """A measure or distortion has no value for this image. A study records why and goes on."""


class RangeError(IqmError):
    """Samples do not fit their range. The arguments are the finding and the advice."""

    def __str__(self) -> str:
        return " ".join(self.args)


class IqmWarning(UserWarning):
    """A result was computed, but you should check something about it."""


@contextmanager
def blamed_on(culprit: str, image: str) -> Iterator[None]:
    """Say where a measure or distortion failed, which its own traceback cannot."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, IqmError):
            error.add_note(f"Raised by {culprit} on {image}.")
        raise


@contextmanager
def optional(what: str, notes: list[str]) -> Iterator[None]:
    """Where the data do not allow one part, say why and go on with the others."""
    try:
        yield
    except IqmError as reason:
        notes.append(NOT_COMPUTED(what=what, reason=str(reason)))


def warn(message: str) -> None:
    """Warn from the first frame outside the package, where the user can see their own call."""
    ours = (str(Path(__file__).parents[1]), functools.__file__)  # cached properties pass through it
    frame, depth = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(ours):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, IqmWarning, stacklevel=depth)
