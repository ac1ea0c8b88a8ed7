"""A declared measure, and one with its options. Lists, tests and cache keys come from these."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, cast, get_args

import numpy as np

from iqmstudy.base.errors import IqmError, NotApplicable, blamed_on
from iqmstudy.base.fingerprint import fingerprint
from iqmstudy.base.names import choose
from iqmstudy.base.options import check_options, join_options, keyword_parameters
from iqmstudy.base.registry import BUILT_IN, Registry
from iqmstudy.catalogue.luma import Luma
from iqmstudy.catalogue.measures import LISTED, RESERVED, Better
from iqmstudy.images.image import Pair
from iqmstudy.images.reading import ImageLike, open_image

Colour = Literal["bands", "rgb", "grey", "luma"]

MEASURES: Registry["Measure"] = Registry("measure", RESERVED)

_LUMA_OF_COLOUR: dict[str, Luma] = {"grey": "full", "luma": "unrounded"}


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
        return self.with_options(options).score_images(reference, distorted, data_range)

    def __repr__(self) -> str:
        return f"<measure {self.symbol}: {self.name}>"

    def __reduce_ex__(self, protocol: Any) -> Any:
        if self.built_in:
            return built_in_measure, (self.symbol,)
        return super().__reduce_ex__(protocol)

    @cached_property
    def built_in(self) -> bool:
        listed, module = LISTED.get(self.symbol), getattr(self.function, "__module__", None)
        return listed is not None and module == f"iqmstudy.measures.{listed.module}"

    def with_options(self, given: dict[str, Any]) -> "Selected":
        """`luma` may be among them."""
        given = dict(given)
        luma = check_luma(given.pop("luma", None))
        options = check_options(self.symbol, self.parameters, given) if given else {}
        label = join_options(self.symbol, options | ({"luma": luma} if luma else {}))
        return Selected(self, label, options, luma)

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


@dataclass(frozen=True)
class Selected:
    """A measure with its options: one column of a score table."""

    measure: Measure
    label: str
    options: dict[str, Any]
    luma: Luma | None = None

    @property
    def plane(self) -> Luma | None:
        return self.luma or _LUMA_OF_COLOUR.get(self.measure.colour)

    @property
    def key(self) -> str:
        """Everything about the measure that its scores depend on."""
        options = self.options
        if self.measure.built_in:
            options = {k: v for k, v in options.items() if v != self.measure.defaults[k]}
        return f"{self.measure.fingerprint} {sorted(options.items())} {self.plane}"

    def description(self) -> dict[str, Any]:
        measure = self.measure
        return {
            "symbol": measure.symbol,
            "name": measure.name,
            "family": measure.family,
            "better": measure.better,
            "version": measure.version,
            "exact": measure.exact,
            "built_in": measure.built_in,
            "options": measure.defaults | self.options,
            "colour": measure.colour,
            "luma": self.luma,
        }

    def score_images(
        self, reference: ImageLike, distorted: ImageLike, data_range: float | None
    ) -> float:
        try:
            return self.score(open_pair(reference, distorted, data_range))
        except NotApplicable as reason:
            raise NotApplicable(f"{self.label}: {reason}.") from None

    def score(self, pair: Pair) -> float:
        if parts := self.measure.parts:
            scores = [replace(part, luma=part.luma or self.luma).score(pair) for part in parts]
            result = self.measure.function(*scores)
        else:
            result = self.apply(self.measure.function, pair)
        try:
            value = float(result)
        except (TypeError, ValueError):
            kind = type(result).__name__
            raise IqmError(f"{self.label} must return one number, not {kind}.") from None
        if np.isnan(value):
            raise NotApplicable("it is undefined (NaN) for this pair")
        return value

    def apply(self, function: Callable[..., Any], pair: Pair) -> Any:
        pair.require_match(self.luma)
        image, side = pair.reference, self.measure.smallest_side(self.options)
        if min(image.samples.shape[:2]) < side:
            raise NotApplicable(f"needs at least {side}x{side} pixels, not {image.size_text}")
        if self.measure.colour == "rgb":
            image.require_grey_or_rgb()
        x, y = pair.pixels(self.plane)
        if not self.measure.built_in:  # the arrays are shared with the other measures
            x, y = x.view(), y.view()
            x.flags.writeable = y.flags.writeable = False
        with blamed_on(self.label, pair.distorted.name):
            return function(x, y, **self.options)


def built_in_measure(symbol: str) -> Measure:
    """Its module is loaded now, if it has not been."""
    importlib.import_module(f"iqmstudy.measures.{LISTED[symbol].module}")
    return cast(Measure, MEASURES.get(BUILT_IN + symbol))


def check_luma(luma: Any) -> Any:
    return None if luma is None else choose("luma", luma, get_args(Luma))


def open_pair(reference: ImageLike, distorted: ImageLike, data_range: float | None) -> Pair:
    return Pair(
        open_image(reference, "reference", data_range),
        open_image(distorted, "distorted", data_range),
    )
