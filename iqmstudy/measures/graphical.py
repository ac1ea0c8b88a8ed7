"""Descriptions of an image or a pair that are more than one score."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError, NotApplicable
from iqmstudy.base.options import check_value
from iqmstudy.base.parameters import SCORING, documented
from iqmstudy.catalogue.luma import Luma
from iqmstudy.images.ranges import DataRange
from iqmstudy.images.reading import ImageLike, open_image
from iqmstudy.images.settings import Background, Reading
from iqmstudy.kernels.vector import energy
from iqmstudy.measures.classical import chang
from iqmstudy.measures.declaration import check_luma, open_pair
from iqmstudy.transforms.windows import blocks

_GREY = {"luma": 'How RGB images are converted to grey, as in `compare`. The default is "full".'}


def _grey_pair(
    reference: ImageLike, distorted: ImageLike, reading: Reading, luma: Luma | None
) -> tuple[np.ndarray, np.ndarray]:
    pair = open_pair(reference, distorted, reading)
    pair.require_match(luma)
    return pair.pixels(check_luma(luma) or "full")


@documented(SCORING)
def spatial_frequency(
    image: ImageLike,
    *,
    data_range: DataRange | None = None,
    clip: bool = False,
    crop: int = 0,
    background: Background | None = None,
) -> float:
    """Return an image's spatial frequency, which is Eskicioglu and Fisher's measure of activity.

    It is the root mean square of the differences between neighbouring grey pixels.

    Returns
    -------
    float
        The spatial frequency, in grey levels of the 0..255 scale.

    Examples
    --------
    >>> import numpy as np
    >>> round(iqm.spatial_frequency(np.array([[0, 100], [0, 100]], np.uint8)), 1)
    70.7
    """
    reading = Reading(data_range, clip, crop, background=background)
    plane = open_image(image, "image", reading).pixels("full")
    return float(np.sqrt(sum(energy(np.diff(plane, axis=axis)) for axis in (0, 1)) / plane.size))


@documented(SCORING, _GREY)
def error_histogram(
    reference: ImageLike,
    distorted: ImageLike,
    *,
    absolute: bool = True,
    data_range: DataRange | None = None,
    luma: Luma | None = None,
    clip: bool = False,
    crop: int = 0,
    trim: bool = False,
    background: Background | None = None,
) -> pd.Series:
    """Return the share of pixels at each grey-level difference, reference minus distorted.

    Parameters
    ----------
    absolute
        Whether to drop the differences' signs.

    Returns
    -------
    Series
        The shares, by difference.

    Examples
    --------
    >>> iqm.error_histogram("reference.png", "reference.png").to_dict()
    {0: 1.0}
    """
    reading = Reading(data_range, clip, crop, trim=trim, background=background)
    x, y = _grey_pair(reference, distorted, reading, luma)
    errors = np.rint(np.abs(x - y) if absolute else x - y).astype(np.int16).ravel()
    low = min(int(errors.min()), 0)
    shares = np.bincount(errors - low) / errors.size
    name = "absolute error" if absolute else "error"
    return pd.Series(shares, pd.RangeIndex(low, low + shares.size, name=name), name="share")


@documented(SCORING, _GREY)
def hosaka(
    reference: ImageLike,
    distorted: ImageLike,
    *,
    block: int = 16,
    threshold: float = 10.0,
    data_range: DataRange | None = None,
    luma: Luma | None = None,
    clip: bool = False,
    crop: int = 0,
    trim: bool = False,
    background: Background | None = None,
) -> pd.DataFrame:
    """Return the numbers that a Hosaka plot shows.

    Parameters
    ----------
    block
        The side of the largest blocks, a power of two. Only whole blocks count.
    threshold
        The reference's blocks are split in four while their variance exceeds this.

    Returns
    -------
    DataFrame
        For each block size: how many `blocks` it has, the absolute error in their mean
        (`mean_error`) and in their mean standard deviation (`std_error`). A size without blocks
        has errors of 0.

    Examples
    --------
    >>> iqm.hosaka("reference.png", "distorted.png")["size"].tolist()
    [1, 2, 4, 8, 16]
    """
    block = check_value("The Hosaka block size", int, block)
    if not threshold >= 0:
        raise IqmError(f"The Hosaka threshold is a variance, so it cannot be {threshold}.")
    if block < 2 or block & (block - 1):
        raise IqmError(f"The Hosaka block size must be a power of two, not {block}.")
    reading = Reading(data_range, clip, crop, trim=trim, background=background)
    x, y = _grey_pair(reference, distorted, reading, luma)
    if min(x.shape) < block:
        raise NotApplicable(f"A Hosaka plot needs at least {block}x{block} pixels.")
    a, b = (blocks(plane, block).reshape(-1, block, block) for plane in (x, y))
    rows = []
    for size in (block >> halvings for halvings in range(block.bit_length())):
        busy = a.var(axis=(1, 2)) > threshold
        p, q = a[~busy], b[~busy]
        errors = (p - q, p.std(axis=(1, 2)) - q.std(axis=(1, 2)))
        rows.append((size, len(p), *(abs(error.mean()) if len(p) else 0.0 for error in errors)))
        if half := size // 2:
            a, b = (
                tiles[busy].reshape(-1, 2, half, 2, half).swapaxes(2, 3).reshape(-1, half, half)
                for tiles in (a, b)
            )
    return pd.DataFrame(rows[::-1], columns=["size", "blocks", "mean_error", "std_error"])


@dataclass(frozen=True)
class FunctionalModel:
    """Chang's fit of Y = intercept + slope·X, with equal error in both images.

    Attributes
    ----------
    intercept, slope
        The coefficients of the line, on the 0..255 scale.
    error_variance
        The variance of the error, which is the same in both images.
    rf2, rs2
        R_F², and the R_S² of an ordinary regression.
    distorted_area
        Chang's estimate of the distorted area from R_F², in per cent.
    swapped
        Whether the distorted image, having the smaller variance, took the role of X.
    """

    intercept: float
    slope: float
    error_variance: float
    rf2: float
    rs2: float
    distorted_area: float
    swapped: bool


@documented(SCORING, _GREY)
def functional_model(
    reference: ImageLike,
    distorted: ImageLike,
    *,
    data_range: DataRange | None = None,
    luma: Luma | None = None,
    clip: bool = False,
    crop: int = 0,
    trim: bool = False,
    background: Background | None = None,
) -> FunctionalModel:
    """Fit the unreplicated linear functional relationship behind R_F².

    Returns
    -------
    FunctionalModel
        The line, and how well it fits.

    Examples
    --------
    >>> round(iqm.functional_model("reference.png", "reference.png").slope, 6)
    1.0
    """
    reading = Reading(data_range, clip, crop, trim=trim, background=background)
    x, y = _grey_pair(reference, distorted, reading, luma)
    xx, yy, xy = chang.centred_sums(x, y)
    if xy == 0 or x.size < 3:
        raise NotApplicable("The images are flat or uncorrelated, so the model has no slope.")
    if swapped := yy < xx:
        x, y, xx, yy = y, x, yy, xx
    explained = chang.explained_variation(xx, yy, xy)
    slope = explained / xy
    return FunctionalModel(
        intercept=float(y.mean() - slope * x.mean()),
        slope=slope,
        error_variance=max(yy - explained, 0) / (x.size - 2),
        rf2=explained / yy,
        rs2=xy * xy / (xx * yy),
        distorted_area=chang.distorted_area(explained / yy),
        swapped=swapped,
    )
