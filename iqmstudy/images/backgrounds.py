"""Laying an image with alpha on the background that the user names."""

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.images.image import Image


def flattened(
    image: Image, alpha: np.ndarray, background: str, premultiplied: bool = False
) -> Image:
    """Stored values are mixed, as browsers mix them. `alpha` is (rows, columns, 1), from 0 to 1."""
    colour = np.array(list(bytes.fromhex(background[1:])))
    if (colour == colour[0]).all():
        colour = colour[:1]
    elif image.bands not in (1, 3):
        raise IqmError(
            f"{image.name} has {image.bands} bands, so its background must be a grey level."
        )
    front = image.samples if premultiplied else image.samples * alpha
    return image.with_pixels(front + colour * (1 - alpha), image.name)
