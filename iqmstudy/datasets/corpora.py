"""The reference images of a study, and their classes."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import unknown
from iqmstudy.datasets.catalogue import CORPORA, SAMPLE, Dataset
from iqmstudy.datasets.downloads import fetch
from iqmstudy.images.folders import find_images, printable
from iqmstudy.images.reading import Source
from iqmstudy.images.settings import Reading

_SAMPLE = {
    "scenes": ("astronaut", "chelsea", "coffee"),
    "science": ("hubble_deep_field", "immunohistochemistry", "retina"),
    "textures": ("brick", "grass", "gravel"),
}
_NO_CLASS = "unclassified"


@dataclass(frozen=True)
class Corpus:
    origin: str
    sources: dict[str, Source]
    dataset: Dataset | None = None

    @property
    def credit(self) -> str:
        return f"{self.dataset.credit} {self.dataset.terms}" if self.dataset else ""


def image_class(name: str) -> str:
    """The first folder in an image's name."""
    return name.partition("/")[0] if "/" in name else _NO_CLASS


def sample_images() -> dict[str, np.ndarray]:
    """Return the built-in sample: the central squares of nine photographs, at 256x256.

    Returns
    -------
    dict
        The images by "class/name".

    Examples
    --------
    >>> iqm.sample_images()["scenes/coffee"].shape
    (256, 256, 3)
    """
    from PIL import Image, ImageOps
    from skimage import data

    return {
        f"{group}/{name}": np.array(
            ImageOps.fit(
                Image.fromarray(getattr(data, name)()), (256, 256), Image.Resampling.LANCZOS
            )
        )
        for group, names in _SAMPLE.items()
        for name in names
    }


def open_corpus(images: Any, reading: Reading) -> Corpus:
    """From a folder, a data set's name, a mapping of names to images, or a list of images."""
    dataset, origin = None, "given in Python"
    if isinstance(images, str | os.PathLike):
        origin = printable(os.fspath(images))
        dataset = _named_dataset(images)
        if dataset is SAMPLE:
            images = sample_images()
        else:
            images = find_images(fetch(dataset.name) if dataset else Path(images).expanduser())
    elif isinstance(images, np.ndarray) or not isinstance(images, Iterable):
        raise IqmError("Give images as a folder, a name, a list, or a dict of 'class/name': image.")
    elif not isinstance(images, Mapping):
        images = _by_name(list(images))
    if not images:
        raise IqmError(f"There are no images in {origin}.")
    sources = {}
    for name, image in images.items():
        is_file = isinstance(image, str | os.PathLike)
        shown = printable(os.fspath(image)) if is_file else str(name)
        content = Path(image).absolute() if is_file else image
        sources[str(name)] = Source(shown, content, reading)
    return Corpus(origin, sources, dataset)


def _named_dataset(images: str | os.PathLike[str]) -> Dataset | None:
    """A name wins over a folder of that name, which `./sample` still reaches."""
    if isinstance(images, str) and images in CORPORA:
        return CORPORA[images]
    if not Path(images).expanduser().exists():
        hint = unknown("data set", os.fspath(images), CORPORA)
        raise IqmError(f"There is no folder {os.fspath(images)}. {hint}")
    return None


def _by_name(images: list[Any]) -> dict[str, Any]:
    if not images or not all(isinstance(image, str | os.PathLike) for image in images):
        return {f"image{number}": image for number, image in enumerate(images, 1)}
    paths = [Path(image).absolute() for image in images]
    root = os.path.commonpath([path.parent for path in paths])
    return {printable(path.relative_to(root).as_posix()): path for path in paths}
