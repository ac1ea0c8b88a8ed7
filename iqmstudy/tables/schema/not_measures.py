"""Recognise columns of numbers that are not measures: codes, settings, dates and votes."""

import re

import numpy as np
import pandas as pd

from iqmstudy.base.names import fold
from iqmstudy.tables import columns as names
from iqmstudy.tables.schema.directions import known_measure
from iqmstudy.tables.schema.values import is_whole, numbered_series, repeats


def kinds_of_numbers(
    frame: pd.DataFrame, candidates: list[str], spreads: dict[str, str], *, has_ratings: bool
) -> dict[str, str]:
    """Return what each candidate seems to be, for those that are not measures."""
    kinds = _series(frame, candidates) if has_ratings else {}
    if not any(map(names.rating_rank, frame.columns)) and len({*candidates} - {*spreads}) > 1:
        # Among several measures and no ratings, a bare SD is likelier the image's contrast.
        spreads = {name: kind for name, kind in spreads.items() if len(names.words_of(name)) > 1}
    for name in candidates:
        if name in kinds or known_measure(frame, name):
            continue
        column, words, role = frame[name], names.words_of(name), names.role_of(name)
        if name in spreads:
            kinds[name] = "spread"
        elif _are_dates(column):
            kinds[name] = "date"
        elif has_ratings and names.suggests_second_rating(name):
            kinds[name] = "another rating"
        elif has_ratings and names.speaks_of_ratings(words) and _are_counts(words):
            kinds[name] = "count of votes"
        elif (role or _is_code(name, has_ratings)) and is_whole(column):
            kinds[name] = "count, index or code"
        elif names.suggests_setting(name) and _is_setting(column, words, has_ratings):
            kinds[name] = "setting"
        elif has_ratings and column.dtype.kind in "iu" and _is_balanced(column):
            kinds[name] = "count, index or code"
    return {name: kinds[name] for name in candidates if name in kinds}


def _are_dates(column: pd.Series) -> bool:
    """Written as 20240304."""
    if column.dtype.kind not in "iu" or not column.between(19900101, 20991231).all():
        return False
    return bool(pd.to_datetime(column.astype(str), format="%Y%m%d", errors="coerce").notna().all())


def _are_counts(words: tuple[str, ...]) -> bool:
    return not {"votes", "ratings", "opinions", "count", "share"}.isdisjoint(words)


def _is_code(name: str, has_ratings: bool) -> bool:
    if re.fullmatch(r"level_\d", name):  # what reset_index() calls an index without a name
        return True
    words = names.words_of(name)
    # Where images were only scored, edge_count is likelier a measure than a count of votes.
    counts_something = len(words) > 1 and not {"count", "total", "n", "num"}.isdisjoint(words)
    is_trial = len(words) == 1 and words[0] in ("trial", "session", "run", "repetition", "order")
    return is_trial or (names.suggests_code(name) and (has_ratings or not counts_something))


def _is_setting(column: pd.Series, words: tuple[str, ...], has_ratings: bool) -> bool:
    is_rate = not {"bitrate", "kbps", "mbps", "bytes", "filesize"}.isdisjoint(words)
    return repeats(column) or (has_ratings and (is_rate or is_whole(column)))


def _is_balanced(column: pd.Series) -> bool:
    """Each of its values is as frequent as the others, as only a design makes them."""
    counts = column.value_counts()
    return len(counts) > 1 and len(column) >= 12 and counts.min() == counts.max() >= 3


def _series(frame: pd.DataFrame, candidates: list[str]) -> dict[str, str]:
    """Beside mean ratings: the observers' own votes, or how many gave each grade."""
    kinds: dict[str, str] = {}
    grades = [n for n in candidates if fold(n) in ("bad", "poor", "fair", "good", "excellent")]
    for stem, members in [*numbered_series(candidates).items(), ("grades", grades)]:
        if names.is_observer_stem(stem):
            kinds |= dict.fromkeys(members, "observers' votes")
        elif len(members) >= 3:
            values = frame[members].apply(pd.to_numeric, errors="coerce")
            sums = values.sum(axis=1)
            are_shares = any(np.allclose(sums, whole, rtol=0.03) for whole in (1, 100))
            if (values.min(axis=None) >= 0 and are_shares) or all(
                is_whole(values[name]) for name in members
            ):
                kinds |= dict.fromkeys(members, "votes, or their counts or shares")
    return kinds
