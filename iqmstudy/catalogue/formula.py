"""A supermetric's formula: a fitted combination of measures' scores, and its file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike, read_versioned, to_json, write_atomically
from iqmstudy.base.options import check_value
from iqmstudy.catalogue.luma import Luma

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
    built_in: bool = False
    """Whether the measure is ours. Files of 0.1 do not say, but its names were reserved."""

    def feature(self, scores: np.ndarray, link: str) -> np.ndarray:
        if link == "none":
            return (scores - self.centre) / self.width
        from scipy import special

        return special.expit((np.clip(scores, self.low, self.high) - self.centre) / self.width)


@dataclass(frozen=True)
class Formula:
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
        """Predict the ratings from the measures' scores.

        Parameters
        ----------
        scores
            A score table, or anything else that gives scores by measure.

        Returns
        -------
        ndarray
            A prediction of `target` for each row.
        """
        total = np.asarray(self.intercept)
        for term in self.terms:
            if term.measure not in scores:
                raise IqmError(f"{self.name} needs scores of {term.measure}.")
            values = np.asarray(scores[term.measure], float)
            total = total + term.weight * term.feature(values, self.link)
        return total

    def save(self, path: PathLike) -> None:
        """Write the supermetric as versioned JSON.

        Parameters
        ----------
        path
            The file. Only an earlier supermetric is ever replaced.
        """
        file = Path(path)
        if file.exists():
            try:
                read_versioned(file, FORMAT, FORMAT_VERSION)
            except IqmError as error:
                raise IqmError(f"{error} It will not be replaced.") from None
        write_atomically(file, self.to_json())

    def to_json(self) -> str:
        """Give what `save` writes.

        Returns
        -------
        str
            Versioned JSON.
        """
        return to_json({"format": FORMAT, "format_version": FORMAT_VERSION} | asdict(self))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Open a saved supermetric.

        Parameters
        ----------
        path
            A file that `save` wrote, in this release or an earlier one.

        Returns
        -------
        Supermetric
            Ready to predict, or to serve as a measure.
        """
        content = read_versioned(Path(path), FORMAT, FORMAT_VERSION)
        del content["format"], content["format_version"]
        return check_value(f"The supermetric in {path}", cls, content)
