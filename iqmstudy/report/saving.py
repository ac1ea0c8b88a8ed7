"""A figure that keeps the settings it was drawn under, and its bytes in each format."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from iqmstudy.base.errors import warn

FORMATS = ("png", "svg", "pdf")

_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_OF_FILES = ("savefig.", "pdf.", "ps.", "svg.")
_NOT_OF_STYLE = ("backend", "interactive", "keymap.", "toolbar", "webagg.")


def set_by_user() -> dict[str, Any]:
    """The rcParams that are no longer matplotlib's own.

    A number that was set to its default value, such as a font size of 10, is another object.
    """
    found = {}
    for key in mpl.rcParamsDefault:
        if not key.startswith(_NOT_OF_STYLE):
            value, default = mpl.rcParams[key], mpl.rcParamsDefault[key]
            if value is not default and (isinstance(value, float) or value != default):
                found[key] = value
    return found


class PaperFigure(Figure):
    """Saves as it was drawn, and shows in a notebook, without touching pyplot's state."""

    settings: dict[str, Any] | None = None
    """Matplotlib makes ticks and finds fonts only when it draws, so it needs these again."""
    _under_settings = False

    @contextmanager
    def in_settings(self) -> Iterator[None]:
        if self._under_settings or not self.settings:
            yield
            return
        since = {key: value for key, value in set_by_user().items() if key.startswith(_OF_FILES)}
        self._under_settings = True
        try:
            with mpl.rc_context(self.settings | since):
                yield
        finally:
            self._under_settings = False

    def draw(self, renderer: Any) -> None:
        with self.in_settings():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with self.in_settings():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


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
