"""Find the factors and covariates of a design from the values in a table's columns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from iqmstudy.base.names import fold
from iqmstudy.tables.columns import CODER_COLUMNS, DESIGN_COLUMNS, suggests_repeat, suggests_setting
from iqmstudy.tables.schema.values import holds_scores

# A column that does not split the rows of a cell fills at most half of the grid.
_LEAST_FILL = 0.6
_LEAST_BALANCE = 0.9
_MOST_CANDIDATES = 8  # every subset of them may be tried
_FIRST_ROWS = 5000  # a factor's values repeat within so many rows
_IMAGES_PER_COVARIATE = 3


def crossed_factors(
    frame: pd.DataFrame, candidates: Sequence[str], known: Sequence[str]
) -> list[str]:
    """Return the candidates that are crossed with the level within each image.

    `known` are the factors that were stated or recorded. Of two columns that divide the rows in
    the same way, the earlier candidate is chosen.
    """
    if not {"image", "level"} <= set(frame) or _compares_coders(frame):
        return []
    cell = ["image", "level", *known]
    splitting = [name for name in candidates if not frame[name].iloc[:_FIRST_ROWS].is_unique]
    if not splitting or not frame.duplicated(cell).any():
        return []
    splitting += list(frame.columns.intersection(["replicate"]))
    frame = frame.drop_duplicates()
    found: set[str] = set()
    for rows in _split(frame, frame.get("distortion")):
        found.update(crossed := _best_crossing(rows, cell, splitting))
        if crossed and not rows.duplicated([*cell, *crossed]).any():
            continue
        # Each of several stacked runs leaves the factors of the others empty.
        partial = [n for n in splitting if _is_full(rows.dropna(subset=n), cell, [n])]
        for run in _split(rows, [rows[name].isna() for name in partial] or None):
            found.update(_best_crossing(run, cell, partial))
    return [name for name in frame.columns if name in found]


def _compares_coders(frame: pd.DataFrame) -> bool:
    """In another tool's table of rate-distortion curves, a preset names a curve, not a factor."""
    has_rates = "bpp" in frame and frame["bpp"].notna().all()
    has_coders = any(fold(name) in CODER_COLUMNS for name in frame.columns)
    return has_rates and has_coders and not set(DESIGN_COLUMNS) <= set(frame)


def _split(rows: pd.DataFrame, by: pd.Series | list[pd.Series] | None) -> Iterator[pd.DataFrame]:
    if by is None:
        yield rows
    else:
        yield from (part for _, part in rows.groupby(by, dropna=False, observed=True))


def _is_full(rows: pd.DataFrame, cell: list[str], columns: Sequence[str]) -> bool:
    """Tell whether most combinations of the columns' values occur in each cell."""
    values = [rows[name].nunique(dropna=False) for name in columns]
    cells = int((~rows.duplicated(cell)).sum())
    least = _LEAST_FILL * cells * np.prod(values, dtype=float)
    if cells < 2 or min(values) < 2 or len(rows) < least:
        return False
    return bool(len(_sizes(rows, [*cell, *columns])) >= least)


def _sizes(rows: pd.DataFrame, by: Sequence[str]) -> pd.Series:
    return rows.groupby(list(by), dropna=False, observed=True).size()


def _is_designed(rows: pd.DataFrame, cell: list[str], columns: Sequence[str]) -> bool:
    """Tell whether the columns' values are spread over the cells more evenly than by chance."""
    sizes = _sizes(rows, [*cell, *columns])
    by_value = sizes.groupby(list(columns), dropna=False, observed=True)
    # One method may have more repeats than another.
    if sum(own.value_counts().max() for _, own in by_value) >= _LEAST_BALANCE * len(sizes):
        return True
    # With irregular repeats, a column needs a name like `method`, or more cells than chance fills.
    for name in (n for n in columns if holds_scores(rows[n]) or not suggests_setting(n)):
        counts = _sizes(rows, [*cell, *(other for other in columns if other != name)]).to_numpy()
        filled = 1 - (1 - _sizes(rows, [name]).to_numpy() / len(rows)) ** counts[:, None]
        if len(sizes) <= filled.sum() + 2 * np.sqrt((filled * (1 - filled)).sum()) + 1:
            return False
    return True


def _best_crossing(rows: pd.DataFrame, cell: list[str], candidates: Sequence[str]) -> list[str]:
    """Return the set of columns that divides the cells most finely, in as many factors as it can.

    So `method` is preferred to its `family`, and `scale` with `chroma` to a label made of both.
    """
    full = [name for name in candidates if _is_full(rows, cell, [name])][:_MOST_CANDIDATES]
    best, most = [], 0
    for size in range(len(full), 0, -1):
        for columns in combinations(full, size):
            factors = [name for name in columns if not suggests_repeat(name)]
            if factors and _is_full(rows, cell, columns):
                count = len(_sizes(rows, [*cell, *factors]))
                if count > most and _is_designed(rows, cell, columns):
                    best, most = factors, count
    return best


def values_by_image(frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """Return a row for each image, with the columns of numbers that vary only between images."""
    numbers = frame[list(columns)].select_dtypes("number")
    images = numbers.groupby(frame["image"], observed=True)
    low, high, counts = images.min(), images.max(), images.count()
    is_constant = ((low == high) | (counts == 0)).all()
    is_repeated = 2 * (counts > 1).sum() > (counts > 0).sum()  # one value alone shows nothing
    return low.loc[:, is_constant & is_repeated & (low.nunique() > 1)].astype(float)


def usable_covariates(by_image: pd.DataFrame) -> list[str]:
    """Return the columns that have a value for every image, if a model can hold them all."""
    complete = by_image.loc[:, np.isfinite(by_image).all()]
    count = complete.shape[1]
    if not count or len(complete) < _IMAGES_PER_COVARIATE * count:
        return []
    standardised = (complete - complete.mean()) / complete.std()
    return list(complete) if np.linalg.matrix_rank(standardised, tol=1e-8) == count else []
