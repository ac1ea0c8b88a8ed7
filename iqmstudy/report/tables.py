"""Tables as CSV, Markdown and LaTeX, where every name stays plain text."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike, write_atomically
from iqmstudy.base.names import choose, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.report.cells import (
    Cell,
    Layout,
    Piece,
    cell_text,
    chosen_columns,
    typeset,
    whole_caption,
)
from iqmstudy.report.known_tables import UNCORRECTED_DF, is_corrected
from iqmstudy.report.latex import to_latex
from iqmstudy.tables.files.reading import to_csv

_SPECIAL = re.compile(r"([\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_]))")
UNUSED_OPTIONS = NoteType(
    "unused_table_options", "These options are not used for a {suffix} file: {options}."
)
UNEXPLAINED_MARKS = NoteType(
    "unexplained_marks",
    "The caption of {path} does not say why some cells are {word}. Add a sentence.",
)
MARKED_BY_POSITION = NoteType(
    "marked_by_position",
    "The rows of {option}= are numbered in another order than those of the table, and were matched "
    "by position. To match them by number, give {option}=mask.loc[table.index]. To keep the "
    "positions without this warning, give {option}=mask.set_axis(table.index).",
)
_MARKDOWN = {
    "": "{}",
    "i": "*{}*",
    "sub": "<sub>{}</sub>",
    "sup": "<sup>{}</sup>",
    "bold": "**{}**",
    "tied": "<ins>{}</ins>",
}


def text_rows(table: pd.DataFrame) -> tuple[list[str], list[list[str]], list[bool]]:
    """For a terminal: the columns' names, the body, and which columns are numbers."""
    shown = typeset(table)
    return shown.names, [[cell.text for cell in row] for row in shown.rows], shown.numeric


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\1", text)


def to_markdown(table: pd.DataFrame, layout: Layout | None = None) -> str:
    def heading(pieces: list[Piece]) -> str:
        return "".join(_MARKDOWN[kind].format(_escaped(text)) for text, kind in pieces)

    def content(cell: Cell, numeric: bool) -> str:
        text = cell.text if numeric else _escaped(cell.text)
        return text and _MARKDOWN[cell.mark].format(text)

    shown = typeset(table, layout)
    lines = [map(heading, shown.headings), *(map(content, r, shown.numeric) for r in shown.rows)]
    header, *body = (f"| {' | '.join(cells)} |\n" for cells in lines)
    rule = "|" + "".join("--:|" if number else "---|" for number in shown.numeric) + "\n"
    caption = whole_caption(table, layout or Layout())
    return (
        (caption and f"Table: {_escaped(cell_text(caption))}\n\n") + header + rule + "".join(body)
    )


def _to_csv(table: pd.DataFrame, layout: Layout | None = None) -> str:
    return to_csv(table)  # for programs: whole, whatever people are shown


WRITERS: dict[str, Callable[..., str]] = {".csv": _to_csv, ".md": to_markdown, ".tex": to_latex}


def _aligned(mask: pd.DataFrame | None, rows: pd.Index, option: str) -> pd.DataFrame | None:
    """Put a mask in the order of the table's rows, if it has their labels."""
    if not isinstance(mask, pd.DataFrame) or not mask.index.is_unique or {*rows} - {*mask.index}:
        return mask
    by_label = mask.loc[rows]
    # 0, 1, 2, ... may be no labels at all, but what pandas gives to any new table.
    if not any(i.name is None and i.equals(pd.RangeIndex(len(rows))) for i in (rows, mask.index)):
        return by_label
    if len(mask) == len(rows) and not by_label.set_axis(mask.index).equals(mask):
        warn(MARKED_BY_POSITION(option=option))
    return mask


def export_table(
    table: pd.DataFrame,
    path: PathLike,
    *,
    caption: str = "",
    label: str = "",
    columns: str | Sequence[str] | None = None,
    headings: Mapping[str, str] | None = None,
    decimals: int | Mapping[str, int] | None = None,
    bold: pd.DataFrame | None = None,
    tied: pd.DataFrame | None = None,
) -> None:
    """Write a table as .csv, .md or .tex.

    CSV keeps the columns' names and every digit, and takes no option but `columns`. Markdown and
    LaTeX get a journal's headings, aligned decimals and p as "< .001". Beside a
    Greenhouse-Geisser corrected p they show the corrected degrees of freedom. The table
    `benchmark` of an evaluation brings its own marks, which are explained after your caption.

    Parameters
    ----------
    table
        Any table. Its index becomes a column, unless it holds unnamed row numbers. Columns in a
        `MultiIndex`, or with names such as "LIVE: SROCC", get two levels of headings in LaTeX.
    path
        The file, whose ending chooses the format.
    caption, label
        Plain text for the caption, and the key for LaTeX's cross-references.
    columns
        The columns to write, in order. By default, all of them are written.
    headings, decimals
        Dicts of each column's heading and number of decimals. A single number of decimals applies
        to all columns except p-values.
    bold, tied
        Tables of True and False that put cells in bold or underline them. Their rows are matched
        by label. They are matched by position if the labels differ, or if either table has only
        the default numbers 0, 1, 2 and so on.

    Examples
    --------
    >>> result = iqm.anova("scores.csv", block="image")
    >>> columns = ["distortion", "measure", "term", "F", "p", "partial_eta2"]
    >>> iqm.export_table(result, "anova.tex", caption="ANOVA.", label="tab:anova", columns=columns)
    """
    suffix = choose("table format", Path(path).suffix, WRITERS)
    if not isinstance(table, pd.DataFrame):
        raise IqmError(f"Expected a DataFrame to export, not {type(table).__name__}.")
    bold, tied = _aligned(bold, table.index, "bold"), _aligned(tied, table.index, "tied")
    layout = Layout(caption, label, columns, headings, decimals, bold=bold, tied=tied)
    is_numbered = table.index.inferred_type in ("integer", "empty") and not any(table.index.names)
    whole = table.reset_index(drop=is_numbered)
    shown = chosen_columns(whole, layout)
    write_atomically(
        Path(path).expanduser(), WRITERS[suffix](shown if suffix == ".csv" else whole, layout)
    )
    options: dict[str, object] = {"caption": caption or None, "headings": headings}
    options |= {"decimals": decimals, "bold": bold, "tied": tied}
    unused = [name for name in options if suffix == ".csv" and options[name] is not None]
    if unused := unused + ["label"] * bool(label and suffix != ".tex"):
        warn(UNUSED_OPTIONS(suffix=suffix, options=listing(unused, 6)))
    if "epsilon" not in (shown if suffix == ".csv" else whole) and is_corrected(shown).any():
        warn(UNCORRECTED_DF(path=path))
    for word, flags in (("bold", bold), ("underlined", tied)):
        is_marked = suffix != ".csv" and flags is not None and flags.any(axis=None)
        if is_marked and caption and word.removesuffix("ed") not in caption.lower():
            warn(UNEXPLAINED_MARKS(path=path, word=word))
