"""Measures of the differences between pixels: D1 to D6."""

from functools import partial

import numpy as np

from iqmstudy.base.options import Count, OddSize
from iqmstudy.images.colour import band_pairs, lab, stacked
from iqmstudy.kernels.compiling import kernel
from iqmstudy.kernels.vector import absolute_distance, squared_distance
from iqmstudy.measures import bibliography
from iqmstudy.measures.arithmetic import NON_NEGATIVE, mean_over_bands
from iqmstudy.measures.region import Region
from iqmstudy.measures.registry import measure

difference = partial(
    measure,
    family="pixel difference",
    better="lower",
    identical=0,
    bounds=NON_NEGATIVE,
    citation=bibliography.AVCIBAS,
)
pixelwise = partial(difference, pixelwise=True)


def mean_square(x: np.ndarray, y: np.ndarray) -> float:
    return squared_distance(stacked(x), stacked(y)) / x.size


@pixelwise("D1", "Mean square error", formula="mean((x − y)²)")
def d1(x: np.ndarray, y: np.ndarray) -> float:
    return mean_square(x, y)


@d1.map("squared error")
def _squared_error(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return ((stacked(x) - stacked(y)) ** 2).mean(axis=0)


@pixelwise("D2", "Mean absolute error", formula="mean(|x − y|)")
def d2(x: np.ndarray, y: np.ndarray) -> float:
    return absolute_distance(stacked(x), stacked(y)) / x.size


@pixelwise(
    "D3",
    "Modified infinity norm",
    min_size=lambda options: int(np.ceil(np.sqrt(options["count"]))),
    formula="root mean square of the `count` largest pixel deviations",
)
def d3(x: np.ndarray, y: np.ndarray, *, count: Count = 10) -> float:
    """A pixel's deviation is its mean absolute difference over bands. The paper gives no count."""
    pairs = band_pairs(x, y)
    deviations = np.zeros(x.shape[:2])
    for a, b in pairs:
        deviations += np.abs(a - b)
    row_peaks = np.sort(deviations.max(axis=1))
    floor = row_peaks[-count] if count <= row_peaks.size else 0.0
    above = np.sort(deviations[deviations > floor])[-count:]
    squares = (above**2).sum() + (count - above.size) * floor**2
    return float(np.sqrt(squares / count)) / len(pairs)


@pixelwise("D4", "L*a*b* perceptual error", colour="rgb", formula="mean(ΔL*² + Δa*² + Δb*²)")
def d4(x: np.ndarray, y: np.ndarray) -> float:
    """Samples are taken as sRGB under D65."""
    return sum(map(squared_distance, lab(x), lab(y))) / (x.shape[0] * x.shape[1])


@kernel
def _best_matches(x: np.ndarray, y: np.ndarray, reach: int, out: np.ndarray) -> None:
    """Add each pixel's squared distance to its best match nearby into its place in `out`.

    If `out` has one row, the pixels of a column all go there.
    """
    count, height, width = x.shape
    columns, step = out.shape[1], 1 / max(height, width)
    squared, nearest, best = np.empty(columns), np.empty(columns), np.empty(columns)
    for i in range(reach, height - reach):
        for moves in range(2 * reach + 1):  # one root serves all matches as many moves away
            first = True
            for down in range(-reach, reach + 1):
                for across in range(-reach, reach + 1):
                    if abs(down) + abs(across) != moves:
                        continue
                    for k in range(count):
                        a, b = x[k, i, reach:], y[k, i + down, reach + across :]
                        for j in range(columns):
                            squared[j] = (a[j] - b[j]) ** 2 + (squared[j] if k else 0.0)
                    for j in range(columns):
                        nearest[j] = squared[j] if first else min(nearest[j], squared[j])
                    first = False
            for j in range(columns):
                distance = moves * step + np.sqrt(nearest[j]) * (1 / 255)
                best[j] = min(best[j], distance) if moves else distance
        totals = out[(i - reach) % out.shape[0]]
        for j in range(columns):
            totals[j] += best[j] ** 2


def _both_ways(x: np.ndarray, y: np.ndarray, window: int, rows: int) -> np.ndarray:
    totals = np.zeros((rows, x.shape[1] - window + 1))
    _best_matches(stacked(x), stacked(y), window // 2, totals)
    _best_matches(stacked(y), stacked(x), window // 2, totals)
    return totals


@difference(
    "D5",
    "Neighbourhood error",
    min_size=lambda options: options["window"],
    formula="root mean square, both ways, of min over the window of (|Δi| + |Δj|)/N + ‖x − y‖/255",
)
def d5(x: np.ndarray, y: np.ndarray, *, window: OddSize = 3) -> float:
    """N is the longer side. Only pixels whose whole window fits are matched."""
    totals = _both_ways(x, y, window, rows=1)
    return float(np.sqrt(totals.mean() / (2 * (x.shape[0] - window + 1))))


@d5.region
def _d5_in(region: Region, x: np.ndarray, y: np.ndarray, *, window: int = 3) -> float:
    local = _both_ways(x, y, window, rows=len(x) - window + 1)
    return float(np.sqrt(region.windows(window).mean(local) / 2))


@kernel
def _add_block_errors(
    x: np.ndarray, y: np.ndarray, rows: np.ndarray, columns: np.ndarray, out: np.ndarray
) -> None:
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            out[rows[i], columns[j]] += x[i, j] - y[i, j]


def _multiresolution_distance(x: np.ndarray, y: np.ndarray) -> float:
    levels = min(x.shape).bit_length() - 1
    count = 2 ** (levels - 1)
    heights, widths = (np.diff(np.arange(count + 1) * side // count) for side in x.shape)
    sums, block = np.zeros((count, count)), np.arange(count, dtype=np.uint32)
    _add_block_errors(x, y, block.repeat(heights), block.repeat(widths), sums)
    distance = 0.0
    for level in range(levels, 0, -1):
        distance += np.abs(sums / np.outer(heights, widths)).mean() / 2**level
        sums = sums[::2] + sums[1::2]
        sums = sums[:, ::2] + sums[:, 1::2]
        heights, widths = heights[::2] + heights[1::2], widths[::2] + widths[1::2]
    return distance


@difference(
    "D6",
    "Multiresolution error",
    min_size=2,
    formula="Σ over r of 2⁻ʳ · mean |difference of block means|, with 2ʳ⁻¹ blocks a side",
)
def d6(x: np.ndarray, y: np.ndarray) -> float:
    """r runs to floor(log₂ of the shorter side). Uneven sides get near-equal blocks."""
    return mean_over_bands(_multiresolution_distance, x, y)
