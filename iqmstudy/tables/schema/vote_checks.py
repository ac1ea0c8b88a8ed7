"""Check that raw votes fit the layout in which they were read."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import counted, fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.tables import columns as names
from iqmstudy.tables.columns import PICTURE_ROLES
from iqmstudy.tables.schema.attrs import given_of
from iqmstudy.tables.schema.stated import how_to_name, how_to_state
from iqmstudy.tables.schema.values import holds_scores

_FILE = re.compile(r".*\.[A-Za-z]\w{1,3}")
_MOST_ROWS, _MOST_COLUMNS = 2000, 30  # enough to see comparisons
_SMALL_SCALE = 5  # observers may differ by this much, and agree on the scale
_REJECTED = {"rejected", "reject", "excluded", "exclude", "invalid", "discarded", "disqualified"}
_ACCEPTED = {"accepted", "accept", "approved", "approve", "valid"}
_YES, _NO = {"true", "yes", "y", "x", "1", "1.0"}, {"false", "no", "n", "0", "0.0"}

CONSTANT_VOTES = NoteType(
    "constant_votes",
    lambda columns: (
        f"Every vote is the same in {listing(columns)}. If such a column does not hold an "
        f"observer's votes, give {how_to_state(ignore=columns)}."
    ),
)
SINGLE_OBSERVERS = NoteType(
    "stimuli_with_one_observer",
    lambda alone, stimuli, key: (
        f"{alone} of {stimuli} stimuli have the votes of only one observer, if a stimulus is "
        f"identified by its {listing(key, 10)}."
    ),
)
REJECTED_VOTES = NoteType(
    "rejected_votes",
    lambda column, marks, rows: (
        f"Column {column} marks {counted(rows, 'row')} as rejected, but these votes are counted. "
        f"To leave them out, pass table[~table[{column!r}].isin({marks!r})] instead of the table."
    ),
)


def rejections(frame: pd.DataFrame) -> dict[str, str]:
    """Return a warning for each column that marks votes as rejected, as crowdsourcing sites do."""
    found: dict[str, str] = {}
    for name in frame.columns:
        words = set(names.words_of(name))
        flags = _YES if words & _REJECTED else _NO if words & _ACCEPTED else set()
        if not flags and frame[name].dtype.kind != "O":
            continue
        values = frame[name].dropna().unique().tolist()
        plain = [str(value).strip().casefold() for value in values]
        signs = _REJECTED | flags if {*plain} <= _YES | _NO else _REJECTED
        if marks := [value for value, text in zip(values, plain, strict=True) if text in signs]:
            rows = int(frame[name].isin(marks).sum())
            found[name] = REJECTED_VOTES(column=name, marks=marks, rows=rows)
    return found


def check_not_comparisons(frame: pd.DataFrame) -> None:
    """Rows that say which of two images won are no ratings."""
    given, rows = given_of(frame), frame[:_MOST_ROWS]
    free = [name for name in rows.columns if name not in given.set_aside]
    if given.votes or any(names.rating_rank(n) and _is_graded(rows[n]) for n in free):
        return
    texts = [name for name in free if not holds_scores(rows[name])][:_MOST_COLUMNS]
    values = {name: set(rows[name].dropna().astype(str).str.casefold()) for name in texts}
    has_observer = any(names.role_of(name) == "observer" for name in free)
    sides = [name for name in texts if names.role_of(name) not in ("reference", "observer")]
    for first, second in combinations(sides, 2):
        a, b = set(names.words_of(first)), set(names.words_of(second))
        are_twins = len(a - b) == len(b - a) == 1
        # The answer names a side, as "left" does img_left; or both sides show the same images.
        is_named = any(
            a ^ b <= values[n] and len(values[n]) <= 6 for n in {*texts} - {first, second}
        )
        is_shared = len(values[first] & values[second]) >= 2 and (rows[first] != rows[second]).any()
        if (are_twins and is_named) or (is_shared and has_observer):
            raise IqmError(
                f"The rows hold paired or triplet comparisons, of {first} with {second}, and no "
                "ratings. Turn them into a score for each image with a scaling tool (Thurstone's "
                "or Bradley and Terry's model), and give those scores as the ratings."
            )


def _is_graded(column: pd.Series) -> bool:
    """Unlike 0 and 1 for a choice, or -3 to 3 for a preference."""
    votes = pd.to_numeric(column, errors="coerce").dropna()
    is_preference = votes.min() == -votes.max() and (votes % 1 == 0).all()
    return votes.nunique() > 3 and not is_preference


def check_observer_columns(frame: pd.DataFrame, votes: pd.DataFrame) -> list[str]:
    """`votes` are the columns that were taken for one observer each. Gives cautions."""
    if given_of(frame).votes or len(votes := votes.dropna(axis=1, how="all")) < 3:
        return []
    _check_one_scale(votes)
    stems = {names.series_of(name) for name in votes.columns}
    if not all(
        stem is not None and (names.is_observer_stem(stem) or stem == "column") for stem in stems
    ):
        _check_not_turned(frame, votes)
    constant = votes.columns[(votes.nunique() == 1) & (votes.count() >= 5)]
    return [CONSTANT_VOTES(columns=list(constant))] if len(constant) else []


def _check_one_scale(votes: pd.DataFrame) -> None:
    ends = pd.DataFrame({"low": votes.min(), "high": votes.max()}).sort_values("low")
    ranges = ends["high"] - ends["low"]
    gaps = ends["low"] - ends["high"].cummax().shift()
    if not gaps.max() > np.fmax(_SMALL_SCALE, ranges[ranges > 0].median()):
        return

    def described(name: str) -> str:
        low, high = ends.loc[name]
        return (
            f"{name} {'always votes' if low == high else f'votes from {low:.10g} to'} {high:.10g}"
        )

    seen = f"{described(ends.index[0])}, and {described(ends.index[-1])}"
    if all(names.series_of(name) == "column" for name in votes.columns):
        advice = "The header seems to be missing: add a first line that names the columns."
    else:
        advice = f"List the observers' columns with {how_to_name('votes')}."
    raise IqmError(f"The columns are not observers on one scale: {seen}. {advice}")


def _check_not_turned(frame: pd.DataFrame, votes: pd.DataFrame) -> None:
    """People differ less than the images that they rate. If not, the rows are the people."""
    unique = [n for n in frame.columns if not holds_scores(frame[n]) and frame[n].is_unique]
    if not unique or {*PICTURE_ROLES} & {*given_of(frame).roles}:
        return
    for name in frame.columns.difference(votes.columns):
        is_picture = names.role_of(name) in PICTURE_ROLES and fold(name) != "name"
        if is_picture or (
            name in unique
            and frame[name].astype(str).str.fullmatch(_FILE).all()
            and not frame[name].astype(str).str.contains("@").any()
        ):
            return
    if all(_FILE.fullmatch(name) for name in votes.columns):
        seen = "are named like files"
    elif votes.shape[1] >= 3 and votes.mean().var() > 4 * votes.mean(axis=1).var():
        seen = "differ far more than the rows"
    else:
        return
    raise IqmError(f"The columns of votes {seen}, as images would. {which_way(unique[0])}")


def which_way(column: str) -> str:
    return (
        f"If each row is an observer, give {how_to_state(observer=column)}. If each is an image, "
        f"give {how_to_state(image=column)}."
    )


def check_stimuli(table: pd.DataFrame, key: list[str], observer: str) -> list[str]:
    """Whether a column of the key, such as the place in a playlist, scatters each stimulus."""

    def panels(columns: list[str]) -> pd.Series:
        return table.groupby(columns, dropna=False, observed=True)[observer].nunique()

    found = panels(key)
    if len(found) < 4 or table[observer].nunique() < 2:
        return []
    alone = int((found == 1).sum())
    is_scattered, given = 2 * alone > len(found), given_of(table)
    roles = [names.role_of(name) for name in key]
    for name in sorted(key, key=lambda n: (not holds_scores(table[n]), -table[n].nunique())):
        role = names.role_of(name)
        is_second_name = (
            role in PICTURE_ROLES and roles.count(role) > 1 and holds_scores(table[name])
        )
        if len(key) < 2 or not (is_scattered or is_second_name):
            continue
        without = panels([other for other in key if other != name])
        # Without a column that describes the stimulus, observers would have rated one many times.
        is_needless = 1.5 * len(without) <= len(found) and 1.5 * without.sum() >= found.sum()
        if not is_needless or 2 * (without == 1).sum() > len(without):
            continue
        if name in (*given.labels, *given.roles):
            break
        raise IqmError(
            f"Column {name} splits the votes on {counted(len(without), 'image')} into "
            f"{len(found)} stimuli, {alone} of them with a single observer. If it does not "
            f"describe the image, give {how_to_state(ignore=name)}. If it does, give "
            f"{how_to_state(label=name)}."
        )
    if "distorted" in key and table["distorted"].nunique() == len(found):
        return []  # each stimulus has its own file, so the observers rated different subsets
    return [SINGLE_OBSERVERS(alone=alone, stimuli=len(found), key=key)] if is_scattered else []
