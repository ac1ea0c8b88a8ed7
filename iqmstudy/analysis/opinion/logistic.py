"""The monotone curves that map a measure's scores to people's ratings."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from iqmstudy.base.errors import IqmError

# Centres and widths are in units of the scores' spread.
_LOG_WIDTHS = np.log([0.004, 0.015, 0.05, 0.12, 0.3, 0.7, 1.6, 4, 12])
_NARROWEST = 1e-5
_STARTS, _ZOOMS, _MOST_SEARCHED = 8, 14, 1000
_AROUND = np.reshape(np.meshgrid([0, -1, 1], [0, -1, 1]), (2, -1)).T


@dataclass(frozen=True)
class Logistic:
    """offset + height / (1 + exp(-(x - centre) / width)) + slope · (x - centre).

    With a slope of 0 this is VQEG's curve of four parameters, and otherwise Sheikh's of five.
    """

    offset: float
    height: float
    centre: float
    width: float
    slope: float
    converged: bool

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        shifted = np.asarray(scores, float) - self.centre
        curve = self.offset + self.height * special.expit(shifted / self.width)
        return curve + self.slope * shifted if self.slope else curve


def fit_logistic(scores: np.ndarray, ratings: np.ndarray, parameters: int = 4) -> Logistic:
    """Least squares among curves that never turn back, whatever the scale of either axis.

    Only the centre and width are searched for: given those, the rest is a small regression.
    """
    if parameters not in (4, 5):
        raise IqmError(f"The logistic has 4 or 5 parameters, not {parameters}.")
    middle = np.median(scores)
    spread = np.ptp(np.quantile(scores, [0.1, 0.9])) / 2 or scores.std()
    order = np.argsort(scores, kind="stable")
    # Rounded, so that rescaled scores take the very same path to the very same fit.
    x, ratings = np.round((scores[order] - middle) / spread, 10), ratings[order]
    problem = _Problem(x, (ratings - ratings.mean()) / ratings.std(), parameters == 5)
    best = optimize.least_squares(
        problem.errors, _search(problem), bounds=problem.bounds, max_nfev=200
    )
    centre, width = map(float, _representable(x, best.x[0], np.exp(best.x[1])))
    (height,), (slope,), (curve,) = problem.gains(best.x[None])
    size = special.expit((x - centre) / width).max()
    height, slope = height * ratings.std(), slope * ratings.std()
    return Logistic(
        offset=float(ratings.mean() - height * curve.mean() - slope * (x.mean() - centre)),
        height=float(height / size),
        centre=float(middle + centre * spread),
        width=float(width * spread),
        slope=float(slope / spread),
        converged=bool(best.success),
    )


class _Problem:
    """Sorted scores and standardised ratings. A shape is a centre and a log width."""

    def __init__(self, x: np.ndarray, y: np.ndarray, with_slope: bool) -> None:
        self.x, self.y, self.with_slope = x, y - y.mean(), with_slope
        self.line = x - x.mean()
        # Any wider, and the sigmoid and the slope would be huge terms that all but cancel.
        widest = np.ptp(x) * (5 if with_slope else 500)
        self.bounds = (
            np.array([x[0] - 200, np.log(_NARROWEST)]),
            np.array([x[-1] + 200, np.log(widest)]),
        )

    def gains(self, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The best height and slope for each shape, and its sigmoid with a largest value of 1."""
        centres, widths = _representable(self.x, shapes[:, 0], np.exp(shapes[:, 1]))
        curves = special.expit((self.x - centres[:, None]) / widths[:, None])
        sizes = np.maximum(curves[:, 0], curves[:, -1])
        curves /= sizes[:, None]
        centred = curves - curves.mean(axis=1, keepdims=True)
        cc, cy = np.maximum(np.einsum("sn,sn->s", centred, centred), 1e-22), centred @ self.y
        if not self.with_slope:
            return cy / cc, np.zeros(len(shapes)), curves
        ll, ly, cl = self.line @ self.line, self.line @ self.y, centred @ self.line
        # The whole curve rises by `slope` far out, and by `slope + height / flat` at its centre.
        flat = 4 * widths * sizes
        rest = centred - np.outer(cl / ll, self.line)
        free = rest @ self.y / np.maximum(np.einsum("sn,sn->s", rest, rest), 1e-22)
        level = self.line - flat[:, None] * centred
        levelled = level @ self.y / np.maximum(np.einsum("sn,sn->s", level, level), 1e-22)
        heights = np.array([free, cy / cc, -flat * levelled])
        slopes = np.array([(ly - free * cl) / ll, np.zeros(len(shapes)), levelled])
        explained = heights * cy + slopes * ly
        explained[0, slopes[0] * (slopes[0] + free / flat) < 0] = -1
        best = explained.argmax(axis=0), np.arange(len(shapes))
        return heights[best], slopes[best], curves

    def explained(self, shapes: np.ndarray) -> np.ndarray:
        heights, slopes, curves = self.gains(shapes)
        return heights * (curves @ self.y) + slopes * (self.line @ self.y)

    def errors(self, shape: np.ndarray) -> np.ndarray:
        (height,), (slope,), (curve,) = self.gains(shape[None])
        return self.y - height * (curve - curve.mean()) - slope * self.line


