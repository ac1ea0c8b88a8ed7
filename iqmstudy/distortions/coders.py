"""Lossy coders. Each reports the bits that it really used, headers included."""

import functools
import tempfile
from operator import neg
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Interval

from iqmstudy.base.errors import NotApplicable
from iqmstudy.base.options import Positive
from iqmstudy.distortions import spiht
from iqmstudy.distortions.declaration import Coded
from iqmstudy.distortions.registry import distortion
from iqmstudy.images.formats import pillow_round_trip

Quality = Annotated[int, Interval(ge=1, le=100)]
_QUALITIES = (90, 70, 50, 30, 10)
_RATES = (2, 1, 0.5, 0.25, 0.125)


def _pillow_version() -> str:
    import PIL

    return f"1, Pillow {PIL.__version__}"


by_quality = functools.partial(distortion, levels=_QUALITIES, severity=neg, version=_pillow_version)
by_rate = functools.partial(distortion, levels=_RATES, severity=neg, targets_rate=True)


def _eight_bit_coder(image: np.ndarray, codec: str, longest: int, **options: Any) -> Coded:
    """Deeper samples are rounded as part of the loss; bands that are not RGB go one by one."""
    if max(image.shape[:2]) > longest:
        raise NotApplicable(f"{codec} cannot code a side of more than {longest} pixels")
    samples = (image + 0.5).astype(np.uint8, order="C")
    if image.ndim == 2 or image.shape[2] == 3:
        decoded, size = pillow_round_trip(samples, codec, **options)
        return Coded(decoded, 8 * size)
    planes = [_eight_bit_coder(p, codec, longest, **options) for p in np.moveaxis(image, 2, 0)]
    return Coded(np.dstack([plane.pixels for plane in planes]), sum(p.bits for p in planes))


@by_quality("jpeg")
def jpeg(
    image: np.ndarray, quality: Quality, *, subsampling: Literal[420, 422, 444] = 420
) -> Coded:
    """Baseline JPEG with the standard tables, through Pillow."""
    chroma = {"subsampling": ":".join(str(subsampling))} if image.shape[2:] == (3,) else {}
    return _eight_bit_coder(image, "JPEG", 65500, quality=quality, **chroma)


@functools.cache
def system_openjpeg() -> str | None:
    """The version of the OpenJPEG that glymur found, if it found one that it can use."""
    import glymur

    usable = glymur.version.openjpeg_version_tuple >= (2, 4, 0)
    return glymur.version.openjpeg_version if usable else None


def _jpeg2000_version() -> str:
    return f"1, OpenJPEG {system_openjpeg()}" if system_openjpeg() else _pillow_version()


@by_rate("jpeg2000", version=_jpeg2000_version)
def jpeg2000(image: np.ndarray, bpp: Positive) -> Coded:
    """A bare 9/7 code stream, through glymur, or through Pillow where glymur has no OpenJPEG."""
    bands = image.size // (image.shape[0] * image.shape[1])
    depth = 8 if (image == np.rint(image)).all() else 16
    scale = (2**depth - 1) / 255
    samples = np.rint(image * scale).astype(f"uint{depth}", order="C")
    ratio = max(depth * bands / bpp, 1.0)
    resolutions = min(6, min(image.shape[:2]).bit_length())
    if system_openjpeg():
        decoded, size = _through_glymur(samples, ratio, resolutions, mct=bands == 3)
    elif depth == 8 and bands in (1, 3):
        decoded, size = pillow_round_trip(
            samples,
            "JPEG2000",
            irreversible=True,
            quality_mode="rates",
            quality_layers=[ratio],
            num_resolutions=resolutions,
            no_jp2=True,
            mct=int(bands == 3),
        )
    else:
        raise NotApplicable(
            "JPEG 2000 of deep or multiband images needs the OpenJPEG library on the system"
        )
    return Coded(decoded / scale, 8 * size)


def _through_glymur(
    samples: np.ndarray, ratio: float, resolutions: int, mct: bool
) -> tuple[np.ndarray, int]:
    import glymur

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.j2k")
        glymur.Jp2k(path, samples, cratios=[ratio], irreversible=True, numres=resolutions, mct=mct)
        return glymur.Jp2k(path)[:], path.stat().st_size


@by_rate("spiht")
def spiht_coder(image: np.ndarray, bpp: Positive) -> Coded:
    """Said and Pearlman's embedded wavelet coder, without arithmetic coding, cut to the byte."""
    stream = spiht.encode(image, int(bpp * image.shape[0] * image.shape[1] / 8 + 1e-9))
    return Coded(spiht.decode(stream), 8 * len(stream))


@by_quality("webp")
def webp(image: np.ndarray, quality: Quality) -> Coded:
    """Lossy WebP, through Pillow."""
    return _eight_bit_coder(image, "WEBP", 16383, quality=quality)


@by_quality("avif")
def avif(image: np.ndarray, quality: Quality) -> Coded:
    """AVIF, through Pillow."""
    # The encoder's output depends on its number of threads.
    return _eight_bit_coder(image, "AVIF", 32768, quality=quality, max_threads=1)
