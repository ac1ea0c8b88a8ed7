"""The look that all figures share: the user's matplotlib settings first, and ours for the rest."""

import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_rgba
from matplotlib.figure import Figure

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.notes import NoteType
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.figures.drawing.fitting import fit_text
from iqmstudy.figures.drawing.notebooks import show_in_notebook
from iqmstudy.figures.drawing.saving import PaperFigure, set_by_user

COLUMN, PAGE = 3.5, 7.2  # widths in inches
_PALETTE = "#0173b2 #de8f05 #029e73 #d55e00 #cc78bc #ece133 #56b4e9 #949494 #ca9161 #fbafe4"
LUMA = (0.299, 0.587, 0.114)
_GREYS = ("0", "0.45", "0.2", "0.35")  # paler lines fade in print
_FONT_SIZE = 8.0
_FALLBACK_FONTS = {
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Arial Unicode MS", "Microsoft YaHei"),
    *("Yu Gothic", "Hiragino Sans", "Malgun Gothic", "Noto Sans Devanagari", "Noto Sans Thai"),
}
_FONT_LISTS = ("font.family", "font.sans-serif")
_SIGNS_OF_A_THEME = ("axes.facecolor", "axes.edgecolor", "axes.grid")

UNUSED_SIZE = NoteType(
    "unused_size",
    "The width and height in plot.options do not apply to a figure that is drawn with ax=. Set the "
    "size of your own figure with figsize.",
)

Arguments = ParamSpec("Arguments")


@dataclass(frozen=True)
class Look:
    """What was asked of the figures that are drawn inside `with_look`. None leaves it open."""

    width: float | None = None  # inches
    font: str | None = None
    font_size: float | None = None
    grey: bool = False
    height: float | None = None
    usual_height: float | None = None  # of the user's figure.figsize, which a figure may outgrow
    labels: Mapping[str, str] = field(default_factory=dict)
    names_shown: set[str] = field(default_factory=set)  # to find a label that was never used


_LOOK: ContextVar[Look] = ContextVar("look")


def look() -> Look:
    return _LOOK.get(Look())


@contextmanager
def with_look(chosen: Look) -> Iterator[None]:
    token = _LOOK.set(chosen)
    try:
        yield
    finally:
        _LOOK.reset(token)


def _text_sizes(size: float) -> dict[str, Any]:
    full = ("font.size", "axes.titlesize", "axes.labelsize", "figure.titlesize", "figure.labelsize")
    small = ("xtick.labelsize", "ytick.labelsize", "legend.fontsize", "legend.title_fontsize")
    return dict.fromkeys(full, size) | dict.fromkeys(small, size * 7 / 8)


def _settings(on_users_axes: bool) -> dict[Any, Any]:
    """Ours, then the user's, then what this drawing was asked for."""
    users, asked = set_by_user(), look()
    ours: dict[str, Any] = {"axes.prop_cycle": cycler(color=_PALETTE.split())}
    if not on_users_axes:  # those have their text and frame already, and we match them
        ours |= _text_sizes(users.get("font.size", _FONT_SIZE)) | {
            **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
            **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
            "lines.linewidth": 1.0,
            "lines.markersize": 3.5,
            "axes.titley": 1.0,  # or every drawing measures the whole panel again
            "legend.frameon": False,
            "savefig.dpi": 300,
            "pdf.fonttype": 42,  # publishers refuse type 3
            "ps.fonttype": 42,
            "svg.hashsalt": "iqmstudy",
        }
        if not users.keys() & _SIGNS_OF_A_THEME:
            ours |= dict.fromkeys(("axes.spines.top", "axes.spines.right"), False)
        if not users.keys() & _FONT_LISTS:
            ours["font.family"] = ["DejaVu Sans", *_fallback_fonts()]
    settings: dict[Any, Any] = ours | users
    if asked.font:
        settings["font.family"] = [asked.font, "DejaVu Sans", *_fallback_fonts()]
    if asked.font_size:
        settings |= _text_sizes(asked.font_size)
    if asked.grey:
        themed = (key for key in users if key.endswith("color") and is_color_like(users[key]))
        settings |= {key: _grey(users[key]) for key in themed}
        settings["axes.prop_cycle"] = cycler(color=_GREYS)
    with mpl.rc_context({key: value for key, value in settings.items() if key.startswith("font.")}):
        if not is_truetype(font_manager.FontProperties()):
            settings |= dict.fromkeys({"pdf.fonttype", "ps.fonttype"} - users.keys(), 3)
    return settings


def _grey(colour: Any) -> tuple[float, ...]:
    *rgb, alpha = to_rgba(colour)
    return (*[min(float(np.dot(rgb, LUMA)), 1)] * 3, alpha)


def is_truetype(font: font_manager.FontProperties) -> bool:
    """Matplotlib would embed a font of PostScript outlines as TrueType too, and spoil the file."""
    with Path(font_manager.findfont(font)).open("rb") as file:
        return file.read(4) != b"OTTO"


def _fallback_fonts() -> list[str]:
    return sorted(_FALLBACK_FONTS & {font.name for font in font_manager.fontManager.ttflist})


_SHARED = {
    "ax": "The axes on which to draw a single panel. By default, a new figure is made.",
    "measures": "The columns of scores to draw. By default, all of them are drawn.",
    "return": "matplotlib.figure.Figure\n    Save it with `savefig`, and get its caption from "
    "`caption`.",
}


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Draw under the settings, which the figure then keeps for whenever it is saved."""

    @documented(TABLE, _SHARED)
    @functools.wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        ax: Any = kwargs.get("ax")
        if ax is not None and not isinstance(ax, Axes):
            raise IqmError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
        settings, asked = _settings(ax is not None), look()
        if ax is not None and (asked.width or asked.height):
            warn(UNUSED_SIZE())
        if asked.width is None and "figure.figsize" in settings:
            width, height = settings["figure.figsize"]
            asked = replace(asked, width=width, usual_height=height)
        with mpl.rc_context(settings), with_look(asked):
            figure = draw(*args, **kwargs)
            if ax is not None:
                fit_text(ax)
        if isinstance(figure, PaperFigure) and ax is None:
            figure.settings = settings
            show_in_notebook(figure)
        return figure

    return in_style


def text_scale() -> float:
    """How much larger the text is than the 8 points for which sizes are given."""
    return float(mpl.rcParams["font.size"]) / _FONT_SIZE
