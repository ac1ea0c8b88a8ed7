"""Declaring a measure, ours or a user's."""

from collections.abc import Callable
from typing import Any, get_args

import numpy as np

from iqmstudy.base.names import choose
from iqmstudy.catalogue.measures import CATALOGUE, Better, Known
from iqmstudy.measures.declaration import MEASURES, Colour, Measure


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
    pixelwise: bool = False,
) -> Callable[[Callable[..., float]], Measure]:
    """Declare a function of (reference, distorted, keyword options) as a measure.

    The function gets read-only float arrays on the 0..255 scale, (rows, columns) for one band and
    (rows, columns, bands) otherwise. It may raise `NotApplicable` with a reason.

    Parameters
    ----------
    symbol
        The measure's short name, in lists of measures and in tables. If a later release has a
        measure or a set of that name, yours still wins, and ours is `builtin/NAME`.
    name
        The full name, for lists and reports. The default is the symbol.
    better
        Whether "lower" or "higher" scores mean better quality, or those "closer" to `identical`.
    family
        The group that it is listed and coloured with.
    identical
        The score of two identical images, if it is always the same.
    colour
        The input that the function gets: all "bands"; grey or "rgb" images only; the "grey" plane,
        rounded as by MATLAB's `rgb2gray`; or unrounded "luma".
    min_size
        The shortest side that it can score, or a function of the options that gives it.
    citation
        Where it was published.
    version
        Raise it to discard stored scores. A change to the code does that by itself.
    exact
        False if it only approximates the measure that it is named after.
    formula
        The formula in plain text, for lists of measures.
    bounds
        The lowest and the highest score that it can give.
    pixelwise
        True if the score does not depend on where the pixels lie. It then takes a `mask`, and
        gets the pixels inside as an image of one row.

    Returns
    -------
    callable
        The decorator. The decorated function can be called on two images, or listed among measures.

    Examples
    --------
    >>> import numpy as np
    >>> @iqm.measure("MedAE", better="lower", pixelwise=True)
    ... def median_error(x, y):
    ...     return np.median(np.abs(x - y))
    >>> median_error(np.zeros((4, 4), np.uint8), np.full((4, 4), 3, np.uint8))
    3.0
    """
    choose("direction", better, get_args(Better), exactly=True)
    choose("colour handling", colour, get_args(Colour), exactly=True)

    def declare(function: Callable[..., float]) -> Measure:
        declared = Measure(
            function, symbol, name or symbol, better, family, identical, colour, min_size,
            citation, version, exact, formula, bounds, pixelwise=pixelwise,
        )  # fmt: skip
        MEASURES.add(symbol, declared, built_in=declared.built_in)
        if not declared.built_in:
            known = Known(symbol, declared.name, family, better, exact)
            CATALOGUE.add(symbol, known, built_in=False)
        return declared

    return declare
