"""Bands, grey planes and CIELAB. Pixels are floats on the 0..255 scale."""

import numpy as np

from iqmstudy.images.memory import derived
from iqmstudy.kernels import fastmath
from iqmstudy.kernels.compiling import inlined, kernel

# Weights of R, G and B, then an offset.
_STUDIO = (65.481 / 255, 128.553 / 255, 24.966 / 255, 16.0)  # MATLAB's rgb2ycbcr
LUMA_WEIGHTS = {
    "full": (0.298936021293775, 0.587043074451121, 0.114020904255103, 0.0),  # MATLAB's rgb2gray
    "studio": _STUDIO,
    "unrounded": (0.299, 0.587, 0.114, 0.0),
    "studio-unrounded": _STUDIO,
}
YIQ = ((0.299, 0.587, 0.114), (0.596, -0.274, -0.322), (0.211, -0.523, 0.312))

_SRGB_TO_XYZ = np.array(
    [
        [0.4124564, 0.3575761, 0.1804375],
        [0.2126729, 0.7151522, 0.0721750],
        [0.0193339, 0.1191920, 0.9503041],
    ]
)
D65 = tuple(_SRGB_TO_XYZ.sum(axis=1))


@derived
def stacked(image: np.ndarray) -> np.ndarray:
    """The image as (bands, rows, columns). Checked images lie so in memory: no copy is made."""
    return np.ascontiguousarray(image[None] if image.ndim == 2 else np.moveaxis(image, 2, 0))


@derived
def bands(image: np.ndarray) -> tuple[np.ndarray, ...]:
    return (image,) if image.ndim == 2 else tuple(stacked(image))


def band_pairs(x: np.ndarray, y: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    return list(zip(bands(x), bands(y), strict=True))


def rgb(image: np.ndarray) -> tuple[np.ndarray, ...]:
    """Red, green and blue planes; grey counts as R = G = B."""
    return bands(image) * 3 if image.ndim == 2 else bands(image)


@derived
def is_whole(plane: np.ndarray) -> bool:
    return all(
        (part == np.rint(part)).all() for part in (plane[0], plane)
    )  # the first row often tells


@kernel
def _split_rgb(samples: np.ndarray, red: np.ndarray, green: np.ndarray, blue: np.ndarray) -> None:
    for i in range(red.size):
        red[i], green[i], blue[i] = samples[3 * i], samples[3 * i + 1], samples[3 * i + 2]


def planar(samples: np.ndarray) -> np.ndarray:
    """Interleaved samples as floats of (bands, rows, columns)."""
    planes = np.empty((samples.shape[2], *samples.shape[:2]))
    if len(planes) == 3 and samples.dtype == np.uint8:
        _split_rgb(samples.ravel(), *planes.reshape(3, -1))
    else:
        planes[...] = np.moveaxis(samples, 2, 0)
    return planes


@kernel
def _luma(
    samples: np.ndarray, weights: tuple[float, ...], nudge: float, rounded: bool, out: np.ndarray
) -> None:
    red, green, blue, offset = weights
    for i in range(out.size):
        value = red * samples[3 * i] + green * samples[3 * i + 1] + blue * samples[3 * i + 2]
        out[i] = np.floor(value + offset + 0.5 + nudge) if rounded else value + offset


def luma(samples: np.ndarray, convention: str, *, rounded: bool) -> np.ndarray:
    """The grey plane of interleaved RGB samples."""
    out = np.empty(samples.shape[:2])
    # Studio luma can fall exactly on a half, which must round up despite the binary weights.
    nudge = 1e-9 if convention == "studio" else 0.0
    rounded = rounded and not convention.endswith("unrounded")
    _luma(samples.ravel(), LUMA_WEIGHTS[convention], nudge, rounded, out.ravel())
    return out


@kernel
def _mix(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, weights: tuple[float, ...], out: np.ndarray
) -> None:
    for i in range(out.size):
        out[i] = weights[0] * a[i] + weights[1] * b[i] + weights[2] * c[i]


def mix(planes: tuple[np.ndarray, ...], weights: tuple[float, ...]) -> np.ndarray:
    out = np.empty(planes[0].shape)
    _mix(planes[0].ravel(), planes[1].ravel(), planes[2].ravel(), weights, out.ravel())
    return out


@inlined
def _log_curved(value: float) -> float:
    return 2.4 * fastmath.log((value * (1 / 255) + 0.055) * (1 / 1.055))


@inlined
def _linear_light(value: float, log_curved: float) -> float:
    """sRGB's curve, in two steps because two short loops run faster than one long one."""
    return fastmath.exp(log_curved) if value > 0.04045 * 255 else value * (1 / 255 / 12.92)


@kernel
def _lab(
    red: np.ndarray,
    green: np.ndarray,
    blue: np.ndarray,
    whole: bool,
    to_xyz: np.ndarray,
    out: np.ndarray,
) -> None:
    height, width = red.shape
    table = np.empty(256)
    for level in range(256):
        table[level] = _linear_light(float(level), _log_curved(float(level)))
    linear, root = np.empty((3, width)), np.empty((3, width))
    for i in range(height):
        for k in range(3):
            row = red[i] if k == 0 else (green[i] if k == 1 else blue[i])
            if whole:
                for j in range(width):
                    linear[k, j] = table[np.uint8(row[j])]
            else:
                for j in range(width):
                    linear[k, j] = _log_curved(row[j])
                for j in range(width):
                    linear[k, j] = _linear_light(row[j], linear[k, j])
        for k in range(3):
            r, g, b = to_xyz[k, 0], to_xyz[k, 1], to_xyz[k, 2]
            for j in range(width):
                t = r * linear[0, j] + g * linear[1, j] + b * linear[2, j]
                cube_root = fastmath.cbrt(max(t, 1e-3))
                root[k, j] = cube_root if t > 216 / 24389 else t * (841 / 108) + 4 / 29
        for j in range(width):
            out[0, i, j] = 116 * root[1, j] - 16
        for j in range(width):
            out[1, i, j] = 500 * (root[0, j] - root[1, j])
        for j in range(width):
            out[2, i, j] = 200 * (root[1, j] - root[2, j])


@derived
def lab(image: np.ndarray, white: tuple[float, ...] = D65) -> tuple[np.ndarray, ...]:
    """The L*, a* and b* planes of an sRGB or grey image."""
    red, green, blue = rgb(image)
    out = np.empty((3, *red.shape))
    whole = all(is_whole(plane) for plane in bands(image))
    _lab(red, green, blue, whole, _SRGB_TO_XYZ / np.array(white)[:, None], out)
    return tuple(out)
