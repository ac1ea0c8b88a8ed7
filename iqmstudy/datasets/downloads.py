"""Fetching the named data sets on first use."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from iqmstudy.base.downloads import (
    Dataset,
    DownloadError,
    Entry,
    entries,
    fill_cache,
    keep_in_cache,
    to_download,
)
from iqmstudy.base.errors import warn
from iqmstudy.base.names import choose
from iqmstudy.datasets.catalogue import DATASETS
from iqmstudy.images.formats import decode
from iqmstudy.images.formats.pillow import png_of


def _downloads(dataset: Dataset) -> dict[Path, Entry]:
    """Where each listed file is cached."""
    cache = dataset.cache
    return {
        cache / (f"originals/{e['sha256']}" if "crop_side" in e else f"files/{e['file']}"): e
        for e in entries(dataset)
    }


def status(dataset: Dataset) -> str:
    if dataset.file_list is None:
        return "built in"
    if copy := dataset.local_copy():
        return f"local copy in {copy}"
    try:
        missing = [entry for path, entry in _downloads(dataset).items() if not path.exists()]
    except OSError as error:
        return f"cannot read {dataset.cache}: {error.strerror}"
    return to_download(missing) if missing else f"cached in {dataset.cache}"


def fetch(name: str) -> Path:
    """Return the folder of a named data set, and download it if there is no local copy.

    The images of a rebuilt data set are made on first use, and always lie in the cache.

    Parameters
    ----------
    name
        A name from `list_datasets`.

    Returns
    -------
    Path
        The folder.

    Raises
    ------
    IqmError
        If a file cannot be downloaded or has the wrong hash. The files that have arrived are kept.

    Examples
    --------
    With a local copy, nothing is downloaded:

    >>> import os
    >>> os.makedirs("data/live-blur")
    >>> os.environ["IQMSTUDY_DATA"] = "data"
    >>> iqm.fetch("live-blur").as_posix()
    'data/live-blur'
    >>> del os.environ["IQMSTUDY_DATA"]
    """
    downloadable = [known.name for known in DATASETS.values() if known.file_list]
    dataset = DATASETS[choose("data set", name, downloadable)]
    folder = dataset.local_copy() or _cached(dataset)
    if dataset.strengths:
        from iqmstudy.datasets.rebuilding import rebuild

        return rebuild(dataset, folder)
    return folder


def _cached(dataset: Dataset) -> Path:
    folder = dataset.cache / "files"
    fill_cache(dataset, _downloads(dataset))
    for entry in entries(dataset):
        if "crop_side" in entry:
            original = dataset.cache / "originals" / entry["sha256"]
            _keep(folder / entry["file"], _square(original, entry))
    return folder


def dataset_or(name: str, fallback: str | None) -> str | None:
    """Fetch a data set, or fall back on another with a warning.

    Parameters
    ----------
    name
        A name from `list_datasets`.
    fallback
        What to use in its place.

    Returns
    -------
    str or None
        `name` if that data set is on this machine or can be downloaded, and otherwise `fallback`.

    Examples
    --------
    >>> iqm.dataset_or("standin", "sample") in ("standin", "sample")
    True
    """
    try:
        fetch(name)
    except DownloadError as error:
        instead = f"Using '{fallback}' instead." if fallback else "Going on without it."
        warn(f"'{name}' is not available. {instead} {error}")
        return fallback
    return name


def _samples(path: Path) -> np.ndarray:
    with path.open("rb") as file:
        return decode(file, lambda *size: None).samples


def _keep(path: Path, samples: np.ndarray) -> None:
    """Compare pixels, not bytes: those who share a cache may have different PNG writers."""
    with suppress(Exception):  # missing, or damaged in any way
        if np.array_equal(_samples(path), samples):
            return
    keep_in_cache(path, png_of(samples))


def _square(original: Path, entry: Entry) -> np.ndarray:
    """Bands 1 to 3 of the listed square, at 512x512."""
    from PIL import Image

    left, top, side = (int(entry[key]) for key in ("crop_x", "crop_y", "crop_side"))
    square = np.ascontiguousarray(_samples(original)[top : top + side, left : left + side, :3])
    return np.array(Image.fromarray(square).resize((512, 512), Image.Resampling.LANCZOS))
