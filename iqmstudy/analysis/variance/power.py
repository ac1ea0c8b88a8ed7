"""How many images a comparison needs, from the scores of a pilot."""

from collections.abc import Callable, Mapping
from typing import Annotated

import numpy as np
import pandas as pd
from annotated_types import Interval
from scipy import special

from iqmstudy.analysis.omissions import with_warning
from iqmstudy.analysis.score_table import AUTO, Names, Scores, one_name, open_table
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.analysis.variance.contrasts import BETWEEN_IMAGES, COLUMNS, paired_levels
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import choose
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.base.options import Positive, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_Chance = Annotated[float, Interval(gt=0, lt=1)]
_MOST_IMAGES = 2**24
NO_SPREAD = NoteType("no_spread", "this needs paired differences that are all finite, and vary")

Differences = float | Mapping[str, float]


@documented(TABLE)
def images_needed(
    scores: Scores,
    factor: Names,
    difference: Differences | None = None,
    by: Names | None = AUTO,
    block: Names = "image",
    *,
    measures: Names | None = None,
    power: float = 0.8,
    alpha: float = 0.05,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compute the sample size that the paired t test of `contrasts` needs (power analysis).

    Parameters
    ----------
    scores
        The scores of a pilot study, which show how much the differences between two levels vary
        over images.
    difference
        The smallest difference that matters, in the measure's units, or a dict of them by measure.
        The default is the pilot's own difference, which is itself uncertain.
    power
        The desired probability of detecting the difference.
    alpha
        The significance level of the two-sided test.

    Returns
    -------
    DataFrame
        A row for each measure and pair of levels. `images` is for one planned comparison.
        `images_low` and `images_high` follow from the 95% interval of `sd`, the pilot's standard
        deviation of the differences. `images_adjusted` uses a Bonferroni correction over all the
        comparisons of the group, so it is enough for `p_holm`. `detectable` is the difference that
        the pilot's own `n` images detect in one planned comparison.

    Examples
    --------
    >>> psnr = {"image": list("abcd") * 2, "PSNR": [30, 25, 28, 33, 31, 26.5, 29, 34.5]}
    >>> import pandas as pd
    >>> pilot = pd.DataFrame(psnr).assign(method=["old"] * 4 + ["new"] * 4)
    >>> iqm.images_needed(pilot, "method", {"PSNR": 0.1})["images"].tolist()
    [68.0]
    """
    factors = [one_name(factor)]
    table = open_table(scores, factors, by, measures, columns=columns, better=better, order=order)
    table = table.apart_from(f"{COLUMNS} sd images")
    table.frame[table.measures] = table.frame[table.measures].replace([np.inf, -np.inf], np.nan)
    pairs = with_warning(paired_levels(table, block), table, "p")
    return power_of(pairs, difference, power, alpha)


def checked_differences(difference: Differences, measures: list[str]) -> dict[str, float]:
    difference = difference.to_dict() if isinstance(difference, pd.Series) else difference
    given = difference if isinstance(difference, Mapping) else dict.fromkeys(measures, difference)
    return {
        choose("measure", name, measures): check_value(f"The difference in {name}", Positive, size)
        for name, size in given.items()
    }


def power_of(
    pairs: pd.DataFrame, difference: Differences | None, power: float = 0.8, alpha: float = 0.05
) -> pd.DataFrame:
    """From the result of `contrasts` at a confidence of 0.95."""
    power, alpha = check_value("power", _Chance, power), check_value("alpha", _Chance, alpha)
    if power <= alpha:
        raise IqmError(f"power must be above alpha, as 0.8 is above 0.05; got {power:g}.")
    by = list(pairs.columns[: pairs.columns.get_loc("measure")])
    tested = pairs["p"].notna()
    tests = tested.groupby([pairs[name] for name in by] or np.zeros(len(pairs))).transform("sum")
    wanted = pairs["difference"].astype(float).abs()
    if difference is not None:
        sizes = checked_differences(difference, list(pairs["measure"].unique()))
        wanted = pairs["measure"].map(sizes).astype(float).dropna()
    pairs, tests = pairs.loc[wanted.index], tests[wanted.index].to_numpy(float).clip(1)
    n, size = pairs["n"].to_numpy(float), wanted.to_numpy()
    df = np.where((n > 1) & ~np.array(BETWEEN_IMAGES.marks(pairs["note"]), bool), n - 1, np.nan)
    margin = (pairs["ci_high"] - pairs["ci_low"]).to_numpy(float) / 2
    sd = margin * np.sqrt(n) / student_margin(1.0, df)
    low, high = (sd * np.sqrt(df / special.chdtri(df, tail)) for tail in (0.025, 0.975))
    result = pairs[[*by, "measure", "level_a", "level_b", "n"]].assign(
        sd=sd,
        difference=size,
        images=_images(size / sd, alpha, power),
        images_low=_images(size / low, alpha, power),
        images_high=_images(size / high, alpha, power),
        images_adjusted=_images(size / sd, alpha / tests, power),
        detectable=sd * _effect(df + 1, alpha, power),
    )
    result["note"] = [
        joined(
            NO_SPREAD() if np.isnan(s) else "",
            f"more than {_MOST_IMAGES:,} images are needed" if np.isinf(images) else "",
        )
        for s, images in zip(sd, result["images"], strict=True)
    ]
    return result.reset_index(drop=True)


def _power(effect: np.ndarray, images: np.ndarray, alpha: float | np.ndarray) -> np.ndarray:
    from statsmodels.stats.power import TTestPower

    # Each tail by itself: SciPy gives NaN for the far one where it is too small to matter.
    near, far = (
        TTestPower().power(effect, images, alpha / 2, alternative=side)
        for side in ("larger", "smaller")
    )
    return np.nan_to_num(near, nan=1) + np.nan_to_num(far)


def _least(
    suffices: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray, whole: bool
) -> np.ndarray:
    """By bisection of all rows at once, between a value that fails and one that suffices."""
    for _ in range(25 if whole else 45):
        middle = np.ceil((low + high) / 2) if whole else np.sqrt(low * high)
        enough = suffices(middle)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


def _images(effect: np.ndarray, alpha: float | np.ndarray, power: float) -> np.ndarray:
    """`effect` is the difference in standard deviations."""
    known, ones = np.nan_to_num(effect, nan=1).clip(max=1e3), np.ones(len(effect))
    found = _least(lambda n: _power(known, n, alpha) >= power, ones, ones * _MOST_IMAGES, True)
    return np.select([np.isnan(effect), found == _MOST_IMAGES], [np.nan, np.inf], found)


def _effect(images: np.ndarray, alpha: float, power: float) -> np.ndarray:
    counts, place = np.unique(np.nan_to_num(images, nan=2), return_inverse=True)
    ones = np.ones(len(counts))
    return _least(lambda d: _power(d, counts, alpha) >= power, ones / 1e5, ones * 1e3, False)[place]
