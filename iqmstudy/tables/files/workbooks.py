"""The cells of an xlsx workbook."""

import io
import json
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from pathlib import Path
from typing import Any

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.base.shell import quoted
from iqmstudy.tables.columns import rating_rank, role_of
from iqmstudy.tables.files import limits
from iqmstudy.tables.files.header import Row, known_header

_SHEET_ROWS = 1_048_576  # the format's own limit
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)""")

STACKING_SHEETS = (
    "To combine the sheets, with their names in a column such as method, use "
    'pd.concat(pd.read_excel(FILE, sheet_name=None), names=["method"]).reset_index(0).'
)
SHEET_CHOSEN = NoteType(
    "sheet_chosen",
    lambda sheet, others: (
        f"The table is read from the sheet {sheet}. These sheets are not read: {listing(others)}."
    ),
)


def workbook_rows(data: bytes, file: Path, sheet: str | None) -> tuple[list[Row], list[str]]:
    """Return the filled rows of the named sheet, or of the only one with a table, and notes."""
    import openpyxl

    try:
        _check_archive(data, file)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about its styles
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = book.worksheets if sheet is None else [book[_title(book, sheet, file)]]
            tables = {page.title: _rows(page, file) for page in pages}
    except IqmError:
        raise
    except Exception as error:  # a damaged archive fails in many ways
        raise IqmError(f"Cannot read {file} as a workbook: {error}") from error
    filled = [title for title, rows in tables.items() if rows]
    candidates = (
        [title for title in filled if known_header(tables[title]) is not None]
        or [title for title in filled if _has_roles(tables[title])]
        or filled
    )
    if len(candidates) > 1:
        raise IqmError(
            f"{file} has tables on several sheets: {', '.join(candidates)}. Choose one with "
            f"iqmstudy.read_scores(..., sheet={json.dumps(candidates[0], ensure_ascii=False)}) and "
            f"pass on the result, or with iqmstudy analyze --sheet {quoted(candidates[0])}. "
            f"{STACKING_SHEETS}"
        )
    if not candidates:
        return [], []
    others = [title for title in filled if title != candidates[0]]
    notes: list[str] = [SHEET_CHOSEN(sheet=candidates[0], others=others)] if others else []
    return tables[candidates[0]], notes


def _title(book: Any, sheet: str, file: Path) -> str:
    try:
        return choose("sheet", str(sheet), [page.title for page in book.worksheets])
    except IqmError as error:
        raise IqmError(f"{file}: {error}") from None


def _has_roles(rows: list[Row]) -> bool:
    return any(
        sum(bool(role_of(str(cell)) or rating_rank(str(cell))) for cell in cells) >= 2
        for _, cells in rows[:30]
    )


def _check_archive(data: bytes, file: Path) -> None:
    """zipfile unpacks no more than the archive declares, so the declared sizes can be trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > max(10**7, limits.MOST_EXPANSION * len(data)):
        raise IqmError(
            f"{file} would unpack to {unpacked / 1e6:,.0f} MB, and a workbook may grow only "
            f"{limits.MOST_EXPANSION} times. If it is a real table, save it as CSV."
        )
    limits.check_size(file, unpacked, limits.MOST_UNPACKED_BYTES, "bytes in a workbook, unpacked")


def _rows(page: Any, file: Path) -> list[Row]:
    page.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, room, written = [], 0, 0
    for line, values in enumerate(page.values, 1):
        limits.check_size(file, line, _SHEET_ROWS, "rows in a workbook")
        if not values:
            continue
        filled = len(values) - values.count(None)
        room, written = room + len(values), written + filled + 1
        limits.check_filling(file, room, written)
        cells = list(map(_cell, values)) if filled else []
        if cells.count("") < len(cells):
            rows.append((line, cells))
    _fill_merged_cells(rows, page)
    return rows


def _fill_merged_cells(rows: list[Row], page: Any) -> None:
    """Repeat a merged cell's value in each of its rows. A title merged sideways stays one cell."""
    from openpyxl.utils import column_index_from_string

    with page._get_source() as source:  # openpyxl's read-only sheets do not list their merged cells
        merged = _MERGED.findall(source.read())
    lines = [line for line, _ in rows]
    filled_to: dict[int, int] = {}
    for letters, first, last in sorted(merged, key=lambda found: int(found[1])):
        column = column_index_from_string(letters.decode()) - 1
        start, end = bisect_left(lines, int(first)), bisect_right(lines, int(last))
        if lines[start : start + 1] != [int(first)] or start < filled_to.get(column, 0):
            continue  # the cell is empty, or overlaps another
        filled_to[column] = end
        if value := rows[start][1][column : column + 1]:
            for _, cells in rows[start + 1 : end]:
                cells.extend([""] * (column - len(cells)))
                cells[column : column + 1] = value


def _cell(value: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return value if is_number else "" if value is None else str(value).strip()
