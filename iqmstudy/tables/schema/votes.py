"""Raw votes in any layout, as a row per vote."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import fold, listing
from iqmstudy.tables import columns as names
from iqmstudy.tables.columns import PICTURE_ROLES
from iqmstudy.tables.schema import vote_notes
from iqmstudy.tables.schema.attrs import details_of, given_of, notes_of, set_schema, with_details
from iqmstudy.tables.schema.directions import known_measure, rating_direction
from iqmstudy.tables.schema.labels import look_alikes
from iqmstudy.tables.schema.schema import Schema
from iqmstudy.tables.schema.spreads import spreads_among
from iqmstudy.tables.schema.stated import how_to_name, how_to_state, rating_column
from iqmstudy.tables.schema.values import design_columns, holds_scores, is_whole, numbered_series
from iqmstudy.tables.schema.vote_checks import (
    check_not_comparisons,
    check_observer_columns,
    check_stimuli,
    rejections,
    which_way,
)

_DESCRIBING = (*PICTURE_ROLES, "image_class", "distortion", "level", "bpp")
_NO_VOTE = (-1, -9, -99, -999, -9999)


@dataclass(frozen=True)
class Votes:
    stimuli: pd.DataFrame
    """A row per stimulus, with every column that is the same for all of its votes."""
    cast: pd.DataFrame
    """A row per vote: `stimulus` and `observer`, by their places, and `vote`."""
    observers: list[Any]
    scale: str
    """`mos` if higher votes are better, and `dmos` if lower ones are."""
    notes: list[str]


def holds_votes(frame: pd.DataFrame) -> bool:
    """Whether a table that should hold ratings has each observer's, and not their means."""
    if given_of(frame).votes or any(fold(name) == "observer" for name in _free(frame)):
        return True
    observer, rating = _observer(frame), rating_column(frame)
    if not any(names.rating_rank(name) for name in _free(frame)):
        wide = _vote_columns(frame)
        is_series = any(
            names.is_observer_stem(stem) or stem in ("", "column") for stem in numbered_series(wide)
        )
        return is_series or (len(wide) >= 3 and all(is_whole(frame[name]) for name in wide))
    if not observer or not rating or not (key := _named_key(frame, observer, rating)):
        return False
    # A `subject` may be a patient. Observers share images, and an image has one PSNR.
    images = frame.groupby(key, dropna=False, observed=True)
    measures = [name for name in frame.columns if known_measure(frame, name)]
    return images[observer].nunique().max() > 1 and all(
        images[name].nunique().max() <= 1 for name in measures
    )


