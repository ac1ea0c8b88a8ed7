"""Tests and intervals, tried on simulated scores and ratings whose truth is known.

The suite runs each a few times; `python -m docs.generate statistics` runs each many times.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy import special, stats

import iqmstudy as iqm


def four(x, a, b, c, d):
    return (a - b) / (1 + np.exp((x - c) / d)) + b


def rated(rng, references, shared, measures=2, each=8):
    """Equally good measures. `shared` is the part of their error that belongs to the reference."""
    reference = np.repeat(np.arange(references), each)
    quality = rng.uniform(-2, 2, reference.size)

    def error(size):
        own = rng.normal(size=references)[reference]
        return size * (shared**0.5 * own + (1 - shared) ** 0.5 * rng.normal(size=reference.size))

    table = {"reference": reference, "mos": 1 + 4 * special.expit(2 * quality) + error(0.2)}
    return pd.DataFrame(table | {f"m{k}": quality + error(0.4) for k in range(measures)})


def false_verdicts(runs, references, shared, measures=2):
    """How often `significance`, at 10%, names a better one among equal measures; and the F test."""
    rng = np.random.default_rng(1)
    found = [iqm.significance(rated(rng, references, shared, measures)) for _ in range(runs)]
    return (
        np.mean([any(pairs["better"]) for pairs in found]),
        np.mean([(pairs["f_p"] < 0.1).any() for pairs in found]),
    )


def equals_dropped(runs, references, shared):
    """How often `best_measures` drops a given one of five equal measures."""
    rng = np.random.default_rng(9)
    found = pd.concat(iqm.best_measures(rated(rng, references, shared, 5)) for _ in range(runs))
    return 1 - found["tied_with_best"].mean()


def agreement_coverage(runs, references, shared):
    rng = np.random.default_rng(2)
    truth = iqm.agreement(rated(rng, 5000, shared, 1)).iloc[0]
    found = pd.concat(iqm.agreement(rated(rng, references, shared, 1)) for _ in range(runs))
    return {
        name: (
            (found[f"{name}_low"] <= truth[name]) & (truth[name] <= found[f"{name}_high"])
        ).mean()
        for name in ("srocc", "plcc", "rmse")
    }


def study(rng, per_class, measures, skew, level=1.0, image_class=0.0):
    """Each column is a study of its own: 5 levels, 3 classes, and an effect of each image."""
    rows = product(range(3), range(per_class), range(1, 6))
    table = pd.DataFrame(rows, columns=["image_class", "image", "level"])
    table["image"] += per_class * table["image_class"]
    own = rng.normal(size=(3 * per_class, measures))[table["image"]]
    means = (level * table["level"] + image_class * table["image_class"]).to_numpy()[:, None]
    scores = means + own + rng.normal(0, 0.5, own.shape)
    scores = np.exp(scores / 2 * skew) if skew else scores
    return table.join(pd.DataFrame(scores).add_prefix("m"))


def true_f(world, per_class):
    """The ratio of the expected mean squares, where images are drawn from (class, image, level)."""
    within = world - world.mean(axis=1, keepdims=True)
    effect = 3 * per_class * world.mean(axis=(0, 1)).var(ddof=1) + within.var(axis=2, ddof=1).mean()
    return effect / within.var()


def f_coverage(runs, per_class, skew, ranks=False):
    rng = np.random.default_rng(3)
    large = study(rng, 10_000, 1, skew, image_class=0.5)["m0"].to_numpy().reshape(3, -1, 5)
    truth = true_f(stats.rankdata(large).reshape(large.shape) if ranks else large, per_class)
    found = iqm.rank_intervals(
        study(rng, per_class, runs, skew, image_class=0.5), resamples=20, ranks=ranks
    )
    return ((found["F_low"] <= truth) & (truth <= found["F_high"])).mean()


def false_effects(runs, per_class, skew):
    """How often p is below 5% for a factor without effect: by the paper's model, and by image."""
    rng, rates = np.random.default_rng(4), {}
    tables = {
        "level": study(rng, per_class, runs, skew, level=0),
        "image_class": study(rng, per_class, runs, skew),
    }
    for (term, table), block in product(tables.items(), (None, "image")):
        result = iqm.anova(table, block=block)
        rates[term, block] = (result.loc[result["term"] == term, "p"] < 0.05).mean()
    return rates


def contrast_rates(runs, images, skew):
    """With three equal methods: how often an interval holds 0, and any winner is named."""
    rng = np.random.default_rng(5)
    table = pd.DataFrame(
        product(range(runs), range(images), "ABC"), columns=["run", "image", "method"]
    )
    scores = np.repeat(rng.normal(size=runs * images), 3) + rng.normal(0, 0.5, len(table))
    table["D1"] = np.exp(scores) if skew else scores
    result = iqm.contrasts(table, "method", by="run")
    covered = (result["ci_low"] <= 0) & (result["ci_high"] >= 0)
    return covered.mean(), (result["better"] != "").groupby(result["run"]).any().mean()


def unequal_variance_rate(runs, per_cell, ratio):
    """How often `assumptions` finds unequal variances, at 5%, where spreads differ `ratio`-fold."""
    table = study(np.random.default_rng(6), per_cell, 0, False)
    spread = ratio ** ((table["level"] - 1).to_numpy()[:, None] / 4)
    scores = spread * np.random.default_rng(7).normal(size=(len(table), runs))
    p = iqm.assumptions(table.join(pd.DataFrame(scores).add_prefix("m")))["equal_variance_p"]
    return np.nan if p.isna().all() else (p < 0.05).mean()


def at_most(rate, runs):
    """The highest share that `runs` trials give, but for one time in a thousand, at this rate."""
    return stats.binom.isf(0.001, runs, rate) / runs


def rates(runs):
    """The rows of the manual's table that have no real scores beside them."""
    for images in (5, 30):
        covered, false = zip(*(contrast_rates(runs, images, skew) for skew in (0, 1)), strict=True)
        yield (
            "Any winner of contrasts is a false positive",
            f"3 methods, {images} images",
            0.05,
            false,
        )
        yield (
            "A confidence interval of contrasts covers",
            f"3 methods, {images} images",
            0.95,
            covered,
        )
