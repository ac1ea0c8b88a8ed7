"""Joining a table of scores to a table of ratings, by the images' names."""

import posixpath
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import counted, fold, listing
from iqmstudy.images.folders import LOSSLESS_SUFFIXES, SUFFIXES
from iqmstudy.tables.schema.attrs import give, given_of, inherit, notes_of
from iqmstudy.tables.schema.inference import find_roles
from iqmstudy.tables.schema.schema import Given
from iqmstudy.tables.schema.stated import how_to_name, how_to_state
from iqmstudy.tables.schema.values import holds_scores

_DESCRIBING = ("reference", "distortion", "level", "bpp")
_MAY_BE_LOSSY = {".webp", ".jp2", ".j2k", ".j2c"}

Key = tuple[str, ...]  # the image's name, and what else tells namesakes apart


class Joined(NamedTuple):
    table: pd.DataFrame
    measures: list[str]
    """Those that came with the scores."""
    notes: list[str]
    unpaired: pd.DataFrame
    """Each `image` without a partner, and the table that it is `only_in`."""


def join_scores(ratings: pd.DataFrame, scores: pd.DataFrame, wanted: Sequence[str] = ()) -> Joined:
    """The rated images that have scores. `ratings` has the usual names for its columns."""
    written = list(scores.columns)
    wanted = [name for name in written if fold(name) in map(fold, wanted)]
    roles = find_roles(scores := scores.copy(), measures=wanted)
    scores = scores.rename(columns={n: r for r, n in roles.sources.items() if r not in scores})
    if not roles.measures:
        raise IqmError(f"The scores have no column of a measure, only {listing(written, 10)}.")
    if twice := [name for name in roles.measures if name in ratings]:
        raise IqmError(
            f"Both the ratings and the scores have a column {listing(twice)}. To evaluate the "
            f"column of the scores, give {how_to_state(ignore=twice)}."
        )
    ours = _naming_column(
        ratings, f"The ratings have no column of image names. Give {how_to_name('image')}."
    )
    theirs = _naming_column(
        scores, "The scores have no column of image names. Call that column image."
    )
    more = []
    if ratings[ours].duplicated().any() or scores[theirs].duplicated().any():
        shared = (name for name in ratings.columns if name in scores)
        more = [name for name in shared if name not in (ours, theirs, "mos", "dmos", "bpp")]
    rated = _keys(ratings, [ours, *more], "ratings")
    scored = _keys(scores, [theirs, *more], "scores")
    partners = _partners(rated, scored)
    if not partners:
        raise IqmError(
            f"No image of the scores ({_shown(scored[0])}, ...) has the name of one of the ratings "
            f"({_shown(rated[0])}, ...). Use the same names in both tables."
        )
    describing = [name for name in _DESCRIBING if name in scores and name not in ratings]
    values = scores[[*describing, *roles.measures]].iloc[list(partners.values())]
    table = ratings.iloc[list(partners)].reset_index(drop=True)
    table = pd.concat([table, values.reset_index(drop=True)], axis=1)
    inherit(table, ratings)
    said = given_of(scores)
    give(table, Given(measures=roles.measures, directions=said.directions))
    taken = set(partners.values())
    unpaired = {
        "ratings": [_shown(key) for row, key in enumerate(rated) if row not in partners],
        "scores": [_shown(key) for row, key in enumerate(scored) if row not in taken],
    }
    note = (
        f"Scores were joined to {len(table)} of {len(ratings)} ratings by {listing([ours, *more])}."
    )
    if unlike := [(rated[a], scored[b]) for a, b in partners.items() if rated[a] != scored[b]]:
        note += f" Some names differ, as {' and '.join(map(_shown, unlike[0]))} do."
    notes = [note, *(f"In the scores: {note}" for note in (*notes_of(scores), *roles.notes))]
    for side, names in unpaired.items():
        if names:
            notes.append(
                f"Left out, with no partner: {counted(len(names), 'image')} of the {side} "
                f"({listing(names)}). The table unpaired lists them all."
            )
            warn(notes[-1])
    left_out = [(name, side) for side, names in unpaired.items() for name in names]
    return Joined(
        table, roles.measures, notes, pd.DataFrame(left_out, columns=["image", "only_in"])
    )


def _naming_column(frame: pd.DataFrame, problem: str) -> str:
    named = [name for name in ("distorted", "image") if name in frame]
    unique = [n for n in frame.columns if not holds_scores(frame[n]) and frame[n].is_unique]
    if not named and len(unique) != 1:
        raise IqmError(problem)
    return (named or unique)[0]


def _keys(frame: pd.DataFrame, columns: list[str], side: str) -> list[Key]:
    if (empty := frame[columns[0]].isna()).any():
        raise IqmError(f"Row {empty.argmax() + 1} of the {side} names no image.")
    keys = [tuple(map(_text, row)) for row in frame[columns].astype(object).to_numpy()]
    key, count = Counter(keys).most_common(1)[0]
    if count > 1:
        raise IqmError(
            f"The {side} have {count} rows for {_shown(key)}. If they are different images, give "
            "both tables a column that distinguishes them, such as reference or level."
        )
    return keys


def _text(cell: object) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _shown(key: Key) -> str:
    return " / ".join(key)


def _partners(rated: list[Key], scored: list[Key]) -> dict[int, int]:
    """Rows of the ratings with their rows of the scores: by equal names, and then more loosely."""
    row_of = {key: row for row, key in enumerate(scored)}
    partners = {row: row_of[key] for row, key in enumerate(rated) if key in row_of}
    # a.jpg is not a.png, unless one of the tables leaves the suffixes out.
    is_bare = any(
        all(_without(SUFFIXES)(key[0]) == _path(key[0]) for key in s) for s in (rated, scored)
    )
    for plain in (_path, _without(SUFFIXES if is_bare else LOSSLESS_SUFFIXES - _MAY_BE_LOSSY)):
        left, right = ([tuple(map(plain, key)) for key in side] for side in (rated, scored))
        for sides in ((left, right), (_below_common_folder(left), _below_common_folder(right))):
            taken = set(partners.values())
            if len(taken) < min(len(rated), len(scored)):
                found = _by_endings(*sides).items()
                partners |= {a: b for a, b in found if a not in partners and b not in taken}
    return dict(sorted(partners.items()))


def _path(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").casefold().strip()


def _without(suffixes: frozenset[str]) -> Callable[[str], str]:
    def plain(name: str) -> str:
        stem, suffix = posixpath.splitext(_path(name))
        return stem if suffix in suffixes else stem + suffix

    return plain


def _below_common_folder(keys: list[Key]) -> list[Key]:
    starts = [posixpath.commonprefix(column).rfind("/") + 1 for column in zip(*keys, strict=True)]
    return [tuple(part[start:] for part, start in zip(key, starts, strict=True)) for key in keys]


def _by_endings(left: list[Key], right: list[Key]) -> dict[int, int]:
    """Where one path is the end of the other, and neither has a second such partner."""

    def endings(key: Key) -> list[Key]:
        parts = key[0].split("/")
        return [("/".join(parts[start:]), *key[1:]) for start in range(len(parts))]

    def matches(these: list[Key], those: list[Key]) -> set[tuple[int, int]]:
        rows = defaultdict(list)
        for row, key in enumerate(those):
            rows[key].append(row)
        return {(a, b) for a, key in enumerate(these) for end in endings(key) for b in rows[end]}

    pairs = matches(left, right) | {(a, b) for b, a in matches(right, left)}
    of_left, of_right = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    return {a: b for a, b in pairs if of_left[a] == of_right[b] == 1}