def votes_in(frame: pd.DataFrame) -> Votes:
    """From a row per vote, a column per observer, or a column per stimulus."""
    check_not_comparisons(frame)
    marked = rejections(frame)
    # Such a column is neither an observer nor a part of the stimulus.
    frame = frame.drop(columns=[name for name in marked if not names.role_of(name)])
    doubts = list(marked.values())
    notes, observer = notes_of(frame), _observer(frame)
    rating = _rating(frame, observer) if observer and not given_of(frame).votes else None
    if observer and rating:
        if fold(observer) != "observer":
            notes.append(vote_notes.OBSERVER(column=observer))
        table = frame
    else:
        table, observer, rating, layout = _lengthened(frame, observer, doubts)
        notes.append(layout)
    direction = _direction(frame, rating if table is frame else "", notes)
    table = table.assign(**{rating: _checked_votes(table[rating], notes)})
    listed = table[observer].dropna().unique().tolist()
    table = table[table[rating].notna()].reset_index(drop=True)
    if table.empty:
        raise IqmError("The table holds no votes.")
    if not (key := _stimulus_key(table, observer, rating)):
        labels = [name for name in table if name in frame and not holds_scores(table[name])]
        is_wide = observer not in frame and labels and frame[labels[0]].is_unique
        advice = which_way(labels[0]) if is_wide else f"Name one with {how_to_name('image')}."
        raise IqmError(f"No column says what was rated. {advice}")
    for name in (observer, *_having(table, PICTURE_ROLES[:2])[:1]):
        if table[name].isna().any():
            row = frame[name].isna().argmax() + 1
            raise IqmError(f"Every rating needs its {name}, and row {row} has none.")
    doubts += check_stimuli(table, key, observer)
    doubts += filter(None, (look_alikes(table[name]) for name in (*key, observer)))
    for doubt in doubts:
        notes.append(doubt)
        warn(doubt)
    stimulus = _groups(table, key)
    others = table.drop(columns=[observer, rating]).groupby(stimulus)
    varying = [name for name, most in others.nunique().max().items() if most > 1]
    stimuli = others.first().drop(columns=varying).reset_index(drop=True)
    if len(key) > 1:
        notes.append(vote_notes.STIMULUS_KEY(columns=key))
    if varying:
        notes.append(vote_notes.VARYING(columns=varying))
    voted = set(table[observer].unique().tolist())
    if silent := [name for name in listed if name not in voted]:
        notes.append(vote_notes.NO_VOTES(observers=silent))
    observers = [name for name in listed if name in voted]
    places = pd.Index(observers).get_indexer(table[observer])
    cast = pd.DataFrame({"stimulus": stimulus, "observer": places, "vote": table[rating]})
    first = _having(stimuli, PICTURE_ROLES[:2])[:1]
    stimuli = stimuli[[*first, *(name for name in stimuli if name not in first)]]
    stimuli = with_details(stimuli, **details_of(frame))
    set_schema(stimuli, Schema(replace(given_of(frame), votes=())))
    return Votes(stimuli, cast, observers, "mos" if direction == "higher" else "dmos", notes)


def _free(frame: pd.DataFrame) -> list[str]:
    given = given_of(frame)
    aside = given.set_aside
    return [
        name
        for name in frame.columns
        if name not in aside and not (given.declares(name) and holds_scores(frame[name]))
    ]


def _having(frame: pd.DataFrame, roles: tuple[str, ...]) -> list[str]:
    """The columns of these roles, those that bear a role's own name first."""
    free = _free(frame)
    own = [name for role in roles for name in free if fold(name) == fold(role)]
    others = [name for role in roles for name in design_columns(frame, free, role)]
    return list(dict.fromkeys([*own, *others]))


def _observer(frame: pd.DataFrame) -> str | None:
    return next(iter(_having(frame, ("observer",))), None)


def _rating(frame: pd.DataFrame, observer: str) -> str | None:
    """In a row per vote. The votes differ between observers, which a column of means does not."""
    if {"mos", "dmos"} & set(given_of(frame).roles):
        return rating_column(frame)
    free = [name for name in _free(frame) if name != observer]
    found = sorted(filter(names.rating_rank, free), key=names.rating_rank, reverse=True)
    found += [name for name in free if fold(name) in ("value", "response", "answer")]
    found = found or [name for name in free if fold(name) == "quality"]
    if len(found) > 1 and (key := _named_key(frame, observer, found[0])):
        images = frame.groupby(key, dropna=False, observed=True)
        found.sort(key=lambda n: not holds_scores(frame[n]) or images[n].nunique().max() <= 1)
    return found[0] if found else None


def _direction(frame: pd.DataFrame, rating: str, notes: list[str]) -> str:
    given = given_of(frame)
    if direction := given.bare_direction or given.directions.get(rating):
        notes.append(vote_notes.DIRECTION_STATED(direction=direction))
    elif not rating:
        direction = "higher"
        notes.append(vote_notes.DIRECTION_ASSUMED())
    else:
        direction, note = rating_direction(frame, rating, ask_measures=False)
        if fold(rating) not in ("mos", "dmos"):
            notes.append(note)
    return direction


