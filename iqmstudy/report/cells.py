"""The text of a table's headings and cells, which the page, Markdown and LaTeX all share."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose, split_list
from iqmstudy.report.known_tables import is_numeric, repeated_rows, with_corrected_df
from iqmstudy.tables.schema.attrs import details_of

MISSING = "–"
BETWEEN_LEVELS = ": "  # of a heading, as in "LIVE: SROCC"

# *x* is a symbol in italics, _{x} a subscript and ^{x} a superscript.
_HEADINGS = {
    **{symbol: f"*{symbol}*" for symbol in ("F", "p", "n", "df", "Q", "r", "t")},
    **{name: name.upper() for name in ("srocc", "krocc", "plcc", "rmse", "auc", "mos", "dmos")},
    "partial_eta2": "*η*_{p}^{2}",
    "generalized_eta2": "*η*_{G}^{2}",
    "epsilon": "*ε*",
    "df_resid": "*df*_{error}",
    "p_holm": "*p*_{Holm}",
    "p_uncorrected": "*p*, uncorrected",
    "mauchly_p": "Mauchly's *p*",
    "normality_p": "normality *p*",
    "equal_variance_p": "equal variance *p*",
    "ansari_p": "Ansari-Bradley *p*",
    "f_p": "*F* test *p*",
    "normal_p_a": "normality *p*, A",
    "normal_p_b": "normality *p*, B",
    "ci_low": "CI low",
    "ci_high": "CI high",
    "bd_rate": "BD-rate (%)",
    "gain": "gain",
    "n_fit": "*n*_{fit}",
    "rmse_star": "RMSE^{*}",
    "sd": "*SD*",
    "images_adjusted": "images, adjusted",
    "bpp": "bits per pixel",
    "p_robust": "*p*_{rank}",
    "sum_sq": "*SS*",
    "sum_sq_error": "*SS*_{error}",
    "reported": "as reported",
    **{
        name: name.replace("_", " ")
        for name in (
            *("image_class", "tied_with", "tied_with_best", "spread_ratio", "mean_distance"),
            *("outlier_ratio", "outlier_distance", "variance_ratio", "false_alarms"),
            *("in_sample", "cross_validated", "scheme_correct", "rank", "level", "measure", "wins"),
            *("images", "method", "favour", "median", "median_difference", "trend", "estimate"),
        )
    },
}
_ENDINGS = {"low": "low", "high": "high", "a": "A", "b": "B"}
_P_VALUES = {name for name, heading in _HEADINGS.items() if "*p*" in heading}
_DECIMALS = {
    "F": 2,
    "F_low": 2,
    "F_high": 2,
    "partial_eta2": 3,
    "generalized_eta2": 3,
    "epsilon": 3,
    "share": 2,
}
_MOST_DIGITS = 7  # in a cell, before a column gives up one number of decimals for all


@dataclass(frozen=True)
class Layout:
    """How a table is shown. Columns go by their names in the table, and not by their headings."""

    caption: str = ""
    label: str = ""
    """For LaTeX's \\ref."""
    columns: str | Sequence[str] | None = None
    headings: Mapping[str, str] | None = None
    """Plain text, in place of the usual heading."""
    decimals: int | Mapping[str, int] | None = None
    """For every column of fractions, or by column."""
    p_values: Sequence[str] = ()
    """Columns that hold p, beside those that are known to."""
    bold: pd.DataFrame | None = None
    """True at the cells to mark. It has the table's rows in order, and any of its columns."""
    tied: pd.DataFrame | None = None
    """Likewise, for the cells to underline, which are not significantly worse than the best."""


class Piece(NamedTuple):
    text: str
    kind: str = ""
    """The HTML tag that it needs: i, sub, sup, or none."""


class Cell(NamedTuple):
    text: str
    mark: str = ""
    """bold, tied, or none."""
    padding: str = ""
    """Unseen characters after a number, which put its point under the others'."""


@dataclass(frozen=True)
class Typeset:
    names: list[str]
    headings: list[list[Piece]]
    rows: list[list[Cell]]
    numeric: list[bool]


def cell_text(value: Any) -> str:
    """A value on its own, to four significant digits."""
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if isinstance(value, tuple):  # a column of a MultiIndex
        return BETWEEN_LEVELS.join(filter(None, map(cell_text, value)))
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value) is True:
        return MISSING
    if isinstance(value, float | np.floating):
        value = float(value)
        if abs(value) < 1e7 and (abs(value) >= 1000 or value == int(value)):
            return f"{value:z.0f}"
        if float(f"{value:.4g}") == value:  # no zeros that would claim more than is known
            return f"{value:.4g}"
        return f"{value:#.4g}".rstrip(".") if abs(value) >= 1e-3 else f"{value:.2e}"
    return " ".join(str(value).splitlines())


