"""BD-rates, means of methods and counts of images, tried on simulations whose truth is known."""

from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.uncertainty.student import mean_interval


def bd_rate_coverage(runs, images, sigma):
    """The ratio of two coders' rates is log-normal over images. Each measure is one study."""
    rng, names = np.random.default_rng(0), [f"m{number}" for number in range(runs)]
    base = pd.DataFrame({"image": np.repeat(range(images), 2), "bpp": np.tile([1, 100], images)})
    ratios = np.repeat(rng.normal(-0.3, sigma, (images, runs)), 2, axis=0)
    anchor = np.log(base[["bpp"]].to_numpy()) + 0 * ratios
    scores = pd.concat(
        base.assign(distortion=name).join(pd.DataFrame(values, columns=names))
        for name, values in {"jpeg": anchor, "new": anchor - ratios}.items()
    )
    found, truth = iqm.bd_rate(scores, measures=names), 100 * np.expm1(-0.3 + sigma**2 / 2)
    return ((found["ci_low"] < truth) & (truth < found["ci_high"])).mean()


def _errors(rng, shape, skewed):
    """Of mean 0 and deviation 1: normal, exponential, or drawn from an array of real ones."""
    if np.ndim(skewed):
        return rng.choice(skewed, shape)
    return rng.exponential(size=shape) - 1 if skewed else rng.normal(size=shape)


def mean_coverage(runs, images, skewed):
    _, low, high = np.transpose(
        [mean_interval(row) for row in _errors(np.random.default_rng(1), (runs, images), skewed)]
    )
    return ((low < 0) & (high > 0)).mean()


def planned_power(runs, pilot, skewed):
    """Plan from a pilot for 0.4 deviations, then run the study: how often does it detect them?

    Also how often the interval of the count holds 52, which the true deviation asks for.
    """
    rng = np.random.default_rng(2)
    table = pd.DataFrame(
        product("AB", range(runs), range(pilot)), columns=["method", "run", "image"]
    )
    table["PSNR"] = np.r_[np.zeros(runs * pilot), _errors(rng, runs * pilot, skewed)]
    plans = iqm.images_needed(table, "method", 0.4, by="run")
    studies = (0.4 + _errors(rng, int(images), skewed) for images in plans["images"])
    detected = [stats.ttest_1samp(gaps, 0).pvalue < 0.05 for gaps in studies]
    return np.mean(detected), ((plans["images_low"] <= 52) & (plans["images_high"] >= 52)).mean()


def rates(runs):
    """Rows of the manual's table, each over normal and skewed errors or over two deviations."""
    for images in (5, 30):
        covered = [bd_rate_coverage(runs, images, sigma) for sigma in (0.15, 0.5)]
        yield "The confidence interval of a BD-rate covers", f"{images} images", 0.95, covered
        covered = [mean_coverage(runs, images, skewed) for skewed in (False, True)]
        yield "The confidence interval of a method's mean covers", f"{images} images", 0.95, covered
    for pilot in (10, 30):
        power, covered = np.transpose(
            [planned_power(runs, pilot, skewed) for skewed in (False, True)]
        )
        yield "The planned images detect the difference", f"a pilot of {pilot}", 0.8, power
        yield (
            "The confidence interval of images needed covers",
            f"a pilot of {pilot}",
            0.95,
            covered,
        )
