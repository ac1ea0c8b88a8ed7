"""What explains a figure: its labels, the legend under it, and the sentences for its caption."""

import math
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory, offset_copy

from iqmstudy.base.errors import warn
from iqmstudy.catalogue.measures import look_up
from iqmstudy.catalogue.spellings import full_name, spelled
from iqmstudy.figures.drawing.fitting import fit_text
from iqmstudy.figures.drawing.lettering import root_of, small, text_width, wrapped
from iqmstudy.figures.drawing.saving import PaperFigure
from iqmstudy.figures.drawing.style import look

_MARGIN = 0.05  # inches
_AROUND = 4.2  # font sizes that a legend's handle takes, with the gaps beside it
_COMPACT: dict[str, Any] = {
    "borderaxespad": 0,
    "borderpad": 0.2,
    "handlelength": 2.2,
    "handletextpad": 0.5,
    "columnspacing": 1.2,
    "labelspacing": 0.3,
    "frameon": False,
}
_TEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}
_CAPTIONS: WeakKeyDictionary[Axes, str] = WeakKeyDictionary()


def label(name: object, longest: int = 40) -> str:
    """Return the user's label for a name, or else its usual spelling, shortened if it is long.

    The result is plain text, and is never read as mathematics.
    """
    text = spelled(name)
    look().names_shown.update((str(name), text))
    if chosen := [look().labels[key] for key in (str(name), text) if key in look().labels]:
        text = chosen[0]
    elif len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"
    return _plain(" ".join(text.splitlines()))


def measure_label(measure: object, inches: float, size: float | None = None) -> str:
    """Return a measure's symbol, followed by its name if both fit on a line of `inches`."""
    symbol, name = label(measure, 28), full_name(measure)
    if not name or str(measure) in look().labels:
        return symbol
    both = f"{symbol}: {_plain(name)}"
    return both if text_width(both, size) <= inches else symbol


def log_label(text: str) -> str:
    """Return the label of a logarithmic axis."""
    return f"{text} ({label('log scale')})"


def with_unit(text: str, measure: str) -> str:
    """As in "PSNR (dB)", unless the user's label ends in brackets of its own."""
    known = look_up(str(measure))
    if not known or not known.unit or (text in look().labels.values() and text.endswith(")")):
        return text
    return f"{text} ({_plain(known.unit)})"


def _plain(text: str) -> str:
    if mpl.rcParams["text.usetex"]:
        return "".join(_TEX.get(character, character) for character in text)
    return text.replace("$", r"\$") if mpl.rcParams["text.parse_math"] else text


def explain(axes: Axes, sentence: str) -> None:
    """Add to the figure's caption. A journal wants no sentence drawn into a figure."""
    _CAPTIONS[axes] = f"{_CAPTIONS.get(axes, '')} {sentence}".strip()


def caption(figure: Figure | Axes) -> str:
    """Return the sentences that explain a figure, for you to put in its caption.

    Parameters
    ----------
    figure
        The result of a function in `iqm.plot`, or the axes that such a function drew on.

    Returns
    -------
    str
        The caption is plain text. It is empty if the axes and the legend need no explanation.

    Examples
    --------
    >>> text = iqm.plot.caption(iqm.plot.interaction("scores.csv", "good"))
    >>> "95%" in text
    True
    """
    panels = [figure] if isinstance(figure, Axes) else figure.axes
    return " ".join(dict.fromkeys(_CAPTIONS[axes] for axes in panels if axes in _CAPTIONS))


def key(
    axes: Sequence[Axes], handles: Sequence[Any], labels: Sequence[str], *, title: str = ""
) -> None:
    """A legend under the panels, where it covers nothing, in as many columns as fit."""
    figure = root_of(axes[0])
    if not isinstance(figure, PaperFigure) or figure.settings is not None:
        _key_under_users_axes(axes[0], handles, labels, title)
        return
    width, height = figure.get_size_inches()
    legend = figure.legend(
        handles=handles,
        loc="lower center",
        bbox_to_anchor=(0.5, _MARGIN),
        bbox_transform=blended_transform_factory(figure.transFigure, figure.dpi_scale_trans),
        **_arranged(labels, title, width - 2 * _MARGIN),
    )
    taken = _MARGIN + legend.get_window_extent().height / figure.dpi
    if not figure.keeps_height or taken > height / 2:
        height += taken
        if look().height:
            warn(f"A figure is {height * 25.4:.0f} mm high, since its legend needs more room.")
    figure.set_size_inches(width, height)
    engine: Any = figure.get_layout_engine()
    engine.set(rect=(0, taken / height, 1, 1 - taken / height))


def _key_under_users_axes(
    axes: Axes, handles: Sequence[Any], labels: Sequence[str], title: str
) -> None:
    """A layout engine makes room for it. Without one, the axes give up some of their height."""
    fit_text(axes)
    figure, ticks = root_of(axes), axes.xaxis.get_tightbbox() if axes.axison else None
    drop = _MARGIN + (max(axes.bbox.y0 - ticks.y0, 0) / figure.dpi if ticks else 0)
    legend = axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, figure, y=-drop),
        **_arranged(labels, title, axes.bbox.width / figure.dpi),
    )
    if axes.axison and figure.get_layout_engine() is None:
        box, pixels = axes.get_position(), legend.get_window_extent().height + _MARGIN * figure.dpi
        axes.set_position(box.shrunk(1, max(1 - pixels / axes.bbox.height, 0.5)).anchored("N", box))
        axes.set_in_layout(True)  # for an engine that is chosen later


def _arranged(labels: Sequence[str], title: str, room: float) -> dict[str, Any]:
    """The options of a legend that is at most `room` inches wide."""
    around = _AROUND * small() / 72
    labels = [wrapped(text, room - around) for text in labels]
    columns = _columns([text_width(text) + around for text in labels], room)
    return {"labels": labels, "title": wrapped(title, room) or None, "ncols": columns, **_COMPACT}


def _columns(widths: list[float], room: float) -> int:
    for rows in range(1, len(widths)):
        count = math.ceil(len(widths) / rows)
        if sum(map(max, np.array_split(widths, count))) <= room:  # as matplotlib fills them
            return count
    return 1
