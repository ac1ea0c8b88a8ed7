"""Read every kind of table file, and write CSV."""

import io
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted, fold
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.columns import role_of, series_of, suggests_code, suggests_setting
from iqmstudy.tables.files import delimited, limits, numbers
from iqmstudy.tables.files.comments import without_comments
from iqmstudy.tables.files.encodings import decoded, read_bytes
from iqmstudy.tables.files.header import (
    FORMULA,
    TEXT_COLUMNS,
    Header,
    Row,
    column_names,
    find_header,
    unguard,
)
from iqmstudy.tables.files.records import is_json, record_rows
from iqmstudy.tables.files.workbooks import workbook_rows

_WHOLE = re.compile(r"-?\d{1,15}")
_PLAIN_WHOLES = re.compile(r"(?:(?:0|[1-9][0-9]{0,14})\n)++")
_SPOILT_NUMBER = re.compile(r"#|[\W_]{0,2}\d[\d.,\s]*\W?$")
_FIRST_LINES = 200  # from which the layout is judged

COMMENTS = NoteType(
    "comments_skipped", lambda lines: f"The reader skipped {counted(lines, 'line')} of comments."
)
NO_HEADER = NoteType("no_header", "The file starts with numbers, so it is read as headerless.")


def to_csv(table: pd.DataFrame) -> str:
    """At full precision. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def guard(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell

    guarded = table.rename(columns=guard)
    for name in guarded.select_dtypes(exclude=["number", "bool"]):
        guarded[name] = guarded[name].astype(object).map(guard)
    return guarded.to_csv(index=False, lineterminator="\n")


def from_csv(path: Path, text: Collection[str]) -> pd.DataFrame:
    """Exactly what `to_csv` was given."""
    table = pd.read_csv(io.BytesIO(read_bytes(path)), dtype=str, keep_default_na=False)
    table = table.rename(columns=unguard)
    for name, column in table.items():
        cells = column.tolist()
        if name in text:
            table[name] = column.map(unguard).astype(str)
        else:
            table[name] = _whole_if_written_so([float(cell or "nan") for cell in cells], cells)
    return table


def _whole_if_written_so(values: list[float], cells: Iterable[Any]) -> np.ndarray:
    whole = all(_WHOLE.fullmatch(str(cell)) for cell in cells)
    return np.array(values).astype(np.int64 if whole and values else np.float64)


class Contents(NamedTuple):
    table: pd.DataFrame
    notes: list[str]
    """What was assumed of the file."""


def read_table(path: PathLike, **options: Any) -> pd.DataFrame:
    """The table of `read_file`, for callers that have nowhere to show its notes."""
    return read_file(path, **options).table


def read_file(
    path: PathLike,
    *,
    text: Collection[str] = (),
    numeric: Collection[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    header_optional: bool = False,
) -> Contents:
    """Read a CSV, TSV or xlsx table as a spreadsheet may have saved it, or records in JSON.

    Columns that iqmstudy knows, such as `image_class`, are found whatever their case and spacing.
    Those that name things stay text unless listed in `numeric`, as do those listed in `text`.
    With `header_optional`, a file that starts with numbers gets "column 1" and so on as names.
    """
    file = Path(path)
    data = read_bytes(file)
    if data[:4] == b"\xd0\xcf\x11\xe0":
        raise IqmError(f"{file} is an old .xls workbook. Save it as .xlsx or CSV.")
    as_numbers = set(map(fold, numeric))
    as_text = {fold(name) for name in (*TEXT_COLUMNS, *text)} - as_numbers
    reader = _Reader(file, as_text, as_numbers, header_optional)
    if data[:4] == b"PK\x03\x04":
        rows, about_sheets = workbook_rows(data, file, sheet)
        table, notes = reader.from_rows(rows, ".")
        return Contents(table, about_sheets + notes)
    if sheet is not None:
        raise IqmError(f"{file} is not an xlsx workbook, so leave out sheet= (--sheet).")
    limits.check_size(file, max(map(data.count, b"\n\r")) - 1, limits.MOST_ROWS, "rows")
    content = delimited.without_sep_line(decoded(data, file, encoding))
    del data
    if is_json(content, file):
        records = replace(reader, header_optional=False, unit="record")
        return records.from_rows(record_rows(content, file), ".")
    content, comments = without_comments(content, file)
    table, notes = _from_delimited(content, reader)
    if comments:
        notes.append(COMMENTS(lines=comments))
    return Contents(table, notes)


def _from_delimited(content: str, reader: "_Reader") -> Contents:
    file = reader.file
    head = delimited.opening(content, _FIRST_LINES)
    delimiter = delimited.best_delimiter(head, file)
    usual_mark = "," if delimiter == ";" else "."
    if len(head) < len(content.rstrip()):
        first_rows = delimited.text_rows(head, delimiter, file, whole=False)
        table = reader.from_regular_text(content, delimiter, first_rows, usual_mark)
        if table is not None:
            return table
    return reader.from_rows(delimited.text_rows(content, delimiter, file), usual_mark)


@dataclass(frozen=True)
class _Reader:
    file: Path
    as_text: set[str]
    as_numbers: set[str]
    header_optional: bool
    unit: str = "line"

    def from_rows(self, rows: list[Row], usual_mark: str) -> Contents:
        header, lines, columns = self._columns(rows)
        names = self._names(header, dict(enumerate(columns)))
        numeric, mark = self._numeric(names, lines, columns, usual_mark)
        if self._names_no_rows(names, numeric):
            self._check_no_blocks(lines)
        table = {}
        for place, name in names.items():
            cells = columns[place]
            if place in numeric:
                table[name] = _whole_if_written_so([_number(cell, mark) for cell in cells], cells)
            else:
                table[name] = _texts(list(map(str, cells)))
        return self._contents(table, header)

    def from_regular_text(
        self, content: str, delimiter: str, first_rows: list[Row], usual_mark: str
    ) -> Contents | None:
        """What `from_rows` would give, if the whole file is like its first rows; else None."""
        try:
            header, lines, first = self._columns(first_rows)
            names = self._names(header, dict(enumerate(first)))
            numeric, mark = self._numeric(names, lines, first, usual_mark)
        except IqmError:  # later rows may explain it
            return None
        if self._names_no_rows(names, numeric) and "\n\n" in content.strip():
            return None  # pandas would pass over the empty rows between blocks
        limits.check_filling(self.file, len(first) * content.count("\n"), len(content))
        # Further down, a column of names such as 1600 may turn out to hold words or 007.
        undecided = {place for place in numeric if self._may_be_labels(names[place])}
        skip = first_rows[header.start - 1][0] if header.start else 0
        numeric -= undecided
        body = delimited.regular_columns(content, delimiter, skip, len(first), numeric, mark)
        if body is None or mark == delimiter:
            return None
        table, distinct, is_empty = {}, {}, np.ones(len(body), bool)
        for place in range(len(first)):
            if place in numeric:
                table[place] = body[place].to_numpy()
                is_empty &= np.isnan(table[place])
                continue
            codes, found = pd.factorize(body[place].to_numpy())
            distinct[place] = cells = list(map(str.strip, found.tolist()))
            if -1 in codes:  # a missing cell
                cells.append("")
            is_empty &= (np.array(cells, object) == "")[codes]
            if place in names:
                values = self._labels(names[place], cells, place in undecided, mark)
                if values is None:
                    return None
                table[place] = values[codes]
        repeats_header = not numeric and header.written and header.written[0] in distinct[0]
        if is_empty.any() or repeats_header or self._names(header, distinct) != names:
            return None
        return self._contents({name: table[place] for place, name in names.items()}, header)

    def _names_no_rows(self, names: dict[int, str], numeric: set[int]) -> bool:
        """Whether it is a bare grid of votes, in which only its place says what a row is."""
        is_grid = all(p in numeric and series_of(name) is not None for p, name in names.items())
        return self.header_optional and is_grid

    def _check_no_blocks(self, lines: list[int]) -> None:
        starts = [place for place, (a, b) in enumerate(pairwise(lines), 1) if b - a > 1]
        sizes = set(np.diff([0, *starts, len(lines)]).tolist())
        if starts and len(sizes) == 1 and starts[0] > 1:
            raise IqmError(
                f"{self.file}, line {lines[starts[0] - 1] + 1}: an empty row splits the votes into "
                f"{len(starts) + 1} blocks of {starts[0]} rows. If the blocks repeat the same "
                "images, add a first column with each row's image. If not, delete the empty rows."
            )

    def _labels(self, name: str, cells: list[str], numeric: bool, mark: str) -> np.ndarray | None:
        """The values of a column's distinct cells; None unless it is plain what they are."""
        if not numeric:
            is_text = fold(name) in self.as_text or not numbers.has_numbers(cells)
            is_text = is_text or (self._may_be_labels(name) and "." not in "".join(cells))
            return _texts(cells) if is_text else None
        if _PLAIN_WHOLES.fullmatch("\n".join(cells) + "\n"):
            return np.fromiter(map(int, cells), np.int64)
        written = (cell for cell in cells if not numbers.is_missing(cell))
        if _has_padding(cells) or not all(mark in numbers.decimal_marks(c) for c in written):
            return None
        return _whole_if_written_so([_number(cell, mark) for cell in cells], cells)

    def _contents(self, columns: dict[str, np.ndarray], header: Header) -> Contents:
        table = pd.DataFrame(columns, copy=False).copy()  # in few blocks, for later steps' sake
        if header.written is None:
            return Contents(table, [NO_HEADER()])
        return Contents(table, [])

    def _columns(self, rows: list[Row]) -> tuple[Header, list[int], list[Sequence[Any]]]:
        """The header, and the lines and the columns of cells under it."""
        header = find_header(rows, self.file, optional=self.header_optional)
        width = len(header.titles)
        body = [row for row in rows[header.start :] if row[1] != header.written]  # joined files
        limits.check_filling(self.file, width * len(body), sum(len(cells) for _, cells in body))
        for line, cells in body:
            if len(cells) > width and any(cell != "" for cell in cells[width:]):
                raise IqmError(
                    f"{self.file}, line {line}: {len(cells)} cells under a header of {width}. "
                    "Is a comma or a quote out of place?"
                )
        padded = ((cells + [""] * (width - len(cells)))[:width] for _, cells in body)
        columns: list[Sequence[Any]] = list(zip(*padded, strict=True)) or [()] * width
        return header, [line for line, _ in body], columns

    def _names(self, header: Header, columns: dict[int, Any]) -> dict[int, str]:
        spare = {}
        for place, cells in columns.items():
            if header.titles[place]:
                continue
            if not any(cell != "" for cell in cells):
                spare[place] = "nothing"
            elif all(map(str.isdigit, map(str, cells))):
                spare[place] = "number"
            elif 2 * len(words := _words(set(cells))) > len(set(cells)) or "mean" in words:
                spare[place] = "words"
        return column_names(header, spare, self.file)

    def _numeric(
        self, names: dict[int, str], lines: list[int], columns: list[Sequence[Any]], usual_mark: str
    ) -> tuple[set[int], str]:
        """The places of the columns of numbers, and their decimal mark."""
        numeric = [p for p, name in names.items() if self._is_numeric(name, columns[p], lines)]
        written = (
            (line, cell)
            for place in numeric
            for line, cell in zip(lines, columns[place], strict=True)
            if isinstance(cell, str)
        )
        return set(numeric), numbers.file_decimal_mark(written, usual_mark, str(self.file))

    def _may_be_labels(self, name: str) -> bool:
        """Whether numbers and words may mix in a column, as 1600 and boston do among images."""
        if name in ("level", "parameter", "bpp") or fold(name) in self.as_numbers:
            return False
        names_things = name == "row" or role_of(name) not in (None, "observers", "bpp")
        return (
            names_things or suggests_setting(name) or (suggests_code(name) and "id" in fold(name))
        )

    def _is_numeric(self, name: str, cells: Sequence[Any], lines: list[int]) -> bool:
        if fold(name) in self.as_text:
            return False
        distinct = set(cells)
        words = _words(distinct)
        if self._may_be_labels(name):
            is_measured = sum(isinstance(c, float) or "." in str(c) for c in distinct - words)
            if 2 * is_measured <= len(distinct):
                return not words and not _has_padding(distinct)
        if not words:
            return True
        if all(numbers.is_dotted_date(c) or numbers.is_missing(c) for c in distinct):
            return False
        present = sum(not numbers.is_missing(cell) for cell in cells)
        is_stray = sum(cell in words for cell in cells) < present / 2
        if is_stray or (name != "level" and all(map(_SPOILT_NUMBER.match, words))):
            line, cell = next(row for row in zip(lines, cells, strict=True) if row[1] in words)
            raise IqmError(
                f"{self.file}, {self.unit} {line}: '{cell}' in column {name} is not a number."
            )
        return False


def _words(cells: Iterable[Any]) -> set[str]:
    return {cell for cell in cells if not numbers.is_number(cell) and not numbers.is_missing(cell)}


def _has_padding(cells: Iterable[Any]) -> bool:
    return any(isinstance(cell, str) and cell[:1] == "0" and cell[1:].isdigit() for cell in cells)


def _texts(cells: list[str]) -> np.ndarray:
    texts = np.array(list(map(unguard, cells)) if "'" in "".join(cells) else cells, dtype=object)
    texts[texts == ""] = None
    return texts


def _number(cell: Any, mark: str) -> float:
    if not isinstance(cell, str):
        return float(cell)
    return np.nan if numbers.is_missing(cell) else numbers.to_number(cell, mark)
