"""MSE and PSNR."""

import numpy as np

from iqmstudy.measures.arithmetic import decibels
from iqmstudy.measures.avcibas.pixel_difference import mean_square, pixelwise


@pixelwise("MSE", "Mean square error (as D1)", formula="mean((x − y)²)")
def mse(x: np.ndarray, y: np.ndarray) -> float:
    return mean_square(x, y)


@pixelwise(
    "PSNR",
    "Peak signal-to-noise ratio",
    better="higher",
    identical=np.inf,
    formula="10 log₁₀(255² / MSE)",
)
def psnr(x: np.ndarray, y: np.ndarray) -> float:
    """It uses one MSE over all bands. Most published tables score luma: write `PSNR:luma=full`."""
    return decibels(255**2, mean_square(x, y))
