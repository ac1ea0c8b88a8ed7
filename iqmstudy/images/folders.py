"""Finding the images in a folder."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PRIVATE_FOLDER
from iqmstudy.base.names import listing

LOSSLESS_SUFFIXES = frozenset(
    {".png", ".bmp", ".tif", ".tiff", ".ppm", ".pgm", ".pbm", ".pnm", ".npy"}
    | {".webp", ".jp2", ".j2k", ".j2c"}
)
SUFFIXES = LOSSLESS_SUFFIXES | {".jpg", ".jpeg", ".jfif", ".gif", ".avif"}
_UNREADABLE_SUFFIXES = {".heic", ".heif", ".jxl", ".exr", ".psd", ".tga", ".dng", ".cr2", ".nef"}


def find_images(folder: Path) -> dict[str, Path]:
    """Every image at any depth, by its name relative to the folder, in order of name."""
    if not folder.is_dir():
        raise IqmError(f"{folder} is not a folder.")
    found, unreadable, visited = {}, [], set()
    for parent, children, files in os.walk(folder, followlinks=True, onerror=_refuse):
        here = Path(parent)
        # Our own figures are no test images, and a link may lead round in a circle.
        if (here != folder and PRIVATE_FOLDER in children) or here.resolve() in visited:
            children.clear()
            continue
        visited.add(here.resolve())
        passed_over = {"__MACOSX", "@eaDir"} | (
            {"figures"} if PRIVATE_FOLDER in children else set()
        )
        children[:] = sorted(c for c in children if c[0] != "." and c not in passed_over)
        for path in (here / file for file in files if not file.startswith(".")):
            if path.suffix.lower() in SUFFIXES:
                found[printable(path.relative_to(folder).as_posix())] = path
            elif path.suffix.lower() in _UNREADABLE_SUFFIXES:
                unreadable.append(printable(path.name))
    if unreadable:
        warn(f"{folder}: passed over images in formats that cannot be read: {listing(unreadable)}.")
    return dict(sorted(found.items()))


def _refuse(error: OSError) -> None:
    raise IqmError(f"Cannot list {error.filename}: {error.strerror}.")


def printable(name: str) -> str:
    """A file name as proper text, whatever the locale made of its bytes."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def loose_name(name: str) -> str:
    """A relative path less what copying and converting change: case, slashes and the suffix."""
    path = PurePosixPath(unicodedata.normalize("NFC", name).replace("\\", "/").casefold())
    return str(path.with_suffix("") if path.suffix in SUFFIXES else path)


def by_loose_name(names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[loose_name(name)].append(name)
    return dict(groups)


class Pairing(NamedTuple):
    pairs: dict[str, tuple[Path, Path]]
    unpaired: list[Path]


def pair_folders(references: Path, distorted: Path) -> Pairing:
    """Pair by name; failing that by loose name, where only one reference has it."""
    left, right = find_images(references), find_images(distorted)
    alike = by_loose_name(left)
    pairs = {}
    for name, path in right.items():
        partners = [name] if name in left else alike.get(loose_name(name), [])
        if len(partners) == 1:
            pairs[name] = (left[partners[0]], path)
    used = {path for pair in pairs.values() for path in pair}
    return Pairing(pairs, [p for p in (*left.values(), *right.values()) if p not in used])
