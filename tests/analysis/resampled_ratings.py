"""Verdicts on agreement with human ratings, tried on real ratings.

One distortion of a database stands for the world, and a trial draws references from it, with
replacement. For the paired tests, the curves are those of the whole set.
"""

from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.opinion.agreement import directions_of
from iqmstudy.analysis.opinion.agreement_intervals import left_out_plcc, left_out_srocc
from iqmstudy.analysis.opinion.blind_spots import significant
from iqmstudy.analysis.opinion.paired_correlations import p_lower
from iqmstudy.analysis.opinion.paired_errors import Errors, Fits, is_closer, p_closer, paired_p
from iqmstudy.analysis.opinion.ratings import open_rated, opinion_in
from iqmstudy.analysis.uncertainty.jackknife import kept_rows
from tests.analysis import simulations
from tests.analysis.error_rates import Rate

LEADERS = 12  # the measures whose differences matter
WORSE = 1.25  # times the RMSE


def summed_errors(scores):
    """As (measure, reference), best first, for the measures that scored every row."""
    table = open_rated(scores)
    fits = Fits(table, 4)
    found = [fits.errors(m) for m in table.measures if fits.rows(m, m).all()]
    sums = [errors.sums for errors in found if isinstance(errors, Errors) and not errors.backwards]
    return np.array(sorted(sums, key=sum))


def _draws(sums, runs, references):
    return np.random.default_rng(1).integers(sums.shape[1], size=(runs, references))


def _equal(sums, in_rmse):
    """Each measure's errors are scaled, to be the same in RMSE or else on the typical reference."""
    return sums / (sums.mean(axis=1) if in_rmse else stats.gmean(sums, axis=1))[:, None]


def winners(sums, runs, references, ratio=1, in_rmse=False):
    """How often `significance` names each of two neighbouring leaders, with errors so far apart."""
    drawn, named = _draws(sums, runs, references), []
    for first, second in pairwise(_equal(sums[:LEADERS], in_rmse)):
        a, b = first[drawn], ratio**2 * second[drawn]
        named.append((paired_p(a, b) < 0.1) & np.array([is_closer(a, b), is_closer(b, a)]))
    return np.mean(named, axis=(0, 2))


def dropped(sums, runs, references, measure):
    """How often `best_measures` drops one of all these measures."""
    drawn = sums[:, _draws(sums, runs, references)]
    return (p_closer(drawn, drawn[measure]) < 0.1 / (len(sums) - 1)).any(axis=0).mean()


def equals_dropped(sums, runs, references, in_rmse=False):
    """The hardest case: five leaders alone, all made equally good."""
    return np.mean(
        [dropped(_equal(sums[:5], in_rmse), runs, references, place) for place in range(5)]
    )


def worse_dropped(sums, runs, references):
    """Of the measures whose RMSE is 1.25 to 1.5 times the best; NaN if there are none."""
    ratios = np.sqrt(sums.sum(axis=1) / sums[0].sum())
    places = np.flatnonzero((ratios >= WORSE) & (ratios < 1.5))
    return pd.Series(
        [dropped(sums, runs, references, place) for place in places], dtype=float
    ).mean()


class World(NamedTuple):
    """The measures that scored every row, best first, each on a scale common to them all."""

    values: np.ndarray
    quality: np.ndarray
    rows: list
    """Those of each reference."""
    figure: str

    @classmethod
    def of(cls, scores, figure="srocc"):
        table = open_rated(scores)
        opinion, signs, fits = opinion_in(table.frame), directions_of(table)[0], Fits(table, 4)
        quality, values = opinion.sign * table.frame[opinion.column].to_numpy(), []
        for measure in table.measures:
            ranks = stats.rankdata(signs[measure] * table.frame[measure])
            if fits.rows(measure, measure).all() and np.ptp(ranks) and _r(ranks, quality) > 0:
                is_fitted = figure == "plcc"
                values.append(
                    quality + opinion.sign * fits.errors(measure).values if is_fitted else ranks
                )
        world = cls(np.array(values), quality, list(_rows_by_reference(table.frame)), figure)
        return world._replace(values=world.values[np.argsort(-world.truths())])

    def truths(self):
        target = stats.rankdata(self.quality) if self.figure == "srocc" else self.quality
        return np.array([_r(values, target) for values in self.values])

    def trial(self, rng, references, measures, *, equal=False):
        """Return left-out correlations as (sample, measure).

        Measures are made `equal` by shuffling them among themselves, anew for each reference.
        """
        drawn = [self.rows[place] for place in rng.integers(len(self.rows), size=references)]
        shuffled = rng.permutation if equal else list
        values = np.hstack([self.values[np.ix_(shuffled(measures), rows)] for rows in drawn])
        kept = kept_rows(np.repeat(range(references), list(map(len, drawn))))
        quality = self.quality[np.concatenate(drawn)]
        if self.figure == "srocc":
            return np.array([left_out_srocc(own, quality, kept) for own in values]).T
        return np.array([left_out_plcc(own, quality, kept)[0] for own in values]).T