def _vote_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that hold one observer's votes each."""
    if stated := given_of(frame).votes:
        return list(stated)
    numeric = [
        name for name in _free(frame) if holds_scores(frame[name]) or frame[name].isna().all()
    ]
    series = numbered_series(numeric)
    if people := [n for stem in series if names.is_observer_stem(stem) for n in series[stem]]:
        return people
    longest = set(sorted([[], *series.values()], key=len)[-1])
    spreads = spreads_among(numeric, frame.columns)
    found = [
        name
        for name in numeric
        if (name in longest and is_whole(frame[name]))  # S1 is a subject here
        or not (
            known_measure(frame, name)
            or name in spreads
            or names.role_of(name)
            or names.rating_rank(name)
            or fold(name) in ("parameter", "mean", "average", "avg", "median", "min", "max", "sum")
            or (name not in longest and (names.suggests_setting(name) or names.suggests_code(name)))
        )
    ]
    if not found:
        return []
    values = frame[found].apply(pd.to_numeric, errors="coerce")
    values = values[_on_one_scale(values)]
    has_measures = any(known_measure(frame, name) for name in {*numeric} - {*found})
    if has_measures and not all(is_whole(2 * values[name]) for name in values):
        return []  # more measures, most likely
    return [] if _count_grades(values) else list(values)


def _count_grades(values: pd.DataFrame) -> bool:
    """Whether the columns say how many gave each grade. They would pass for votes."""
    stems = {names.series_of(name) or fold(name) for name in values}
    totals = values.sum(axis=1)
    is_varied = values.shape[1] > 2 and len(values.drop_duplicates()) > 4
    return bool(
        (stems and stems <= {"votes", "count", "n", "bad", "poor", "fair", "good", "excellent"})
        or (is_varied and values.min(axis=None) == 0 and np.ptp(totals) < 0.02 * totals.max())
    )


def _on_one_scale(values: pd.DataFrame) -> list[str]:
    """Without columns that are unlike the rest: a running number, a bit rate, a measure."""
    if values.shape[1] < 3:
        return list(values)
    values = values.replace([np.inf, -np.inf], np.nan)
    low, high = values.min().median(), values.max().median()
    reach = 2 * (high - low) or np.inf
    fits = ~((values.quantile(0.75) > high + reach) | (values.median() < low - reach))
    whole = values.apply(is_whole) | values.isna().all()
    if whole.mean() > 0.5:
        fits &= (values.fillna(0) % 0.5 == 0).all()
    first = values.iloc[:, 0]
    fits.iloc[0] &= not (len(first) > 5 and (first.diff()[1:] == 1).all())
    return list(values.columns[fits])


def _lengthened(
    frame: pd.DataFrame, observer: str | None, doubts: list[str]
) -> tuple[pd.DataFrame, str, str, str]:
    """A row per vote, the columns of its observer and its rating, and a note on the layout."""
    wide = _vote_columns(frame)
    # A column `observer` with one row each: the votes stand in a column per stimulus.
    is_turned = bool(observer) and not frame[observer].duplicated().any()
    is_plain = given_of(frame).votes or any(map(names.is_observer_stem, numbered_series(wide)))
    if not is_plain and (len(wide) < 2 or (observer and not is_turned) or rating_column(frame)):
        lacking = ["rating"] if observer else ["observer"]
        if not observer and not rating_column(frame):
            lacking.append("rating")
        raise IqmError(
            f"Raw ratings need a column for the {' and the '.join(lacking)}, among "
            f"{listing(list(frame), 10)}. Give {how_to_state(**dict.fromkeys(lacking, 'NAME'))}, "
            f"or for a column per observer {how_to_state(votes=['NAME1', 'NAME2'])}."
        )
    is_turned &= not any(map(names.is_observer_stem, numbered_series(wide)))
    votes = pd.DataFrame({name: _numbers(frame[name]) for name in wide})
    if not is_turned:
        doubts += check_observer_columns(frame, votes.mask(votes.isin(_NO_VOTE)))
    rest = frame[[observer]] if is_turned else frame.drop(columns=wide)
    if not is_turned and not [n for n in rest if not holds_scores(rest[n]) or names.role_of(n)]:
        rest = rest.assign(image=np.arange(1, len(rest) + 1))
    table = rest.iloc[np.repeat(np.arange(len(frame)), len(wide))].reset_index(drop=True)
    across = "image" if is_turned else "_observer"
    table[across] = np.tile(np.array(wide, object), len(frame))
    table["_vote"] = votes.to_numpy().ravel()
    if is_turned:
        table = table.iloc[np.arange(len(table)).reshape(len(frame), -1).T.ravel()]
    kind = "stimulus" if is_turned else "observer"
    note = vote_notes.WIDE(columns=wide, kind=kind)
    return table, str(observer) if is_turned else across, "_vote", note


