"""Writing files whole or not at all, and only over our own."""

import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from iqmstudy.base.errors import IqmError

PRIVATE_FOLDER = ".iqmstudy"
_FILE_LIST = "written.json"

PathLike = str | os.PathLike[str]


def _write_error(path: Path, error: OSError) -> IqmError:
    if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113, never raises
        return IqmError(
            f"Cannot replace {path}: {error.strerror}. If it is open in another program, such as "
            "Excel, close it and run the same command again. Otherwise check its permissions."
        )
    return IqmError(f"Cannot write {path}: {error.strerror}.")


def write_atomically(path: Path, content: str | bytes) -> None:
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode("utf-8") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise _write_error(path, error) from error
    finally:
        if partial.exists():
            partial.unlink()


def to_json(content: Any) -> str:
    return json.dumps(content, indent=2, ensure_ascii=False, default=str) + "\n"


def read_versioned(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """Read one of our JSON formats."""
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise IqmError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise IqmError(f"Cannot read {path}: it is not valid JSON ({error}).") from error
    if not isinstance(content, dict) or content.get("format") != kind:
        raise IqmError(f"{path} is not an {kind} file.")
    check_version(path, content.get("format_version"), newest)
    return content


def check_version(path: Path, version: Any, newest: int) -> None:
    if not isinstance(version, int) or version < 1:
        raise IqmError(f"{path} has no valid format_version.")
    if version > newest:
        raise IqmError(
            f"{path} has format version {version}, and this iqmstudy reads up to {newest}. "
            "Upgrade iqmstudy to open it."
        )


def purpose_of(folder: Path) -> str | None:
    """The command whose results a folder holds, if it says."""
    listed = folder / PRIVATE_FOLDER / _FILE_LIST
    return read_versioned(listed, "iqmstudy file list", 1)["purpose"] if listed.exists() else None


class OutputFolder:
    """A folder that one command holds, with a list of the files that were written to it."""

    def __init__(self, path: Path, purpose: str) -> None:
        self.path = path
        self.private = path / PRIVATE_FOLDER
        self._purpose = purpose
        self._list = self.private / _FILE_LIST
        self._owned: set[str] = set()
        self._fresh: set[str] = set()
        if self._list.exists():
            record = read_versioned(self._list, "iqmstudy file list", 1)
            self._owned = set(record["files"])
            if self._owned and record["purpose"] != purpose:
                raise IqmError(
                    f"{path} holds the results of '{record['purpose']}'. Choose another folder."
                )

    def holds(self, name: str) -> bool:
        return name in self._owned

    def claim(self, *names: str) -> None:
        """Refuse, before any work is done, to replace what someone else put here."""
        for name in names:
            if name not in self._owned and os.path.lexists(self.path / name):
                raise IqmError(
                    f"{self.path / name} was not written by iqmstudy, and will not be replaced. "
                    "Move it, or choose another folder."
                )

    def check_replaceable(self, names: Iterable[str] | None = None) -> None:
        """Refuse to go on if another program has one of our files open. By default, check all.

        Windows neither replaces nor renames such a file, so renaming it to itself is a test
        that changes nothing. Other systems allow both.
        """
        for name in sorted(self._owned if names is None else self._owned.intersection(names)):
            path = self.path / name
            try:
                path.rename(path)
            except PermissionError as error:
                raise _write_error(path, error) from error
            except OSError:  # the file is gone, or this disk does not allow the test
                pass

    def reserve(self, *names: str) -> None:
        """List files before they are written, so that a crash leaves no orphan."""
        self.claim(*names)
        if not self._owned.issuperset(names):
            self._record(self._owned.union(names))

    def write(self, files: dict[str, str | bytes]) -> None:
        self.check_replaceable(files)
        self.reserve(*files)
        self._fresh |= set(files)
        for name, content in files.items():
            write_atomically(self.path / name, content)

    def remove_stale(self, *prefixes: str) -> None:
        """Remove what an earlier run wrote and this one did not: it describes other data."""
        stale = {name for name in self._owned - self._fresh if name.startswith(prefixes)}
        self.check_replaceable(stale)
        for path in (self.path / name for name in stale):
            try:
                if path.parent.resolve().is_relative_to(self.path.resolve()):
                    path.unlink(missing_ok=True)
            except OSError as error:
                raise _write_error(path, error) from error
        self._record(self._owned - stale)

    def _record(self, names: set[str]) -> None:
        self._owned = names
        record = {"format": "iqmstudy file list", "format_version": 1, "purpose": self._purpose}
        write_atomically(self._list, to_json(record | {"files": sorted(names)}))


@contextmanager
def output_folder(path: PathLike, purpose: str) -> Iterator[OutputFolder]:
    """Hold a folder against other runs. The system lets go of it if we are killed."""
    import filelock

    folder = Path(path).expanduser()
    lock = filelock.FileLock(folder / PRIVATE_FOLDER / "lock")
    try:
        (folder / PRIVATE_FOLDER).mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise IqmError(
            f"Another run is writing to {folder}. Wait for it to end, or choose another folder."
        ) from None
    except OSError as error:
        raise IqmError(f"Cannot write to {folder}: {error.strerror}.") from error
    try:
        yield OutputFolder(folder, purpose)
    finally:
        lock.release()
