"""Supermetrics that can score images: the analyses' formulas, joined to the measures."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ParamSpec

from iqmstudy.analysis.opinion import supermetrics
from iqmstudy.analysis.opinion.supermetrics import SupermetricFit
from iqmstudy.catalogue.formula import Formula

if TYPE_CHECKING:
    from iqmstudy.measures.declaration import Measure

Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class Supermetric(Formula):
    """A model that predicts subjective ratings (`mos` or `dmos`) from several measures.

    Attributes
    ----------
    name
        Its symbol, when it is used as a measure.
    target
        "mos" or "dmos".
    link
        "none" or "logistic", as in `fit_supermetric`.
    intercept, terms
        The constant, and each measure's weight and scaling.
    fit
        `n`, and the `in_sample` and `cross_validated` agreement on the data it was fitted to.
    measures
        The measures that it combines.
    """

    def as_measure(self) -> "Measure":
        """Return the supermetric as a measure, as `compare`, `Study` and `evaluate` use it.

        Returns
        -------
        Measure
            It scores a pair by each of `measures`, and predicts from those.
        """
        from iqmstudy.measures.selection import formula_as_measure

        return formula_as_measure(self)


def _with_supermetric(
    fit_formula: Callable[Arguments, SupermetricFit],
) -> Callable[Arguments, SupermetricFit]:
    @functools.wraps(fit_formula)
    def fit(*args: Arguments.args, **kwargs: Arguments.kwargs) -> SupermetricFit:
        result = fit_formula(*args, **kwargs)
        return replace(result, model=Supermetric(**vars(result.model)))

    fit.__module__ = __name__  # where pickle looks for it
    return fit


fit_supermetric = _with_supermetric(supermetrics.fit_supermetric)
search_supermetric = _with_supermetric(supermetrics.search_supermetric)
