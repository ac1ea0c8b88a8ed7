"""Finding the header among a file's first rows, and naming the columns."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import fold, listing
from iqmstudy.tables.columns import DESIGN_COLUMNS, role_of, suggests_setting
from iqmstudy.tables.files import limits, numbers
from iqmstudy.tables.roles import NAMING_ROLES

TEXT_COLUMNS = (*NAMING_ROLES, "measure")
KNOWN_COLUMNS = (*TEXT_COLUMNS, *DESIGN_COLUMNS, "mos", "dmos", "std", "score", "value")
_CANONICAL = {fold(name): name for name in KNOWN_COLUMNS}

Row = tuple[int, list[Any]]  # line number and cells: text, or numbers from a workbook

FORMULA = re.compile(r"'*[=+\-@\t\r]")


def unguard(cell: Any) -> Any:
    """Without the apostrophe that keeps a spreadsheet from running the text."""
    is_guarded = isinstance(cell, str) and cell[:1] == "'" and FORMULA.match(cell)
    return cell[1:] if is_guarded else cell


class Header(NamedTuple):
    titles: list[str]
    """Empty where a column has none."""
    line: int
    start: int
    """The place of the first row of data."""
    written: list[Any] | None
    """The header's own cells; None if the file has no header."""


def known_header(rows: list[Row]) -> int | None:
    hits = [
        sum(isinstance(cell, str) and fold(cell) in _CANONICAL for cell in cells)
        for _, cells in rows[:30]
    ]
    return hits.index(max(hits)) if hits and max(hits) >= 2 else None


def find_header(rows: list[Row], file: Path, *, optional: bool = False) -> Header:
    """Below any title. With `optional`, a file may start with its numbers."""
    filled = [len(cells) - cells.count("") for _, cells in rows]
    usual = max(2, Counter(filled).most_common(1)[0][0] - 1) if rows else 0
    if (at := known_header(rows)) is None:
        at = next((place for place, count in enumerate(filled) if count >= usual), None)
        if at is not None and optional:
            # Rows with votes missing are no title, and nor is a header with few names.
            while at and filled[at - 1] >= 2 and _are_numbers(rows[at - 1][1][1:]):
                at -= 1
            if _is_data(rows[at][1], rows[at + 1 :]):
                width = max(len(cells) for _, cells in rows[at:])
                limits.check_size(file, width, limits.MOST_COLUMNS, "columns")
                return Header([""] * width, rows[at][0], at, None)
        if at is not None and _is_like_the_rest(rows[at][1], rows[at + 1 : at + 200]):
            raise IqmError(
                f"{file}, line {rows[at][0]}: the header is missing. This line holds numbers "
                f"like those below it ({listing(rows[at][1])}). Add a first line that names the "
                "columns."
            )
    if at is None or at + 1 >= len(rows):
        raise IqmError(
            f"{file} holds no table: it needs a header, and rows of two or more columns."
        )
    line, written = rows[at]
    limits.check_size(file, len(written), limits.MOST_COLUMNS, "columns")
    titles = [unguard(str(cell)) for cell in written]
    return Header([_CANONICAL.get(fold(title), title) for title in titles], line, at + 1, written)


def _are_numbers(cells: list[Any]) -> bool:
    return all(numbers.is_missing(cell) or numbers.is_number(cell) for cell in cells)


def _values(cells: list[Any]) -> list[float]:
    return [
        numbers.to_number(cell, numbers.decimal_marks(cell)[0]) if isinstance(cell, str) else cell
        for cell in cells
        if numbers.is_number(cell)
    ]


def _is_like_the_rest(cells: list[Any], below: list[Row]) -> bool:
    """Whether a row has its numbers where the others do, and they are not observers' numbers."""
    below = [row for row in below if len(row[1]) == len(cells)]
    if not below:
        return False
    places = range(len(cells))
    numeric = [p for p in places if _are_numbers([row[p] for _, row in below])]
    order = [*[place for place in places if place not in numeric][:8], *numeric]
    if not _are_numbers([cells[place] for place in numeric]):
        return False
    texts = [str(cells[place]) for place in places if place not in numeric]
    if any(suggests_setting(text) and not re.search(r"\d", text) for text in texts):
        return False  # such as "coder", before the rates that the columns stand for
    sorted_rows = [(line, [row[place] for place in order]) for line, row in below]
    return _is_data([cells[place] for place in order], sorted_rows)


def _is_data(cells: list[Any], below: list[Row]) -> bool:
    """Whether a row holds votes, and not names or the observers' numbers."""
    while cells and cells[-1] == "":
        cells = cells[:-1]
    start = next(n for n in range(len(cells) + 1) if n > 8 or _are_numbers(cells[n:]))
    labels, values = [cell for cell in cells[:start] if cell != ""], _values(cells[start:])
    if start > 8 or len(values) < 1 or any(role_of(str(cell)) for cell in labels):
        return False
    votes = [value for _, row in below[:200] for value in _values(row[start:])]
    if any(value % 1 for value in values) or len(set(values)) < max(len(values), 2) or not votes:
        return True
    steps = [b - a for a, b in pairwise(values)]
    has_file = any(re.search(r"\.\w{3,4}$", str(label)) for label in labels)
    counts = values[0] in (0, 1) and set(steps) == {1} and len(values) > 2 and not has_file
    rises = len(values) >= 6 and min(steps) > 0
    low, high = min(votes), max(votes)
    outside = sum(not low - (high - low) <= value <= high + (high - low) for value in values)
    lacks_corner = cells[0] == "" and not any(_are_numbers(row[:1]) for _, row in below[:200])
    return not (counts or rises or lacks_corner or 2 * outside > len(values))


def column_names(header: Header, spare: dict[int, str], file: Path) -> dict[int, str]:
    """The name for each place. `spare` says what a nameless column holds: "nothing", the row's
    "number" as pandas writes it, or "words".
    """
    names: dict[int, str] = {}
    taken = set[str]()
    for place, title in enumerate(header.titles):
        holds = "" if title else spare.get(place, "")
        if holds == "nothing" or (holds == "number" and not names and header.written):
            continue
        if not title and header.written is None:
            title = "image" if holds == "words" and not names else f"column {place + 1}"
        elif holds == "words" and not names:  # the names of the rows
            has_image = any(role_of(other) == "image" for other in header.titles)
            title = "row" if has_image else "image"
        if not title or title in taken:
            problem = (
                f"two columns are named {title}" if title else f"column {place + 1} has no name"
            )
            raise IqmError(f"{file}, line {header.line}: {problem}.")
        names[place] = title
        taken.add(title)
    return names
