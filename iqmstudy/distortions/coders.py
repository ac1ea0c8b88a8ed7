"""Lossy coders. Each reports the bits that it really used, headers included."""

import functools
import math
import tempfile
from collections.abc import Callable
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
Subsampling = Literal[420, 422, 444]
_QUALITIES = (90, 70, 50, 30, 10)
_RATES = (2, 1, 0.5, 0.25, 0.125)
_RATE_TOLERANCE = 0.005
_PSNR_RANGE = (1.0, 150.0)  # dB: from headers alone to every coded bit


def _pillow_version() -> str:
    import PIL

    return f"1, Pillow {PIL.__version__}"


by_quality = functools.partial(
    distortion, levels=_QUALITIES, severity=neg, version=_pillow_version, bounds=(1, 100)
)
by_rate = functools.partial(distortion, levels=_RATES, severity=neg, targets_rate=True)


def band_by_band(image: np.ndarray, code: Callable[[np.ndarray], Coded]) -> Coded:
    """Grey and RGB are coded whole; other bands go one by one."""
    if image.ndim == 2 or image.shape[2] == 3:
        return code(image)
    planes = [code(plane) for plane in np.moveaxis(image, 2, 0)]
    return Coded(np.dstack([plane.pixels for plane in planes]), sum(p.bits for p in planes))


def _eight_bit(image: np.ndarray) -> np.ndarray:
    """Deeper samples are rounded as part of the loss."""
    return (image + 0.5).astype(np.uint8, order="C")


def _through_pillow(image: np.ndarray, codec: str, longest: int, **options: Any) -> Coded:
    if max(image.shape[:2]) > longest:
        raise NotApplicable(f"{codec} cannot code a side of more than {longest} pixels")

    def code(planes: np.ndarray) -> Coded:
        decoded, size = pillow_round_trip(_eight_bit(planes), codec, **options)
        return Coded(decoded, 8 * size)

    return band_by_band(image, code)


def _chroma(image: np.ndarray, subsampling: int) -> dict[str, str]:
    return {"subsampling": ":".join(str(subsampling))} if image.shape[2:] == (3,) else {}


@by_quality("jpeg")
def jpeg(
    image: np.ndarray, quality: Quality, *, subsampling: Subsampling = 420, optimize: bool = False
) -> Coded:
    """Baseline JPEG with the standard tables, through Pillow. `optimize` fits its Huffman codes."""
    chroma = _chroma(image, subsampling)
    return _through_pillow(image, "JPEG", 65500, quality=quality, optimize=optimize, **chroma)


@functools.cache
def system_openjpeg() -> str | None:
    """The version of the OpenJPEG that glymur found, if it found one that it can use."""
    import glymur

    usable = glymur.version.openjpeg_version_tuple >= (2, 4, 0)
    return glymur.version.openjpeg_version if usable else None


def _jpeg2000_version() -> str:
    import imagecodecs

    if system_openjpeg():
        return f"1, OpenJPEG {system_openjpeg()}"
    return f"{_pillow_version()}, imagecodecs {imagecodecs.__version__}"


@by_rate("jpeg2000", version=_jpeg2000_version)
def jpeg2000(image: np.ndarray, bpp: Positive) -> Coded:
    """A bare 9/7 code stream, through glymur. Without OpenJPEG, Pillow or imagecodecs codes it."""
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
        decoded, size = _through_imagecodecs(samples, ratio, resolutions, mct=bands == 3)
    return Coded(decoded / scale, 8 * size)


def _through_glymur(
    samples: np.ndarray, ratio: float, resolutions: int, mct: bool
) -> tuple[np.ndarray, int]:
    import glymur

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "image.j2k")
        glymur.Jp2k(path, samples, cratios=[ratio], irreversible=True, numres=resolutions, mct=mct)
        return glymur.Jp2k(path)[:], path.stat().st_size


def _through_imagecodecs(
    samples: np.ndarray, ratio: float, resolutions: int, mct: bool
) -> tuple[np.ndarray, int]:
    """imagecodecs takes a PSNR and not a rate, so search for the PSNR that gives the rate."""
    import imagecodecs
    from scipy.optimize import brentq

    wanted, streams = samples.nbytes / ratio, {}
    options: dict[str, Any] = {"codecformat": "j2k", "reversible": False, "planar": False}

    def excess(psnr: Any) -> float:
        if psnr not in streams:
            streams[psnr] = imagecodecs.jpeg2k_encode(
                samples, psnr, resolutions=resolutions, mct=mct, numthreads=1, **options
            )
        error = math.log(len(streams[psnr]) / wanted)
        return 0.0 if abs(error) < _RATE_TOLERANCE else error

    lowest, highest = _PSNR_RANGE
    if excess(lowest) < 0 < excess(highest):
        brentq(excess, lowest, highest, xtol=0.005)
    stream = min(streams.values(), key=lambda stream: abs(len(stream) - wanted))
    decoded = imagecodecs.jpeg2k_decode(stream, planar=False, numthreads=1)
    return decoded.reshape(samples.shape), len(stream)


@by_rate("spiht")
def spiht_coder(image: np.ndarray, bpp: Positive) -> Coded:
    """Said and Pearlman's embedded wavelet coder, without arithmetic coding, cut to the byte."""
    stream = spiht.encode(image, int(bpp * image.shape[0] * image.shape[1] / 8 + 1e-9))
    return Coded(spiht.decode(stream), 8 * len(stream))


@by_quality("webp")
def webp(
    image: np.ndarray, quality: Quality, *, method: Annotated[int, Interval(ge=0, le=6)] = 4
) -> Coded:
    """Lossy WebP, through Pillow. A higher `method` is slower and better."""
    return _through_pillow(image, "WEBP", 16383, quality=quality, method=method)


@by_quality("avif")
def avif(
    image: np.ndarray,
    quality: Quality,
    *,
    subsampling: Subsampling = 420,
    speed: Annotated[int, Interval(ge=0, le=10)] = 6,
) -> Coded:
    """AVIF, through Pillow. A lower `speed` is better."""
    chroma = _chroma(image, subsampling)
    # The encoder's output depends on its number of threads.
    return _through_pillow(
        image, "AVIF", 32768, quality=quality, speed=speed, max_threads=1, **chroma
    )


def _libjxl_version() -> str:
    import imagecodecs

    return f"1, imagecodecs {imagecodecs.__version__}, {imagecodecs.jpegxl_version()}"


def jpegxl_distance(quality: float) -> float:
    """The Butteraugli distance that libjxl aims at for a quality, as in `cjxl -q`."""
    if quality >= 30:
        return 0.0 if quality >= 100 else 0.1 + (100 - quality) * 0.09
    return 53 / 3000 * quality**2 - 23 / 20 * quality + 25


@by_quality("jpegxl", version=_libjxl_version, bounds=(1, 99))
def jpegxl(
    image: np.ndarray, quality: Quality, *, effort: Annotated[int, Interval(ge=1, le=9)] = 7
) -> Coded:
    """A bare JPEG XL code stream, through imagecodecs. Quality 100 is lossless."""
    import imagecodecs

    def code(planes: np.ndarray) -> Coded:
        stream = imagecodecs.jpegxl_encode(
            _eight_bit(planes),
            distance=jpegxl_distance(quality),
            lossless=quality == 100,
            effort=effort,
            usecontainer=False,
            numthreads=1,
        )
        return Coded(imagecodecs.jpegxl_decode(stream, numthreads=1), 8 * len(stream))

    return band_by_band(image, code)
