"""The declaration of a measure, from which lists, the manual, tests and cache keys come."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from iqmstudy.base.fingerprint import fingerprint
from iqmstudy.base.names import choose
from iqmstudy.base.options import keyword_parameters
from iqmstudy.base.registry import Registry, is_built_in
from iqmstudy.images.reading import ImageLike
from iqmstudy.tables.columns import DESIGN_COLUMNS, RATING_COLUMNS

if TYPE_CHECKING:
    from iqmstudy.measures.selection import Selected

Better = Literal["lower", "higher", "closer"]
Colour = Literal["bands", "rgb", "grey", "luma"]

SETS = ("avcibas", "eskicioglu", "modern", "all")

MEASURES: Registry["Measure"] = Registry("measure", SETS + DESIGN_COLUMNS + RATING_COLUMNS)


@dataclass(frozen=True, eq=False, repr=False)
class Measure:
    """A declared measure. Call it with two images to get their score."""

    function: Callable[..., float]
    symbol: str
    name: str
    better: Better
    family: str
    identical: float | None = None
    colour: Colour = "bands"
    min_size: int | Callable[[dict[str, Any]], int] = 1
    citation: str = ""
    version: int = 1
    exact: bool = True
    formula: str = ""
    bounds: tuple[float, float] = (-np.inf, np.inf)
    parts: tuple["Selected", ...] = ()
    """A supermetric's function takes the scores of these, and no images."""
    maps: dict[str, Callable[..., np.ndarray]] = field(default_factory=dict)

    def __call__(
        self,
        reference: ImageLike,
        distorted: ImageLike,
        *,
        data_range: float | None = None,
        **options: Any,
    ) -> float:
        from iqmstudy.measures.comparing import score

        return score(reference, distorted, self, data_range=data_range, **options)

    def __repr__(self) -> str:
        return f"<measure {self.symbol}: {self.name}>"

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (_built_in, (self.symbol,)) if self.built_in else super().__reduce_ex__(protocol)

    @property
    def built_in(self) -> bool:
        return is_built_in(self.function) and MEASURES.get(self.symbol) is self

    @property
    def fingerprint(self) -> str:
        code = "" if self.built_in else fingerprint((self.function, self.colour, self.min_size))
        return f"{self.symbol} v{self.version} {code} {[part.key for part in self.parts]}"

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return keyword_parameters(self.function, after=2)

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in self.parameters.items()}

    def smallest_side(self, options: dict[str, Any]) -> int:
        size = self.min_size
        return size(self.defaults | options) if callable(size) else size

    def map(self, kind: str) -> Callable[[Callable[..., np.ndarray]], Callable[..., np.ndarray]]:
        """Declare a function, with the measure's own arguments, that returns a map."""

        def declare(function: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
            self.maps[kind] = function
            return function

        return declare


def _built_in(symbol: str) -> Measure | None:
    return MEASURES.get(symbol)


def measure(
    symbol: str,
    name: str = "",
    *,
    better: Better,
    family: str = "own",
    identical: float | None = None,
    colour: Colour = "bands",
    min_size: int | Callable[[dict[str, Any]], int] = 1,
    citation: str = "",
    version: int = 1,
    exact: bool = True,
    formula: str = "",
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Callable[[Callable[..., float]], Measure]:
    """Declare a function of (reference, distorted, keyword options) as a measure.

    The function gets read-only float arrays on the 0..255 scale, (rows, columns) for one band and
    (rows, columns, bands) otherwise. It may raise `NotApplicable` with a reason.

    Parameters
    ----------
    symbol
        What it is called in lists of measures and in tables.
    better
        Whether "lower" or "higher" scores mean better quality, or those "closer" to `identical`.
    identical
        The score of two identical images, if it is always the same.
    colour
        What it gets: all "bands"; grey or "rgb" images only; the "grey" plane, rounded as by
        MATLAB's `rgb2gray`; or unrounded "luma".
    min_size
        The shortest side that it can score, or a function of the options that gives it.
    version
        Raise it to discard stored scores. A change to the code does that by itself.
    exact
        False where it only approximates the measure that it is named after.
    """
    choose("direction", better, get_args(Better), exactly=True)
    choose("colour handling", colour, get_args(Colour), exactly=True)

    def declare(function: Callable[..., float]) -> Measure:
        declared = Measure(
            function, symbol, name or symbol, better, family, identical, colour, min_size,
            citation, version, exact, formula, bounds,
        )  # fmt: skip
        MEASURES.add(symbol, declared, built_in=is_built_in(function))
        return declared

    return declare
