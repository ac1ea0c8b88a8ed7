"""Tables as Markdown and LaTeX, where every name stays plain text."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.files import PathLike, write_atomically
from iqmstudy.base.names import choose
from iqmstudy.tables.reading import to_csv

_LATEX: dict[str, Any] = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, a bracket or a star would be read as an argument
    "*": "{*}",
    "–": "--",
}
_LONGEST_TABULAR = 45


def cell_text(value: Any) -> str:
    """Four significant digits; the CSV keeps them all."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return "–"
    if isinstance(value, float | np.floating):
        value = float(value)
        if abs(value) < 1e7 and (abs(value) >= 1000 or value == int(value)):
            return f"{value:.0f}"
        if float(f"{value:.4g}") == value:  # no zeros that would claim more than is known
            return f"{value:.4g}"
        return f"{value:#.4g}" if abs(value) >= 1e-3 else f"{value:.1e}"
    return " ".join(str(value).splitlines())


def text_rows(table: pd.DataFrame) -> tuple[list[str], list[list[str]], list[bool]]:
    """The header, the body, and which columns are numbers."""
    body = [list(map(cell_text, row)) for row in table.itertuples(index=False)]
    return list(map(cell_text, table.columns)), body, [kind.kind in "iuf" for kind in table.dtypes]


def to_markdown(table: pd.DataFrame) -> str:
    def line(cells: list[str]) -> str:
        escaped = (
            re.sub(r"([\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", c) for c in cells
        )
        return f"| {' | '.join(escaped)} |\n"

    header, body, numeric = text_rows(table)
    rule = "|" + "".join("--:|" if number else "---|" for number in numeric) + "\n"
    return line(header) + rule + "".join(map(line, body))


def to_latex(table: pd.DataFrame) -> str:
    def line(cells: list[str]) -> str:
        escaped = (re.sub("-(?=-)", "-{}", c).translate(str.maketrans(_LATEX)) for c in cells)
        return " & ".join(escaped) + " \\\\\n"

    header, body, numeric = text_rows(table)
    kind = "longtable" if len(body) > _LONGEST_TABULAR else "tabular"
    packages = "booktabs,longtable" if kind == "longtable" else "booktabs"
    columns = "".join("r" if number else "l" for number in numeric)
    return (
        f"% needs \\usepackage{{{packages}}}\n\\begin{{{kind}}}{{{columns}}}\n\\toprule\n"
        f"{line(header)}\\midrule\n{''.join(map(line, body))}\\bottomrule\n\\end{{{kind}}}\n"
    )


WRITERS = {".csv": to_csv, ".md": to_markdown, ".tex": to_latex}


def export_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write a table as .csv (at full precision), .md or .tex. A named index becomes a column."""
    writer = WRITERS[choose("table format", Path(path).suffix, WRITERS)]
    write_atomically(Path(path), writer(table.reset_index(drop=not any(table.index.names))))