def _search(whole: _Problem) -> np.ndarray:
    """The best shape, by closing in on the peaks of a grid and on the sharpest steps."""
    problem = _thinned(whole) if len(whole.x) > _MOST_SEARCHED else whole
    x = problem.x
    inner = np.quantile(x, np.linspace(0, 1, 21))
    centres = np.unique(
        [x[0] - 3, x[0] - 1, *inner, *np.linspace(x[0], x[-1], 7), x[-1] + 1, x[-1] + 3]
    )
    grid = np.stack(np.meshgrid(centres, _LOG_WIDTHS), axis=-1).clip(*whole.bounds)
    merit = problem.explained(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    padded = np.pad(merit, 1, constant_values=-np.inf)
    nearby = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
    peaks = grid[merit >= nearby][np.argsort(-merit[merit >= nearby], kind="stable")[:_STARTS]]
    shapes = np.vstack([peaks, _sharpest_steps(problem)]).clip(*whole.bounds)
    reach = np.full(len(shapes), 0.8)
    for _ in range(_ZOOMS):
        strides = np.column_stack([np.exp(shapes[:, 1]), np.ones(len(shapes))]) * reach[:, None]
        tried = (shapes[:, None] + _AROUND * strides[:, None]).clip(*whole.bounds)
        best = problem.explained(tried.reshape(-1, 2)).reshape(len(shapes), -1).argmax(axis=1)
        shapes, reach = tried[np.arange(len(shapes)), best], np.where(best, reach, reach / 2.5)
    return shapes[whole.explained(shapes).argmax()]


def _thinned(whole: _Problem) -> _Problem:
    """The means of runs of neighbouring scores."""
    starts = np.linspace(0, len(whole.x), _MOST_SEARCHED // 2, endpoint=False).astype(int)
    sizes = np.diff(starts, append=len(whole.x))
    x, y = (np.add.reduceat(values, starts) / sizes for values in (whole.x, whole.y))
    return _Problem(x, y, whole.with_slope)


def _sharpest_steps(problem: _Problem) -> np.ndarray:
    """Where a measure hardly follows the ratings, the best curve is often a step."""
    x, y, n = problem.x, problem.y, len(problem.x)
    below, gaps = np.arange(1, n), np.diff(x)
    sizes = below * (n - below) / n
    merits = [np.cumsum(y)[:-1] ** 2 / sizes]
    if problem.with_slope:
        line, squares = problem.line, problem.line @ problem.line
        sums = np.cumsum(y - line * (line @ y) / squares)[:-1]
        rest = np.maximum(sizes - np.cumsum(line)[:-1] ** 2 / squares, 1e-12)
        merits.append(np.where(sums * (line @ y) < 0, sums**2 / rest, 0))
    best = np.unique([np.argsort(-merit * (gaps > 0), kind="stable")[:2] for merit in merits])
    return np.column_stack(
        [x[best] + gaps[best] / 2, np.log(np.maximum(gaps[best] / 6, _NARROWEST))]
    )


def _representable(
    x: np.ndarray, centre: np.ndarray, width: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same curve with the sorted data on its lower half, where floats resolve it.

    Far beyond the data only an exponential tail is left, which a nearer centre gives as well.
    """
    centre = np.clip(centre, x[0] - 25 * width, x[-1] + 25 * width)
    return centre, np.where(centre < 0, -width, width)
