"""What hidden references and repeats show of each observer's attention."""

from typing import Any

import pandas as pd

from iqmstudy.base.notes import NoteType, joined
from iqmstudy.rating.scales import Scale

# Votes at random are on average 2 steps from the best rating, and 1.6 steps from each other.
_HIDDEN_LIMIT = 2.0
_REPEAT_LIMIT = 1.5
_FEWEST_CHECKS = 2
_FEWEST_ALIKE = 10

POOR_HIDDEN = NoteType(
    "poor_hidden_references",
    lambda is_reversed: (
        "gave poor ratings to the hidden references"
        + (", and may have reversed the scale" if is_reversed else "")
    ),
)
UNEQUAL_REPEATS = NoteType("unequal_repeats", "rated repeated images inconsistently")
ONE_RATING = NoteType("one_rating", "gave every image the same rating")


def attention(votes: pd.DataFrame, scale: Scale) -> dict[str, Any]:
    """Of one observer's votes after the practice: role, distorted, rating and seconds."""
    is_hidden = votes["role"] == "hidden reference"
    hidden = (votes.loc[is_hidden, "rating"] - scale.best).abs()
    by_image = votes[~is_hidden].groupby("distorted")["rating"]
    repeated = (by_image.max() - by_image.min())[by_image.size() > 1]
    doubts = []
    if len(hidden) >= _FEWEST_CHECKS and hidden.mean() >= _HIDDEN_LIMIT:
        doubts.append(POOR_HIDDEN(is_reversed=hidden.mean() >= _HIDDEN_LIMIT + 1))
    if len(repeated) >= _FEWEST_CHECKS and repeated.mean() > _REPEAT_LIMIT:
        doubts.append(UNEQUAL_REPEATS())
    if len(votes) >= _FEWEST_ALIKE and votes["rating"].nunique() == 1:
        doubts.append(ONE_RATING())
    return {
        "hidden_references": len(hidden),
        "hidden_error": hidden.mean(),
        "repeats": len(repeated),
        "repeat_error": repeated.mean(),
        "median_seconds": votes["seconds"].dropna().median(),
        "note": joined(*doubts),
    }
