"""Showing figures in a Jupyter notebook, as seaborn's figures are shown."""

import sys
import traceback
from functools import partial
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from iqmstudy.figures.drawing.saving import PaperFigure

_DRAW_FOR_FILES = ("iqmstudy.report.", "iqmstudy.workflows.")


def show_in_notebook(figure: Figure) -> None:
    """Hand a new figure to pyplot, which shows it at `plt.show()` or when the cell ends.

    Only the inline backend closes its figures again. Anywhere else, they would pile up in memory.
    """
    if figure.canvas.manager is not None or not _is_inline() or _is_for_a_file():
        return
    from matplotlib import pyplot

    current = pyplot.gcf() if pyplot.get_fignums() else None
    existing: Any = lambda *_, **__: figure  # noqa: E731
    pyplot.figure(FigureClass=existing)
    if current is not None and not isinstance(current, PaperFigure):
        pyplot.figure(current)  # the user's next pyplot call is still meant for their own figure
    figure._repr_mimebundle_ = partial(_close, figure)  # type: ignore[attr-defined]


def _close(figure: Figure, **_: Any) -> dict[str, Any]:
    """IPython calls this when it displays the figure, which pyplot must then not show again."""
    from matplotlib import pyplot

    pyplot.close(figure)
    return {}


def _is_inline() -> bool:
    ipython = sys.modules.get("IPython")
    return bool(ipython and ipython.get_ipython()) and "inline" in mpl.get_backend()


def _is_for_a_file() -> bool:
    callers = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
    return any(name.startswith(_DRAW_FOR_FILES) for name in callers)
