"""Fetching the named data sets on first use."""

import csv
import io
import os
import sys
from importlib import resources
from pathlib import Path

import numpy as np

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import write_atomically
from iqmstudy.base.names import choose
from iqmstudy.base.progress import progress_bar
from iqmstudy.datasets.catalogue import DATASETS, Dataset
from iqmstudy.images.formats import decode

Entry = dict[str, str]
_ATTEMPTS = 3


class DownloadError(IqmError):
    pass


def entries(dataset: Dataset) -> list[Entry]:
    listed = resources.files(__package__) / "lists" / str(dataset.file_list)
    return list(csv.DictReader(listed.read_text(encoding="utf-8").splitlines()))


def status(dataset: Dataset) -> str:
    if dataset.file_list is None:
        return "built in"
    if copy := dataset.local_copy():
        return f"local copy in {copy}"
    missing = [e for e in entries(dataset) if not (dataset.cache / "files" / e["file"]).exists()]
    megabytes = sum(int(entry["bytes"]) for entry in missing) / 1e6
    return f"{megabytes:.0f} MB to download" if missing else f"cached in {dataset.cache}"


def fetch(name: str) -> Path:
    """The folder of a named data set: a local copy, or the cache, filled if need be.

    Raises
    ------
    IqmError
        If a file cannot be downloaded or fails its hash. What has arrived is kept.
    """
    downloadable = [known.name for known in DATASETS.values() if known.file_list]
    dataset = DATASETS[choose("data set", name, downloadable)]
    if copy := dataset.local_copy():
        return copy
    folder, state = dataset.cache / "files", status(dataset)
    is_new = state.endswith("download")
    if is_new:
        if os.environ.get("IQMSTUDY_OFFLINE"):
            raise DownloadError(f"IQMSTUDY_OFFLINE bars downloading '{name}'. {_advice(dataset)}")
        notice = f"{dataset.name}: {state}.\nCredit: {dataset.credit}\nTerms: {dataset.terms}"
        print(notice, file=sys.stderr)
    listed = entries(dataset)
    with progress_bar(f"Fetching {dataset.name}", len(listed), show=is_new) as advance:
        for entry in listed:
            if "crop_side" in entry:
                original = _download(dataset, entry, dataset.cache / "originals" / entry["sha256"])
                _keep(folder / entry["file"], _square(original, entry))
            else:
                _download(dataset, entry, folder / entry["file"])
            advance(1)
    return folder


def dataset_or(name: str, fallback: str | None) -> str | None:
    """`name` if that data set is at hand or can be downloaded; else, with a warning, `fallback`."""
    try:
        fetch(name)
    except DownloadError as error:
        instead = f"Using '{fallback}' instead." if fallback else "Going on without it."
        warn(f"'{name}' is not available. {instead} {error}")
        return fallback
    return name


def _keep(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        write_atomically(path, content)


def _download(dataset: Dataset, entry: Entry, path: Path) -> Path:
    """Pooch checks the hash of a cached file too, and moves a new one in only when it is whole."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    for _ in range(_ATTEMPTS):
        try:
            downloader = pooch.HTTPDownloader(timeout=30)
            known = f"sha256:{entry['sha256']}"
            pooch.retrieve(entry["url"], known, path.name, path.parent, downloader=downloader)
            return path
        except OSError as error:  # the errors of `requests` are among these
            cause = _cause(error)
        except ValueError:
            cause = "what arrived does not match its SHA-256 hash, and was discarded"
    raise DownloadError(
        f"Cannot download {entry['file']} of '{dataset.name}' from {entry['url']}: {cause}. "
        f"{_advice(dataset)}"
    )


def _advice(dataset: Dataset) -> str:
    return (
        f"Run again when online, or set IQMSTUDY_DATA to a folder with a copy in '{dataset.name}'."
    )


def _cause(error: OSError) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "there is no connection; are you offline?"
    if isinstance(error, requests.RequestException):
        return "the transfer broke off"
    return f"{error.strerror} ({error.filename})"


def _square(original: Path, entry: Entry) -> bytes:
    """Bands 1 to 3 of the listed square, at 512x512, as PNG."""
    from PIL import Image

    with original.open("rb") as file:
        samples = decode(file, lambda *size: None).samples
    left, top, side = (int(entry[key]) for key in ("crop_x", "crop_y", "crop_side"))
    picture = Image.fromarray(
        np.ascontiguousarray(samples[top : top + side, left : left + side, :3])
    )
    stream = io.BytesIO()
    picture.resize((512, 512), Image.Resampling.LANCZOS).save(stream, "PNG", compress_level=1)
    return stream.getvalue()
