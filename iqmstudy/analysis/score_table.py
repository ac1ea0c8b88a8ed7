"""A score table, checked and split into groups, in the form that every analysis takes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import fold, listing, split_list
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import as_text
from iqmstudy.catalogue.measures import Known
from iqmstudy.tables.columns import DESIGN_COLUMNS
from iqmstudy.tables.schema.attrs import is_first_check, schema_of, set_schema, with_details
from iqmstudy.tables.schema.checks import check_cells, check_groups
from iqmstudy.tables.schema.directions import SIGNS
from iqmstudy.tables.schema.inference import infer_schema
from iqmstudy.tables.schema.labels import look_alikes
from iqmstudy.tables.schema.levels import order_of
from iqmstudy.tables.schema.opening import Scores as Scores
from iqmstudy.tables.schema.opening import naming, open_scores
from iqmstudy.tables.schema.schema import Schema
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder, column_named, how_to_name

Names = str | Sequence[str]

AUTO = "auto"
NOT_SET = "not set"  # a factor of one distortion, in the rows of another

NO_SCORES = NoteType("no_scores", "there are no scores")
CONSTANT_SCORES = NoteType("constant_scores", "the scores are constant")
INFINITE_SCORES = NoteType("infinite_scores", "{count} of {of} scores are infinite")
SCORES_LEFT_OUT = NoteType("scores_left_out", "{count} of {of} scores are missing and left out")
CONTRADICTED = NoteType(
    "contradicted", "the data contradict the measure's direction ({better} is better)"
)


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    factors: list[str]
    by: list[str]
    measures: list[str]
    notes: list[str] = field(default_factory=list)
    """What was understood or assumed, in sentences for the top of a report."""
    cautions: list[str] = field(default_factory=list)
    """What an analysis found doubtful in the design."""

    def groups(self) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """Each group's labels and rows, in order of appearance."""
        if not self.by:
            yield {}, self.frame
            return
        for labels, rows in self.frame.groupby(self.by, sort=False, observed=True):
            yield dict(zip(self.by, labels, strict=True)), rows

    @property
    def allows_interactions(self) -> bool:
        """With one score for each image and level, their interaction must serve as the error."""
        lone = "image" in self.factors and not self.frame.duplicated(self.by + self.factors).any()
        return not (lone and len(self.factors) > 1)

    @property
    def schema(self) -> Schema:
        return schema_of(self.frame)

    def known(self, measure: str) -> Known | None:
        """What a column's measure is: by the run's own record, or else by a telling label."""
        return self.schema.known.get(measure)

    def signs(self) -> dict[str, int]:
        """+1 where higher is better, -1 where lower is, and 0 where only the data can say."""
        directions = self.schema.directions
        return {measure: SIGNS.get(directions.get(measure, ""), 0) for measure in self.measures}

    def order_note(self, levels: pd.Series) -> str:
        """For an analysis that depends on `ordered_levels(levels)`: the remark for its rows.

        How the order was found also joins the table's notes.
        """
        order = order_of(levels)
        if (sentence := order.sentence(str(levels.name))) and sentence not in self.notes:
            self.notes.append(sentence)
        return order.remark()

    def apart_from(self, result_columns: str) -> "Table":
        """Rename the columns of `by` whose names a result needs for its own columns."""
        by = [free_name(name, result_columns.split()) for name in self.by]
        if by == self.by:
            return self
        copies = {new: self.frame[old] for old, new in zip(self.by, by, strict=True)}
        return replace(self, frame=self.frame.assign(**copies), by=by)

    def block(self, block: Names | None, purpose: str) -> str | None:
        """Return the column that names the images. Several columns are joined into one."""
        names = [block] if isinstance(block, str) else split_list(block)
        columns = [self.column(name, purpose) for name in names if name]
        if len(columns) > 1:
            labels = self.frame[columns].astype(str)
            self.frame["/".join(columns)] = list(map("/".join, labels.to_numpy()))
        return "/".join(columns) or None

    def repeated_images(self) -> str | None:
        """Return the column of images that have several rows, unless it is a factor or in `by`."""
        units = [name for name in ("reference", "image") if name in self.frame]
        for unit in () if {*units} & {*self.factors, *self.by} else units:
            if self.frame.dropna(subset=unit).duplicated([*self.by, unit]).any():
                return unit
        return None

    def column(self, name: Names, purpose: str) -> str:
        """A column without gaps. In `image` and `reference`, no two images share a name."""
        name = one_name(name)
        try:
            column = column_named(self.frame, name)
        except IqmError:
            lack = f"{purpose} needs a column '{name}', and the table has none."
            raise IqmError(lack + _how_to_supply(name)) from None
        return _complete_column(self.frame, column)


def one_name(name: Names) -> str:
    """Accept one column's name alone, or as the only item of a collection."""
    names = [name] if isinstance(name, str) else split_list(name)
    if len(names) != 1:
        raise IqmError(f"Expected the name of one column, not {names}.")
    return names[0]


def free_name(name: str, taken: Sequence[str]) -> str:
    """Return the name under which a user's column stands beside a result's own columns."""
    return f"{name}_" if name in taken else name


def _how_to_supply(name: str) -> str:
    is_role = name in (*DESIGN_COLUMNS, "reference")
    return f" If it has another name, give {how_to_name(name)}." if is_role else ""


