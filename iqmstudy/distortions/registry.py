"""Declaring a distortion, ours or a user's."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.options import as_list, keyword_parameters
from iqmstudy.base.registry import BUILT_IN, Registry
from iqmstudy.distortions.declaration import Coded, Declaration, check_bounds
from iqmstudy.distortions.steps import Recipe, Step
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.reading import ImageLike

_RESERVED_NAMES = (
    "all jpeg jpeg2000 spiht webp avif blur noise pink_noise salt_pepper contrast brightness "
    "rotation average disk gaussian motion median log laplacian prewitt sobel unsharp "
    "watermark_dct watermark_block watermark_lsb"
)


def new_registry() -> Registry["Distortion"]:
    return Registry("distortion", _RESERVED_NAMES.split())


DISTORTIONS = new_registry()


class Distortion(Declaration):
    """A declared distortion. Call it with an image and a strength to apply it."""

    def __call__(
        self,
        image: ImageLike,
        parameter: float | None = None,
        *,
        seed: int = 0,
        data_range: DataRange | None = None,
        **options: Any,
    ) -> np.ndarray:
        reading = self.take_reading(data_range, options)
        if parameter is None:
            parameter = options.pop(self.strength.name, None)
        return Recipe((Step.of(self, None, options),)).distort(image, parameter, seed, reading)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (_built_in, (self.name,)) if self.built_in else super().__reduce_ex__(protocol)


def _built_in(name: str) -> Distortion | None:
    return DISTORTIONS.get(BUILT_IN + name)


def distortion(
    name: str,
    *,
    levels: Sequence[float] = (),
    severity: Callable[[float], float] | None = None,
    targets_rate: bool = False,
    version: int | Callable[[], str] = 1,
    bounds: Sequence[float] | None = None,
) -> Callable[[Callable[..., np.ndarray | Coded]], Distortion]:
    """Declare a function of (image, strength, keyword options) as a distortion.

    The image is a float array on the 0..255 scale. The result, an array of the same shape or a
    `Coded`, is clipped and rounded to the image's depth. A function with a keyword `rng` gets a
    seeded `numpy.random.Generator`.

    Parameters
    ----------
    name
        The distortion's name in a study.
    levels
        The strengths that a study uses unless it is given others, mildest first.
    severity
        A sort key that puts strengths mildest first. Without it they run as `levels` do, or else
        stay in the order given.
    targets_rate
        Whether the strength is a rate in bits per pixel, which a study can match to a coder's.
    version
        Raise it to discard stored scores. A change to the code does that by itself.
    bounds
        The lowest and highest strength that a study may try when it searches for a bit rate or
        for the score in `match`. By default they are those of `levels`. If both are integers,
        only integers are tried.

    Returns
    -------
    callable
        The decorator. `distort` and `Study` accept the decorated function or its name.

    Examples
    --------
    >>> @iqm.distortion("darken", levels=[10, 40])
    ... def darken(image, amount):
    ...     return image - amount
    >>> iqm.distort("reference.png", "darken", 40).max().item()
    215
    """

    if callable(name):
        raise IqmError('Give the distortion a name: @iqm.distortion("name", levels=[1, 2, 3]).')
    if not (severity is None or callable(severity)):
        raise IqmError(f"The severity of {name} must be a function of the strength, such as abs.")
    usual = tuple(as_list(levels))

    def declare(function: Callable[..., np.ndarray | Coded]) -> Distortion:
        if not keyword_parameters(function, after=1):
            raise IqmError(f"The distortion '{name}' must take an image and a strength.")
        ends = check_bounds(name, bounds)
        declared = Distortion(function, name, usual, severity, targets_rate, version, ends)
        DISTORTIONS.add(name, declared, built_in=declared.built_in)
        return declared

    return declare
