"""Verdicts on a study, tried on the shipped scores.

The 30 photographs stand for the world, and a trial draws from each class, with replacement.
Scores are held as (class, image, level, measure). Each trial is a column of one table.
"""

from functools import cache
from unittest import mock

import numpy as np
import pandas as pd

import iqmstudy as iqm
from iqmstudy.analysis.variance import rank_intervals
from tests.analysis import simulations
from tests.analysis.error_rates import Rate

LEADERS = 12  # the measures whose differences matter
_AROUND_THE_FEWEST = {  # images a class, and classes
    "3 per class (no ties shown)": [(3, 3)],
    "4 per class, or 6 in one class (no ties shown)": [(4, 3), (6, 1)],
    "5 per class, or 8 in one class": [(5, 3), (8, 1)],
}


@cache
def worlds():
    """For each distortion."""
    results = iqm.load_shipped()
    scores, measures = (
        results.scores.sort_values(["image_class", "image", "level"]),
        list(results.record["measures"]),
    )
    found = [
        rows[measures].to_numpy().reshape(3, 10, -1, len(measures))
        for _, rows in scores.groupby("distortion")
    ]
    return [(x - x.mean(axis=(0, 1, 2))) / x.std(axis=(0, 1, 2)) for x in found]


def _table(scores):
    classes, images, levels = np.indices(scores.shape[:3]).reshape(3, -1)
    design = {
        "image_class": classes,
        "image": classes * scores.shape[1] + images,
        "level": levels + 1,
    }
    return pd.DataFrame(design).join(pd.DataFrame(scores.reshape(len(levels), -1)).add_prefix("m"))


def _drawn(rng, world, per_class):
    chosen = rng.integers(world.shape[1], size=(len(world), per_class))
    return world[np.arange(len(world))[:, None], chosen]


def _trials(rng, cases, per_class, runs):
    """The cases take turns. Within one, all measures are on the same images."""
    drawn = [_drawn(rng, cases[run % len(cases)], per_class) for run in range(runs)]
    return _table(np.concatenate(drawn, axis=-1))


def _each_measure(world):
    return np.split(world, world.shape[-1], axis=-1)


def _effect(world):
    """The level's variance over that within the cells, to which F is in proportion."""
    return world.mean(axis=(0, 1)).var(axis=0) / world.var(axis=1).mean(axis=(0, 1))


def _without(world, axes, share=1):
    """Less this share of the effect that is left by averaging over those axes."""
    return world - share * (world.mean(axis=axes, keepdims=True) - world.mean(axis=(0, 1, 2)))


def _with_effects(world, ratios):
    """Each measure's level effect is shrunk, until their F stand in these ratios."""
    wanted = ratios * (_effect(world) / ratios).min()
    return _without(world, (0, 1), 1 - np.sqrt(wanted / _effect(world)))


def _neighbours(world, ratio):
    order = np.argsort(-_effect(world))
    pairs = (world[..., order[place : place + 2]] for place in range(LEADERS))
    return [_with_effects(pair, np.array([ratio, 1])) for pair in pairs]


def _told_apart(table, runs):
    rows = iqm.rank_intervals(table, resamples=1).set_index("measure")
    assert not rank_intervals.TOO_FEW.among(rows["note"])
    return [
        f"m{2 * run + 1}" not in rows["tied_with"][f"m{2 * run}"].split(", ") for run in range(runs)
    ]


