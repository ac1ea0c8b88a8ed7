"""The logistic curves that map a measure's scores to people's ratings."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from iqmstudy.base.errors import IqmError

_LOG_WIDTHS = np.log([0.02, 0.06, 0.15, 0.4, 1, 2.5, 8])
_BOUNDS = ((-200, np.log(1e-3)), (200, np.log(1e3)))  # centre and log width, in units of spread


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
    """Least squares, whatever the scale of either axis.

    Only the centre and width are searched for, from the best few of a grid of starts: given
    those, the other parameters are a linear regression.
    """
    if parameters not in (4, 5):
        raise IqmError(f"The logistic has 4 or 5 parameters, not {parameters}.")
    middle = np.median(scores)
    spread = np.ptp(np.quantile(scores, [0.1, 0.9])) / 2 or scores.std()
    # Rounded, so that rescaled scores take the very same path to the very same fit.
    x, y = np.round((scores - middle) / spread, 10), (ratings - ratings.mean()) / ratings.std()
    fixed = np.linalg.qr(np.column_stack([np.ones_like(x), x][: parameters - 3]))[0]
    target = y - fixed @ (fixed.T @ y)

    def errors(shapes: np.ndarray) -> np.ndarray:
        curves = _accurate_sigmoid(x[:, None], shapes[0], np.exp(shapes[1]))
        curves = curves - fixed @ (fixed.T @ curves)
        gains = target @ curves / np.maximum((curves**2).sum(axis=0), 1e-22)
        return target[:, None] - curves * gains

    centres = [x.min() - 1, *np.quantile(x, np.linspace(0, 1, 11)), x.max() + 1]
    grid = np.reshape(np.meshgrid(np.clip(centres, -199, 199), _LOG_WIDTHS), (2, -1))
    starts = grid.T[np.argsort((errors(grid) ** 2).sum(axis=0))[: 1 if parameters == 4 else 4]]
    fits = [
        optimize.least_squares(lambda s: errors(s)[:, 0], start, bounds=_BOUNDS, max_nfev=200)
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.cost)
    centre, width = _representable(x, best.x[0], np.exp(best.x[1]))
    curve = special.expit((x - centre) / width)
    size = curve.max()
    columns = np.column_stack([np.ones_like(x), curve / size, x - centre][: parameters - 2])
    offset, height, slope = (*np.linalg.lstsq(columns, ratings)[0], 0.0)[:3]
    return Logistic(
        offset=float(offset),
        height=float(height / size),
        centre=float(middle + centre * spread),
        width=float(width * spread),
        slope=float(slope / spread),
        converged=bool(best.success),
    )


def _representable(
    x: np.ndarray, centre: np.ndarray, width: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same curve with the data on its lower half, where floats resolve it.

    Far beyond the data only an exponential tail is left, which a nearer centre gives as well.
    """
    centre = np.clip(centre, x.min() - 25 * width, x.max() + 25 * width)
    return centre, np.where(centre < 0, -width, width)


def _accurate_sigmoid(x: np.ndarray, centre: np.ndarray, width: np.ndarray) -> np.ndarray:
    centre, width = _representable(x, centre, width)
    curves = special.expit((x - centre) / width)
    return curves / curves.max(axis=0)
