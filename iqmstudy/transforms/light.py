"""sRGB samples as linear light, where white is 1, and that light at half the size."""

import numpy as np

from iqmstudy.images.colour import bands, stacked
from iqmstudy.images.memory import derived
from iqmstudy.kernels.compiling import kernel
from iqmstudy.transforms.filters import block_means

_CURVED = ((np.arange(256) / 255 + 0.055) / 1.055) ** 2.4


@kernel
def _linearise(samples: np.ndarray, curved: np.ndarray, out: np.ndarray) -> None:
    for i in range(samples.size):
        value = samples[i]
        level = np.uint8(value)
        if value <= 0.04045 * 255:
            out[i] = value * (1 / 255 / 12.92)
        elif level == value:
            out[i] = curved[level]
        else:
            out[i] = ((value / 255 + 0.055) / 1.055) ** 2.4


def _as_image(planes: np.ndarray) -> np.ndarray:
    return planes[0] if len(planes) == 1 else np.moveaxis(planes, 0, 2)


@derived
def linear_light(image: np.ndarray) -> np.ndarray:
    """It has the shape of the image."""
    planes = stacked(image)
    out = np.empty(planes.shape)
    _linearise(planes.ravel(), _CURVED, out.ravel())
    return _as_image(out)


@derived
def halved(image: np.ndarray) -> np.ndarray:
    """The means of 2x2 blocks. An odd side repeats its last row or column."""
    return _as_image(np.stack([block_means(plane, 2, "symmetric") for plane in bands(image)]))
