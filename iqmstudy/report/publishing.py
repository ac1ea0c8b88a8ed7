"""Writing a report, and the folders of tables and figures that go with it."""

import base64
import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib import metadata, resources
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.base.files import OutputFolder
from iqmstudy.base.forking import side_by_side
from iqmstudy.report.blocks import (
    CAPTION,
    REPORT,
    Document,
    Listing,
    Picture,
    file_name,
    unique_names,
)
from iqmstudy.report.cells import Layout, typeset
from iqmstudy.report.tables import WRITERS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Files = dict[str, str | bytes]

_LONGEST_TYPESET = 1000  # rows; longer tables are for programs, and go out as CSV only
_NARROW = "narrow/"  # drawings that only the page holds


def figure_files(figures: Mapping[str, "Figure"]) -> Files:
    """Render each figure in every format. Any text may be a key; each gets its own file name."""
    files: Files = {}
    names = unique_names([file_name(title) for title in figures])
    for name, figure in zip(names, figures.values(), strict=True):
        files |= _in_every_format(figure, name)
    return files


def _in_every_format(figure: "Figure", stem: str) -> Files:
    from iqmstudy.figures.drawing.saving import render_all

    return {f"{stem}.{kind}": content for kind, content in render_all(figure).items()}


def publish(
    folder: OutputFolder,
    tables: Tables,
    document: Document,
    jobs: int | None,
) -> list[str]:
    """Write tables/, figures/ and the report, and return the files' names."""
    document = document.with_unique_names()
    layouts = {block.name: block.layout for block in document.blocks(Listing)}
    work: list[Callable[[], Files]] = [partial(_picture_files, p) for p in document.pictures()]
    work += [partial(_narrow_drawing, picture) for picture in document.reflowing()]
    for name, table in tables.items():
        caption = tables.captions[name]
        layout = layouts.get(name) or Layout(columns=caption.columns)
        layout = replace(layout, caption=layout.caption or caption.text, label=f"tab:{name}")
        work.append(partial(_table_files, name, table, layout))
    files = {name: content for part in side_by_side(work, jobs) for name, content in part.items()}
    files[REPORT] = _html(document, files)
    files = {name: content for name, content in files.items() if not name.startswith(_NARROW)}
    folder.write(files)
    return list(files)


def _table_files(name: str, table: pd.DataFrame, layout: Layout) -> Files:
    return {
        f"tables/{name}{suffix}": writer(table, layout)
        for suffix, writer in WRITERS.items()
        if suffix == ".csv" or len(table) <= _LONGEST_TYPESET
    }


def _picture_files(picture: Picture) -> Files:
    files = _in_every_format(picture.figure, f"figures/{picture.name}")
    return files | {f"figures/{picture.name}{CAPTION}": f"{picture.whole_caption()}\n"}


def _narrow_drawing(picture: Picture) -> Files:
    from iqmstudy.figures.drawing import saving, style

    with style.with_look(style.Look(width=style.COLUMN)):
        figure = replace(picture).figure
    saving.lay_out(figure)
    return {f"{_NARROW}{picture.name}.png": saving.render(figure, "png", dpi=250)}


class _Embedded(NamedTuple):
    address: str
    width: float  # inches
    height: float


def _embedded(png: Any) -> _Embedded:
    from PIL import Image

    with Image.open(io.BytesIO(png)) as image:
        width, height = np.divide(image.size, image.info.get("dpi", 1))
    return _Embedded(f"data:image/png;base64,{base64.b64encode(png).decode()}", width, height)


def _embedded_pixels(pixels: np.ndarray) -> _Embedded:
    from PIL import Image

    Image.fromarray(pixels).save(stream := io.BytesIO(), "PNG", compress_level=3)
    return _embedded(stream.getvalue())


def _html(document: Document, files: Files) -> str:
    import jinja2

    folder = resources.files(__package__)
    page, styles = ((folder / name).read_text("utf-8") for name in ("report.html", "report.css"))
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(page)
    return template.render(
        document=document,
        styles=styles,
        version=metadata.version("iqmstudy"),
        typeset=typeset,
        kind_of=lambda block: type(block).__name__,
        drawing=lambda name: _embedded(files[f"figures/{name}.png"]),
        figure_caption=lambda name: files[f"figures/{name}{CAPTION}"].strip(),
        narrow_drawing=lambda name: _embedded(files[f"{_NARROW}{name}.png"]),
        pixels=_embedded_pixels,
    )
