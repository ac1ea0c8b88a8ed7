"""What a distortion's function takes and gives."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from iqmstudy.base.fingerprint import fingerprint
from iqmstudy.base.options import keyword_parameters
from iqmstudy.base.registry import is_built_in


class Coded(NamedTuple):
    """What a coder returns: the decoded pixels, and the length of the stream in bits."""

    pixels: np.ndarray
    bits: int


@dataclass(frozen=True, eq=False, repr=False)
class Declaration:
    """A distortion's function, and what is declared of it."""

    function: Callable[..., np.ndarray | Coded]
    name: str
    levels: tuple[float, ...]
    severity: Callable[[float], float] | None
    targets_rate: bool
    version: int | Callable[[], str]

    def __repr__(self) -> str:
        return f"<distortion {self.name}>"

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
