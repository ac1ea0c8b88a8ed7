"""Bjøntegaard's deltas: the bits that one coder needs for another's quality, and the reverse."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import Names, Scores, note_column, open_table
from iqmstudy.analysis.uncertainty.student import mean_interval
from iqmstudy.analysis.variance import bd_rate_notes as notes
from iqmstudy.analysis.variance.coder_table import Coders, coders_in
from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import listing
from iqmstudy.base.notes import joined
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.attrs import with_details
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder

_COLUMNS = "distortion measure n bd_rate ci_low ci_high gain gain_low gain_high note"
_PER_IMAGE = "distortion measure image bd_rate overlap gain note"
_ENOUGH_POINTS = 4
_LEAST_OVERLAP = 0.25  # of the shorter curve; with less, an image is left out
_ENOUGH_OVERLAP = 0.5  # of both curves together; with less, there is a note
_IN_DECIBELS = ("SSIM", "MS-SSIM")


@documented(TABLE)
def bd_rate(
    scores: Scores,
    anchor: str = "jpeg",
    *,
    measures: Names | None = None,
    confidence: float = 0.95,
    per_image: bool = False,
    decibels: bool = True,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
) -> pd.DataFrame:
    """Compute the Bjøntegaard delta rate (BD-rate) of each coder (codec) relative to an anchor.

    BD-rate says how many more bits a coder needs than the anchor for the same score. For each
    image, the logarithm of the rate is interpolated over the score by a monotonic cubic (PCHIP).
    The two curves are compared over the range of scores that both reach. A point is dropped if
    another point of its curve scores as well with no more bits.

    Parameters
    ----------
    scores
        A table with the columns `image`, `distortion` (or `codec`, `coder` or `encoder`) and `bpp`.
        Without `image`, each coder has a single curve. Rows without a rate are skipped.
    anchor
        The coder to compare with. "jpeg" also finds JPEG with options, as "jpeg:optimize=true".
    measures
        The columns of scores to use. By default, all of them are used.
    confidence
        The level of the confidence intervals.
    per_image
        Whether to return a row for each image. Its `overlap` is the share of the two curves' joint
        score range that both cover.
    decibels
        Whether to convert SSIM and MS-SSIM to decibels, as -10 log10(1 - score).

    Returns
    -------
    DataFrame
        `bd_rate` is in per cent, and is negative if the coder saves bits. It is the mean over `n`
        images, with Student's confidence interval. `gain` is the coder's score minus the anchor's
        at the same rate, such as BD-PSNR. `note` says what was left out, and why.

    References
    ----------
    G. Bjøntegaard, "Calculation of average PSNR differences between RD-curves", VCEG-M33, 2001.

    Examples
    --------
    >>> import pandas as pd
    >>> old = pd.DataFrame({"image": "a", "bpp": [0.25, 0.5, 1, 2], "PSNR": [28, 31, 35, 38]})
    >>> new = old.assign(bpp=old["bpp"] * 0.8)
    >>> scores = pd.concat([old.assign(distortion="jpeg"), new.assign(distortion="mine")])
    >>> iqm.bd_rate(scores)["bd_rate"].round(1).tolist()
    [-20.0]
    """
    table = open_table(scores, measures=measures, columns=columns, better=better, order=order)
    confidence = check_value("confidence", Fraction, confidence)
    if per_image and confidence != 0.95:
        warn(notes.UNUSED_CONFIDENCE())
    return deltas_of(coders_in(table), str(anchor), confidence, per_image, decibels)


def deltas_of(
    coders: Coders,
    anchor: str | None,
    confidence: float = 0.95,
    per_image: bool = False,
    decibels: bool = True,
) -> pd.DataFrame:
    if coders.rows["coder"].nunique() < 2:
        found = listing(coders.names) or "none"
        raise IqmError(f"BD-rate needs two coders with rates in bpp. The table has {found}.")
    anchor, images = coders.anchor(anchor), coders.rows["image"].drop_duplicates().to_numpy()
    remark = notes.HUFFMAN() if coders.has_standard_huffman_tables(anchor) else ""
    rows, each = [], []
    for name, measure, scale, deltas in _comparisons(coders, anchor, decibels):
        *figures, note = _pooled(deltas, images, confidence)
        rows.append((name, measure, *figures, joined(note, scale, remark)))
        if per_image:
            values = name, measure, images, deltas.percent, deltas.overlap, deltas.gain
            said = note_column(joined(reason, scale, remark) for reason in deltas.reason)
            each.append(pd.DataFrame(dict(zip(_PER_IMAGE.split(), (*values, said), strict=True))))
    if per_image:
        return pd.concat(each, ignore_index=True)
    return with_details(
        pd.DataFrame(rows, columns=_COLUMNS.split()).assign(note=note_column(r[-1] for r in rows)),
        anchor=anchor,
        coders=coders.names,
        images=len(images),
        notes=list(coders.table.notes),
    )


class _Curves(NamedTuple):
    """A row for each image, padded with NaN. Both `x` and `y` rise strictly along it."""

    x: np.ndarray
    y: np.ndarray
    dominated: np.ndarray  # how many points were dropped as such
    unscored: np.ndarray  # whether a score was missing or infinite

    @property
    def points(self) -> np.ndarray:
        return np.isfinite(self.x).sum(axis=1)

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        return self.x[:, 0], np.fmax.reduce(self.x, axis=1)

    def transposed(self) -> "_Curves":
        return self._replace(x=self.y, y=self.x)


class _Deltas(NamedTuple):
    percent: np.ndarray
    gain: np.ndarray
    overlap: np.ndarray
    reason: np.ndarray
    curves: tuple[_Curves, _Curves]


def _comparisons(
    coders: Coders, anchor: str, decibels: bool
) -> Iterator[tuple[str, str, str, _Deltas]]:
    """For each coder and measure: a remark on the measure's scale, and each image's deltas."""
    rows, signs = coders.rows, coders.table.signs()
    names, coder = coders.names, pd.factorize(rows["distortion"])[0]
    point = rows.groupby(["distortion", "image"], observed=True).cumcount().to_numpy()
    at = coder, pd.factorize(rows["image"])[0], point

    def spread(values: Any) -> np.ndarray:
        grid = np.full([index.max() + 1 for index in at], np.nan)
        grid[at] = values
        return grid

    log_rate, curves, scales = spread(np.log(rows["bpp"])), {}, {}
    frame = coders.table.frame.loc[rows.index, coders.measures]
    for measure, values in zip(coders.measures, frame.to_numpy(float).T, strict=True):
        known, scales[measure] = coders.table.known(measure), ""
        if decibels and known and known.symbol in _IN_DECIBELS:
            values, scales[measure] = _in_decibels(values)
        score = spread(values)
        if not signs[measure]:  # whichever way keeps more points
            kept = [_curves(way * score, log_rate).points.sum() for way in (1, -1)]
            signs[measure] = 1 if kept[0] >= kept[1] else -1
        for name, own, rate in zip(names, signs[measure] * score, log_rate, strict=True):
            curves[name, measure] = _curves(own, rate)
    for name, base in coders.pairs(anchor):
        for m in coders.measures:
            deltas = _deltas(curves[base, m], curves[name, m], signs[m], base, name)
            yield name, m, scales[m], deltas


def _in_decibels(similarity: np.ndarray) -> tuple[np.ndarray, str]:
    if (similarity > 1 + 1e-9).any():
        return similarity, notes.NOT_IN_DECIBELS()
    with np.errstate(divide="ignore"):
        return -10 * np.log10(np.maximum(1 - similarity, 0)), notes.IN_DECIBELS()


def _curves(goodness: np.ndarray, log_rate: np.ndarray) -> _Curves:
    """The log rate over the goodness, at the points that beat all cheaper ones."""

    def in_order(kept: np.ndarray) -> tuple[np.ndarray, ...]:
        x, y = (np.where(kept, values, np.nan) for values in (goodness, log_rate))
        order = np.lexsort((-x, y))
        return np.take_along_axis(x, order, -1), np.take_along_axis(y, order, -1)

    unscored = (~np.isfinite(goodness) & ~np.isnan(log_rate)).any(axis=-1)
    goodness, log_rate = in_order(np.isfinite(goodness))
    # Two target rates can end at one setting, and so give one point twice.
    again = (np.diff(goodness, prepend=np.nan) == 0) & (np.diff(log_rate, prepend=np.nan) == 0)
    improves = np.diff(np.maximum.accumulate(goodness, axis=-1), prepend=-np.inf) > 0
    dominated = (np.isfinite(goodness) & ~improves & ~again).sum(axis=-1)
    x, y = in_order(improves)
    return _Curves(x, y, dominated, unscored)


def _deltas(a: _Curves, b: _Curves, sign: int, a_name: str, b_name: str) -> _Deltas:
    log_ratio, overlap, reason = _mean_gap(a, b, a_name, b_name)
    gain = sign * _mean_gap(a.transposed(), b.transposed(), a_name, b_name)[0]
    return _Deltas(100 * np.expm1(log_ratio), gain, overlap, reason, (a, b))


def _mean_gap(a: _Curves, b: _Curves, a_name: str, b_name: str) -> tuple[np.ndarray, ...]:
    """For each image: the mean of b minus a where they overlap, that share, and any fault."""
    (a_low, a_high), (b_low, b_high) = a.ends(), b.ends()
    low, high = np.maximum(a_low, b_low), np.minimum(a_high, b_high)
    shorter = np.minimum(a_high - a_low, b_high - b_low)
    faults = [a.points < 2, b.points < 2, ~(high > low), high - low < _LEAST_OVERLAP * shorter]
    reasons = [notes.TOO_FEW_POINTS(coder=name) for name in (a_name, b_name)]
    reasons += [notes.NO_OVERLAP(), notes.SLIGHT_OVERLAP()]
    reason = np.array([*reasons, ""], object)[np.select(faults, range(len(faults)), -1)]
    good = reason == ""
    width = np.where(good, high - low, np.nan)
    gap = _integrals(b, good, low, high) - _integrals(a, good, low, high)
    return gap / width, width / (np.maximum(a_high, b_high) - np.minimum(a_low, b_low)), reason


def _integrals(curves: _Curves, good: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Of each curve's PCHIP. SciPy's takes one curve at a time, which is slow for thousands."""
    total = np.zeros(len(good))
    for count in np.unique(curves.points[good]):
        rows = good & (curves.points == count)
        x, y = curves.x[rows, :count], curves.y[rows, :count]
        h, rise = np.diff(x), np.diff(y)
        slopes = _slopes(h, rise / h)
        left, right = slopes[:, :-1] * h, slopes[:, 1:] * h
        cubic = y[:, :-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise
        start, end = (np.clip((at[rows, None] - x[:, :-1]) / h, 0, 1) for at in (low, high))
        areas = sum(c * (end**k - start**k) / k for k, c in enumerate(cubic, 1))
        total[rows] = (h * areas).sum(axis=1)
    return total


def _slopes(h: np.ndarray, secant: np.ndarray) -> np.ndarray:
    """Fritsch and Butland's, at the points of curves that are known to rise."""
    if h.shape[1] == 1:
        return np.hstack([secant, secant])
    before, after = 2 * h[:, 1:] + h[:, :-1], h[:, 1:] + 2 * h[:, :-1]
    inner = (before + after) / (before / secant[:, :-1] + after / secant[:, 1:])
    near, far = [0, -1], [1, -2]
    outer = (2 * h[:, near] + h[:, far]) * secant[:, near] - h[:, near] * secant[:, far]
    outer = np.where(outer * secant[:, near] > 0, outer / (h[:, near] + h[:, far]), 0)
    return np.hstack([outer[:, :1], inner, outer[:, 1:]])


def _pooled(deltas: _Deltas, images: np.ndarray, confidence: float) -> tuple[Any, ...]:
    (a, b), good, has_gain = deltas.curves, deltas.reason == "", np.isfinite(deltas.gain)
    mean, low, high = mean_interval(deltas.percent[good], confidence)
    said = []
    for reason in dict.fromkeys(deltas.reason[~good]):
        names = [name for name, own in zip(images, deltas.reason, strict=True) if own == reason]
        left_out = notes.IMAGES_LEFT_OUT(names=names, images=len(images), reason=reason)
        said.append(left_out if len(images) > 1 else reason)
    if good.sum() == 1:
        said.append(notes.SINGLE_CURVE())
    if count := int((a.dominated + b.dominated).sum()):
        said.append(notes.DOMINATED(count=count))
    doubts = {
        notes.UNSCORED: a.unscored | b.unscored,
        notes.SHORT_CURVE: np.minimum(a.points, b.points) < _ENOUGH_POINTS,
        notes.PARTIAL_OVERLAP: deltas.overlap < _ENOUGH_OVERLAP,
    }
    for doubt, found in doubts.items():
        if count := int((found & good).sum()):
            said.append(doubt(count=count, images=len(images)))
    if (has_gain != good).any():
        said.append(notes.GAIN_IMAGES(count=int(has_gain.sum())))
    gain = mean_interval(deltas.gain[has_gain], confidence)
    return int(good.sum()), mean, np.maximum(low, -100), high, *gain, joined(*said)
