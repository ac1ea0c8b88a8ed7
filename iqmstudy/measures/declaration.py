"""A declared measure, and one with its options. Lists, tests and cache keys come from these."""

import importlib
import inspect
import os
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, TypeVar, cast, get_args

import numpy as np

from iqmstudy.base.errors import IqmError, NotApplicable, blamed_on, warn
from iqmstudy.base.fingerprint import fingerprint
from iqmstudy.base.names import choose, fold
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import check_options, join_options, keyword_parameters
from iqmstudy.base.registry import BUILT_IN, Registry
from iqmstudy.catalogue.luma import Luma
from iqmstudy.catalogue.measures import LISTED, RESERVED, Better
from iqmstudy.images.colour import band_pairs, stacked
from iqmstudy.images.image import Pair, lent
from iqmstudy.images.ranges import DataRange, warn_of_ranges
from iqmstudy.images.reading import ImageLike, open_image
from iqmstudy.images.settings import AS_STORED, Reading
from iqmstudy.images.sizes import require_fit
from iqmstudy.measures.outside_files import Loaded, OutsideFile
from iqmstudy.measures.region import Region, open_mask

Function = TypeVar("Function", bound=Callable[..., Any])

Colour = Literal["bands", "rgb", "grey", "luma"]

MEASURES: Registry["Measure"] = Registry("measure", RESERVED)

CANNOT_MASK = "it cannot score a region"

_ONE_CHANNEL = NoteType(
    "per_channel_unused",
    "per_channel has no effect on {measure}, because luma leaves only one channel.",
)
_BAND_BY_BAND = ("SSIM", "SSIMmod")  # where an image is neither grey nor RGB
_READING = ("mask", "clip", "crop", "trim", "background")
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
    pixelwise: bool = False
    in_region: list[Callable[..., float]] = field(default_factory=list)
    """The function that `region` declared, if any."""
    files: dict[str, OutsideFile] = field(default_factory=dict)

    def __call__(
        self,
        reference: ImageLike,
        distorted: ImageLike,
        *,
        data_range: DataRange | None = None,
        **options: Any,
    ) -> float:
        reading, mask = self.take_reading(data_range, options)
        return self.with_options(options).score_images(reference, distorted, reading, mask)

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

    @property
    def takes_mask(self) -> bool:
        if self.parts:
            return all(part.measure.takes_mask for part in self.parts)
        return self.pixelwise or bool(self.in_region)

    def take_reading(
        self, data_range: DataRange | None, keywords: dict[str, Any]
    ) -> tuple[Reading, ImageLike | None]:
        """Take the reading and the mask out of the keywords. The measure's own options win."""
        own = set(map(fold, self.defaults))
        taken = {name: keywords.pop(name) for name in _READING if name in keywords.keys() - own}
        mask = taken.pop("mask", None)
        return Reading(data_range, **taken), mask

    def with_options(self, given: dict[str, Any]) -> "Selected":
        """`luma` may be among them."""
        given = {
            key: os.fspath(value) if fold(key) in self.files and value is not None else value
            for key, value in given.items()
        }
        luma = check_luma(given.pop("luma", None))
        options = check_options(self.symbol, self.parameters, given) if given else {}
        label = join_options(self.symbol, options | ({"luma": luma} if luma else {}))
        selected = Selected(self, label, options, luma)
        selected.warn_of_unused_options()
        return selected

    @property
    def fingerprint(self) -> str:
        masking = (self.pixelwise, *self.in_region) if self.pixelwise or self.in_region else ()
        described = (self.function, self.colour, self.min_size, *masking)
        code = "" if self.built_in else fingerprint(described, self.symbol)
        return f"{self.symbol} v{self.version} {code} {[part.key for part in self.parts]}"

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return {
            name: parameter.replace(annotation=str | None) if name in self.files else parameter
            for name, parameter in keyword_parameters(self.function, after=2).items()
        }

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

    def region(self, function: Function) -> Function:
        """Declare a function of a `Region` and the measure's own arguments: the score inside it."""
        self.in_region[:] = [function]
        return function

    def reads(self, option: str, *, default: Callable[[], Path]) -> Callable[[Function], Function]:
        """Declare that an option names a file, and a function of (content, name) that parses it.

        The measure gets what was parsed, and the content goes into the key of its stored scores.
        """

        def declare(parse: Function) -> Function:
            self.files[option] = OutsideFile(parse, default)
            return parse

        return declare


