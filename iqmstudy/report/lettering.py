"""Text that must fit: its width before it is drawn, and the key under a figure."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.textpath import text_to_path
from matplotlib.transforms import blended_transform_factory

from iqmstudy.report.saving import PaperFigure
from iqmstudy.report.style import look, root_of, small

LINE = 1.25 / 72  # inches that a line of text takes, for each point of its size
_MARGIN = 0.05  # inches


@functools.lru_cache(maxsize=4096)
def _advance(character: str, font_file: Any) -> float:
    """In font sizes. A character that the font lacks comes from another, and may be square."""
    if not font_manager.get_font(font_file).get_char_index(ord(character)):
        return 1.0
    font = font_manager.FontProperties(fname=font_file, size=100)
    between, bare = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"|{character}|", "||")
    )
    return (between - bare) / 100


def text_width(texts: str | Iterable[str], size: float | None = None) -> float:
    """Inches of the widest line, in the current font; by default at the size of tick labels."""
    font_file = font_manager.findfont(font_manager.FontProperties())
    lines = (texts if isinstance(texts, str) else "\n".join(texts)).split("\n")
    widest = max(sum(_advance(character, font_file) for character in line) for line in lines)
    return 1.04 * widest * (size or small()) / 72  # pixels round a letter's width up


def wrapped(text: str, inches: float, size: float | None = None) -> str:
    """Broken into lines that fit: at spaces, and inside a word only if it is too long alone."""
    lines: list[str] = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in paragraph.split(" "):
            if lines[-1] and text_width(f"{lines[-1]} {word}", size) > inches:
                lines.append("")
            if lines[-1] or text_width(word, size) <= inches:
                lines[-1] = f"{lines[-1]} {word}".lstrip(" ")
                continue
            for letter in word:
                escaped = lines[-1].endswith("\\")
                if lines[-1] and not escaped and text_width(lines[-1] + letter, size) > inches:
                    lines.append("")
                lines[-1] += letter
    return "\n".join(lines)


def key(
    axes: Sequence[Axes],
    handles: Sequence[Any] = (),
    labels: Sequence[str] = (),
    *,
    title: str = "",
    note: str = "",
) -> None:
    """A legend and a note under the panels, in as many columns and lines as the width needs.

    The figure grows to hold them. On a user's axes the legend lies inside, and the note below.
    """
    figure, size = root_of(axes[0]), small()
    if not isinstance(figure, PaperFigure) or figure.settings is not None:
        _key_on_users_axes(axes[0], handles, labels, title, note)
        return
    width, height = figure.get_size_inches()
    room, taken = width - 2 * _MARGIN, _MARGIN
    place = blended_transform_factory(figure.transFigure, figure.dpi_scale_trans)
    if note:
        lines = wrapped(note, room)
        figure.text(0.5, taken, lines, transform=place, ha="center", va="bottom", size=size)
        taken += (lines.count("\n") + 1) * size * LINE + _MARGIN / 2
    if handles:
        around = 4.2 * size / 72  # a handle, and the gaps beside it
        labels = [wrapped(text, room - around) for text in labels]
        legend = figure.legend(
            handles,
            labels,
            title=wrapped(title, room) or None,
            ncols=_columns(labels, room, around),
            loc="lower center",
            bbox_to_anchor=(0.5, taken),
            bbox_transform=place,
            borderaxespad=0,
            borderpad=0.2,
            handlelength=2.2,
            handletextpad=0.5,
            columnspacing=1.2,
            labelspacing=0.3,
        )
        taken += legend.get_window_extent().height / figure.dpi
    if height != look().height or taken > height / 2:
        height += taken
    figure.set_size_inches(width, height)
    engine: Any = figure.get_layout_engine()
    engine.set(rect=(0, taken / height, 1, 1 - taken / height))


def _columns(labels: Sequence[str], room: float, around: float) -> int:
    widths = [text_width(text) + around for text in labels]
    for rows in range(1, len(labels)):
        count = -(-len(labels) // rows)
        each, longer = divmod(len(labels), count)  # matplotlib fills the first columns fuller
        starts = [column * each + min(column, longer) for column in range(count + 1)]
        if sum(max(widths[starts[c] : starts[c + 1]]) for c in range(count)) <= room:
            return count
    return 1


def _key_on_users_axes(
    axes: Axes, handles: Sequence[Any], labels: Sequence[str], title: str, note: str
) -> None:
    if handles:
        axes.legend(handles, labels, title=title or None)
    if note:
        size = small() * 7 / 8
        lines = wrapped(note, axes.bbox.width / root_of(axes).dpi, size)
        above = axes.xaxis.label if axes.axison and axes.get_xlabel() else axes
        axes.annotate(
            lines, (0.5, 0), (0, -4), above, "offset points", ha="center", va="top", size=size
        )
