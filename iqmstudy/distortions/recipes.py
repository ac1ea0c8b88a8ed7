"""From `noise+median=5:border=zeros` to the steps that it stands for."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import unknown
from iqmstudy.base.options import (
    as_text,
    split_options,
)
from iqmstudy.base.parameters import SCORING, documented
from iqmstudy.base.registry import Registry
from iqmstudy.catalogue.distortion_names import SUGGESTED
from iqmstudy.distortions.registry import DISTORTIONS, Distortion
from iqmstudy.distortions.steps import Recipe, Step
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.reading import ImageLike

if TYPE_CHECKING:
    import pandas as pd


class Written(NamedTuple):
    """A step whose values have not been checked yet."""

    distortion: Distortion
    fixed: str | None
    options: dict[str, Any]


def recipe(
    choice: str | Distortion, local: Registry[Distortion] = DISTORTIONS, /, **more_options: Any
) -> Recipe:
    """`local` holds a study's own coders, which are looked for first."""
    first, *later = written_steps(choice, local)
    if more_options and later:
        raise IqmError("In a chain, write each option after its own step: name:option=value.")
    return assembled([first._replace(options=first.options | more_options), *later])


def written_steps(choice: str | Distortion, local: Registry[Distortion]) -> list[Written]:
    if isinstance(choice, Distortion):
        return [Written(choice, None, {})]
    if not isinstance(choice, str):
        raise IqmError(f"{choice!r} is not a distortion. Declare it with @iqmstudy.distortion.")
    steps = []
    for piece in re.split(r"\s*\+\s*(?=[^\W\d])", choice):
        head, options = split_options(piece)
        name, _, fixed = head.partition("=")
        found = local.get(name) or DISTORTIONS.get(name)
        if found is None:
            raise unknown("distortion", name, DISTORTIONS.by_name() | local.by_name(), SUGGESTED)
        steps.append(Written(found, fixed or None, options))
    return steps


def assembled(steps: list[Written]) -> Recipe:
    made = Recipe(tuple(Step.of(*step) for step in steps))
    _ = made._values  # a later step that lacks its value fails now, not in a worker
    return made


@documented(SCORING)
def distort(
    image: ImageLike,
    distortion: str | Distortion,
    parameter: float | None = None,
    *,
    seed: int = 0,
    data_range: DataRange | None = None,
    **options: Any,
) -> np.ndarray:
    """Distort an image.

    Parameters
    ----------
    distortion
        A name from `list_distortions`, or a chain such as "noise+median".
    parameter
        Its strength: quality for jpeg, bits per pixel for jpeg2000 and spiht, sigma for blur,
        variance on the 0..255 scale for noise. It may also be given by that name.
    seed
        The seed of random distortions, which also depend on the image and the strength. A study
        with the same seed scores exactly this image.
    **options
        The distortion's options, which `list_distortions` names; and `clip`, `crop` and
        `background`, as in `read_image`. If the distortion has an option with one of these names,
        the value goes to the distortion.

    Returns
    -------
    ndarray
        The distorted image, in the type and range of the input. An opaque alpha band is dropped.

    Examples
    --------
    >>> coded = iqm.distort("reference.png", "jpeg", 30, subsampling=444)
    >>> coded.shape, coded.dtype.name
    ((256, 256, 3), 'uint8')
    """
    first = written_steps(distortion, DISTORTIONS)[0].distortion
    reading = first.take_reading(data_range, options)
    if parameter is None and "+" not in str(distortion):
        parameter = options.pop(first.strength.name, None)
    return recipe(distortion, **options).distort(image, parameter, seed, reading)


def list_distortions() -> "pd.DataFrame":
    """Return a table of all distortions, including your own.

    Returns
    -------
    DataFrame
        A row for each name, with its `parameter`, default `levels`, `options` and `description`.

    Examples
    --------
    >>> iqm.list_distortions().loc["jpeg", "levels"]
    '90, 70, 50, 30, 10'
    """
    import pandas as pd

    rows = [
        {
            "name": name,
            "parameter": known.strength.name,
            "levels": ", ".join(map(as_text, known.levels)),
            "options": ", ".join(f"{n}={as_text(p.default)}" for n, p in known.parameters.items()),
            "description": known.summary,
        }
        for name, known in DISTORTIONS.by_name().items()
    ]
    return pd.DataFrame(rows).set_index("name")
