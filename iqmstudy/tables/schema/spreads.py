"""The ratings' spread, as `std`, `observers`, `ci_low` and `ci_high`, whatever it came as."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import NoteType
from iqmstudy.tables.columns import speaks_of_ratings, statistic_of, subject_words, words_of
from iqmstudy.tables.roles import ROLES
from iqmstudy.tables.schema.stated import how_to_state

SPREAD = NoteType("spread_column", "Column {column} is read as {meaning}.")


def spreads_among(names: Iterable[str], every: Iterable[str]) -> dict[str, str]:
    """The kind of each column that is a spread: of the ratings, or of some other column.

    `local_variance` is none, unless there is a column `local`.
    """
    subjects = {subject_words(words_of(name)) for name in (*every, "")}
    return {
        name: found[0]
        for name in names
        if (found := statistic_of(name))
        and (subject_words(found[1]) in subjects or speaks_of_ratings(found[1]))
    }


def belongs_to(spread: str, rating: str, every: Iterable[str]) -> bool:
    """Whether a spread is that of this rating, and not of a second one."""
    found = statistic_of(spread)
    words, own = found[1] if found else frozenset(), frozenset(words_of(rating))
    if not words or words == own:
        return True
    is_anothers = any(words == frozenset(words_of(name)) for name in every)
    return not is_anothers and subject_words(words) == subject_words(own)


def add_spreads(frame: pd.DataFrame, rating: str, found: dict[str, str]) -> list[str]:
    """Add the usual columns from those `found` for each role, and say how."""
    values = {
        role: pd.to_numeric(frame[name], errors="coerce").astype(float)
        for role, name in found.items()
    }
    for role in values.keys() & {"std", "variance", "se", "ci"}:
        if (negative := values[role] < 0).any():
            raise IqmError(
                f"Column {found[role]} is negative in row {negative.argmax() + 1}, so it cannot be "
                f"{ROLES[role].meaning}. Correct it, or give it another role, as in "
                f"{how_to_state(measure=found[role])}."
            )
    used = ["std", "observers", "ci_low", "ci_high"]
    meanings = {role: ROLES[role].meaning for role in found}
    if "std" not in values and "variance" in values:
        values["std"] = np.sqrt(values["variance"])
        used.append("variance")
    elif "std" not in values and {"se", "observers"} <= values.keys():
        values["std"] = values["se"] * np.sqrt(values["observers"])
        used.append("se")
    if not {"ci_low", "ci_high"} & values.keys() and {"ci", "se"} & values.keys():
        half = values["ci"] if "ci" in values else 1.96 * values["se"]
        used.append("ci" if "ci" in values else "se")
        if {"ci", "std", "observers"} <= values.keys() and _is_whole_width(values):
            half, meanings["ci"] = half / 2, "the whole width of the rating's confidence interval"
        centre = pd.to_numeric(frame[rating], errors="coerce")
        values |= {"ci_low": centre - half, "ci_high": centre + half}
    for role in ("std", "observers", "ci_low", "ci_high"):
        if role in values and found.get(role) != role:
            frame[role] = frame[found[role]] if role == "observers" else values[role]
    return [
        SPREAD(column=found[role], meaning=meanings[role])
        for role in dict.fromkeys(used)
        if role in found and (found[role] != role or role in ("variance", "se", "ci"))
    ]


def _is_whole_width(values: dict[str, pd.Series]) -> bool:
    """Twice 1.96 standard errors, or a little more by Student's t."""
    factors = (values["ci"] * np.sqrt(values["observers"]) / values["std"]).dropna()
    return len(factors) > 0 and factors.between(3.7, 4.7).mean() > 0.9
