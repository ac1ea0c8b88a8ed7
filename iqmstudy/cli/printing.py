"""What the commands print."""

import io
import json
import math
import sys
import textwrap
import warnings
from typing import TYPE_CHECKING, Any

from iqmstudy.base.errors import IqmWarning

if TYPE_CHECKING:
    import pandas as pd

    from iqmstudy.workflows.results import Results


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


def notes(texts: list[str]) -> None:
    """Those that a warning has not just put on the same screen."""
    print("", *(text for text in texts if not (text in _warned and sys.stdout.isatty())), sep="\n")


def table(rows: "pd.DataFrame") -> None:
    from rich import box, console, text
    from rich.table import Table

    from iqmstudy.report.tables import text_rows

    header, body, numeric = text_rows(rows.loc[:, (rows != "").any()])
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title, is_number in zip(header, numeric, strict=True):
        grid.add_column(text.Text(title), justify="right" if is_number else "left", overflow="fold")
    for row in body:
        grid.add_row(*map(text.Text, row))
    console.Console(width=None if sys.stdout.isatty() else 240).print(grid)


def paragraphs(title: str, texts: list[str]) -> None:
    indented = (
        textwrap.fill(text, 96, initial_indent="  ", subsequent_indent="  ") for text in texts
    )
    print(title, *indented, "", sep="\n")


def results(run: "Results", rows: "pd.DataFrame | None" = None) -> None:
    if rows is not None:
        table(rows)
    total = len(run.scores) * len(run.record["measures"])
    notes(run.notes)
    if len(run.reasons):
        print(f"{len(run.reasons)} cells are empty; reasons.csv says why.")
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


def records(rows: "pd.DataFrame", style: str, *, only_first: bool = False) -> None:
    from iqmstudy.tables.reading import to_csv

    if style == "table":
        table(rows)
    elif style == "json":
        listed = _plain(rows.to_dict("records"))
        print(json.dumps(listed[0] if only_first else listed, indent=2))
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(to_csv(rows), end="")


def comparison(scores: "pd.DataFrame", style: str, luma: str | None, *, one_pair: bool) -> None:
    if style != "table":
        reasons = [scores.attrs["reasons"].get(name, {}) for name in scores["distorted"]]
        if luma:
            scores.insert(2, "luma", luma)
        records(
            scores.assign(reasons=reasons) if style == "json" else scores,
            style,
            only_first=one_pair,
        )
        return
    described = scores.attrs["measures"]
    rows = scores.drop(columns="reference").melt(
        "distorted", var_name="measure", value_name="score"
    )
    if one_pair:
        for key in ("better", "name"):
            rows[key] = [described[label][key] for label in rows["measure"]]
        table(rows.drop(columns="distorted"))
    elif len(described) <= 6:
        table(scores.drop(columns="reference"))
    else:
        table(rows.sort_values("distorted", kind="stable"))
    if luma:
        print(f"\nColour images were scored on {luma} luma.")
