"""Comparisons of every two levels of a factor, image by image."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from iqmstudy.analysis.observations import ScoreGrid, grids_of
from iqmstudy.analysis.omissions import ONE_LEVEL, with_warning
from iqmstudy.analysis.score_table import (
    AUTO,
    Names,
    Scores,
    Table,
    note_column,
    one_name,
    open_table,
    result_table,
)
from iqmstudy.analysis.sources import by_source
from iqmstudy.analysis.uncertainty.multiplicity import holm
from iqmstudy.analysis.uncertainty.ranks import (
    median_difference,
    median_shift,
    mid_ranks,
    signed_rank_test,
)
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.analysis.uncertainty.verdicts import check_notes, rank_check, significant
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.base.shell import quoted
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

COLUMNS = (
    "measure level_a level_b n difference ci_low ci_high wins_a wins_b p p_holm better note "
    "p_robust median_difference"
)
_MOST_LEVELS = 200

TOO_FEW_PAIRS = NoteType("too_few_pairs", "the test needs two or more images with both levels")
TOO_FEW_IN_CLASS = NoteType(
    "too_few_in_class", "the test needs two or more images at each level, whose scores vary"
)
SIGN_TEST = NoteType("sign_test", "p is from the sign test, because {cause}")
BETWEEN_IMAGES = NoteType(
    "between_images", "the levels have different images, so p is from Welch's t test"
)
DIRECTION_UNKNOWN = NoteType(
    "direction_unknown",
    "no winner is named because it is not known whether higher or lower scores are better (give "
    "better= or --better {flag})",
)

Row = dict[str, Any]


@documented(TABLE)
def contrasts(
    scores: Scores,
    factor: Names,
    by: Names | None = AUTO,
    block: Names = "image",
    *,
    measures: Names | None = None,
    confidence: float = 0.95,
    group: Names | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compare every two levels of a factor, such as two methods, with post hoc t tests.

    Two levels are compared only on the images, and on the cells of the design, that both have.
    Classes of images are compared by their images' mean scores, with Welch's t test.

    Parameters
    ----------
    confidence
        The level of each confidence interval. `better` is decided at the significance level 1
        minus this, after the adjustment.
    group
        Count frames, tiles or slices by their source. Give a column, or a pattern of the images'
        names such as `"{source}_*"`. Each source's mean then takes the place of an image.

    Returns
    -------
    DataFrame
        `difference` is the mean of `level_b` minus `level_a` over `n` images, with Student's
        interval, which is not adjusted. `wins_a` and `wins_b` count the images on which each level
        is better. `p` is from the t test, and `p_holm` is Holm-adjusted over all pairs and
        measures of the group.

        `p_robust` is from Wilcoxon's signed-rank test. For classes it is Welch's test, with the
        scores converted to ranks. `median_difference` is the Hodges-Lehmann estimate.
        `better` names a winner only if both
        tests agree. With fewer than six images the t test decides, and the `note` calls the result
        unconfirmed.

    Examples
    --------
    >>> psnr = {"image": list("abcd") * 2, "PSNR": [30, 25, 28, 33, 31, 26.5, 29, 34.5]}
    >>> import pandas as pd
    >>> scores = pd.DataFrame(psnr).assign(method=["old"] * 4 + ["new"] * 4)
    >>> iqm.contrasts(scores, "method")[["difference", "wins_b", "better"]]
       difference  wins_b better
    0        1.25       4    new
    """
    factors = [one_name(factor)]
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table, block = table.apart_from(COLUMNS), pairing_column(table, block)
    table = table if group is None else by_source(table, one_name(group), block)
    return with_warning(paired_levels(table, block, confidence), table, "p")


def pairing_column(table: Table, block: Names | None) -> str:
    if (column := table.block(block, "Pairing")) is None:
        raise IqmError('Pairing needs the column that names the images, as in block="image".')
    if column in (table.factors[0], *table.by):
        raise IqmError(f"{column} pairs the rows, so it can be neither the factor nor in by.")
    return column


def paired_levels(table: Table, block: Names = "image", confidence: float = 0.95) -> pd.DataFrame:
    """Return the result of `contrasts` for the table's first factor, without a warning."""
    block, factor = pairing_column(table, block), table.factors[0]
    confidence = check_value("confidence", Fraction, confidence)
    signs = {name: sign for name, sign in table.signs().items() if name != block}
    results = []
    for labels, grid in grids_of(replace(table, factors=[factor]), block):
        if (count := len(grid.levels[factor])) > _MOST_LEVELS:
            raise IqmError(f"{factor} has {count} levels, which is too many to compare in pairs.")
        found = [
            row
            for measure, sign in signs.items()
            for row in _pairs(grid, factor, measure, sign, confidence)
        ]
        lone = {"n": 0, "better": "", "note": ONE_LEVEL(factor=factor)}
        found = decided(found, 1 - confidence) or [{"measure": m} | lone for m in signs]
        results += [labels | row for row in found]
    return result_table(results, table, COLUMNS)