def p_text(p: float) -> str:
    """As journals print it: .023, or < .001."""
    if math.isnan(p):
        return MISSING
    return "< .001" if p < 0.001 else "> .999" if p > 0.999 else f"{p:.3f}".removeprefix("0")


def _shared_decimals(values: np.ndarray) -> int | None:
    """Four digits of the typical value and three of the smallest, if one count can give both."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size:
        return 0
    smallest, typical, largest = (
        math.floor(math.log10(size)) for size in (sizes.min(), np.median(sizes), sizes.max())
    )
    like_correlations = sizes.max() <= 1 + 1e-9 and typical >= -1
    wanted = 4 if like_correlations and smallest >= -4 else max(3 - typical, 2 - smallest, 0)
    exact = (d for d in range(min(wanted, 7)) if np.allclose(sizes.round(d), sizes, 1e-12, 0))
    decimals = next(exact, wanted)
    return decimals if max(largest, 0) + 1 + decimals <= _MOST_DIGITS else None


def _number_texts(values: np.ndarray, decimals: int | None) -> list[str]:
    if decimals is None:
        decimals = _shared_decimals(values)
    return [
        f"{value:z.{decimals}f}" if decimals is not None and abs(value) < 1e7 else cell_text(value)
        for value in values.tolist()
    ]


def _paddings(texts: list[str]) -> list[str]:
    tails = [found[0] if (found := re.search(r"\..*|e.*", text)) else "" for text in texts]
    longest = max(map(len, tails), default=0)
    return [
        ("." + "0" * (longest - 1))[len(tail) : longest] if re.search(r"\d[†‡§]*$", text) else ""
        for text, tail in zip(texts, tails, strict=True)
    ]


def _column_texts(column: pd.Series, name: str, kind: str, layout: Layout) -> list[str]:
    """`kind` is the name by which we may know the column's format; empty for a user's measure."""
    if not is_numeric(column) or pd.api.types.infer_dtype(column) == "integer":
        return list(map(cell_text, column.tolist()))
    values = column.astype("Float64").to_numpy(float, na_value=np.nan)
    by_column = layout.decimals if isinstance(layout.decimals, Mapping) else {}
    is_p = (name in layout.p_values or kind in _P_VALUES) and not any((values < 0) | (values > 1))
    if name in by_column:
        texts, least = _number_texts(values, by_column[name]), 10.0 ** -by_column[name]
        below = f"< {least:.{by_column[name]}f}"
        return [below if is_p and p < least else t for p, t in zip(values, texts, strict=True)]
    if is_p:
        return list(map(p_text, values.tolist()))
    finite = values[np.isfinite(values)]
    if isinstance(layout.decimals, int) and (finite % 1).any():
        return _number_texts(values, layout.decimals)
    return _number_texts(values, _DECIMALS.get(kind))


def _heading(name: str) -> list[Piece]:
    stem, _, ending = name.rpartition("_")
    if name in _HEADINGS:
        markup = _HEADINGS[name]
    elif stem in _HEADINGS and ending in _ENDINGS:
        markup = f"{_HEADINGS[stem]} {_ENDINGS[ending]}"
    else:
        return [Piece(name)]
    found = re.findall(r"\*(.+?)\*|_\{(.+?)\}|\^\{(.+?)\}|([^*_^]+)", markup)
    kinds = ("i", "sub", "sup", "")
    return [Piece(t, k) for texts in found for t, k in zip(texts, kinds, strict=True) if t]


def _marks(table: pd.DataFrame, layout: Layout) -> dict[str, np.ndarray]:
    marks: dict[str, np.ndarray] = {}
    for mark, flags in (("tied", layout.tied), ("bold", layout.bold)):
        if flags is None:
            continue
        fits = isinstance(flags, pd.DataFrame) and len(flags) == len(table)
        if not fits or not (flags.isna() | flags.isin([True, False])).all(axis=None):
            raise IqmError(f"{mark} must be a table of True and False, with {len(table)} rows.")
        for name, column in flags.items():
            name = choose("column", cell_text(name), map(cell_text, table.columns))
            chosen = column.astype("boolean").to_numpy(bool, na_value=False)
            marks[name] = np.where(chosen, mark, marks.get(name, ""))
    return marks


def chosen_columns(table: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """In a table with two levels of headings, an upper heading chooses all the columns below it."""
    if layout.columns is None:
        return table
    names = list(map(cell_text, table.columns))
    above = [name.rpartition(BETWEEN_LEVELS)[0] for name in names]
    places = []
    for name in map(cell_text, split_list(layout.columns)):
        below = [place for place, upper in enumerate(above) if upper == name not in names]
        places += below or [names.index(choose("column", name, names))]
    if not places:
        raise IqmError("columns is empty. Name the columns to keep, or leave it out.")
    return table.iloc[:, places]


def _is_blank(cells: pd.Series) -> bool:
    return bool((cells.isna() | cells.isin([""])).all(axis=None))


def _checked(layout: Layout, names: list[str]) -> Layout:
    """Return the layout with its columns' names as text."""

    def by_name(what: str, given: Any) -> dict[str, Any]:
        if not isinstance(given, Mapping | pd.Series):
            raise IqmError(f"{what} takes a dict by the columns' names, not {given!r}.")
        return {choose("column", cell_text(k), names, exactly=True): v for k, v in given.items()}

    decimals: Any = layout.decimals
    if decimals is not None and not np.isscalar(decimals):
        decimals = by_name("decimals", decimals)
    counts = decimals.values() if isinstance(decimals, dict) else [decimals or 0]
    if not all(isinstance(count, int | np.integer) and 0 <= count <= 17 for count in counts):
        raise IqmError(f"decimals must be whole numbers from 0 to 17, not {layout.decimals}.")
    return replace(
        layout,
        decimals=int(decimals) if isinstance(decimals, np.integer) else decimals,
        headings=None if layout.headings is None else by_name("headings", layout.headings),
    )


