"""Measures of pyiqa, a package that the user installs, by names such as `pyiqa/lpips`."""

import functools
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from importlib import metadata, util
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError, NotApplicable, warn
from iqmstudy.base.names import choose, fold
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.measures import Better
from iqmstudy.measures.declaration import Measure

PREFIX = "pyiqa/"

_LEARNED = (
    "lpips lpips+ lpips-vgg lpips-vgg+ stlpips stlpips-vgg dists pieapp ahiq ckdn topiq_fr "
    "wadiqam_fr deepdc"
)
_POINTERS = {fold(name): name for name in _LEARNED.split()} | {
    "lpipsalex": "lpips",
    "topiq": "topiq_fr",
    "wadiqam": "wadiqam_fr",
}
_INSTALL = "Install it with: pip install pyiqa"

DIRECTION_UNCHECKED = NoteType(
    "direction_unchecked",
    "pyiqa says that {stated} scores of {measure} are better. This could not be checked: {cause}",
)
DIRECTION_CORRECTED = NoteType(
    "direction_corrected",
    "pyiqa says that {stated} scores of {measure} are better, but identical images score "
    "{same:.4g} and a noisy one {noisy:.4g}. So {seen} scores are taken as better.",
)


def is_plugin(name: str) -> bool:
    return name.casefold().startswith(PREFIX)


def pointer(name: str) -> IqmError | None:
    """The error for a learned measure that was asked for by its bare name."""
    if fold(name) not in _POINTERS:
        return None
    missing = "" if _is_installed() else f" {_INSTALL}"
    return IqmError(
        f"{name} is a learned measure, which comes from the pyiqa package: ask for "
        f"'{PREFIX}{_POINTERS[fold(name)]}'.{missing}"
    )


def _is_installed() -> bool:
    try:
        return util.find_spec("pyiqa") is not None
    except ValueError:  # imported already, without a file
        return True


def plugin_measure(name: str) -> Measure:
    if not _is_installed():
        raise IqmError(f"{name} needs the pyiqa package. {_INSTALL}")
    try:
        import pyiqa
    except (ImportError, OSError) as error:
        raise IqmError(f"{name} needs pyiqa, which cannot be imported: {error}") from error
    return _measure(choose("measure of pyiqa", name[len(PREFIX) :], pyiqa.list_models()))


@functools.cache
def _measure(name: str) -> Measure:
    """The model is made here too, so that its weights arrive before any worker wants them."""
    import pyiqa

    if name not in pyiqa.list_models(metric_mode="FR"):
        raise IqmError(f"{PREFIX}{name} does not compare an image with a reference.")
    versions = f"pyiqa {_version('pyiqa')}, torch {_version('torch')}"
    scorer = _Scorer(name, versions)
    return Measure(
        scorer,
        PREFIX + name,
        f"{name} ({versions})",
        _direction(scorer),
        family="pyiqa",
        colour="rgb",
        citation="C. Chen and J. Mo, IQA-PyTorch: PyTorch Toolbox for Image Quality Assessment",
    )


def _direction(scorer: "_Scorer") -> Better:
    """As the scores show it, because pyiqa says "higher" wherever its table has no entry."""
    from skimage import data

    label = PREFIX + scorer.name
    stated: Better = "lower" if _model(scorer.name).lower_better else "higher"
    photo = data.astronaut()[:256, 128:384].astype(np.float64)
    noise = np.random.default_rng(0).random(photo.shape)
    try:
        same, *damaged = (scorer(photo, np.minimum(photo + k * noise, 255)) for k in (0, 50, 120))
    except Exception as error:  # it may still suit the user's images
        warn(DIRECTION_UNCHECKED(measure=label, stated=stated, cause=error))
        return stated
    if all(score > same for score in damaged):
        seen: Better = "lower"
    elif all(score < same for score in damaged):
        seen = "higher"
    else:
        cause = "a trial with added noise gave no clear result."
        warn(DIRECTION_UNCHECKED(measure=label, stated=stated, cause=cause))
        return stated
    if seen != stated:
        facts = {"stated": stated, "seen": seen, "same": same, "noisy": damaged[-1]}
        warn(DIRECTION_CORRECTED(measure=label, **facts))
    return seen


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "of unknown version"


@functools.cache
def _model(name: str) -> Any:
    """Once for each process."""
    import pyiqa

    try:
        with _quiet():
            return pyiqa.create_metric(name, device="cpu")
    except Exception as error:  # a failed download, a missing extra: pyiqa has no kinds of its own
        raise IqmError(f"pyiqa cannot load {name}: {error}") from error


@contextmanager
def _quiet() -> Iterator[None]:
    """pyiqa reports on standard output, where our tables go."""
    before = logging.root.manager.disable
    logging.disable(max(before, logging.INFO))
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        logging.disable(before)


@dataclass(frozen=True)
class _Scorer:
    """Only the name travels to a worker, which makes its own model."""

    name: str
    versions: str

    @property
    def fingerprint(self) -> str:
        return f"{self.name} {self.versions}"

    def __call__(self, x: np.ndarray, y: np.ndarray) -> float:
        import torch

        model = _model(self.name)
        reference, distorted = (torch.from_numpy(_batch(image)) for image in (x, y))
        threads = torch.get_num_threads()
        torch.set_num_threads(1)  # so that sums do not depend on the number of workers
        try:
            return float(model(distorted, reference))
        except (AssertionError, RuntimeError) as error:
            if not _is_about_size(error):
                raise
            raise NotApplicable(f"pyiqa refuses it: {str(error).rstrip('.')}") from error
        finally:
            torch.set_num_threads(threads)


def _batch(image: np.ndarray) -> np.ndarray:
    """As pyiqa reads a file: RGB even if it is grey, in single precision from 0 to 1."""
    planes = np.stack([image] * 3) if image.ndim == 2 else np.moveaxis(image, 2, 0)
    return np.ascontiguousarray(planes[None], dtype=np.float32) / np.float32(255)


def _is_about_size(error: Exception) -> bool:
    """A reason is stored for good, so a lack of memory must not pass for one."""
    text = str(error).lower()
    return "memory" not in text and any(word in text for word in ("size", "small", "at least"))