def _pairs(
    grid: ScoreGrid, factor: str, measure: str, sign: int, confidence: float
) -> Iterator[Row]:
    levels, is_paired = grid.levels[factor], factor in grid.within
    every = None if is_paired else grid.observe(measure)
    for a, b in combinations(range(len(levels)), 2):
        observed = every or grid.observe(measure, {factor: (a, b)}, keep_infinite=True)
        samples = observed.samples(factor)
        test = paired_test if is_paired else _welch_test
        row = test(samples[levels[a]], samples[levels[b]], sign, confidence)
        unknown = "" if sign else DIRECTION_UNKNOWN(flag=quoted(f"{measure}=lower"))
        row["note"] = joined(row["note"], observed.note, unknown)
        yield {"measure": measure, "level_a": levels[a], "level_b": levels[b]} | row


def decided(family: list[Row], alpha: float) -> list[Row]:
    """Adjust p over a family of comparisons, and name the winners."""
    notes = check_notes(family, alpha)
    family = [row | {"note": joined(n, row["note"])} for row, n in zip(family, notes, strict=True)]
    tests = pd.DataFrame(family, columns=["p", "p_robust"], dtype=float)
    tests = tests.assign(p_holm=holm(tests["p"]), note=note_column(notes))
    return [
        row | {"p_holm": p, "better": row[row["ahead"]] if row["ahead"] and is_clear else ""}
        for row, p, is_clear in zip(family, tests["p_holm"], significant(tests, alpha), strict=True)
    ]


def paired_test(a: np.ndarray, b: np.ndarray, sign: int, confidence: float = 0.95) -> Row:
    """Compare the same images at two levels. `ahead` is the key of the level that scores better."""
    n = min(len(a), len(b))
    a, b = a[:n], b[:n]  # a level that no image has is empty
    with np.errstate(invalid="ignore"):
        gaps = np.where(a == b, 0, b - a)
    rises, falls = int((gaps > 0).sum()), int((gaps < 0).sum())
    row: Row = {"n": n, "p": np.nan, "ahead": "", "note": ""}
    if sign:
        row["wins_a"], row["wins_b"] = (falls, rises)[::sign]
    finite, lean = np.isfinite([a, b]).all(), rises - falls
    if n and finite:
        row["difference"] = gaps.mean()
    if n < 2:
        return row | {"note": TOO_FEW_PAIRS()}
    if not finite or np.ptp(gaps) <= 1e-12 * np.abs([a, b]).max():
        cause = "the differences do not vary" if finite else "some scores are infinite"
        row["p"] = min(1.0, 2 * special.bdtr(min(rises, falls), max(rises + falls, 1), 0.5))
        row["note"] = SIGN_TEST(cause=cause)
    else:
        lean = gaps.mean()
        row |= _t_test(lean, gaps.std(ddof=1) / np.sqrt(n), n - 1, confidence)
    # Differences that are equal but for the rounding of the scores must be tied.
    scale = np.abs([a, b])[np.isfinite([a, b])].max(initial=0) or 1
    p, lean_of_ranks = signed_rank_test(np.round(gaps / scale, 13))
    row |= rank_check(p, lean * lean_of_ranks >= 0, n)
    return row | {"ahead": _ahead(sign * lean), "median_difference": median_difference(gaps)}


def _welch_test(a: np.ndarray, b: np.ndarray, sign: int, confidence: float) -> Row:
    row: Row = {"n": len(a) + len(b), "p": np.nan, "ahead": ""}
    if min(len(a), len(b)) < 2 or max(np.ptp(a), np.ptp(b)) <= 1e-10 * np.abs([*a, *b]).max():
        return row | {"note": TOO_FEW_IN_CLASS()}
    row |= _welch(a, b, confidence)
    ranks = mid_ranks(np.r_[a, b])
    check = _welch(ranks[: len(a)], ranks[len(a) :], confidence)
    row |= rank_check(check["p"], check["difference"] * row["difference"] >= 0, row["n"])
    row["median_difference"] = median_shift(a, b)
    return row | {"ahead": _ahead(sign * row["difference"]), "note": BETWEEN_IMAGES()}


def _welch(a: np.ndarray, b: np.ndarray, confidence: float) -> Row:
    sizes = np.array([len(a), len(b)])
    shares = np.array([a.var(ddof=1), b.var(ddof=1)]) / sizes
    freedom = 1 / ((shares / shares.sum()) ** 2 / (sizes - 1)).sum()
    return _t_test(b.mean() - a.mean(), np.sqrt(shares.sum()), freedom, confidence)


def _t_test(difference: float, error: float, freedom: float, confidence: float) -> Row:
    margin = student_margin(error, freedom, confidence)
    return {
        "difference": difference,
        "ci_low": difference - margin,
        "ci_high": difference + margin,
        "p": 2 * special.stdtr(freedom, -abs(difference) / error),
    }


def _ahead(lead_of_b: float) -> str:
    return "level_b" if lead_of_b > 0 else "level_a" if lead_of_b < 0 else ""
