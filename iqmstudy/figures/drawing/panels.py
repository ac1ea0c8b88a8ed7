"""A figure's size, and its panels."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iqmstudy.base.errors import IqmError
from iqmstudy.figures.drawing.fitting import FittedLayout
from iqmstudy.figures.drawing.lettering import root_of
from iqmstudy.figures.drawing.saving import PaperFigure
from iqmstudy.figures.drawing.style import COLUMN, PAGE, look, text_scale

_LARGEST_IN_PRINT = 10.0  # points; larger text is for a screen, and the figure grows with it


def figure_width(natural: float) -> float:
    """The width that was asked for, or else the figure's own."""
    return look().width or natural * max(1, mpl.rcParams["font.size"] / _LARGEST_IN_PRINT)


def width_for(count: int) -> float:
    """The natural width of `count` panels."""
    return COLUMN if count == 1 else PAGE


def _panels_across(count: int, across: int, width: float, narrowest: float) -> int:
    fit = int(figure_width(width) / (narrowest * text_scale()) + 1e-9)
    return max(1, min(across, count, fit))


def panel_width(count: int, across: int, width: float, narrowest: float = 1.4) -> float:
    """That `panels` gives each one, in its inches at a font size of 8."""
    return figure_width(width) / _panels_across(count, across, width, narrowest) / text_scale()


def panels(
    count: int,
    across: int,
    width: float,
    height: float,
    *,
    ax: Axes | None = None,
    narrowest: float = 1.4,
    needs_height: bool = False,
    **more: Any,
) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows of up to `across`; `width` is the figure's, and `height` one row's.

    Sizes are inches at a font size of 8. A width that was asked for replaces `width`, and a row
    then holds as many panels as can each be `narrowest` wide. The user's figure.figsize sets the
    height of a single row, unless the figure `needs_height` for its lines of text.
    """
    if ax is not None:
        if count > 1:
            raise IqmError(
                f"This figure has {count} panels, but ax= holds only one. Pass the rows or the "
                "measure of a single panel, or leave out ax."
            )
        return root_of(ax), [ax]
    across = _panels_across(count, across, width, narrowest)
    down = -(-count // across)
    tall = height * down * text_scale()
    asked, usual = look().height, look().usual_height
    if asked:
        tall = asked
    elif usual:
        tall = max(tall, usual) if needs_height or down > 1 else usual
    figure = PaperFigure(figsize=(figure_width(width), tall), layout=FittedLayout())
    figure.keeps_height = tall in (asked, usual)
    axes = list(np.ravel(figure.subplots(down, across, squeeze=False, **more)))
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def room_in(axes: Axes) -> tuple[float, float]:
    """The inches that a panel's place has, before any layout."""
    width, height = np.multiply(axes.get_position(original=True).size, axes.figure.bbox.size)
    return width / axes.figure.dpi, height / axes.figure.dpi


def first_in_row(axes: list[Axes]) -> list[Axes]:
    return [a for a in axes if (place := a.get_subplotspec()) and place.is_first_col()] or axes


def plain_log_ticks(axis: Any) -> None:
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high / low > 100 else (1, 3) if high / low > 12 else (1, 2, 5)
    locator = ticker.LogLocator(subs=steps, numticks=5) if high / low > 4 else ticker.MaxNLocator(3)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(ticker.NullLocator())
