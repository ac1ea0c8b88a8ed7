"""What a report is made of."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.report.cells import Layout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT = "report.html"
CAPTION = ".caption.txt"  # the ending of the file beside each figure


@dataclass(frozen=True, eq=False)
class Picture:
    name: str
    caption: str
    draw: "Callable[[], Figure]"
    """Called only when the figure is wanted, and under the settings that are in force then."""
    reflows: bool = False
    """Whether narrow screens get a drawing of their own. Else they scroll a wide one."""

    @cached_property
    def figure(self) -> "Figure":
        return self.draw()

    def whole_caption(self) -> str:
        """With what the drawing has to add, such as how many planes had room."""
        from iqmstudy.figures.drawing.legends import caption

        return f"{self.caption} {caption(self.figure)}".strip()


@dataclass(frozen=True)
class Listing:
    caption: str
    table: pd.DataFrame
    folded: bool = False
    layout: Layout | None = None
    name: str = ""
    """Of the table whose exported files take this layout."""
    asides: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By column, small print under each cell."""
    shades: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """By column, how dark each cell is, from 0 to 1."""
    footnotes: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        tables: Tables,
        name: str,
        remark: str = "",
        *,
        number: int | None = None,
        folded: bool = False,
        layout: Layout | None = None,
    ) -> "Listing":
        """A whole table under its own caption. The `remark` explains the layout's marks."""
        caption = f"{tables.captions[name].text} {remark}".strip()
        shown = f"Table {number}. {caption}" if number else caption
        return cls(shown, tables[name], folded, replace(layout or Layout(), caption=caption), name)


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Strip:
    """Small grey or RGB images of uint8, by their captions. They are shown pixel for pixel."""

    title: str
    images: dict[str, np.ndarray]


@dataclass
class Document:
    """Sections by title. A block is a paragraph, a list of points, or one of the classes above."""

    title: str
    subtitle: str
    cautions: list[str] = field(default_factory=list)
    sections: dict[str, list[Any]] = field(default_factory=dict)
    folded: set[str] = field(default_factory=set)
    """The titles of the sections that start closed."""
    links: dict[str, str] = field(default_factory=dict)
    unshown: list[Picture | Listing] = field(default_factory=list)
    """Not on the page, but still written to figures/ and tables/."""

    def add(self, section: str, *blocks: Any) -> None:
        if kept := [block for block in blocks if block]:
            self.sections.setdefault(section, []).extend(kept)

    def blocks(self, kind: type) -> list[Any]:
        every = (*self.sections.values(), self.unshown)
        return [block for blocks in every for block in blocks if isinstance(block, kind)]

    def reflowing(self) -> list[Picture]:
        """Those worth a second drawing. In a closed section, a narrow screen scrolls instead."""
        shown = (b for title, own in self.sections.items() if title not in self.folded for b in own)
        return [block for block in shown if isinstance(block, Picture) and block.reflows]

    def pictures(self) -> list[Picture]:
        """Return each picture once, under the name that its files have."""
        return list(dict.fromkeys(self.with_unique_names().blocks(Picture)))

    def with_unique_names(self) -> "Document":
        """Return a copy in which no two pictures would be written to the same file.

        A picture that is not shown is left out if one on the page has its name.
        """
        shown = _renamed(replace(self, unshown=[]).blocks(Picture))
        taken = {picture.name for picture in shown.values()}
        unshown = [b for b in self.unshown if not (isinstance(b, Picture) and b.name in taken)]
        renamed = _renamed(replace(self, unshown=unshown).blocks(Picture))

        def named(blocks: list[Any]) -> list[Any]:
            return [renamed[block] if isinstance(block, Picture) else block for block in blocks]

        sections = {title: named(blocks) for title, blocks in self.sections.items()}
        return replace(self, sections=sections, unshown=named(unshown))


def _renamed(pictures: list[Picture]) -> dict[Picture, Picture]:
    distinct = list(dict.fromkeys(pictures))
    names = unique_names([picture.name for picture in distinct])
    return {
        picture: picture if name == picture.name else replace(picture, name=name)
        for picture, name in zip(distinct, names, strict=True)
    }


def file_name(text: str) -> str:
    """Keep only what is safe in a file name. Different texts can give the same result."""
    return re.sub(r"[^\w.=-]+", "_", text, flags=re.ASCII).strip("._")[:80] or "unnamed"


def unique_names(names: Sequence[str]) -> list[str]:
    """Add _2, _3 and so on to repeated names. Case is ignored, as on Windows and macOS."""
    taken, seen, unique = {name.casefold() for name in names}, set(), []
    for name in names:
        if name.casefold() in seen:
            numbered = (f"{name}_{number}" for number in count(2))
            name = next(other for other in numbered if other.casefold() not in taken)
            taken.add(name.casefold())
        seen.add(name.casefold())
        unique.append(name)
    return unique