def _r(first, second):
    return np.corrcoef(first, second)[0, 1]


def _rows_by_reference(scores):
    return scores.groupby("reference").indices.values()


def _is_dropped(left_out):
    """Which measures the rule of `best_measures` drops."""
    p = p_lower(left_out[:, :, None], left_out[:, None], len(left_out) - 1)
    return p.min(axis=1) < 0.1 / (len(p) - 1)


def equal_correlations_dropped(world, runs, references, measures=5):
    """How often a given one of a few leaders is dropped, when all are made equally good."""
    rng, leaders = np.random.default_rng(3), range(min(measures, len(world.values)))
    return np.mean(
        [_is_dropped(world.trial(rng, references, leaders, equal=True)) for _ in range(runs)]
    )


def equal_means_dropped(worlds, runs, references):
    """As above, for the mean over worlds that have the same references."""

    def mean(seed):
        draws = (
            w.trial(np.random.default_rng(seed), references, range(5), equal=True) for w in worlds
        )
        return np.mean(list(draws), axis=0)

    return np.mean([_is_dropped(mean(seed)) for seed in range(runs)])


def correlations_dropped(world, runs, references):
    """Among up to 12 leaders: how often the best is dropped, and one that is 0.03 to 0.08 lower."""
    rng, gaps = np.random.default_rng(4), world.truths()[0] - world.truths()[:LEADERS]
    trials = (world.trial(rng, references, range(len(gaps))) for _ in range(runs))
    shares = pd.Series(np.mean(list(map(_is_dropped, trials)), axis=0))
    return shares[0], shares[(gaps >= 0.03) & (gaps <= 0.08)].mean()


def _resampled(scores, measure, references, rng):
    rows = list(_rows_by_reference(scores))
    drawn = [rows[place] for place in rng.integers(len(rows), size=references)]
    table = scores.filter(["mos", "dmos", "distortion", measure]).iloc[np.concatenate(drawn)]
    table = table.assign(reference=np.repeat(range(references), list(map(len, drawn))))
    return table.reset_index(drop=True)


def bias_coverage(scores, runs, references):
    """Return the coverage, and how often a bias above a fifth of the ratings' SD is significant.

    Each trial takes one of the measures that scored every row, and fits its curve anew.
    """
    rng, truth = np.random.default_rng(5), iqm.blind_spots(scores)
    sizes = truth.groupby("measure")["n"].sum()
    truth = truth.set_index(["measure", "distortion"])["bias"]
    large, covered, detected = scores.filter(["mos", "dmos"]).std().iloc[0] / 5, [], []
    for measure in rng.choice(sizes.index[sizes == len(scores)], runs):
        found = iqm.blind_spots(_resampled(scores, measure, references, rng))
        true = truth[measure][found["distortion"]].to_numpy()
        covered += list((found["ci_low"] <= true) & (true <= found["ci_high"]))
        detected += list(found.index.isin(significant(found).index)[np.abs(true) > large])
    return np.mean(covered), pd.Series(detected, dtype=float).mean()


def agreement_coverage(scores, runs, references):
    """Each trial takes one of the measures, and fits its curve anew."""
    rng, truth = np.random.default_rng(2), iqm.agreement(scores, None).set_index("measure")
    truth = truth[(truth["n_fit"] == len(scores)) & (truth["srocc"] > 0)]
    covered = []
    for measure in rng.choice(truth.index, runs):
        found = iqm.agreement(_resampled(scores, measure, references, rng), None).iloc[0]
        covered.append(
            {
                name: found[f"{name}_low"] <= truth[name][measure] <= found[f"{name}_high"]
                for name in ("srocc", "plcc", "rmse")
            }
        )
    return pd.DataFrame(covered).mean()


