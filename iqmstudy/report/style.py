"""The look that all figures share, and how they are saved."""

import functools
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from iqmstudy.base.errors import warn

COLUMN, PAGE = 3.5, 7.2  # widths in inches
FORMATS = ("png", "svg", "pdf")
BLUE, ORANGE, GREEN, RED, PURPLE = sns.color_palette("colorblind", 5)
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE)
GREY = "0.45"

_FALLBACK_FONTS = {
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Arial Unicode MS", "Microsoft YaHei"),
    *("Yu Gothic", "Hiragino Sans", "Malgun Gothic", "Noto Sans Devanagari", "Noto Sans Thai"),
}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}

Arguments = ParamSpec("Arguments")


@contextmanager
def _house_style() -> Iterator[None]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    settings = sns.axes_style("ticks") | {
        "font.family": ["DejaVu Sans", *sorted(_FALLBACK_FONTS & installed)],
        **dict.fromkeys(("font.size", "axes.titlesize", "axes.labelsize"), 8),
        **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7),
        **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
        **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
        **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
        "text.usetex": False,
        "savefig.dpi": 300,
        "pdf.fonttype": 42,  # publishers refuse type 3
        "svg.hashsalt": "iqmstudy",
    }
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=DeprecationWarning, module="seaborn")
        warnings.filterwarnings("ignore", category=PendingDeprecationWarning, module="seaborn")
        yield


class PaperFigure(Figure):
    """Saves in the house style, and shows in a notebook, without touching pyplot's state."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with _house_style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @functools.wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with _house_style():
            return draw(*args, **kwargs)

    return in_style


def panels(
    count: int, across: int, width: float, height: float, **more: Any
) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows of `across`; `width` is the figure's, and `height` one row's."""
    across = min(across, count)
    down = -(-count // across)
    figure = PaperFigure(figsize=(width, height * down), layout="constrained")
    axes = list(np.ravel(figure.subplots(down, across, squeeze=False, **more)))
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def label(name: object, longest: int = 40) -> str:
    """A user's name as plain text: never mathematics, and shortened in the middle if need be."""
    text = str(name)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    return text.replace("$", r"\$")


def plain_log_ticks(axis: Any) -> None:
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high / low > 60 else (1, 3) if high / low > 12 else (1, 2, 5)
    locator = ticker.LogLocator(subs=steps, numticks=5) if high / low > 4 else ticker.MaxNLocator(3)
    axis.set_major_locator(locator)
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def render(figure: Figure, kind: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(stream, format=kind, metadata=_UNDATED.get(kind), **options)
    for warning in caught:
        if "missing from font" not in str(warning.message):
            warnings.warn(warning.message, stacklevel=2)
    if kind == "png" and any("missing from font" in str(w.message) for w in caught):
        warn("Some names in the figures need a font that is not installed, such as Noto Sans CJK.")
    return stream.getvalue()


def render_all(figure: Figure) -> dict[str, bytes]:
    files = {"png": render(figure, "png")}
    figure.set_layout_engine("none")  # laid out once, it need not be again
    return files | {kind: render(figure, kind) for kind in FORMATS[1:]}
