"""What a distortion's function takes and gives."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.fingerprint import fingerprint
from iqmstudy.base.options import check_value, keyword_parameters
from iqmstudy.base.registry import is_built_in
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.settings import Reading


class Coded(NamedTuple):
    """What a coder returns.

    Attributes
    ----------
    pixels
        The decoded image.
    bits
        The size of the compressed image in bits.

    Examples
    --------
    >>> @iqm.distortion("coarse", levels=[6, 4, 2])
    ... def coarse(image, bits):
    ...     step = 2 ** (8 - bits)
    ...     return iqm.Coded(image // step * step, bits * image.size)
    >>> iqm.Study(["reference.png"], "PSNR", ["coarse"]).run().scores["bpp"].tolist()
    [18.0, 12.0, 6.0]
    """

    pixels: np.ndarray
    bits: int


class CoderFailed(IqmError):
    """An outside program failed. It stops the run, so it is never stored as a result."""


def check_bounds(name: str, bounds: Any) -> tuple[float, float] | None:
    ends = check_value(f"The bounds of {name}", tuple[int | float, int | float] | None, bounds)
    if ends and ends[0] == ends[1]:
        raise IqmError(f"The bounds of {name} must differ.")
    return ends and (min(ends), max(ends))


@dataclass(frozen=True, eq=False, repr=False)
class Declaration:
    """A distortion's function, and what is declared of it."""

    function: Callable[..., np.ndarray | Coded]
    name: str
    levels: tuple[float, ...]
    severity: Callable[[float], float] | None
    targets_rate: bool
    version: int | Callable[[], str]
    bounds: tuple[float, float] | None = None
    ordered_by_rate: bool = False
    """Whether only its rates can tell which strengths are the mild ones."""

    def __repr__(self) -> str:
        return f"<distortion {self.name}>"

    @property
    def built_in(self) -> bool:
        return is_built_in(self.function)

    @property
    def fingerprint(self) -> str:
        version = self.version() if callable(self.version) else self.version
        code = "" if self.built_in else fingerprint(self.function, self.name)
        return f"{self.name} v{version} {code}"

    def pinned(self) -> "Declaration":
        """The same, tied to the present content of any programs that it runs."""
        return self

    def settings(self) -> dict[str, Any]:
        """What decides its results besides its options and its version."""
        return {}

    @property
    def summary(self) -> str:
        return " ".join((inspect.getdoc(self.function) or "").split())

    @property
    def search_range(self) -> tuple[float, float] | None:
        """The lowest and the highest strength that a search may try."""
        if self.built_in and self.targets_rate:
            return 0.01, 8.0
        if self.bounds or len(set(self.levels)) < 2:
            return self.bounds
        return min(self.levels), max(self.levels)

    def in_declared_order(self, strengths: Sequence[float]) -> list[float]:
        """Sort strengths as the declared levels run, if those are the only sign of the mildest."""
        levels = list(self.levels)
        if self.severity or self.ordered_by_rate or self.targets_rate or len(levels) < 2:
            return list(strengths)
        if levels in (sorted(levels), sorted(levels, reverse=True)):
            return sorted(strengths, reverse=levels[0] > levels[-1])
        return sorted(strengths, key=levels.index) if {*strengths} <= {*levels} else list(strengths)

    @property
    def may_be_coder(self) -> bool:
        """Whether a user's function is a coder shows only when it returns."""
        return not self.built_in or self.function.__module__.endswith(".coders")

    @property
    def strength(self) -> inspect.Parameter:
        return next(iter(keyword_parameters(self.function, after=1).values()))

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        options = keyword_parameters(self.function, after=2)
        return {name: option for name, option in options.items() if name != "rng"}

    def take_reading(self, data_range: DataRange | None, keywords: dict[str, Any]) -> Reading:
        """Take the settings for reading out of the keywords. The distortion's own options win."""
        names = (keywords.keys() - self.parameters.keys()) & {"clip", "crop", "background"}
        return Reading(data_range, **{name: keywords.pop(name) for name in names})

    @cached_property
    def is_random(self) -> bool:
        return "rng" in keyword_parameters(self.function, after=2)