def _databases(folder):
    """For each evaluation in the folder, the scores of each distortion."""
    runs = (iqm.load(path.parent).scores for path in sorted(Path(folder).glob("*/run.json")))
    return [[rows for _, rows in scores.groupby("distortion")] for scores in runs]


def correlation_rates(runs, databases):
    """`databases` hold the scores of each distortion type."""
    for figure, count in product(("srocc", "plcc"), (5, 25)):
        worlds = [[World.of(rows, figure) for rows in parts] for parts in databases]
        equal, best, worse = np.transpose(
            [
                np.nanmean(
                    [
                        (
                            equal_correlations_dropped(world, runs // len(own), count),
                            *correlations_dropped(world, runs // len(own), count),
                        )
                        for world in own
                    ],
                    axis=0,
                )
                for own in worlds
            ]
        )
        verdict, case = f"The test of {figure.upper()} drops a true best", f"{count} references"
        yield Rate(verdict, f"{case}, 5 equals", 0.1, (), equal)
        alike = [[w for w in own if len(w.rows) == len(own[0].rows)][:3] for own in worlds]
        means = [equal_means_dropped(own, runs // 3, count) for own in alike if len(own) > 1]
        yield Rate(verdict, f"{case}, 5 equals, mean of databases", 0.1, (), means)
        power = worse[~np.isnan(worse)]
        yield Rate(verdict, f"{case}, 12 measures", 0.1, (), best, power, "0.03 to 0.08 lower")


def bias_rates(runs, databases):
    wholes = [pd.concat(parts, ignore_index=True) for parts in databases if len(parts) > 1]
    for count in (5, 25) if wholes else ():
        covered, power = np.transpose([bias_coverage(whole, runs, count) for whole in wholes])
        verdict, against = "The CI of a blind spot covers", "over 0.2 SD of the ratings"
        yield Rate(verdict, f"{count} references", 0.95, (), covered, power[power >= 0], against)


def rates(runs, folder):
    databases = _databases(folder)
    yield from correlation_rates(runs, databases)
    yield from bias_rates(runs // 10, databases)
    errors = [list(map(summed_errors, parts)) for parts in databases]

    def each(trial, *given):
        return [
            np.nanmean([np.sum(trial(sums, runs, *given)) for sums in parts]) for parts in errors
        ]

    def detected(sums, runs, references):
        return winners(sums, runs, references, WORSE)[0]

    for count in (5, 25):
        case, more = f"{count} references", "25% more error"
        ours, papers = simulations.false_verdicts(runs // 2, count, 0.5)
        real, power = each(winners, count), each(detected, count)
        yield Rate(
            "A winner of significance is a false positive", case, 0.1, ours, real, power, more
        )
        simulated, real = (
            simulations.equals_dropped(runs // 5, count, 0.5),
            each(equals_dropped, count),
        )
        verdict, power = "best_measures drops a true best by RMSE", each(worse_dropped, count)
        yield Rate(verdict, f"{case}, 5 equals", 0.1, simulated, real)
        yield Rate(
            verdict,
            f"{case}, all measures",
            0.1,
            (),
            each(dropped, count, 0),
            power,
            "25 to 50% more RMSE",
        )
        yield Rate("The papers' F test gives a false positive", case, 0.1, papers)
        simulated = simulations.agreement_coverage(runs // 2, count, 0.5)
        real = pd.DataFrame(
            pd.DataFrame(
                agreement_coverage(rows, runs // 4 // len(parts), count) for rows in parts
            ).mean()
            for parts in databases
        )
        for name, covered in simulated.items():
            yield Rate(
                f"The confidence interval of {name.upper()} covers",
                case,
                0.95,
                covered,
                real[name].mean(),
            )
    case = "25 references, equal in RMSE alone"
    yield Rate(
        "A winner of significance is a false positive", case, 0.1, (), each(winners, 25, 1, True)
    )
    yield Rate(verdict, case, 0.1, (), each(equals_dropped, 25, True))
