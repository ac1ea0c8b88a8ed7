"""What a user may choose for any figure: its size, font, colour and labels."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Annotated, Any

from annotated_types import Interval
from matplotlib import font_manager

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import choose, fold, suggestions, unknown
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import check_value
from iqmstudy.figures.drawing.style import COLUMN, PAGE, Look, with_look

UNUSED_LABEL = NoteType("unused_label", "A label was not used. {advice}")

_WIDTHS = {"column": COLUMN, "page": PAGE}
_GENERIC_FONTS = ("serif", "sans-serif", "monospace")


def _inches(side: str, length: str | float | None, named: Mapping[str, float]) -> float | None:
    if length is None or fold(str(length)) in named:
        return named.get(fold(str(length)))
    found = re.fullmatch(r"(\d+\.?\d*) *(mm)?", str(length).strip(), re.IGNORECASE)
    if not found or not 30 <= float(found[1]) <= 600:
        names = f"{', '.join(named)}, or " if named else ""
        raise IqmError(
            f"The {side} cannot be '{length}'. Give {names}millimetres from 30 to 600, such as 85."
        )
    return float(found[1]) / 25.4


def _installed(font: str) -> str:
    """The name that matplotlib knows it by. Its list lacks fonts installed since it was made."""
    manager = font_manager.fontManager

    def names() -> list[str]:
        return [*_GENERIC_FONTS, *sorted({entry.name for entry in manager.ttflist})]

    if fold(font) not in map(fold, names()):
        for path in set(font_manager.findSystemFonts()) - {e.fname for e in manager.ttflist}:
            with suppress(Exception):  # not a font that can be drawn
                manager.addfont(path)
    if fold(font) not in map(fold, names()):
        raise IqmError(f"The font '{font}' is not installed. {suggestions(font, names())}")
    return choose("font", font, names())


@contextmanager
def options(
    *,
    width: str | float | None = None,
    height: str | float | None = None,
    font: str | None = None,
    font_size: float | None = None,
    greyscale: bool = False,
    labels: Mapping[Any, str] | None = None,
) -> Iterator[None]:
    """Choose how the figures inside a `with` block are drawn.

    Parameters
    ----------
    width, height
        The size in millimetres. The width may also be "column" (88.9) or "page" (182.9). By
        default, each figure chooses its own size.
    font, font_size
        The name of an installed font, and the size of titles and axis labels in points.
    greyscale
        Whether to use markers, line styles and hatching instead of colour.
    labels
        A dict of the texts to show for names of measures, distortions, methods, levels or classes.

    Yields
    ------
    None
        The options hold until the block ends.

    Examples
    --------
    >>> with iqm.plot.options(width="column", height=50, labels={"good": "our measure"}):
    ...     iqm.plot.boxplot("scores.csv", "good").savefig("boxes.pdf")
    """
    if font_size is not None:
        font_size = check_value("The font size", Annotated[float, Interval(ge=4, le=48)], font_size)
    if not isinstance(labels, Mapping | None):
        raise IqmError("labels must be a dict from each name to its text, such as {'D1': 'MSE'}.")
    texts = {str(name): str(text) for name, text in (labels or {}).items()}
    wide, high = _inches("width", width, _WIDTHS), _inches("height", height, {})
    look = Look(wide, _installed(font) if font else None, font_size, greyscale, high, labels=texts)
    with with_look(look):
        yield
    for name in sorted(texts.keys() - look.names_shown):
        warn(UNUSED_LABEL(name=name, advice=unknown("name", name, sorted(look.names_shown))))
