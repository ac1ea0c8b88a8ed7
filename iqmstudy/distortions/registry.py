"""The declaration of a distortion."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.fingerprint import fingerprint
from iqmstudy.base.options import keyword_parameters
from iqmstudy.base.registry import Registry, is_built_in
from iqmstudy.images.reading import ImageLike

DISTORTIONS: Registry["Distortion"] = Registry("distortion", ("all",))


class Coded(NamedTuple):
    """What a coder returns: the decoded pixels, and the length of the stream in bits."""

    pixels: np.ndarray
    bits: int


@dataclass(frozen=True, eq=False, repr=False)
class Distortion:
    """A declared distortion. Call it with an image and a strength to apply it."""

    function: Callable[..., np.ndarray | Coded]
    name: str
    levels: tuple[float, ...]
    severity: Callable[[float], float] | None
    targets_rate: bool
    version: int | Callable[[], str]

    def __call__(self, image: ImageLike, parameter: float | None = None, **more: Any) -> np.ndarray:
        from iqmstudy.distortions.recipes import distort

        return distort(image, self, parameter, **more)

    def __repr__(self) -> str:
        return f"<distortion {self.name}>"

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (_built_in, (self.name,)) if self.built_in else super().__reduce_ex__(protocol)

    @property
    def built_in(self) -> bool:
        return is_built_in(self.function)

    @property
    def fingerprint(self) -> str:
        version = self.version() if callable(self.version) else self.version
        return f"{self.name} v{version} {'' if self.built_in else fingerprint(self.function)}"

    @property
    def strength(self) -> inspect.Parameter:
        return next(iter(keyword_parameters(self.function, after=1).values()))

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        options = keyword_parameters(self.function, after=2)
        return {name: option for name, option in options.items() if name != "rng"}

    @property
    def is_random(self) -> bool:
        return "rng" in keyword_parameters(self.function, after=2)


def _built_in(name: str) -> Distortion | None:
    return DISTORTIONS.get(name)


def distortion(
    name: str,
    *,
    levels: Sequence[float] = (),
    severity: Callable[[float], float] | None = None,
    targets_rate: bool = False,
    version: int | Callable[[], str] = 1,
) -> Callable[[Callable[..., np.ndarray | Coded]], Distortion]:
    """Declare a function of (image, strength, keyword options) as a distortion.

    The image is a float array on the 0..255 scale. The result, an array of the same shape or a
    `Coded`, is clipped and rounded to the image's depth. A function with a keyword `rng` gets a
    seeded `numpy.random.Generator`.

    Parameters
    ----------
    levels
        The strengths that a study uses unless it is given others.
    severity
        A sort key that puts strengths mildest first. Without it they stay in the order given.
    targets_rate
        Whether the strength is a rate in bits per pixel, which a study can match to a coder's.
    version
        Raise it to discard stored scores. A change to the code does that by itself.
    """

    def declare(function: Callable[..., np.ndarray | Coded]) -> Distortion:
        if not keyword_parameters(function, after=1):
            raise IqmError(f"The distortion '{name}' must take an image and a strength.")
        declared = Distortion(function, name, tuple(levels), severity, targets_rate, version)
        DISTORTIONS.add(name, declared, built_in=declared.built_in)
        return declared

    return declare