def told_apart(runs, per_class, ratio=1):
    """Two neighbours among the leaders, whose F are brought to this ratio."""
    rng, found, batch = np.random.default_rng(1), [], 4 * LEADERS
    for turn in range(max(runs // batch, 1)):
        cases = _neighbours(worlds()[turn % 4], ratio)
        found += _told_apart(_trials(rng, cases, per_class, batch), batch)
    return np.mean(found)


def simulated_told_apart(runs, per_class, skew):
    rng = np.random.default_rng(2)
    tables = (simulations.study(rng, per_class, 100, skew) for _ in range(runs // 50))
    return np.mean([_told_apart(table, 50) for table in tables])


def told_apart_overall(runs, ratio=1):
    """By the sum of ranks among all 26, where two leaders get this ratio in every distortion."""
    order, found = np.argsort(-np.log(list(map(_effect, worlds()))).sum(axis=0)), []
    for run in range(runs):
        pair, tables = order[run % LEADERS :][:2], {}
        for name, world in zip("abcd", map(np.copy, worlds()), strict=True):
            world[..., pair] = _with_effects(world[..., pair], np.array([ratio, 1]))
            tables[name] = _table(_drawn(np.random.default_rng(run), world, 10))
        table = pd.concat(tables, names=["distortion"]).reset_index(0).reset_index(drop=True)
        rows = iqm.rank_intervals(table, resamples=400).query("distortion == 'all'")
        ties = rows.set_index("measure")["tied_with"][f"m{pair[0]}"]
        found.append(f"m{pair[1]}" not in ties.split(", "))
    return np.mean(found)


def tenth_left_tied(runs, per_class, classes):
    """Of the measures with under a tenth of the leader's F, if ties were marked with any images."""
    rng, tied = np.random.default_rng(6), []
    with mock.patch.multiple(rank_intervals, FEWEST_IMAGES=0, FEWEST_A_CLASS=0):
        for run in range(runs):
            world = worlds()[run % 4]
            table = _table(_drawn(rng, world.reshape(classes, -1, *world.shape[2:]), per_class))
            rows = iqm.rank_intervals(table, resamples=1)
            tied += list(rows.loc[rows["F"] < rows["F"].max() / 10, "tied_with_best"])
    return np.mean(tied)


def f_coverage(runs, per_class):
    rng, covered = np.random.default_rng(3), []
    for turn in range(max(runs // 52, 1)):
        cases = _each_measure(worlds()[turn % 4]) * 2
        rows = iqm.rank_intervals(_trials(rng, cases, per_class, 52), resamples=1)
        truth = [
            simulations.true_f(cases[int(name[1:])][..., 0], per_class) for name in rows["measure"]
        ]
        covered += list((rows["F_low"] <= truth) & (rows["F_high"] >= truth))
    return np.mean(covered)


def effects(runs, per_class, term, kept=0, block="image"):
    """How often p is below 5%, where this share of the term's real effect is kept."""
    rng, found = np.random.default_rng(4), []
    for world in worlds():
        cases = _each_measure(_without(world, (0, 1) if term == "level" else (1, 2), 1 - kept))
        result = iqm.anova(_trials(rng, cases, per_class, runs // 4), block=block)
        found += list(result.loc[result["term"] == term, "p"] < 0.05)
    return np.mean(found)


def unequal_variances(runs, per_class, equalised):
    rng, found = np.random.default_rng(5), []
    for world in worlds():
        cases = _each_measure(world / world.std(axis=1, keepdims=True) if equalised else world)
        result = iqm.assumptions(_trials(rng, cases, per_class, runs // 4))
        found += list(result["equal_variance_p"] < 0.05)
    return np.mean(found)


def rates(runs):
    verdict = "Two equal F scores are called different"
    for size in (5, 10):
        simulated = [simulated_told_apart(runs, size, skew) for skew in (0, 1, 2)]
        real, power = told_apart(4 * runs, size), told_apart(runs, size, 2)
        yield Rate(verdict, f"{size} images per class", 0.05, simulated, real, power, "twice the F")
    real, power = told_apart_overall(runs // 4), told_apart_overall(runs // 4, 2)
    yield Rate(verdict, "10 per class, by the sum of ranks", 0.05, (), real, power, "twice the F")
    for case, designs in _AROUND_THE_FEWEST.items():
        real = [tenth_left_tied(runs // 10, *design) for design in designs]
        yield Rate("A tenth of the leader's F is tied with it", case, 0.1, (), real)
    for size in (3, 10):
        case, simulated = (
            f"{size} images per class",
            [simulations.f_coverage(runs, size, skew) for skew in (0, 1, 2)],
        )
        yield Rate(
            "The confidence interval of F covers", case, 0.95, simulated, f_coverage(runs, size)
        )
    simulated = simulations.f_coverage(runs, 10, 2, ranks=True)
    yield Rate(
        "The confidence interval of F covers",
        "10 per class, very skewed, with ranks=True",
        0.95,
        simulated,
    )
    simulated = [simulations.false_effects(runs, 10, skew)["image_class", None] for skew in (0, 1)]
    real = effects(runs, 10, "image_class", block=None)
    verdict = "An effect of the class is a false positive"
    yield Rate(verdict, "30 images, by the paper's model", 0.05, simulated, real)
    for size in (6, 10):
        simulated = simulations.unequal_variance_rate(runs, size, 1)
        real, power = (unequal_variances(runs, size, equalised) for equalised in (True, False))
        yield Rate(
            "Equal variances are called unequal",
            f"{size} scores per cell",
            0.05,
            simulated,
            real,
            power,
            "the real spreads",
        )
