"""What the commands print."""

import io
import json
import math
import os
import sys
import textwrap
import warnings
from typing import TYPE_CHECKING, Any

from iqmstudy.base.errors import IqmWarning

if TYPE_CHECKING:
    import pandas as pd

    from iqmstudy.workflows.compare import Comparison
    from iqmstudy.workflows.results import Results


WIDTH = 100
_warned: set[str] = set()


def show_warnings_plainly() -> None:
    usual = warnings.formatwarning

    def plain(message: Any, category: type[Warning], *more: Any, **named: Any) -> str:
        if category is not IqmWarning:
            return usual(message, category, *more, **named)
        if str(message) in _warned:
            return ""
        _warned.add(str(message))
        return f"Warning: {message}\n"

    warnings.formatwarning = plain


def wrapped(text: str, first: str = "", later: str = "") -> str:
    """With those indents. Paths and commands' arguments stay whole."""
    wrapper = textwrap.TextWrapper(WIDTH, first, later)
    wrapper.break_long_words = wrapper.break_on_hyphens = False
    return wrapper.fill(text)


def notes(texts: list[str]) -> None:
    """Those that a warning has not just put on the same screen, or in the same file."""
    try:
        shown = _warned if os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()) else set()
    except OSError:  # a notebook's streams are no files
        shown = set()
    if unseen := [wrapped(text) for text in texts if text not in shown]:
        print(*unseen, sep="\n")


def table(rows: "pd.DataFrame", width: int = 240) -> None:
    """`width` holds where the output is no terminal."""
    from iqmstudy.report.tables import text_rows

    _grid(*text_rows(rows.loc[:, (rows != "").any()]), width)


def _grid(header: list[str], body: list[list[str]], numeric: list[bool], width: int = 240) -> None:
    from rich import box, console, text
    from rich.table import Table

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title, is_number in zip(header, numeric, strict=True):
        grid.add_column(text.Text(title), justify="right" if is_number else "left", overflow="fold")
    for row in body:
        grid.add_row(*map(text.Text, row))
    console.Console(width=None if sys.stdout.isatty() else width).print(grid)


def paragraphs(title: str, texts: list[str]) -> None:
    print(title, *(wrapped(text, "  ", "  ") for text in texts), "", sep="\n")


def results(run: "Results", rows: "pd.DataFrame | None" = None) -> None:
    if rows is not None:
        table(rows)
    from iqmstudy.study.record import EXPECTED

    total = len(run.scores) * len(run.record["measures"])
    notes([note for note in run.notes if not note.startswith(EXPECTED)])  # the report has those
    if len(run.reasons):
        print(f"{len(run.reasons)} scores could not be computed; reasons.csv says why.")
    if total:
        print(f"{len(run.scores)} pairs, {total} scores; {run.computed} had to be computed.")
    print(f"Report: {run.report}")


def _plain(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def records(rows: "pd.DataFrame", style: str) -> None:
    from iqmstudy.tables.files.reading import to_csv

    if style == "table":
        table(rows)
    elif style == "json":
        print(json.dumps(_plain(rows.to_dict("records")), indent=2))
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(to_csv(rows), end="")


def _score_text(value: float) -> str:
    """Four significant digits each, since the measures in one column have no common scale."""
    if math.isnan(value):
        return "–"
    if abs(value) < 1e7 and (abs(value) >= 999.95 or value == int(value)):
        return f"{value:z.0f}"
    return f"{value:#.4g}" if abs(value) >= 1e-3 else f"{value:.2e}"


def comparison(found: "Comparison", style: str, luma: str | None, *, one_pair: bool) -> None:
    columns, described = found.columns, found.details["measures"]
    if style != "table":
        if luma:
            names = {key: columns[key] for key in ("reference", "distorted")}
            columns = names | {"luma": [luma] * len(names["distorted"])} | columns
        if style == "csv":
            records(found._replace(columns=columns).table(), style)
            return
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        listed = [
            row | {"reasons": found.details["reasons"].get(row["distorted"], {})} for row in rows
        ]
        print(json.dumps(_plain(listed[0] if one_pair else listed), indent=2))
        return
    texts = {label: list(map(_score_text, columns[label])) for label in described}
    images = columns["distorted"]
    if one_pair:
        body = [[m, texts[m][0], known["better"], known["name"]] for m, known in described.items()]
        _grid(["measure", "score", "better", "name"], body, [False, True, False, False])
    elif len(described) <= 6:
        body = list(map(list, zip(images, *texts.values(), strict=True)))
        _grid(["distorted", *texts], body, [False] + [True] * len(texts))
    else:
        body = [[image, m, texts[m][row]] for row, image in enumerate(images) for m in texts]
        _grid(["distorted", "measure", "score"], body, [False, False, True])
    if luma:
        print(f"\nColour images were scored on {luma} luma.")