def own_marks(table: pd.DataFrame, layout: Layout) -> dict[str, Any]:
    """Return the marks and the legend that a benchmark carries, unless the layout has its own."""
    details = details_of(table)
    applies = "legend" in details and "measure" in table and layout.bold is layout.tied is None
    return details if applies else {}


def whole_caption(table: pd.DataFrame, layout: Layout) -> str:
    """Return the caption, with the sentences that explain the table's marks and corrections."""
    sentences = [layout.caption, own_marks(table, layout).get("legend", "")]
    if layout.caption and with_corrected_df(table)[1] and "df" in chosen_columns(table, layout):
        sentences.append("GG marks Greenhouse-Geisser corrected degrees of freedom, which p uses.")
    return " ".join(filter(None, sentences))


def typeset(table: pd.DataFrame, layout: Layout | None = None) -> Typeset:
    layout = _checked(layout or Layout(), list(map(cell_text, table.columns)))
    kinds = {cell_text(key): _lowest_level(key) for key in table.columns}
    table = table.set_axis(list(map(cell_text, table.columns)), axis=1)
    own, (table, corrected) = own_marks(table, layout), with_corrected_df(table)
    marks, shown = _marks(table, layout), chosen_columns(table, layout)
    if layout.columns is None and "note" in shown and (own or _is_blank(shown["note"])):
        shown = shown.drop(columns="note")
    # In a table of measures by measures, a user's measure may be called F or p.
    measures = set(table["measure"].to_numpy().ravel()) if "measure" in table.columns else set()
    if not measures <= set(table.columns):
        measures = set()
    if own and layout.decimals is None:
        layout = replace(layout, decimals=3)
    names, headings, columns, numeric = [], [], [], []
    for name, column in zip(shown.columns, (column for _, column in shown.items()), strict=True):
        kind, blank = "" if name in measures else kinds[name], [""] * len(column)
        texts, marked = _column_texts(column, name, kind, layout), marks.get(name, blank)
        if own:
            signs, flags = (own[key].get(name, {}) for key in ("signs", "marks"))
            texts = [
                t + signs.get(m, "") * (t != MISSING)
                for t, m in zip(texts, table["measure"], strict=True)
            ]
            marked = [flags.get(measure, "") for measure in table["measure"]]
        if given := (layout.headings or {}).get(name, None if kind else name):
            heading = [Piece(cell_text(given))]
        else:
            heading = [] if given == "" else _two_level_heading(name, kind)
        if corrected and name in ("df", "df_resid"):
            heading.append(Piece(" (GG)"))
            if layout.decimals is None:
                texts = _number_texts(column.astype(float).to_numpy(), 2)
        names.append(name)
        headings.append(heading or [Piece("")])
        numeric.append(is_numeric(column))
        paddings = _paddings(texts) if numeric[-1] else blank
        columns.append(map(Cell, texts, map(str, marked), paddings))
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Typeset(names, headings, list(compress(rows, ~repeated_rows(table))), numeric)


def _lowest_level(key: Any) -> str:
    levels = [text for text in map(cell_text, key if isinstance(key, tuple) else [key]) if text]
    return levels[-1] if levels else ""


def _two_level_heading(name: str, lowest: str) -> list[Piece]:
    above, pieces = name.removesuffix(lowest), _heading(lowest)
    if len(pieces) == 1 and not pieces[0].kind:
        return [Piece(above + pieces[0].text)]
    return [Piece(above), *pieces] if above else pieces
