"""Paired comparisons of the levels of a factor, image by image."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    Table,
    open_table,
    ordered_levels,
    result_table,
)
from iqmstudy.analysis.sources import by_source
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import listing
from iqmstudy.base.notes import joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_COLUMNS = "measure level_a level_b n difference ci_low ci_high wins_a wins_b p p_holm better note"
_SKEWED = "the differences are skewed, and the wins per image"
_MOST_LEVELS = 200
AVERAGED = "an image's scores at one level are averaged"


@documented(TABLE)
def contrasts(
    scores: Scores,
    factor: str,
    by: Names | None = AUTO,
    block: str = "image",
    *,
    measures: Names | None = None,
    confidence: float = 0.95,
    group: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compare every two levels of a factor, such as two methods, on the images that they share.

    Parameters
    ----------
    confidence
        Of each interval. `better` is decided at 1 less this, after the adjustment.
    group
        Count frames, tiles or slices by their source: a column, or a pattern of the images' names
        such as `"{source}_*"`. Each source's mean then takes the place of an image.

    Returns
    -------
    DataFrame
        `difference` is the mean of `level_b` less `level_a` over `n` images, with Student's
        interval, which is not adjusted. `wins_a` and `wins_b` count the images on which each is
        better. `p` is the paired t test's, and `p_holm` is adjusted over all pairs and measures
        of the group. `better` names the winner, and is empty where there is none. Where
        skewed differences make p doubtful, `note` and a warning say so.

    Examples
    --------
    >>> psnr = {"image": list("abcd") * 2, "PSNR": [30, 25, 28, 33, 31, 26.5, 29, 34.5]}
    >>> import pandas as pd
    >>> scores = pd.DataFrame(psnr).assign(method=["old"] * 4 + ["new"] * 4)
    >>> iqm.contrasts(scores, "method")[["difference", "wins_b", "better"]]
       difference  wins_b better
    0        1.25       4    new
    """
    table = open_table(scores, [factor], by, measures, columns=columns, better=better, order=order)
    pairs = paired_levels(
        table if group is None else by_source(table, group, block), block, confidence
    )
    if caution := skew_caution(pairs):
        warn(caution)
    return pairs


def paired_levels(table: Table, block: str = "image", confidence: float = 0.95) -> pd.DataFrame:
    """The result of `contrasts` for the table's first factor, without a warning."""
    block, factor = table.column(block, "Pairing"), table.factors[0]
    if block in (factor, *table.by):
        raise IqmError(f"{block} pairs the rows, so it can be neither the factor nor in by.")
    confidence = check_value("confidence", Fraction, confidence)
    names = [name for name in table.measures if name != block]
    signs, results = table.signs(), []
    for labels, rows in table.groups():
        levels = ordered_levels(rows[factor])
        if len(levels) > _MOST_LEVELS:
            raise IqmError(f"{factor} has {len(levels)} levels: too many to compare in pairs.")
        means, counts = _cell_means(rows, block, factor, levels, names)
        found = []
        for place, name in enumerate(names):
            for a, b in combinations(range(len(levels)), 2):
                row = _paired(means[:, a, place], means[:, b, place], signs[name], confidence)
                row["note"] = joined(row["note"], _averaging_note(counts[:, a], counts[:, b]))
                found.append({"measure": name, "level_a": levels[a], "level_b": levels[b]} | row)
        for row, p in zip(found, holm(pd.Series([row["p"] for row in found])), strict=True):
            winner = row.pop("ahead")
            decided = winner and p < 1 - confidence
            results.append(labels | row | {"p_holm": p, "better": row[winner] if decided else ""})
        if not found:
            lone = {"n": 0, "better": "", "note": f"{factor} has only one level"}
            results += [labels | {"measure": name} | lone for name in names]
    return result_table(results, table, _COLUMNS)


