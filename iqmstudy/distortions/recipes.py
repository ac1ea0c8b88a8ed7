"""From `noise+median=5:border=zeros` to the steps that it stands for."""

import inspect
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import unknown
from iqmstudy.base.options import (
    as_text,
    split_options,
)
from iqmstudy.distortions.registry import DISTORTIONS, Distortion
from iqmstudy.distortions.steps import Recipe, Step
from iqmstudy.images.reading import ImageLike

if TYPE_CHECKING:
    import pandas as pd


def recipe(choice: str | Distortion, /, **more_options: Any) -> Recipe:
    if isinstance(choice, Distortion):
        return Recipe((Step.of(choice, None, more_options),))
    if not isinstance(choice, str):
        raise IqmError(f"{choice!r} is not a distortion. Declare it with @iqmstudy.distortion.")
    pieces = re.split(r"\s*\+\s*(?=[^\W\d])", choice)
    if more_options and len(pieces) > 1:
        raise IqmError("In a chain, write each option after its own step: name:option=value.")
    steps = []
    for piece in pieces:
        head, options = split_options(piece)
        name, _, fixed = head.partition("=")
        found = DISTORTIONS.get(name)
        if found is None:
            raise unknown("distortion", name, DISTORTIONS.by_name())
        steps.append(Step.of(found, fixed or None, options | more_options))
    made = Recipe(tuple(steps))
    _ = made._values  # a later step that lacks its value fails now, not in a worker
    return made


def distort(
    image: ImageLike,
    distortion: str | Distortion,
    parameter: float | None = None,
    *,
    seed: int = 0,
    data_range: float | None = None,
    **options: Any,
) -> np.ndarray:
    """Distort an image.

    Parameters
    ----------
    image
        A path, or an array of (rows, columns) or (rows, columns, bands).
    distortion
        A name from `list_distortions`, or a chain such as "noise+median".
    parameter
        Its strength: quality for jpeg, bits per pixel for jpeg2000 and spiht, sigma for blur,
        variance on the 0..255 scale for noise.
    seed
        With the image's content and the strength, it decides random distortions. A study with
        the same seed scores this very image.

    Returns
    -------
    ndarray
        In the type and range of the input, less any opaque alpha band.
    """
    return recipe(distortion, **options).distort(image, parameter, seed, data_range)


def list_distortions() -> "pd.DataFrame":
    """Every declared distortion, your own included, by name."""
    import pandas as pd

    rows = [
        {
            "name": name,
            "parameter": known.strength.name,
            "levels": ", ".join(map(as_text, known.levels)),
            "options": ", ".join(f"{n}={as_text(p.default)}" for n, p in known.parameters.items()),
            "description": " ".join((inspect.getdoc(known.function) or "").split()),
        }
        for name, known in DISTORTIONS.by_name().items()
    ]
    return pd.DataFrame(rows).set_index("name")
