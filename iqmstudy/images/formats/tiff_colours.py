"""What the samples of a TIFF page mean: colours, alpha, further bands, and white."""

import re
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, TIFF

from iqmstudy.base.errors import IqmError
from iqmstudy.images.formats.assumptions import BLACK_IS_ZERO
from iqmstudy.images.formats.decoded import Decoded, cmyk, grey_if_colourless, look_up, unsupported
from iqmstudy.images.formats.tiff_fax import FAX

_PHOTOMETRIC, _LARGEST_VALUE, _LARGEST_OF_ANY_TYPE, _MICRO_MANAGER = 262, 281, 341, 51123
_LUMA_WEIGHTS, _SUBSAMPLING, _BLACK_AND_WHITE = 529, 530, 532
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_COLOUR_BANDS = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
}


def _kind(page: Any) -> Any:
    """Where the file does not say, as libtiff reads it."""
    if _PHOTOMETRIC in page.tags or page.photometric:
        return page.photometric
    if page.compression in FAX:
        return PHOTOMETRIC.MINISWHITE
    colours = page.samplesperpixel - len(page.extrasamples)
    return PHOTOMETRIC.RGB if colours == 3 else PHOTOMETRIC.MINISBLACK


def _is_decoded_to_rgb(page: Any) -> bool:
    return page.compression == COMPRESSION.JPEG and page.planarconfig == PLANARCONFIG.CONTIG


def check_colours(page: Any) -> None:
    kind = _kind(page)
    if kind == PHOTOMETRIC.SEPARATED:
        raise cmyk()
    if kind not in _COLOUR_BANDS:
        raise IqmError(f"its colours are {getattr(kind, 'name', kind)}. Convert it to RGB first")
    if kind != PHOTOMETRIC.YCBCR or page.compression == COMPRESSION.OJPEG:
        return
    if page.samplesperpixel != 3:
        raise unsupported(f"TIFF in YCbCr with {page.samplesperpixel} samples to a pixel")
    if not _is_decoded_to_rgb(page):
        if tuple(page.tags.valueof(_SUBSAMPLING, (2, 2))) != (1, 1):
            raise unsupported("TIFF in subsampled YCbCr that is planar, or not coded as JPEG")
        if page.dtype != np.uint8 or page.bitspersample != 8:
            raise unsupported("TIFF in YCbCr of other than 8 bits")
        if page.compression in TIFF.IMAGE_COMPRESSIONS - {COMPRESSION.JPEG}:
            raise unsupported(f"TIFF in YCbCr with the compression {page.compression.name}")


def interpret(page: Any, samples: np.ndarray, first: Any) -> Decoded:
    kind, count = _kind(page), samples.shape[2]
    extras = list(page.extrasamples)
    start = max(count - len(extras), 1) if _COLOUR_BANDS[kind] == 1 else 3
    alphas = [band for band, extra in enumerate(extras, start) if extra in _ALPHAS and band < count]
    alpha = samples[..., alphas] if alphas else None
    samples = np.delete(samples, alphas, axis=2) if alphas else samples
    count -= len(alphas)
    opaque = _largest(page)
    if kind == PHOTOMETRIC.PALETTE:
        if count > 1 and not (samples[..., 1:] == opaque).all():
            raise unsupported("TIFF with a palette and further bands")
        colours = look_up(_palette(page), samples[..., 0])
        return grey_if_colourless(Decoded(colours, alpha=alpha, opaque=opaque))
    if kind == PHOTOMETRIC.YCBCR and not _is_decoded_to_rgb(page):
        return Decoded(_from_ycbcr(page, samples))
    white = stated_white(page, samples, first)
    if kind == PHOTOMETRIC.MINISWHITE:
        if white is None:
            raise IqmError(f"it is {samples.dtype} with white at 0, so black is unknown")
        grey = samples[..., :1]
        samples = np.dstack([~grey if grey.dtype == bool else white - grey, samples[..., 1:]])
    spare = count - 1 if count in (2, 4) else None
    assumed: tuple[str, ...] = ()
    if kind != page.photometric:
        assumed = (BLACK_IS_ZERO(),)
    padding_from = 3 if kind == PHOTOMETRIC.RGB and count > 3 else spare
    decoded = Decoded(samples, white, alpha, opaque, padding_from=padding_from, assumed=assumed)
    return decoded._replace(premultiplied=EXTRASAMPLE.ASSOCALPHA in extras)


def _largest(page: Any) -> int | None:
    says_white = page.dtype.kind in "ub" and page.bitspersample < 32
    return 2**page.bitspersample - 1 if says_white else None


def stated_white(page: Any, samples: np.ndarray, first: Any = None) -> int | None:
    """From a depth that the metadata state and the samples keep to, or else from the type."""
    if page.dtype.kind == "u":
        for bits in _stated_depths(page, first or page):
            if 0 < bits < page.bitspersample and samples.max() < 2**bits:
                return 2**bits - 1
    return _largest(page)


def _stated_depths(page: Any, first: Any) -> list[int]:
    depths: list[int] = []
    if "<OME" in first.description or ":OME" in first.description:
        stated = re.findall(r"""\bSignificantBits\s*=\s*["'](\d{1,2})["']""", first.description)
        depths += map(int, stated[:1] if page is first else sorted(stated, key=int)[-1:])
    noted = page.tags.valueof(_MICRO_MANAGER)
    if isinstance(noted, dict) and str(noted.get("BitDepth")).isdecimal():
        depths.append(int(noted["BitDepth"]))
    # These tags may also be a mere statistic. Only a value such as 4095 states a depth.
    for code in (_LARGEST_VALUE, _LARGEST_OF_ANY_TYPE):
        values = set(np.atleast_1d(page.tags.valueof(code, 0)).tolist())
        depths += [bits for bits in range(10, 32) if values == {2**bits - 1}]
    return depths


def _palette(page: Any) -> np.ndarray:
    """Writers widen an 8-bit palette by 256 or by 257, or not at all."""
    if getattr(page.colormap, "ndim", 0) != 2:
        raise IqmError("it is damaged: its palette is missing")
    palette = page.colormap.T
    narrow = palette if palette.max() < 256 else palette >> 8
    if ((palette == narrow * 256) | (palette == narrow)).all():
        return narrow.astype(np.uint8)
    return palette


def _fractions(page: Any, code: int, default: tuple[float, ...]) -> np.ndarray:
    stated = np.array(page.tags.valueof(code, default), float)
    if stated.size == 2 * len(default) and stated[1::2].all():
        return stated[::2] / stated[1::2]
    if stated.size != len(default):
        raise IqmError(f"its tag {page.tags[code].name}, which YCbCr needs, is damaged")
    return stated


def _from_ycbcr(page: Any, samples: np.ndarray) -> np.ndarray:
    """By section 21 of TIFF 6.0, with libtiff's defaults."""
    of_red, of_green, of_blue = _fractions(page, _LUMA_WEIGHTS, (0.299, 0.587, 0.114))
    black, white = _fractions(page, _BLACK_AND_WHITE, (0, 255, 128, 255, 128, 255)).reshape(3, 2).T
    if not of_green or (black == white).any():
        raise IqmError("its tags for YCbCr are damaged")
    luma, cb, cr = np.moveaxis((samples - black) * (255, 127, 127) / (white - black), 2, 0)
    red, blue = luma + cr * (2 - 2 * of_red), luma + cb * (2 - 2 * of_blue)
    green = (luma - of_red * red - of_blue * blue) / of_green
    return np.rint(np.dstack([red, green, blue])).clip(0, 255).astype(np.uint8)
