"""A figure that keeps the settings it was drawn under, and its bytes in each format."""

import io
import warnings
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from iqmstudy.base.errors import warn
from iqmstudy.base.notes import NoteType

FORMATS = ("png", "svg", "pdf")
MISSING_FONT = NoteType(
    "missing_font",
    "Some names in the figures need a font that is not installed, such as Noto Sans CJK.",
)

_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_ENCODINGS: dict[str, Any] = {
    "png": {"compress_level": 3},  # twice as quick as the default, and little larger
    "tiff": {"compression": "tiff_lzw"},
}
_FILE_SETTINGS = ("savefig.", "pdf.", "ps.", "svg.")
_SESSION_SETTINGS = ("backend", "interactive", "keymap.", "toolbar", "webagg.")


def set_by_user() -> dict[Any, Any]:
    """The rcParams that are no longer matplotlib's own.

    A number that was set to its default value, such as a font size of 10, is another object.
    """
    found = {}
    for key in mpl.rcParamsDefault:
        if not key.startswith(_SESSION_SETTINGS):
            value, default = mpl.rcParams[key], mpl.rcParamsDefault[key]
            if value is not default and (isinstance(value, float) or value != default):
                found[key] = value
    return found


class PaperFigure(Figure):
    """Saves as it was drawn, and shows in a notebook, without touching pyplot's state."""

    settings: dict[Any, Any] | None = None
    """Matplotlib makes ticks and finds fonts only when it draws, so it needs these again."""
    keeps_height = False
    """Whether the height is the user's, and so must not grow for a legend."""

    def in_settings(self) -> AbstractContextManager[None]:
        of_files = {k: value for k, value in set_by_user().items() if k.startswith(_FILE_SETTINGS)}
        return mpl.rc_context((self.settings or {}) | of_files)

    def draw(self, renderer: Any) -> None:
        with self.in_settings():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with self.in_settings():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=110)


class _Pixels(io.BytesIO):
    """Takes matplotlib's raw format, whose shape a file would lose."""

    def write(self, data: Any) -> int:
        self.image = Image.fromarray(np.asarray(data))
        return int(data.nbytes)


def _write_pixels(figure: Figure, stream: io.BytesIO, kind: str, grey: bool, dpi: Any) -> None:
    """Without the alpha channel that publishers refuse, unless the user asked for transparency."""
    with figure.in_settings() if isinstance(figure, PaperFigure) else nullcontext():
        dpi = dpi or mpl.rcParams["savefig.dpi"]
        dpi = figure.dpi if dpi == "figure" else dpi
        figure.savefig(pixels := _Pixels(), format="raw", dpi=dpi)
    image = pixels.image
    if image.getchannel("A").getextrema()[0] == 255:
        image = image.convert("L" if grey else "RGB")
    image.save(stream, kind, dpi=(dpi, dpi), **_ENCODINGS[kind])


def render(figure: Figure, kind: str, *, grey: bool = False, dpi: float | None = None) -> bytes:
    """The content of a file. With `grey`, PNG and TIFF have one channel."""
    stream = io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if kind in _ENCODINGS:
            _write_pixels(figure, stream, kind, grey, dpi)
        else:
            figure.savefig(stream, format=kind, metadata=_UNDATED.get(kind), dpi=dpi)
    _repeat_warnings(caught)
    return stream.getvalue()


def _repeat_warnings(caught: list[warnings.WarningMessage]) -> None:
    lacking = [warning for warning in caught if "missing from font" in str(warning.message)]
    for warning in caught:
        if warning not in lacking:
            warnings.warn(warning.message, stacklevel=3)
    if lacking:
        warn(MISSING_FONT())


def lay_out(figure: Figure) -> None:
    """Fix the place of everything, which matplotlib would work out twice for every file."""
    if not isinstance(figure, PaperFigure) or (engine := figure.get_layout_engine()) is None:
        return
    with figure.in_settings(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*missing from font")  # saving says so
        engine.execute(figure)
    with mpl.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def render_all(figure: Figure) -> dict[str, bytes]:
    lay_out(figure)
    return {kind: render(figure, kind) for kind in FORMATS}