def _complete_column(frame: pd.DataFrame, name: str) -> str:
    try:
        column = column_named(frame, name)
    except IqmError as error:
        raise IqmError(f"{error}{_how_to_supply(name)}") from None
    if column in schema_of(frame).design_factors and frame[column].hasnans:
        frame[column] = [NOT_SET if pd.isna(label) else as_text(label) for label in frame[column]]
    if (empty := frame[column].isna().to_numpy()).any():
        raise IqmError(
            f"Column {column} is empty in row {empty.argmax() + 1}. Fill it or drop the row."
        )
    if is_first_check(frame, column) and (doubt := look_alikes(frame[column])):
        warn(doubt)
    return column


def text_columns(named: list[str]) -> list[str]:
    """Of the factors and groups, those that a file's reader must not turn into numbers."""
    return [name for name in named if fold(name) != "level"]


def open_table(
    scores: Scores,
    factors: Names | Callable[[pd.DataFrame], Names] = (),
    by: Names | None = None,
    measures: Names | None = None,
    encoding: str | None = None,
    *,
    rated: bool = False,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> Table:
    """`factors` may be a function that chooses them from the table.

    `rated` is for analyses that need people's ratings. The last three are as in `read_scores`.
    Opening a table's `frame` again, or some of its rows, is quick and changes nothing.
    """
    named = [*split_list(() if callable(factors) else factors), *split_list(by)]
    text = text_columns(named)
    frame = open_scores(
        scores, text=text, encoding=encoding, columns=columns, better=better, order=order
    )
    with naming(scores):
        wanted = [column_named(frame, name, "measure") for name in split_list(measures)]
        schema = schema_of(frame)
        is_new = not schema.covers(frame.columns.tolist(), rated=rated)
        if is_new:
            labels = [column for column in frame if fold(column) in map(fold, named)]
            schema = infer_schema(frame, rated=rated, measures=wanted, labels=labels)
        chosen = factors(frame) if callable(factors) else factors
        table = _checked(frame, chosen, by, None if measures is None else wanted)
        # Our own runs may hold a single image, and their reports say what that leaves undone.
        if is_new and not (isinstance(by, str) and by == AUTO and schema.given.from_run):
            check_groups(frame, table.by, "by=None (--by none)")
        if is_new and (
            notes := check_cells(frame, schema, table.factors + table.by, table.measures)
        ):
            set_schema(frame, replace(schema, notes=[*schema.notes, *notes]))
            table.notes.extend(notes)
        return table


def _checked(
    frame: pd.DataFrame, factors: Names, by: Names | None, measures: list[str] | None
) -> Table:
    schema = schema_of(frame)
    factor_columns = [_complete_column(frame, name) for name in split_list(factors)]
    if isinstance(by, str) and by == "none" and by not in frame:  # as on the command line
        by = None
    if isinstance(by, str) and by == AUTO:
        column = schema.roles.get("distortion", "")
        by = [column] if column in frame and not {column, "distortion"} & {*factor_columns} else []
    groups = [_complete_column(frame, name) for name in split_list(by)]
    used = [*factor_columns, *groups]
    if len(set(used)) < len(used):
        raise IqmError(
            f"A column can be named only once in factors and by, but you gave {listing(used)}."
        )
    types = dict(zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True))
    if measures is None:
        measures = [name for name in schema.measures if name in types and name not in used]
    if not measures:
        raise IqmError(
            f"The table has no column of scores, only {listing(list(frame), 10)}. If one of them "
            "is a measure, name it with measures= (--measures)."
        )
    for name in (name for name in measures if types[name] != np.float64):
        numbers = pd.to_numeric(frame[name], errors="coerce").astype(float)
        if (bad := numbers.isna() & frame[name].notna()).any():
            row = int(bad.argmax())
            raise IqmError(
                f"'{frame[name][row]}' in column {name}, row {row + 1}, is not a number."
            )
        frame[name] = numbers
    notes = list(schema.notes)
    return Table(frame, factor_columns, groups, list(dict.fromkeys(measures)), notes)


def ordered_levels(column: pd.Series) -> list[Any]:
    """In the order that was stated, or that their numbers or words give; else as they appear."""
    return order_of(column).levels


def contradiction(sign: int, figure: float) -> str:
    """The remark for a figure that is negative where a measure runs against its known direction."""
    if not (sign and figure < 0):
        return ""
    return CONTRADICTED(better="higher" if sign > 0 else "lower")


def usable_rows(values: np.ndarray) -> tuple[np.ndarray | None, str]:
    """Which of a measure's scores can be analysed (None if none can), and a note on the rest."""
    present = ~np.isnan(values)
    if not present.any():
        return None, NO_SCORES()
    if infinite := int(np.isinf(values).sum()):
        return None, INFINITE_SCORES(count=infinite, of=values.size)
    if np.ptp(values[present]) <= 1e-12 * np.abs(values[present]).max():
        return None, CONSTANT_SCORES()
    missing = values.size - int(present.sum())
    return present, SCORES_LEFT_OUT(count=missing, of=values.size) if missing else ""


def note_column(notes: Iterable[Any], index: pd.Index | None = None) -> pd.Series:
    """Return a column in which notes keep their types, as they may not in pandas' string dtype."""
    return pd.Series(list(notes), index, dtype=object)


def result_table(rows: list[dict[str, Any]], table: Table, columns: Names) -> pd.DataFrame:
    """The same columns whether or not any row could fill them."""
    names = columns.split() if isinstance(columns, str) else columns
    result = pd.DataFrame(rows, columns=[*table.by, *names])
    if "note" in names:
        result["note"] = note_column(row.get("note", np.nan) for row in rows)
    return with_details(result, notes=list(table.notes))
