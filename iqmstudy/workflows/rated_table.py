"""From ratings in any form to a table with a row per image and the usual columns."""

import os
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from iqmstudy.analysis.opinion.ceiling import ceiling_sentence
from iqmstudy.analysis.opinion.databases import (
    DATABASE,
    POOLED_DATABASES,
    is_stacked,
    only_database,
)
from iqmstudy.analysis.opinion.observers import Model, opinion_scores
from iqmstudy.analysis.opinion.ratings import opinion_in, without_unrated
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.files import PathLike
from iqmstudy.base.names import counted, fold, listing
from iqmstudy.base.shell import quoted
from iqmstudy.datasets.joining import join_scores
from iqmstudy.datasets.rated import Rated, open_rated
from iqmstudy.rating.key import is_key
from iqmstudy.rating.votes import read_votes
from iqmstudy.study.record import Record
from iqmstudy.tables.schema.attrs import add_notes, notes_of
from iqmstudy.tables.schema.inference import find_roles
from iqmstudy.tables.schema.opening import Scores, frame_of, naming, open_scores, read_scores
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder, split_directions
from iqmstudy.tables.schema.votes import holds_votes


@dataclass(frozen=True)
class Ratings:
    rated: Rated
    measures: list[str]
    """The columns of ready-made values."""
    understood: list[str]
    """Notes on the columns' roles and on the votes."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    ceiling: dict[str, Any] | None = None

    @property
    def has_joined_scores(self) -> bool:
        return "unpaired" in self.tables

    def add_to(self, record: Record) -> None:
        record["credit"], record["database"] = self.rated.credit, self.rated.database
        record["ceiling"] = self.ceiling
        record["votes"] = {
            name: table.astype(object).where(table.notna(), None).to_dict("list")
            for name, table in self.tables.items()
        }


def open_ratings(
    source: Scores | Rated,
    votes: PathLike | None,
    measures: list[str],
    *,
    model: Model = "bt500",
    hidden_reference: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
    encoding: str | None = None,
    scores: Scores | None = None,
) -> Ratings:
    """`measures` are names that the caller asked for, and so measures if they are columns."""
    if votes is not None and hidden_reference is not None:
        raise IqmError(
            "The rating page hides only a few references, to check attention, so its votes cannot "
            "give difference scores. Leave out hidden_reference= (--hidden-reference)."
        )
    rated, tables = open_source(source, votes, columns, encoding)
    frame, ceiling, scored = rated.table, None, None
    if scores is not None:
        scored = open_scores(scores, encoding=encoding)
        of_measures, better = split_directions(better, scored.columns.difference(frame.columns))
        scored = read_scores(scored, better=of_measures)
    with naming(rated.name):
        frame = only_database(frame) if is_stacked(frame) else frame
        if DATABASE in frame and frame[DATABASE].nunique() > 1:
            add_notes(frame, [POOLED_DATABASES(names=listing(list(frame[DATABASE].unique())))])
            warn(notes_of(frame)[-1])
        if holds_votes(frame) or model == "p913" or hidden_reference is not None:
            opinions = opinion_scores(
                frame, model=model, hidden_reference=hidden_reference, better=better
            )
            tables |= {"opinion_scores": opinions.scores, "observers": opinions.observers}
            frame, better = opinions.scores[opinions.scores["observers"] > 0], None
            if lost := len(opinions.scores) - len(frame):
                note = f"Only rejected observers rated {counted(lost, 'image')}, left out here."
                add_notes(frame, [note])
            if opinions.ceiling:
                ceiling = opinions.ceiling | {"sentence": ceiling_sentence(opinions.ceiling)}
        frame = read_scores(frame, better=better, order=order)
        wanted = [name for name in frame.columns if fold(name) in map(fold, measures)]
        as_written = frame.columns
        roles = find_roles(frame, rated=True, measures=wanted)
        if not roles.sources.keys() & {"mos", "dmos"}:
            opinion_in(frame[as_written])  # it says how to name them
        renamed = {name: role for role, name in roles.sources.items() if name != role}
        frame = frame.drop(columns=[name for name, role in renamed.items() if role in frame])
        frame = frame.rename(columns=renamed)
        opinion_in(frame)
        if scored is not None:
            joined = join_scores(frame, scored, measures)
            frame, tables["unpaired"] = joined.table, joined.unpaired
            roles.measures += joined.measures
            roles.notes += joined.notes
        lacking = [role for role in ("reference", "distorted") if role not in frame]
        if len(lacking) == 1 and "image" in frame and not roles.measures:
            frame[lacking[0]] = frame.pop("image")
            roles.notes.append(f"The column of images is read as {lacking[0]}.")
        if {"reference", "distorted"} <= set(frame):
            _check_names(frame)
        frame, unrated = without_unrated(frame)
    notes = [*unrated, *notes_of(frame), *roles.notes]
    return Ratings(replace(rated, table=frame), roles.measures, notes, tables, ceiling)


def open_source(
    source: Scores | Rated, votes: PathLike | None, columns: Columns | None, encoding: str | None
) -> tuple[Rated, dict[str, pd.DataFrame]]:
    if isinstance(source, Rated):
        return source, {}
    if not isinstance(source, str | os.PathLike) or not is_key(source):
        if votes is not None:
            name = os.fspath(source) if isinstance(source, str | os.PathLike) else "The table"
            raise IqmError(
                f"A folder of votes goes with the key that `iqmstudy rate` wrote. {name} is not "
                "such a key."
            )
        return open_rated(source, encoding, columns), {}
    if votes is None:
        raise IqmError(
            f"{os.fspath(source)} is the key of a rating experiment. Give the folder of the "
            f"observers' files too: iqmstudy evaluate {quoted(source)} VOTES_DIR, or votes=."
        )
    read = read_votes(source, votes, encoding)
    table = frame_of(read.table, columns)
    rated = Rated(read.name, table, read.folder, read.credit, read.notes)
    return rated, {"attention": read.attention}


def _check_names(frame: pd.DataFrame) -> None:
    if (empty := frame[["reference", "distorted"]].isna().any(axis=1)).any():
        raise IqmError(f"Row {empty.argmax() + 1} names no reference or no distorted image.")
    for column in ("reference", "distorted"):
        frame[column] = frame[column].astype(str)
