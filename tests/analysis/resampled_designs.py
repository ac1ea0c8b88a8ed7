"""Factorial tests, slopes and cell means, tried on images drawn from a known population.

The real one is the shipped study: 30 images in three classes, JPEG and SPIHT at five levels, and 26
measures. Its covariate is the RMS error of the mildest blur, which rises with an image's activity.
For a false-positive rate, the scores are shifted until the typical image shows no effect. That
keeps their skewness and their unequal variances.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.uncertainty import verdicts
from tests.analysis.error_rates import Rate


class Population(NamedTuple):
    scores: np.ndarray  # image, level, coder, measure
    activity: np.ndarray  # centred
    kind: np.ndarray


class Case(NamedTuple):
    term: str
    beside: str = ""
    """The class or the covariate, if the model has it although the term does not."""
    shares: tuple = (1 / 3, 1 / 3, 1 / 3)
    spoil: str = ""


CASES = {
    ("A within-image effect", ""): Case("level"),
    ("A within-image effect", ", two levels"): Case("coder"),
    ("A within-image effect", ", tied scores"): Case("level", spoil="ties"),
    ("A within-image effect", ", 1% of scores infinite"): Case("level", spoil="infinite"),
    ("An interaction", ""): Case("level:coder"),
    ("An effect of a covariate", ""): Case("activity"),
    ("An effect of a covariate", ", with classes"): Case("activity", "kind"),
    ("An interaction with a covariate", ""): Case("level:activity"),
    ("An effect of the class", ""): Case("kind"),
    ("An effect of the class", ", in the ratio 3:2:1"): Case("kind", "", (1 / 2, 1 / 3, 1 / 6)),
    ("An effect of the class", ", with a covariate"): Case("kind", "activity"),
    ("An interaction with the class", ""): Case("level:kind"),
}


def real():
    scores = iqm.load_shipped().scores
    measures = list(scores.loc[:, "D1":])
    coded = scores.query("distortion in ('jpeg', 'spiht')").sort_values(
        ["image", "level", "distortion"]
    )
    blurred = scores.query("distortion == 'blur' and level == 1").sort_values("image")
    activity = np.sqrt(blurred["D1"].to_numpy())
    values = coded[measures].to_numpy().reshape(len(activity), -1, 2, len(measures))
    return Population(values, activity - activity.mean(), pd.factorize(blurred["image_class"])[0])


def normal():
    rng = np.random.default_rng(1)
    images, activity = rng.normal(size=(600, 1, 1, 26)), rng.normal(size=600)
    by_level = rng.normal(size=(600, 5, 1, 26)).cumsum(axis=1)  # neighbouring levels are alike
    scores = images + by_level + rng.normal(size=(600, 5, 2, 26))
    return Population(scores, activity - activity.mean(), np.arange(600) % 3)


def _part(scores, term):
    for axis, factor in ((1, "level"), (2, "coder")):
        mean = scores.mean(axis=axis, keepdims=True)
        scores = scores - mean if factor in term else mean
    return scores


def _ranks(values):
    return stats.rankdata(values, axis=0) / len(values) - 0.5


def without_effect(population, case, steps=600):
    """Shift the scores, in shrinking steps, until their ranks show no effect of the term."""
    scores, activity, kind = population
    raw = {"kind": np.eye(3)[kind][:, 1:], "activity": activity[:, None] / np.ptp(activity)}
    ranked = raw | {"activity": _ranks(activity)[:, None]}
    between = next((name for name in raw if name in case.term), None)
    part = start = _part(scores, case.term)
    for step in range(steps):
        spread = np.median(np.abs(part - np.median(part, axis=0)), axis=0).mean((0, 1))
        if between:
            columns = [ranked[name] for name in (between, case.beside) if name]
            fit = np.linalg.pinv(np.hstack([*columns, np.ones((len(kind), 1))]))
            shift = raw[between] @ fit[: raw[between].shape[1]]
            shift = _part(np.tensordot(shift, _ranks(part), 1), case.term)
        else:
            lengths = np.sqrt((part**2).mean(axis=(1, 2), keepdims=True)) + 1e-300
            shift = (part / lengths * (_ranks(lengths) + 0.5)).mean(axis=0)
        part = part - 3 * spread * shift * min(1, 0.002 ** (2 * step / steps - 1))
    return population._replace(scores=scores - start + part)


def drawn(population, images, runs, shares=None):
    """With `shares`, each class gives that share of the images."""
    rng, everyone = np.random.default_rng(2), np.arange(len(population.kind))
    pools = [everyone[population.kind == n] for n in range(3)] if shares else [everyone]
    sizes = np.diff(np.round(np.cumsum([0, *(shares or [1])]) * images)).astype(int)
    picks = np.hstack([rng.choice(p, (runs, n)) for p, n in zip(pools, sizes, strict=True)]).ravel()
    scores = population.scores[picks]
    cells = map(range, (runs, images, *scores.shape[1:3]))
    table = pd.MultiIndex.from_product(cells, names=["run", "image", "level", "coder"])
    table = table.to_frame(index=False)
    for name in ("activity", "kind"):
        table[name] = getattr(population, name)[picks].repeat(len(table) // len(picks))
    return table.join(pd.DataFrame(scores.reshape(len(table), -1)).add_prefix("m"))


def _tests(population, case, images, runs):
    model = f"{case.term}:{case.beside}"
    table = drawn(population, images, runs, case.shares if "kind" in model else None)
    measures = list(table.loc[:, "m0":])
    if case.spoil == "ties":
        table[measures] = (table[measures] / table[measures].std() * 8).round()
    if case.spoil == "infinite":
        chosen = np.random.default_rng(3).random(len(table)) < 0.01
        table.loc[chosen, measures] = np.inf
    factors = [name for name in ("level", "coder", "kind") if name in model]
    covariates = ["activity"] if "activity" in model else []
    with warnings.catch_warnings(action="ignore", category=iqm.IqmWarning):
        tests = iqm.anova(
            table, factors, "run", block="image", covariates=covariates, measures=measures
        )
    return tests[tests["term"] == case.term]


def rejections(population, case, images, runs):
    """Return each measure's share of significant results, by F alone and with the rank check.

    Each measure is judged as if it were the only one, so there is no adjustment.
    """
    tests = _tests(population, case, images, runs)
    alone = tests["p"] < 0.05
    opposite = np.array(verdicts.OPPOSITE.marks(tests["note"]))
    both = alone & (tests["p_robust"] < 0.05) & ~opposite
    return [
        found.groupby(tests["measure"], sort=False).mean().to_numpy() for found in (alone, both)
    ]


def slope_coverage(population, images, runs):
    truth = np.polyfit(population.activity, population.scores.mean(axis=(1, 2)), 1)[0]
    tests = _tests(population, Case("activity"), images, runs)
    low, high = (tests[end].to_numpy().reshape(runs, -1) for end in ("slope_low", "slope_high"))
    return ((low <= truth) & (truth <= high)).mean(axis=0)


def mean_coverage(population, images, runs, ends=("ci_low", "ci_high"), centre=np.mean):
    truth = centre(population.scores.mean(axis=2), axis=0).T
    table = drawn(population, images, runs)
    means = iqm.cell_means(table, "level", "run", measures=list(table.loc[:, "m0":]))
    low, high = (means[end].to_numpy().reshape(runs, *truth.shape) for end in ends)
    return ((low <= truth) & (truth <= high)).mean(axis=(0, 2))


def median_coverage(population, images, runs):
    return mean_coverage(population, images, runs, ("median_low", "median_high"), np.median)


def rates(runs):
    """Real rates are those of the median and the worst measure."""
    simulated, shipped = normal(), real()
    for (verdict, more), case in CASES.items():
        nulls = without_effect(simulated, case), without_effect(shipped, case)
        for images in (30,) if more else (30, 10):
            alone, false = rejections(nulls[1], case, images, runs)
            before, power = rejections(shipped, case, images, runs // 6)
            yield Rate(
                f"{verdict} is a false positive",
                f"{images} images{more}",
                0.05,
                rejections(nulls[0], case, images, runs // 12)[1].mean(),
                (np.median(false), false.max()),
                power.mean(),
                f"by F alone {before.mean():.0%}",
                (np.median(alone), alone.max()),
            )
    intervals = {"slope": slope_coverage, "mean": mean_coverage, "median": median_coverage}
    for name, coverage in intervals.items():
        for images in (30, 10):
            covered = coverage(shipped, images, runs // 3)
            yield Rate(
                f"The confidence interval of a {name} covers",
                f"{images} images",
                0.95,
                coverage(simulated, images, runs // 15).mean(),
                (covered.min(), np.median(covered)),
            )
