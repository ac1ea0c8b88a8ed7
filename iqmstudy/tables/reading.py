"""The one door through which tables come in, and the CSV that goes out."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import fold
from iqmstudy.tables import numbers
from iqmstudy.tables.encodings import read_bytes, read_text

TEXT_COLUMNS = (
    "image",
    "image_class",
    "distortion",
    "reference",
    "distorted",
    "measure",
    "observer",
)
KNOWN_COLUMNS = (*TEXT_COLUMNS, "level", "parameter", "bpp", "mos", "dmos", "std", "score", "value")

Row = tuple[int, list[Any]]  # line number and cells: text, or numbers from a workbook

_FORMULA = r"'*[=+\-@\t\r]"


def to_csv(table: pd.DataFrame) -> str:
    """At full precision. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def guard(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(_FORMULA, cell) else cell

    guarded = table.rename(columns=guard)
    for name in guarded.select_dtypes(exclude=["number", "bool"]):
        guarded[name] = guarded[name].astype(object).map(guard)
    return guarded.to_csv(index=False, lineterminator="\n")


def _unguard(cell: Any) -> Any:
    return cell[1:] if isinstance(cell, str) and re.match("'" + _FORMULA, cell) else cell


def from_csv(path: Path, text: Collection[str]) -> pd.DataFrame:
    """Exactly what `to_csv` was given."""
    table = pd.read_csv(io.BytesIO(read_bytes(path)), dtype=str, keep_default_na=False)
    table = table.rename(columns=_unguard)
    for name, cells in table.items():
        if name in text:
            table[name] = cells.map(_unguard).astype(str)
        else:
            table[name] = _whole_if_written_so([float(cell or "nan") for cell in cells], cells)
    return table


def _whole_if_written_so(values: list[float], cells: Any) -> np.ndarray:
    whole = all(re.fullmatch(r"-?\d{1,15}", str(cell)) for cell in cells)
    return np.array(values).astype(np.int64 if whole and values else np.float64)


def read_table(
    path: PathLike,
    *,
    text: Collection[str] = (),
    numeric: Collection[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx table as a spreadsheet may have saved it.

    Columns that iqmstudy knows, such as `image_class`, are found whatever their case and spacing.
    Those that name things stay text, as do the columns listed in `text`.
    """
    file = Path(path)
    magic = read_bytes(file)[:4]
    if magic == b"\xd0\xcf\x11\xe0":
        raise IqmError(f"{file} is an old .xls workbook. Save it as .xlsx or CSV.")
    if magic == b"PK\x03\x04":
        rows, usual_mark = _workbook_rows(file, sheet), "."
    else:
        rows, usual_mark = _text_rows(read_text(file, encoding), file)
    lines, columns = _columns(rows, file)
    kept_as_text = {fold(name) for name in (*TEXT_COLUMNS, *text)} - set(map(fold, numeric))
    numeric = [
        name
        for name, cells in columns.items()
        if fold(name) not in kept_as_text and _is_numeric(name, cells, lines, file)
    ]
    written = (
        (line, cell)
        for name in numeric
        for line, cell in zip(lines, columns[name], strict=True)
        if isinstance(cell, str)
    )
    mark = numbers.file_decimal_mark(written, usual_mark, str(file))
    table = {}
    for name, cells in columns.items():
        if name in numeric:
            table[name] = _whole_if_written_so([_number(cell, mark) for cell in cells], cells)
        else:
            table[name] = np.array([_unguard(str(cell)) or None for cell in cells], dtype=object)
    return pd.DataFrame(table)


def _number(cell: Any, mark: str) -> float:
    if not isinstance(cell, str):
        return float(cell)
    return np.nan if cell.lower() in numbers.MISSING else numbers.to_number(cell, mark)


def _is_numeric(name: str, cells: list[Any], lines: list[int], file: Path) -> bool:
    present = [
        (line, cell)
        for line, cell in zip(lines, cells, strict=True)
        if str(cell).lower() not in numbers.MISSING
    ]
    words = [(n, c) for n, c in present if isinstance(c, str) and not numbers.decimal_marks(c)]
    spoilt = all(re.match(r"#|[\W_]{0,2}\d[\d.,\s]*\W?$", cell) for _, cell in words)
    if words and (len(words) < len(present) / 2 or (spoilt and name != "level")):
        line, cell = words[0]
        raise IqmError(f"{file}, line {line}: '{cell}' in column {name} is not a number.")
    return not words


def _workbook_rows(file: Path, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(io.BytesIO(read_bytes(file)), data_only=True)
        sheets = [book[sheet]] if sheet else book.worksheets
    except Exception as error:  # a damaged archive fails in many ways
        raise IqmError(f"Cannot read {file} as a workbook: {error}") from error

    def cell(value: Any) -> Any:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return value if is_number else "" if value is None else str(value).strip()

    tables = {
        page.title: _filled([(n, list(map(cell, row))) for n, row in enumerate(page.values, 1)])
        for page in sheets
    }
    known = [title for title, rows in tables.items() if _known_header(rows) is not None]
    candidates = known or [title for title, rows in tables.items() if rows]
    if len(candidates) > 1:
        raise IqmError(
            f"{file} has tables on several sheets ({', '.join(candidates)}). Save the one you "
            "mean as its own file."
        )
    return tables[candidates[0]] if candidates else []


def _filled(rows: list[Row]) -> list[Row]:
    return [(line, cells) for line, cells in rows if any(cell != "" for cell in cells)]


def _text_rows(content: str, file: Path) -> tuple[list[Row], str]:
    """The rows under the delimiter that fits them best, and the decimal mark usual with it."""

    def parse(text: str, delimiter: str) -> list[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            return _filled([(reader.line_num, [cell.strip() for cell in row]) for row in reader])
        except csv.Error as error:
            raise IqmError(f"{file}, line {reader.line_num}: {error}.") from error

    def fit(delimiter: str) -> int:
        widths = Counter(len(cells) for _, cells in parse(content[:50_000], delimiter))
        return max((count for width, count in widths.items() if width > 1), default=0)

    content = re.sub(r'\A"?sep=."?\n', "\n", content, flags=re.IGNORECASE)
    delimiter = max("\t;,|", key=fit)
    return parse(content, delimiter), "," if delimiter == ";" else "."


def _known_header(rows: list[Row]) -> int | None:
    known = set(map(fold, KNOWN_COLUMNS))
    hits = [sum(fold(str(cell)) in known for cell in cells) for _, cells in rows[:30]]
    return hits.index(max(hits)) if hits and max(hits) >= 2 else None


def _columns(rows: list[Row], file: Path) -> tuple[list[int], dict[str, list[Any]]]:
    """Find the header below any title, and gather the cells under it."""
    filled = [sum(cell != "" for cell in cells) for _, cells in rows]
    usual = max(2, Counter(filled).most_common(1)[0][0] - 1) if rows else 0
    if (at := _known_header(rows)) is None:
        at = next((i for i, count in enumerate(filled) if count >= usual), None)
    if at is None or at + 1 >= len(rows):
        raise IqmError(
            f"{file} holds no table: it needs a header, and rows of two or more columns."
        )
    header = [_unguard(str(cell)) for cell in rows[at][1]]
    body = [row for row in rows[at + 1 :] if row[1] != rows[at][1]]  # joined files repeat it
    for line, cells in body:
        if any(cell != "" for cell in cells[len(header) :]):
            raise IqmError(
                f"{file}, line {line}: {len(cells)} cells under a header of {len(header)}. "
                "Is a comma or a quote out of place?"
            )
    canonical = {fold(name): name for name in KNOWN_COLUMNS}
    columns: dict[str, list[Any]] = {}
    for place, title in enumerate(header):
        cells = [row[place] if place < len(row) else "" for _, row in body]
        is_index = not columns and all(str(cell).isdigit() for cell in cells)  # as pandas writes it
        if not title and (is_index or not any(cell != "" for cell in cells)):
            continue
        name = canonical.get(fold(title), title)
        if not name or name in columns:
            problem = f"two columns are named {name}" if name else f"column {place + 1} has no name"
            raise IqmError(f"{file}, line {rows[at][0]}: {problem}.")
        columns[name] = cells
    return [line for line, _ in body], columns
