"""Advice for a table that lacks a factor's column because it has another layout."""

import json
import re

import pandas as pd

from iqmstudy.base.shell import quoted
from iqmstudy.tables.columns import rating_rank, role_of
from iqmstudy.tables.schema.directions import known_measure, usual_direction
from iqmstudy.tables.schema.values import holds_scores, repeats


def layout_advice(frame: pd.DataFrame, wanted: str) -> str:
    """Return sentences that say how to get the column `wanted`, or "" if the layout is no cause."""
    if role_of(wanted) not in (None, "level"):
        return ""
    labels = [name for name in frame.columns if not holds_scores(frame[name]) or role_of(name)]
    factors = [n for n in labels if not role_of(n) and frame[n].nunique() > 1 and repeats(frame[n])]
    advice = ""
    if factors and wanted == "level":
        advice = f"\nTo compare the values of {factors[0]}, give {_how_to_choose(factors[0])}."
    advice += _how_to_lengthen(frame, labels, wanted)
    return f"{advice}\nOtherwise, the table needs a column {wanted}." if advice else ""


def _how_to_lengthen(frame: pd.DataFrame, labels: list[str], wanted: str) -> str:
    scores = list(frame.columns.drop(labels))
    if len(scores) < 2 or not labels or frame.duplicated(labels).any():
        return ""
    if any(_is_measure(frame, name) or rating_rank(name) for name in scores):
        return ""
    split = [re.fullmatch(r"(.+)([-_ ])(.+)", name) for name in scores]
    parts = [found.groups() for found in split if found and _is_measure(frame, found[1])]
    has_measures = len(parts) == len(scores) and len({part[1] for part in parts}) == 1
    headings = [part[2] for part in parts] if has_measures else scores
    if wanted == "level" and not all(re.search(r"\d", heading) for heading in headings):
        wanted = "method"
    if has_measures:
        measures = list(dict.fromkeys(part[0] for part in parts))
        line = (
            f"pd.wide_to_long(table, {_code(measures)}, {_code(labels)}, {_code(wanted)}, "
            f'sep={_code(parts[0][1])}, suffix=".+").reset_index()'
        )
    else:
        line = f'table.melt({_code(labels)}, var_name={_code(wanted)}, value_name="PSNR")'
    return (
        f"\nIf the table has a column for each {wanted}, reshape it with pandas"
        f"{'' if has_measures else ', with the name of your measure in place of PSNR'}:\n"
        f"    long = {line}\n"
        'Then analyse `long`, or save it with long.to_csv("long.csv", index=False).'
        + ("" if wanted == "level" else f" Give {_how_to_choose(wanted)}.")
    )


def _is_measure(frame: pd.DataFrame, name: str) -> bool:
    return bool(known_measure(frame, name) or usual_direction(name))


def _code(names: str | list[str]) -> str:
    return json.dumps(names, ensure_ascii=False)


def _how_to_choose(factor: str) -> str:
    return f"{_code(factor)} as the factor (--factors {quoted(factor)})"
