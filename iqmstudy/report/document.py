"""A report, and the folder of tables and figures that goes with it."""

import base64
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import metadata, resources
from typing import TYPE_CHECKING, Any

import pandas as pd

from iqmstudy.base.files import OutputFolder
from iqmstudy.report.tables import WRITERS, text_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT = "report.html"
_LONGEST_TYPESET = 1000  # rows; longer tables are for programs, and go out as CSV only


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    draw: "Callable[[], Figure] | Figure"
    """Called only when the figure is wanted, and under the settings that are in force then."""

    @cached_property
    def figure(self) -> "Figure":
        return self.draw() if callable(self.draw) else self.draw


@dataclass(frozen=True)
class Listing:
    caption: str
    table: pd.DataFrame
    folded: bool = False


@dataclass
class Document:
    """Sections by title. A block is a paragraph, a list of points, a `Listing` or a `Picture`."""

    title: str
    subtitle: str
    cautions: list[str] = field(default_factory=list)
    sections: dict[str, list[Any]] = field(default_factory=dict)
    links: dict[str, str] = field(default_factory=dict)

    def add(self, section: str, *blocks: Any) -> None:
        if kept := [block for block in blocks if block]:
            self.sections.setdefault(section, []).extend(kept)

    def pictures(self) -> list[Picture]:
        return [b for blocks in self.sections.values() for b in blocks if isinstance(b, Picture)]


def file_name(text: str) -> str:
    return re.sub(r"[^\w.=-]+", "_", text, flags=re.ASCII).strip("._")[:80] or "unnamed"


def figure_files(figures: Mapping[str, "Figure"], folder: str = "") -> dict[str, str | bytes]:
    from iqmstudy.report.style import render_all

    return {
        f"{folder}{name}.{kind}": content
        for name, figure in figures.items()
        for kind, content in render_all(figure).items()
    }


def publish(folder: OutputFolder, tables: Mapping[str, pd.DataFrame], document: Document) -> None:
    """Write tables/, figures/ and the report, and remove those of an earlier run."""
    files = figure_files({p.name: p.figure for p in document.pictures()}, "figures/")
    files[REPORT] = _html(document, lambda name: files[f"figures/{name}.png"])
    for name, table in tables.items():
        for suffix, writer in WRITERS.items():
            if suffix == ".csv" or len(table) <= _LONGEST_TYPESET:
                files[f"tables/{name}{suffix}"] = writer(table)
    folder.write(files)
    folder.remove_stale("tables/", "figures/")


def _html(document: Document, png_of: Callable[[str], Any]) -> str:
    import jinja2

    source = (resources.files(__package__) / "report.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(
        document=document,
        version=metadata.version("iqmstudy"),
        text_rows=text_rows,
        embedded=lambda name: base64.b64encode(png_of(name)).decode(),
    )