def _numbers(column: pd.Series) -> pd.Series:
    votes = pd.to_numeric(column, errors="coerce").astype(float)
    if (bad := np.isinf(votes) | (votes.isna() & column.notna())).any():
        raise IqmError(
            f"Column {column.name} must hold finite numbers, and row {bad.argmax() + 1} has "
            f"'{column.iloc[bad.argmax()]}'."
        )
    return votes


def _checked_votes(column: pd.Series, notes: list[str]) -> pd.Series:
    """Published tables often mark a missing vote by a number that is not on the scale."""
    votes = _numbers(column)
    mark, count = votes.min(), int((votes == votes.min()).sum())
    scale = votes[votes > mark]
    if mark in _NO_VOTE and len(scale) and scale.min() >= 0 and scale.max() >= 4:
        # On a scale of differences, -1 is a vote, and rarer than 0.
        if mark == -1 and (votes == 0).any() and (scale.max() <= 10 or count <= (votes == 0).sum()):
            return votes
        notes.append(vote_notes.OFF_SCALE(value=float(mark), count=count))
        warn(notes[-1])
        return votes.where(votes > mark)
    return votes


def _is_per_vote(name: str) -> bool:
    words = names.words_of(name)
    of_person = any(names.role_of(word) == "observer" for word in words)
    return of_person or not names.PER_VOTE.isdisjoint(words) or names.speaks_of_ratings(words)


def _named_key(frame: pd.DataFrame, observer: str, rating: str) -> list[str]:
    """The columns that describe a stimulus by the caller's word, or by their names."""
    conditions = [
        name
        for name in _free(frame)
        if not names.CONDITIONS.isdisjoint(names.words_of(name)[-1:])
        and not _is_per_vote(name)
        and not names.rating_rank(name)
    ]
    found = {*_having(frame, _DESCRIBING), *given_of(frame).labels, *conditions}
    return [name for name in frame.columns if name in found - {observer, rating}]


def _groups(table: pd.DataFrame, key: list[str]) -> pd.Series:
    if not key:
        return pd.Series(0, table.index)
    return table.groupby(key, sort=False, dropna=False, observed=True).ngroup()


def _stimulus_key(table: pd.DataFrame, observer: str, rating: str) -> list[str]:
    """Those, and any other column that splits the votes as only a stimulus can."""
    named = _named_key(table, observer, rating)
    certain = {*_having(table, _DESCRIBING), *given_of(table).labels}
    key = [name for name in named if name in certain]

    def count(*columns: str) -> int:
        return int(_groups(table, list(columns)).max()) + 1

    others = [n for n in table if n not in (*named, observer, rating) and not _is_per_vote(n)]
    others.sort(key=lambda name: holds_scores(table[name]))
    for name in (*(name for name in named if name not in certain), *others):
        if (stimuli := count(*key, name)) == count(*key):
            continue
        # Without it, an observer would have rated one stimulus again and again.
        seen, before = count(*key, name, observer), count(*key, observer)
        explains = before < len(table) and 2 * (seen - before) > len(table) - before
        if not explains and count(name, rating) == count(name) == count(rating) < len(table) / 2:
            continue  # the vote in other words, such as "good" for 4
        is_shared = not key or seen >= min(2, count(observer)) * stimuli
        is_label = not holds_scores(table[name]) and table[name].notna().all()
        of_observer = count(observer, name) == count(observer)
        if name in named or (is_shared and not of_observer and (explains or is_label)):
            key.append(name)
    return key
