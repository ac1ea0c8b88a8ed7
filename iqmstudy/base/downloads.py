"""Named sets of files, which are found in a local copy or downloaded to a cache."""

import csv
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import write_atomically
from iqmstudy.base.progress import progress_bar
from iqmstudy.base.transfer import DownloadError as DownloadError
from iqmstudy.base.transfer import download

Entry = dict[str, str]  # a row of a list: file, url, sha256, bytes


@dataclass(frozen=True)
class Dataset:
    name: str
    use: str
    description: str
    credit: str
    terms: str
    file_list: str | None = None  # a path inside the package
    other_folder_names: tuple[str, ...] = ()
    folder: str | None = None  # the one that holds its own images, if it is a part of a database
    adds_to: "Dataset | None" = None  # another part, whose cache and common files it shares
    strengths: str | None = None  # a path inside the package, if its images are to be rebuilt

    def local_copy(self) -> Path | None:
        """The folder of this name in one of those listed in IQMSTUDY_DATA."""
        for root in filter(None, os.environ.get("IQMSTUDY_DATA", "").split(os.pathsep)):
            if not Path(root).expanduser().is_dir():
                raise IqmError(f"IQMSTUDY_DATA names {root}, which is not a folder.")
            for name in (self.name, *self.other_folder_names):
                copy = Path(root, name).expanduser()
                if copy.is_dir() and (name == self.name or self._is_within(copy)):
                    return copy
        return None

    def _is_within(self, database: Path) -> bool:
        return not self.adds_to or any(p.name.lower() == self.folder for p in database.iterdir())

    @property
    def cache(self) -> Path:
        root = os.environ.get("IQMSTUDY_CACHE")
        if not root:
            import pooch

            root = str(pooch.os_cache("iqmstudy"))
        return Path(root).expanduser() / (self.adds_to or self).name


def entries(dataset: Dataset) -> list[Entry]:
    listed = resources.files("iqmstudy") / str(dataset.file_list)
    own = list(csv.DictReader(listed.read_text(encoding="utf-8").splitlines()))
    if other := dataset.adds_to:
        return [e for e in entries(other) if not e["file"].startswith(f"{other.folder}/")] + own
    return own


def is_intact(path: Path, entry: Entry) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == entry["sha256"]
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError as error:
        raise DownloadError(
            f"Cannot read {path}: {error.strerror}. Ask its owner to make it readable, or set "
            "IQMSTUDY_CACHE to a folder of your own."
        ) from error


def to_download(missing: Iterable[Entry]) -> str:
    size = sum(int(entry["bytes"]) for entry in missing)
    return f"{size / 1e6:.0f} MB to download" if size >= 1e6 else f"{size / 1e3:.0f} kB to download"


def fill_cache(dataset: Dataset, files: Mapping[Path, Entry]) -> None:
    """Download what is missing or damaged. A whole cache is only read, so it can be shared."""
    missing = {path: entry for path, entry in files.items() if not is_intact(path, entry)}
    if not missing:
        return
    local = f"set IQMSTUDY_DATA to a folder with a copy in '{dataset.name}'."
    if os.environ.get("IQMSTUDY_OFFLINE"):
        damaged = [f" The cached file {path} is damaged." for path in missing if path.exists()]
        raise DownloadError(
            f"IQMSTUDY_OFFLINE forbids downloading '{dataset.name}'.{''.join(damaged[:1])} "
            f"Unset it, or {local}"
        )
    for folder in dict.fromkeys(path.parent for path in missing):
        _require_writable(folder, local)
    print(
        f"{dataset.name}: {to_download(missing.values())}.\n"
        f"Credit: {dataset.credit}\nTerms: {dataset.terms}",
        file=sys.stderr,
    )
    with progress_bar(f"Fetching {dataset.name}", len(missing)) as advance:
        for path, entry in missing.items():
            try:
                write_atomically(path, download(entry["url"], entry["sha256"]))
            except IqmError as error:
                raise DownloadError(
                    f"Cannot download {entry['file']} of '{dataset.name}' from {entry['url']}: "
                    f"{str(error).rstrip('.')}. Run again to resume, or {local}"
                ) from error
            advance(1)


def keep_in_cache(path: Path, content: bytes) -> None:
    """Write what was made from downloaded files."""
    try:
        write_atomically(path, content)
    except IqmError as error:
        raise DownloadError(f"{error} Set IQMSTUDY_CACHE to a folder of your own.") from error


def _require_writable(folder: Path, local: str) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise DownloadError(
            f"Cannot write to the cache in {folder}: {error.strerror}. Set IQMSTUDY_CACHE to a "
            f"folder that you can write to, or {local}"
        ) from error
