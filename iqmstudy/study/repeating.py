"""The command that repeats a study with more measures, on the same images and settings."""

import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from iqmstudy.base.files import PathLike
from iqmstudy.base.names import in_words
from iqmstudy.base.options import as_text
from iqmstudy.base.shell import quoted
from iqmstudy.study.record import Record

_MEASURES = "--measures"
_FLAGS = {
    *("images", "measures", "distortions", "factors", "scales", "match", "replicates", "seed"),
    *("luma", "data_range", "clip", "crop", "background", "skip_unreadable", "allow_commands"),
    *("boxplots", "people", "anchor"),
}


def how_to_add_measures(
    record: Record | None, measures: Iterable[str], folder: PathLike | None = None
) -> str:
    """Return the advice on how to score a study by further measures.

    It ends in a command where the command line can express the study. `record` is None for a
    table that came without one, and `folder` is the run folder, if it is known.
    """
    added = list(dict.fromkeys(measures))
    names = in_words(added)
    if record is None:
        return f"Score your images by {names} too, and add those scores to the table."
    if "arguments" not in record:
        return (
            f"Add {names} to the measures of your study, and run it again. With "
            "the same output folder, only the new scores are computed."
        )
    arguments = list(record["arguments"])
    arguments[arguments.index(_MEASURES) + 1] += "".join(f",{name}" for name in added)
    arguments += [] if folder is None else ["--out", os.fspath(folder)]
    reuse = " (add --out with this report's folder to reuse its scores)" if folder is None else ""
    return f"To include {names}, run this{reuse}: iqmstudy run {' '.join(map(quoted, arguments))}"


def as_arguments(settings: Mapping[str, Any]) -> list[str] | None:
    """Return the options of `iqmstudy run` for these settings, or None if there are none."""
    arguments = []
    for name, value in settings.items():
        flag = f"--{name.replace('_', '-')}"
        if name not in _FLAGS or (text := _as_option(name, value)) is None:
            return None
        arguments += [flag] if value is True else [flag, text]
    return arguments


def _as_option(name: str, value: Any) -> str | None:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Real) and value is not False:
        return as_text(value)
    if name in ("images", "people"):
        return None
    if isinstance(value, Mapping):
        # "blur=1" names a step with a fixed value, and not a level.
        is_plain = name == "match" or (
            name == "distortions" and all(map(_are_levels, value.items()))
        )
        value = [f"{k}={_as_option('', v)}" for k, v in value.items()] if is_plain else None
    if not isinstance(value, list | tuple) or not all(isinstance(v, str | Real) for v in value):
        return None
    return ",".join(map(as_text, value))


def _are_levels(entry: tuple[Any, Any]) -> bool:
    name, levels = entry
    is_name = isinstance(name, str) and name.isidentifier()
    return is_name and isinstance(levels, list | tuple) and len(levels) > 1
