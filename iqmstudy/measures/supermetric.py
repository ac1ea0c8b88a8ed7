"""A fitted combination of measures, which can be saved and used as a measure itself."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy import special

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike, read_versioned, to_json, write_atomically
from iqmstudy.base.options import check_value
from iqmstudy.images.image import Luma
from iqmstudy.measures.registry import Measure
from iqmstudy.measures.selection import select_one

FORMAT, FORMAT_VERSION = "iqmstudy supermetric", 1


@dataclass(frozen=True)
class Term:
    """weight · f((score − centre) / width), where f is the identity or the logistic function.

    Under the logistic link a score is first held to `low`..`high`, the range that was fitted:
    a curve that bends like an exponential there would explode just beyond it.
    """

    measure: str
    weight: float
    centre: float
    width: float
    low: float
    high: float
    luma: Luma | None = None
    version: int | None = None

    def feature(self, scores: np.ndarray, link: str) -> np.ndarray:
        if link == "none":
            return (scores - self.centre) / self.width
        return special.expit((np.clip(scores, self.low, self.high) - self.centre) / self.width)


@dataclass(frozen=True)
class Supermetric:
    """Predicts `target`, people's `mos` or `dmos`, from the scores of other measures."""

    name: str
    target: Literal["mos", "dmos"]
    link: Literal["none", "logistic"]
    intercept: float
    terms: tuple[Term, ...]
    fit: dict[str, Any] = field(default_factory=dict)
    """`n`, and the `in_sample` and `cross_validated` agreement on the data it was fitted to."""

    @property
    def measures(self) -> list[str]:
        return [term.measure for term in self.terms]

    def predict(self, scores: Mapping[str, Any] | Any) -> np.ndarray:
        """From a score table, or anything else that gives scores by measure."""
        total = np.asarray(self.intercept)
        for term in self.terms:
            if term.measure not in scores:
                raise IqmError(f"{self.name} needs scores of {term.measure}.")
            values = np.asarray(scores[term.measure], float)
            total = total + term.weight * term.feature(values, self.link)
        return total

    def save(self, path: PathLike) -> None:
        """As versioned JSON. Only an earlier supermetric is ever replaced."""
        file = Path(path)
        if file.exists():
            try:
                read_versioned(file, FORMAT, FORMAT_VERSION)
            except IqmError as error:
                raise IqmError(f"{error} It will not be replaced.") from None
        write_atomically(file, self.to_json())

    def to_json(self) -> str:
        return to_json({"format": FORMAT, "format_version": FORMAT_VERSION} | asdict(self))

    @classmethod
    def load(cls, path: PathLike) -> "Supermetric":
        content = read_versioned(Path(path), FORMAT, FORMAT_VERSION)
        del content["format"], content["format_version"]
        return check_value(f"The supermetric in {path}", cls, content)

    def as_measure(self) -> Measure:
        """What `compare`, `Study` and `evaluate` make of a supermetric, or of the path of one."""
        parts = [replace(select_one(term.measure), luma=term.luma) for term in self.terms]
        for part, term in zip(parts, self.terms, strict=True):
            if term.version not in (None, part.measure.version):
                warn(
                    f"{self.name} was fitted to version {term.version} of {term.measure}: refit it."
                )

        def combine(*scores: float) -> float:
            return float(self.predict(dict(zip(self.measures, scores, strict=True))))

        return Measure(
            combine,
            self.name,
            name=f"Supermetric of {', '.join(self.measures)}",
            better="higher" if self.target == "mos" else "lower",
            family="supermetric",
            min_size=max(part.measure.smallest_side(part.options) for part in parts),
            parts=tuple(parts),
        )
