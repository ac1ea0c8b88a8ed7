"""Reading a study file."""

import tomllib
from pathlib import Path
from typing import Any

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import check_version
from iqmstudy.base.names import split_list, unknown
from iqmstudy.base.options import Seed, check_value
from iqmstudy.datasets.catalogue import CORPORA
from iqmstudy.distortions.commands import command_coder
from iqmstudy.distortions.programs import shown
from iqmstudy.distortions.registry import DISTORTIONS
from iqmstudy.measures.selection import relative_to
from iqmstudy.tables.files.encodings import read_text

FORMAT_VERSION = 1

_FILE_KEYS: dict[str, Any] = {
    "format_version": int,
    "images": str,
    "measures": str | list[str],
    "distortions": dict[str, list[int | float] | int | float | str | dict[str, Any]] | list[str],
    "factors": str | list[str],
    "image_factors": dict[str, dict[str, str | int | float]],
    "seed": Seed,
    "luma": str,
    "data_range": float | tuple[float, float],
    "skip_unreadable": bool,
    "clip": bool,
    "crop": int,
    "background": str | int,
    "coders": dict[str, dict[str, Any]],
    "scales": list[float],
    "match": dict[str, list[float] | float] | str,
    "replicates": int,
}
# A user's distortion or factor may have these names.
_LATER_KEYS = {"background", "clip", "coders", "crop", "scales", "match", "replicates"}


def read_study_file(path: Path, allow_commands: bool) -> dict[str, Any]:
    """A study file's settings, with paths taken from the file's own folder."""
    try:
        content = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        hint = " Write paths with / or in 'single quotes'." if "\\" in read_text(path) else ""
        raise IqmError(f"{path} is not valid TOML: {error}.{hint}") from error
    check_version(path, content.pop("format_version", 1), FORMAT_VERSION)
    for key, value in content.items():
        if key not in _FILE_KEYS:
            raise IqmError(f"{path}: {unknown('key', key, _FILE_KEYS)}")
        if isinstance(value, dict) and (strays := _strays(key, value)):
            raise IqmError(f"{path}: move {min(strays)} above the first [section].")
        content[key] = check_value(f"{path}: {key}", _FILE_KEYS[key], value)

    def beside(name: str) -> Path:
        return path.parent / Path(name.replace("\\", "/")).expanduser()

    if "images" in content and content["images"] not in CORPORA:
        content["images"] = beside(content["images"])
    if "measures" in content:
        names = split_list(content["measures"])
        content["measures"] = [relative_to(name, path.parent) for name in names]
    for settings in content.get("coders", {}).values():
        settings["folder"] = beside(str(settings.get("folder", ".")))
    if content.get("coders") and not allow_commands:
        raise IqmError(f"{path}{_commands(content['coders'])}")
    return content


def _strays(title: str, section: dict[str, Any]) -> list[str]:
    """Keys of the file that were written below the heading of a section."""
    keys = section.keys() & _FILE_KEYS
    for key, kind in (("scales", list), ("match", dict | str), ("replicates", int)):
        is_own = DISTORTIONS.get(key) or (key == "match" and title in ("coders", "image_factors"))
        if isinstance(section.get(key), kind) and not is_own:
            return [key]
    return [key for key in keys if key not in _LATER_KEYS or isinstance(section[key], bool)]


def _commands(coders: dict[str, Any]) -> str:
    """What the file would run, for its reader to judge."""
    try:
        trips = [command_coder(name, settings).trip for name, settings in coders.items()]
    except IqmError as error:
        return f": {error}"
    lines = []
    for trip in trips:
        lines += [f"  in {shown([str(trip.folder)])}:"]
        lines += [f"    {shown(command)}" for command in (trip.encode, trip.decode)]
    advice = "If you trust them, pass --allow-commands (allow_commands=True in Python)."
    return "\n".join([" runs these commands:", *lines, advice])