@dataclass(frozen=True)
class Selected:
    """A measure with its options: one column of a score table."""

    measure: Measure
    label: str
    options: dict[str, Any]
    luma: Luma | None = None
    _loaded: dict[str, Loaded] = field(default_factory=dict, repr=False, compare=False)

    @property
    def files(self) -> dict[str, Loaded]:
        """Read on first need. The key needs them, so workers are sent them with the measure."""
        for option, file in self.measure.files.items():
            if option not in self._loaded:
                given = self.options.get(option)
                self._loaded[option] = file.load(self.measure.symbol, option, given)
        return self._loaded

    @property
    def plane(self) -> Luma | None:
        return self.luma or (None if self.per_channel else _LUMA_OF_COLOUR.get(self.measure.colour))

    @property
    def parts(self) -> list["Selected"]:
        return [replace(part, luma=part.luma or self.luma) for part in self.measure.parts]

    @property
    def assumes_srgb(self) -> bool:
        """Whether it gives the bands a meaning as colours."""
        return self.measure.colour == "rgb" or any(part.assumes_srgb for part in self.parts)

    def takes_luma(self, lumas: frozenset[Luma]) -> bool:
        """Whether one of these was asked for, here or in a part."""
        if self.measure.parts:
            return any(part.takes_luma(lumas) for part in self.parts)
        return self.luma in lumas

    @property
    def per_channel(self) -> bool:
        """Whether the mean over the bands was asked for, in place of the grey plane."""
        return self.measure.built_in and self.options.get("per_channel", False) and not self.luma

    def warn_of_unused_options(self) -> None:
        if self.luma and self.measure.built_in and self.options.get("per_channel"):
            warn(_ONE_CHANNEL(measure=self.label))

    @property
    def averages_bands(self) -> bool:
        """Whether an image that is neither grey nor RGB gets the mean over its bands."""
        return self.measure.built_in and self.measure.symbol in _BAND_BY_BAND and not self.luma

    @property
    def key(self) -> str:
        """Everything about the measure that its scores depend on."""
        options = self.options
        if self.measure.built_in:
            options = {k: v for k, v in options.items() if v != self.measure.defaults[k]}
        options = options | {option: file.sha256 for option, file in self.files.items()}
        return f"{self.measure.fingerprint} {sorted(options.items())} {self.plane}"

    def description(self) -> dict[str, Any]:
        measure = self.measure
        files = {option: {"name": f.name, "sha256": f.sha256} for option, f in self.files.items()}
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
        } | ({"files": files} if files else {})

    def score_images(
        self, reference: ImageLike, distorted: ImageLike, reading: Reading, mask: ImageLike | None
    ) -> float:
        pair = open_pair(reference, distorted, reading, [self])
        try:
            return self.score(pair, region_of(pair, mask, reading))
        except NotApplicable as reason:
            raise NotApplicable(f"{self.label}: {reason}.") from None

    def score(self, pair: Pair, region: Region | None = None) -> float:
        measure = self.measure
        if region and not measure.takes_mask:
            raise NotApplicable(CANNOT_MASK)
        if measure.parts:
            result = measure.function(*(part.score(pair, region) for part in self.parts))
        elif region is None or region.inside.all():
            result = self.apply(measure.function, pair)
        elif measure.in_region:
            result = self.apply(partial(measure.in_region[0], region), pair)
        else:
            result = self.apply(partial(self._of_pixels_inside, region), pair)
        try:
            value = float(result)
        except (TypeError, ValueError):
            kind = type(result).__name__
            raise IqmError(f"{self.label} must return one number, not {kind}.") from None
        if np.isnan(value):
            raise NotApplicable("it is undefined (NaN) for this pair")
        return value

    def _of_pixels_inside(
        self, region: Region, x: np.ndarray, y: np.ndarray, /, **options: Any
    ) -> float:
        """They are passed as an image of one row."""
        count, needed = region.inside.sum(), self.measure.smallest_side(self.options) ** 2
        if count < needed:
            raise NotApplicable(f"needs at least {needed} pixels inside the mask, not {count}")
        a, b = (stacked(image)[:, None, region.inside].copy(order="C") for image in (x, y))
        a, b = (row[0] if len(row) == 1 else np.moveaxis(row, 0, 2) for row in (a, b))
        return self.measure.function(a, b, **options)

    def apply(self, function: Callable[..., Any], pair: Pair) -> Any:
        pair.require_match(self.luma)
        image, side = pair.reference, self.measure.smallest_side(self.options)
        if min(image.samples.shape[:2]) < side:
            raise NotApplicable(f"needs at least {side}x{side} pixels, not {image.size_text}")
        if self.measure.colour == "rgb":
            image.require_grey_or_rgb()
        by_band = self.per_channel or (self.averages_bands and image.bands not in (1, 3))
        x, y = pair.pixels(None if by_band else self.plane)
        if not self.measure.built_in:  # the arrays are shared with the other measures
            x, y = x.view(), y.view()
            x.flags.writeable = y.flags.writeable = False
        options = self.options | {option: file.parsed for option, file in self.files.items()}
        if self.measure.built_in:
            options.pop("per_channel", None)  # which is done here
        loan = nullcontext() if self.measure.built_in else lent(x, y)
        with blamed_on(self.label, pair.distorted.name), loan:
            if by_band:
                return sum(function(a, b, **options) for a, b in band_pairs(x, y)) / image.bands
            return function(x, y, **options)


def built_in_measure(symbol: str) -> Measure:
    """Its module is loaded now, if it has not been."""
    importlib.import_module(f"iqmstudy.measures.{LISTED[symbol].module}")
    return cast(Measure, MEASURES.get(BUILT_IN + symbol))


def check_luma(luma: Any) -> Any:
    return None if luma is None else choose("luma", luma, get_args(Luma))


def assuming_srgb(selection: Iterable[Selected]) -> list[str]:
    return [selected.label for selected in selection if selected.assumes_srgb]


def open_pair(
    reference: ImageLike,
    distorted: ImageLike,
    reading: Reading = AS_STORED,
    selection: Iterable[Selected] = (),
) -> Pair:
    x, y = open_image(reference, "reference", reading), open_image(distorted, "distorted", reading)
    require_fit(x.name, x.samples.shape, y.name, y.samples.shape, reading)
    if x.samples.shape[:2] != y.samples.shape[:2]:
        x.trim(y.samples.shape)
    warn_of_ranges([(x.extent, y.extent)], assuming_srgb(selection))
    return Pair(x, y)


def region_of(pair: Pair, mask: ImageLike | None, reading: Reading) -> Region | None:
    if mask is None:
        return None
    name, shape = pair.reference.name, pair.reference.samples.shape
    opened = open_mask(mask, reading.crop, shape if reading.trim else None)
    opened.require_match(name, shape, reading)
    return opened.region()