def is_skewed(skewness: Any, n: Any) -> Any:
    """Clearly so, and with fewer images than Cochran's rule asks for a normal mean."""
    return (np.abs(skewness) > 1) & (n < 25 * skewness**2)


def skew_caution(pairs: pd.DataFrame) -> str:
    """One sentence for all these rows of `contrasts`; empty if none is skewed."""
    skewed = pairs[pairs["note"].str.contains(_SKEWED)]
    if skewed.empty:
        return ""
    agreeing = skewed["note"].str.contains(f"{_SKEWED} agree").sum()
    return (
        f"The differences are skewed in {len(skewed)} of {len(pairs)} comparisons, by "
        f"{listing(list(skewed['measure'].unique()))}, so p may be too small. The wins per image "
        f"agree with the mean in {agreeing} of those."
    )


def _cell_means(
    rows: pd.DataFrame, block: str, factor: str, levels: list[Any], names: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Means as (block, level, measure), NaN where any score is missing; and the rows in each."""
    blocks = pd.factorize(rows[block])[0]
    at = blocks, pd.Index(levels).get_indexer(rows[factor].astype(object))
    counts = np.zeros((blocks.max() + 1, len(levels)))
    sums = np.zeros((*counts.shape, len(names)))
    with np.errstate(invalid="ignore"):
        np.add.at(counts, at, 1)
        np.add.at(sums, at, rows[names].to_numpy(float))
        return sums / counts[..., None], counts


def _averaging_note(first: np.ndarray, second: np.ndarray) -> str:
    both = (first > 0) & (second > 0)
    if (first[both] != second[both]).any():
        return "an image's scores are averaged, over unequal numbers of rows for the two levels"
    return AVERAGED if (first[both] > 1).any() else ""


def _paired(a: np.ndarray, b: np.ndarray, sign: int, confidence: float) -> dict[str, Any]:
    """`ahead` is the key of the level that the test leans to, where the direction is known."""
    shared, either = ~np.isnan(a) & ~np.isnan(b), ~np.isnan(a) | ~np.isnan(b)
    a, b, n, lacking = a[shared], b[shared], int(shared.sum()), int((either & ~shared).sum())
    notes = [f"{lacking} with a score at only one of the levels left out"] if lacking else []
    row: dict[str, Any] = {"n": n, "p": np.nan, "ahead": ""}
    rises, falls = int((b > a).sum()), int((b < a).sum())
    if sign:
        row["wins_a"], row["wins_b"] = (falls, rises)[::sign]
    else:
        notes.append("no winner, because it is not known whether higher or lower is better")
    finite = np.isfinite(a).all() and np.isfinite(b).all()
    gaps, lean = b - a if finite else None, rises - falls
    if n and gaps is not None:
        row["difference"] = gaps.mean()
    if n < 2:
        return row | {"note": joined("needs two or more images with both levels", *notes)}
    if gaps is None or np.ptp(gaps) <= 1e-12 * max(np.abs(a).max(), np.abs(b).max()):
        cause = "some scores are infinite" if gaps is None else "the differences do not vary"
        notes.insert(0, f"p is the sign test's, because {cause}")
        row["p"] = min(1.0, 2 * special.bdtr(min(rises, falls), max(rises + falls, 1), 0.5))
    else:
        lean, error = gaps.mean(), gaps.std(ddof=1) / np.sqrt(n)
        margin = student_margin(error, n - 1, confidence)
        row |= {"ci_low": lean - margin, "ci_high": lean + margin}
        row["p"] = 2 * special.stdtr(n - 1, -abs(lean) / error)
        if is_skewed((((gaps - lean) / gaps.std()) ** 3).mean(), n):
            agree = "agree" if lean * (rises - falls) > 0 else "do not agree"
            notes.append(f"{_SKEWED} {agree} with the mean")
    if sign * lean:
        row["ahead"] = "level_b" if sign * lean > 0 else "level_a"
    return row | {"note": joined(*notes)}
