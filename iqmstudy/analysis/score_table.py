"""A score table, checked and split into groups, as every analysis takes it."""

import os
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import choose, fold, listing, split_list
from iqmstudy.catalogue.measures import Known, look_up
from iqmstudy.tables.columns import DESIGN_COLUMNS, RATING_COLUMNS
from iqmstudy.tables.levels import order_of
from iqmstudy.tables.reading import read_table

Scores: TypeAlias = pd.DataFrame | PathLike
Names = str | Sequence[str]
Directions = Mapping[str, str]

AUTO = "auto"


def read_scores(
    scores: Scores, *, text: Sequence[str] = (), encoding: str | None = None
) -> pd.DataFrame:
    """A score table with a column per measure, from a wide or long table or its file.

    A long table has a column `measure`, and one called `score` or `value`.
    """
    name = "The table"
    if isinstance(scores, str | os.PathLike):
        name, scores = os.fspath(scores), read_table(scores, text=text, encoding=encoding)
    if not isinstance(scores, pd.DataFrame):
        kind = type(scores).__name__
        raise IqmError(f"Expected a score table or its path, not {kind}; a run's is `.scores`.")
    if scores.empty:
        raise IqmError(f"{name} has no rows.")
    if scores.columns.has_duplicates:
        raise IqmError(
            f"{name} has two columns named {scores.columns[scores.columns.duplicated()][0]}."
        )
    scores = scores.rename(columns=str).reset_index(drop=True)
    names = [c for c in scores if fold(c) in ("measure", "metric")]
    values = [c for c in scores if fold(c) in ("score", "value")]
    return _widened(scores, names[0], values[0], name) if names and values else scores


def _widened(long: pd.DataFrame, names: str, values: str, source: str) -> pd.DataFrame:
    keys = [column for column in long if column not in (names, values)]
    if not keys or long[names].isna().any():
        raise IqmError(f"{source} is a long table: each row needs a measure, and what it scored.")
    if (repeated := long.duplicated([*keys, names])).any():
        row = long[repeated].iloc[0]
        raise IqmError(
            f"{source} gives {row[names]} twice for {listing(list(row[keys]))}. Add a column, such "
            "as image, that tells the rows apart."
        )
    item = long.groupby(keys, sort=False, dropna=False).ngroup()
    wide = long.assign(_item=item).pivot(index="_item", columns=names, values=values)
    wide = wide[long[names].unique()].rename(columns=str).rename_axis(columns=None)
    design = long.loc[~item.duplicated(), keys].reset_index(drop=True)
    table = pd.concat([design, wide.reset_index(drop=True)], axis=1)
    table.attrs = long.attrs | {"not_measures": keys}
    return table


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    factors: list[str]
    by: list[str]
    measures: list[str]
    notes: list[str] = field(default_factory=list)
    """What was understood or assumed, in sentences for the top of a report."""

    def groups(self) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """Each group's labels and rows, in order of appearance."""
        if not self.by:
            yield {}, self.frame
            return
        for labels, rows in self.frame.groupby(self.by, sort=False, observed=True):
            yield dict(zip(self.by, labels, strict=True)), rows

    def known(self, measure: str) -> Known | None:
        """What a column's measure is: by the run's own record, or else by the column's label."""
        recorded = self.frame.attrs.get("known", {}).get(measure)
        return Known(*recorded) if recorded else look_up(measure)

    def signs(self, better: Directions | None) -> dict[str, int]:
        """+1 where higher is better, -1 where lower is, and 0 where only the data can say."""
        stated = dict(self.frame.attrs.get("better", {}))
        for name, direction in (better or {}).items():
            name = choose("measure", name, self.frame.columns)
            stated[name] = choose("direction", direction, ("lower", "higher", "closer"))
        declared = {name: known.better for name in self.measures if (known := self.known(name))}
        directions = {name: stated.get(name) or declared.get(name) for name in self.measures}
        return {m: {"higher": 1, "lower": -1}.get(d or "", 0) for m, d in directions.items()}

    def order_note(self, levels: pd.Series) -> str:
        """For an analysis that depends on `ordered_levels(levels)`: the remark for its rows.

        How the order was found also joins the table's notes.
        """
        order = order_of(levels)
        if (sentence := order.sentence(str(levels.name))) and sentence not in self.notes:
            self.notes.append(sentence)
        return order.remark()

    def column(self, name: str, purpose: str) -> str:
        if fold(name) not in map(fold, self.frame.columns):
            raise IqmError(f"{purpose} needs a column '{name}', and the table has none.")
        return _complete_column(self.frame, name)


def _complete_column(frame: pd.DataFrame, name: str) -> str:
    column = choose("column", name, frame.columns)
    if (empty := frame[column].isna()).any():
        raise IqmError(f"Column {column} is empty in row {empty.argmax() + 1}. Fill or drop it.")
    if doubt := look_alikes(frame[column]):
        warn(doubt)
    return column


