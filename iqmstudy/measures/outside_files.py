"""A file that a measure needs beside the images, such as a trained model."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from iqmstudy.base.errors import IqmError


class Loaded(NamedTuple):
    name: str
    sha256: str
    parsed: Any


class OutsideFile(NamedTuple):
    parse: Callable[[bytes, str], Any]
    default: Callable[[], Path]

    def load(self, owner: str, option: str, given: str | None) -> Loaded:
        path = self.default() if given is None else Path(given).expanduser()
        try:
            content = path.read_bytes()
        except OSError as error:
            raise IqmError(
                f"Cannot read {path}, the {option} of {owner}: {error.strerror}."
            ) from None
        return Loaded(
            path.name, hashlib.sha256(content).hexdigest(), self.parse(content, str(path))
        )
