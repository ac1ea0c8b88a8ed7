"""Drawing a finished job's figures again, as a journal wants them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import matplotlib as mpl
from annotated_types import Interval
from matplotlib.font_manager import FontProperties

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike, output_folder
from iqmstudy.base.names import choose, counted, fold, listing, split_list
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import check_value
from iqmstudy.figures.drawing.crowding import text_faults
from iqmstudy.figures.drawing.options import options
from iqmstudy.figures.drawing.saving import lay_out, render
from iqmstudy.figures.drawing.style import is_truetype, look
from iqmstudy.report.blocks import CAPTION, Picture
from iqmstudy.report.publishing import Files
from iqmstudy.workflows.jobs.kinds import open_job

_FORMATS = {kind: kind for kind in ("pdf", "svg", "png", "eps", "tiff")} | {"tif": "tiff"}
_MOST_PIXELS = 500e6
_NAMES_IN_REPORTS = {  # by the function of `plot` that draws them
    "good_moderate_poor": "figure1",
    "kohonen_map": "figure2",
    "correlation_heatmap": "correlations",
}

CROWDED = NoteType("crowded", "In {figure}, {faults}. Make the figure larger, or the font smaller.")
TYPE_3_FONT = NoteType(
    "type_3_font",
    "{font} is not a TrueType font, so PDF and EPS files hold it as Type 3, which some publishers "
    "refuse. Use a font from a .ttf file to avoid that.",
)


def _files(picture: Picture, kinds: list[str], dpi: int) -> Files:
    figure = picture.figure
    width, height = figure.get_size_inches()
    if width * height * dpi**2 > _MOST_PIXELS:
        raise IqmError(f"At {dpi} dpi, {picture.name} has too many pixels. Lower the dpi.")
    lay_out(figure)
    if faults := text_faults(figure):
        warn(CROWDED(figure=picture.name, faults=listing(faults, 2)))
    files: Files = {f"{picture.name}{CAPTION}": f"{picture.whole_caption()}\n"}
    return files | {
        f"{picture.name}.{k}": render(figure, k, grey=look().grey, dpi=dpi) for k in kinds
    }


def _pictures(folder: Path, measures: str | Sequence[str] | None) -> dict[str, Picture]:
    job, names = open_job(folder), split_list(measures)
    pictures = (job.with_measures(names) if names else job).page().pictures()
    if not pictures:
        raise IqmError(f"The report in {folder} has no figures.")
    among = (
        f" The analysis is of {counted(len(set(names)), 'chosen measure')} alone." if names else ""
    )
    return {p.name: replace(p, caption=p.caption + among) for p in pictures}


def _figures_called(wanted: str, names: Collection[str]) -> list[str]:
    """Find a figure by its name or its function in `plot`, or a family such as "boxplot"."""
    other = next((v for k, v in _NAMES_IN_REPORTS.items() if fold(k) == fold(wanted)), wanted)
    same = [name for name in names if fold(name) in (fold(wanted), fold(other))]
    stem = f"{wanted}_".casefold()
    family = [n for n in names if n.casefold().startswith((stem, f"{other}_"))]
    if wanted in names:
        return [wanted]
    return same[:1] or family or [choose("figure", wanted, names)]


def redraw(
    folder: PathLike,
    *,
    width: str | float | None = None,
    height: str | float | None = None,
    font: str | None = None,
    font_size: float | None = None,
    dpi: int = 300,
    formats: str | Sequence[str] = "pdf",
    greyscale: bool = False,
    only: str | Sequence[str] | None = None,
    measures: str | Sequence[str] | None = None,
    labels: Mapping[Any, str] | None = None,
    out: PathLike | None = None,
) -> list[Path]:
    """Draw the figures of a finished run again, without scoring anything.

    Parameters
    ----------
    folder
        The folder that `run`, `analyze`, `evaluate`, `rank` or `reproduce` wrote. Its report and
        its figures/ stay as they are.
    width, height, font, font_size
        As in `plot.options`. Lengths are in millimetres.
    dpi
        The resolution of PNG and TIFF files, and of pictures inside the other formats.
    formats
        Any of pdf, svg, png, eps and tiff.
    greyscale
        Markers, line styles and hatching take the place of colour.
    only
        Names of figures, such as "ranking" or "kohonen_map". The first word of a name, such as
        "interaction", selects all the figures that begin with it. By default all are drawn.
    measures
        The scores are analysed again with these alone, so "best" is then the best of these.
    labels
        The text to show for the name of a measure, distortion, method, level or class.
    out
        The folder for the new figures. The default is redrawn/ inside `folder`.

    Returns
    -------
    list of Path
        The figures' files. Beside each figure lies its caption, as NAME.caption.txt.

    Examples
    --------
    >>> _ = iqm.analyze("scores.csv", out="analysis")
    >>> files = iqm.redraw("analysis", width="column", formats="tiff", dpi=600, only="figure1")
    >>> [file.name for file in files]
    ['figure1.tiff']
    """
    dpi = check_value("The dpi", Annotated[int, Interval(ge=50, le=2400)], dpi)
    kinds = [_FORMATS[choose("format", k.lstrip("."), _FORMATS)] for k in split_list(formats)]
    if not kinds:
        raise IqmError("Name a format: pdf, svg, png, eps or tiff.")
    folder = Path(folder).expanduser()
    chosen = options(
        width=width,
        height=height,
        font=font,
        font_size=font_size,
        greyscale=greyscale,
        labels=labels,
    )
    # A user's "tight" would trim the figure to another width than the one asked for.
    with chosen, mpl.rc_context({"savefig.bbox": "standard"}):
        family, embeds = look().font, {"pdf", "eps"} & set(kinds)
        if family and embeds and not is_truetype(FontProperties(family=[family])):
            warn(TYPE_3_FONT(font=family))
        pictures = _pictures(folder, measures)
        wanted = split_list(only) or list(pictures)
        names = dict.fromkeys(
            name for one in wanted for name in _figures_called(str(one), pictures)
        )
        with output_folder(folder / "redrawn" if out is None else out, "figures") as target:
            files = list(dict.fromkeys(f"{name}.{kind}" for name in names for kind in kinds))
            target.claim(*files, *(name + CAPTION for name in names))
            for name in names:
                target.write(_files(pictures.pop(name), kinds, dpi))
            return [target.path / file for file in files]