def look_alikes(labels: pd.Series) -> str:
    """A caution if two labels differ only as retyping makes them, and so split one group."""
    seen: dict[str, str] = {}
    for label in (label for label in labels.unique() if isinstance(label, str)):
        visible = (c for c in unicodedata.normalize("NFKC", label) if c.isprintable())
        plain = "".join(visible).casefold().replace(" ", "").rstrip(".,;")
        if (other := seen.setdefault(plain, label)) != label:
            return (
                f"Column {labels.name} holds both {other!a} and {label!a}, which count as "
                "different. If they are one, spell them alike."
            )
    return ""


def open_table(
    scores: Scores,
    factors: Names | Callable[[pd.DataFrame], Names] = (),
    by: Names | None = None,
    measures: Names | None = None,
    encoding: str | None = None,
) -> Table:
    """`factors` may be a function that chooses them from the table."""
    named = [*split_list(() if callable(factors) else factors), *split_list(by or ())]
    text = [name for name in named if fold(name) != "level"]
    frame = read_scores(scores, text=text, encoding=encoding)
    try:
        return _checked(frame, factors(frame) if callable(factors) else factors, by, measures)
    except IqmError as error:
        if isinstance(scores, pd.DataFrame):
            raise
        raise IqmError(f"{os.fspath(scores)}: {error}") from None


def _checked(
    frame: pd.DataFrame, factors: Names, by: Names | None, measures: Names | None
) -> Table:
    factor_columns = [_complete_column(frame, name) for name in split_list(factors)]
    if isinstance(by, str) and by == AUTO:
        by = [c for c in frame if fold(c) == "distortion" and c not in factor_columns]
    groups = [_complete_column(frame, name) for name in split_list(by or ())]
    used = [*factor_columns, *groups]
    if len(set(used)) < len(used):
        raise IqmError(f"A column can serve only once among factors and by: {listing(used)}.")
    if measures is None:
        others = {*used, *DESIGN_COLUMNS, *RATING_COLUMNS, *frame.attrs.get("not_measures", ())}
        folded = set(map(fold, others))
        chosen = [c for c in frame if fold(c) not in folded and _holds_scores(frame[c])]
    else:
        chosen = [choose("measure", name, frame.columns) for name in split_list(measures)]
    if not chosen:
        raise IqmError(f"The table has no column of scores, only {listing(list(frame), 10)}.")
    for name in chosen:
        numbers = pd.to_numeric(frame[name], errors="coerce").astype(float)
        if (bad := numbers.isna() & frame[name].notna()).any():
            row = int(bad.argmax())
            raise IqmError(
                f"'{frame[name][row]}' in column {name}, row {row + 1}, is not a number."
            )
        frame[name] = numbers
    return Table(frame, factor_columns, groups, list(dict.fromkeys(chosen)))


def _holds_scores(column: pd.Series) -> bool:
    """Numbers; or mostly numbers, so that a stray word is reported and not passed over."""
    if pd.api.types.is_bool_dtype(column) or column.dtype.kind in "mM":
        return False
    if pd.api.types.is_numeric_dtype(column):
        return True
    cells = column.dropna()
    as_numbers = pd.to_numeric(cells, errors="coerce")
    is_label = len(cells) and (as_numbers.isna().mean() > 0.5 or (as_numbers % 1 == 0).all())
    return not is_label


def ordered_levels(column: pd.Series) -> list[Any]:
    """In the order that was stated, or that their numbers or words give; else as they appear."""
    return order_of(column).levels


def contradiction(sign: int, figure: float) -> str:
    """The remark for a figure that is negative where a measure runs against its known direction."""
    if not (sign and figure < 0):
        return ""
    return f"the data contradict its direction ({'higher' if sign > 0 else 'lower'} is better)"


def screen(values: np.ndarray) -> tuple[np.ndarray | None, str]:
    """Which of a measure's scores can be analysed (None if none can), and a note on the rest."""
    present = ~np.isnan(values)
    if not present.any():
        return None, "no scores"
    if infinite := int(np.isinf(values).sum()):
        return None, f"{infinite} of {values.size} scores are infinite"
    if np.ptp(values[present]) <= 1e-12 * np.abs(values[present]).max():
        return None, "the scores are constant"
    missing = values.size - int(present.sum())
    return present, f"{missing} of {values.size} scores are missing and left out" if missing else ""


def standardised(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return centred / np.abs(centred).max(axis=0)


def joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


def tidy(rows: list[dict[str, Any]], table: Table, columns: str) -> pd.DataFrame:
    """The same columns whether or not any row could fill them."""
    result = pd.DataFrame(rows, columns=[*table.by, *columns.split()])
    result.attrs["notes"] = list(table.notes)
    return result
