"""Which columns are known measures, and whether the ratings run the way that they should."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from iqmstudy.base.names import listing
from iqmstudy.base.notes import NoteType
from iqmstudy.catalogue.measures import Known, is_negated, look_up
from iqmstudy.tables.columns import named_direction, words_of
from iqmstudy.tables.schema.attrs import given_of

SIGNS = {"higher": 1, "lower": -1}
HOW_TO_TURN = 'better="lower" or "higher" (--better)'

# The names are in lower case, without punctuation.
_VARIANT = (
    r"(?:y|rgb|yuv|luma|db|score|value|mean|avg|alex(?:net)?|vgg|squeeze|neg|fr|nr|koniq|pipal|"
    r"kadid|spaq|ava)*"
)
_COMMON_MEASURES = {
    "higher": "psnr ssim msssim vmaf ssimulacra2 cvvdp topiq ahiq ckdn musiq maniqa clipiqa nima "
    "dbcnn hyperiqa paq2piq nrqm",
    "lower": "mse rmse mae lpips stlpips dists pieapp dreamsim niqe ilniqe brisque piqe fid "
    "butteraugli dssim",
}
_FORMS = {
    direction: re.compile(rf"(?:pyiqa)?(?:{'|'.join(names.split())}){_VARIANT}")
    for direction, names in _COMMON_MEASURES.items()
}
_MOST_ROWS = 5000  # enough to see a direction

RATINGS_STATED = NoteType(
    "ratings_stated", "Column {column} holds the ratings, and {direction} is better, as stated."
)
RATINGS_NAMED = NoteType(
    "ratings_direction_by_name",
    "Column {column} holds the ratings, and its name says that {direction} is better.",
)
RATINGS_LOWER = NoteType(
    "ratings_taken_as_reversed",
    lambda column, measures: (
        f"Column {column} holds the ratings. Their direction is opposite to that of "
        f"{listing(measures, 3)}, so their scale is taken as reversed: lower is better. If it is "
        f"not, give {HOW_TO_TURN}."
    ),
)
RATINGS_HIGHER = NoteType(
    "ratings_assumed_higher",
    lambda column, measures: (
        f"Column {column} holds the ratings. Higher is assumed to be better"
        + (f", which agrees with {listing(measures, 3)}" if measures else "")
        + f". If it is not, give {HOW_TO_TURN}."
    ),
)
RATINGS_REVERSED = NoteType(
    "ratings_may_be_reversed",
    lambda measures, direction, opposite: (
        f"The ratings disagree with every measure of known direction ({listing(measures, 3)}), so "
        f"they may be reversed. {direction.capitalize()} ratings are taken to be better. To "
        f'reverse that, give better="{opposite}" (--better).'
    ),
)
DIRECTION_CONTRADICTED = NoteType(
    "direction_contradicted",
    lambda measures: (
        f"The ratings contradict the usual direction of {listing(measures)}. If such a column is "
        "not the measure that it is named after, give its direction with better= (--better)."
    ),
)


def known_measure(frame: pd.DataFrame, column: str) -> Known | None:
    """Identify a column's measure by the run's record, or by a name that is not ambiguous."""
    if recorded := given_of(frame).recorded.get(column):
        return recorded.known
    known = look_up(column)
    if not known or not known.module or len(known.symbol) > 2:
        return known
    if column.partition(":")[0].strip() == known.symbol:
        return known
    # c5 or s_1 could be anything, unless it stands among the symbols of other families.
    others = (look_up(name) for name in frame.columns)
    return known if len({k.family for k in others if k and len(k.symbol) <= 2}) >= 3 else None


def usual_direction(column: str) -> str | None:
    """Return the direction of a common measure that another tool computed, by its name."""
    if is_negated(column):
        return None
    name = "".join(words_of(column))
    return next((direction for direction, form in _FORMS.items() if form.fullmatch(name)), None)


def direction_of(frame: pd.DataFrame, column: str) -> str | None:
    stated = given_of(frame).directions.get(column)
    return stated or ((known := known_measure(frame, column)) and known.better) or None


def _agreements(frame: pd.DataFrame, ratings: pd.Series, columns: Iterable[str]) -> dict[str, int]:
    """+1 for measures that clearly call high ratings good, -1 for the reverse, or else 0."""
    step = len(frame) // _MOST_ROWS + 1
    rated, found = pd.to_numeric(ratings[::step], errors="coerce").to_numpy(float), {}
    for column in columns:
        sign = SIGNS.get(direction_of(frame, column) or usual_direction(column) or "")
        if not sign:
            continue
        scores = pd.to_numeric(frame[column].to_numpy()[::step], errors="coerce").astype(float)
        both = ~np.isnan(scores) & ~np.isnan(rated)
        ranks = [pd.Series(values[both]).rank().to_numpy() for values in (scores, rated)]
        if both.sum() >= 3 and all(np.ptp(rank) for rank in ranks):
            rho = sign * np.corrcoef(*ranks)[0, 1]
            found[column] = int(np.sign(rho)) * (abs(rho) >= min(2 / np.sqrt(both.sum()), 0.9))
    return found


def _leaning(agreements: dict[str, int], sign: int) -> list[str]:
    return [column for column, found in agreements.items() if found == sign]


def _unanimous(agreements: dict[str, int], sign: int) -> bool:
    return not _leaning(agreements, -sign) and 2 * len(_leaning(agreements, sign)) > len(agreements)


def rating_direction(frame: pd.DataFrame, column: str, *, ask_measures: bool) -> tuple[str, str]:
    """Return whether higher or lower ratings are better, and a note that gives the reason."""
    if named := named_direction(column):
        return named, RATINGS_NAMED(column=column, direction=named)
    others = [name for name in frame.columns if name != column and ask_measures]
    found = _agreements(frame, frame[column], others)
    if _unanimous(found, -1):
        return "lower", RATINGS_LOWER(column=column, measures=_leaning(found, -1))
    agreeing = _leaning(found, 1) if _unanimous(found, 1) else []
    return "higher", RATINGS_HIGHER(column=column, measures=agreeing)


def doubts(frame: pd.DataFrame, rating: str, sign: int, measures: Iterable[str]) -> list[str]:
    """Return notes on ratings or measures that run against their direction."""
    found = _agreements(frame, frame[rating], measures)
    against = _leaning(found, -sign)
    if _unanimous(found, -sign):
        direction, opposite = ("higher", "lower")[::sign]
        return [RATINGS_REVERSED(measures=against, direction=direction, opposite=opposite)]
    against = [name for name in against if name not in given_of(frame).recorded]
    return [DIRECTION_CONTRADICTED(measures=against)] if against else []
