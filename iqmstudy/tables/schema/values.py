"""Tests of a column's values. A name counts only if the values fit it."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from iqmstudy.tables import columns as names


def holds_scores(column: pd.Series) -> bool:
    """Numbers; or mostly numbers, so that a stray word is reported and not passed over."""
    if pd.api.types.is_bool_dtype(column) or column.dtype.kind in "mM":
        return False
    if pd.api.types.is_numeric_dtype(column):
        return True
    cells = column.dropna()
    as_numbers = pd.to_numeric(cells[:: len(cells) // 10_000 + 1].astype(object), errors="coerce")
    is_label = len(cells) and (as_numbers.isna().mean() > 0.5 or (as_numbers % 1 == 0).all())
    return not is_label


def is_whole(column: pd.Series) -> bool:
    values = pd.to_numeric(column, errors="coerce").dropna().to_numpy(float)
    return bool(values.size and np.isfinite(values).all() and (values == np.round(values)).all())


def repeats(column: pd.Series) -> bool:
    return 2 * column.nunique() <= column.count()


def design_columns(frame: pd.DataFrame, among: Iterable[str], role: str) -> list[str]:
    """The columns whose names and values fit a role, the likeliest first."""

    def fits(name: str) -> bool:
        if role == "bpp" or not holds_scores(frame[name]):
            return True
        if role == "distorted":  # dst_idx numbers the distortions, and dist is a distance
            return False
        return is_whole(frame[name]) or (role == "level" and repeats(frame[name]))

    found = [name for name in among if names.role_of(name) == role and fits(name)]
    return sorted(found, key=lambda name: (holds_scores(frame[name]), -frame[name].nunique()))


def numbered_series(columns: Iterable[str]) -> dict[str, list[str]]:
    """Columns such as user1 and user2, by their stem."""
    series = defaultdict(list)
    for name in columns:
        if (stem := names.series_of(name)) is not None:
            series[stem].append(name)
    return {stem: members for stem, members in series.items() if len(members) > 1}
