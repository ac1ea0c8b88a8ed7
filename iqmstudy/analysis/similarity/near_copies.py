"""Near-duplicate measures, which count as one finding."""

from collections.abc import Sequence

import pandas as pd

ALIKE = 0.999  # the size of a rank correlation
_FEWEST_ROWS = 20  # with fewer, different measures often order the rows alike


def likeness(scores: pd.DataFrame) -> pd.DataFrame:
    """Whether every two columns order the rows alike, or exactly the other way round."""
    ranked = scores.rank().corr(min_periods=_FEWEST_ROWS)
    return ranked.abs() >= ALIKE


def with_copies(order: Sequence[str], alike: pd.DataFrame) -> dict[str, list[str]]:
    """The measures in order, each with the later ones that are near-duplicates of it."""
    pairs, found = set(alike.stack().loc[lambda same: same].index), dict[str, list[str]]()
    for measure in order:
        original = next((earlier for earlier in found if (earlier, measure) in pairs), None)
        if original is None:
            found[measure] = []
        else:
            found[original].append(measure)
    return found
