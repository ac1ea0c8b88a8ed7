"""Verdicts on methods and coders, tried on real scores.

`tools/score_methods.py` made those in real_scores/, from the 30 photographs of the corpus. A trial
draws photographs with replacement, so the 30 are the population. For a false-positive rate, the
methods are first made equal on the typical image. The tests are restated here for all trials at
once, and test_resampled_methods.py holds them to the product's.
"""

from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.uncertainty.ranks import signed_rank_test
from iqmstudy.analysis.variance.contrasts import paired_test
from tests.analysis.error_rates import Rate
from tests.analysis.simulated_methods import planned_power

MEASURES = ["PSNR", "SSIM", "MS-SSIM", "VIFp", "GMSD"]


def scores(name):
    return pd.read_csv(Path(__file__).parent / f"real_scores/{name}.csv")


@cache
def goodness(kind):
    """As (image, method, measure), with higher better."""
    rows = scores("methods").query("kind == @kind")
    return rows[MEASURES].to_numpy().reshape(30, -1, len(MEASURES)) * [1, 1, 1, 1, -1]


def drawn(values, trials, images):
    return values[np.random.default_rng(images).integers(len(values), size=(trials, images))]


def centred(values):
    return values - values.mean(axis=0)


def typical(gaps):
    """Shift each column until its Hodges-Lehmann estimate is 0."""
    return gaps - np.median((gaps[:, None] + gaps) / 2, axis=(0, 1))


def confirmed(gaps, found):
    """Keep what the t test `found` along axis 1 only where the rank check agrees."""
    gaps, kept = np.moveaxis(gaps, 1, -1), found.copy()
    for at in zip(*np.nonzero(found), strict=True) if gaps.shape[-1] >= 6 else ():
        p, lean = signed_rank_test(gaps[at])
        kept[at] = p < 0.05 and lean * gaps[at].mean() > 0
    return kept


def differ(gaps):
    return confirmed(gaps, p_of(gaps) < 0.05)


def p_of(gaps):
    """Of the t test along axis 1. One image drawn every time leaves it undecided."""
    n, spread = gaps.shape[1], gaps.std(axis=1, ddof=1)
    t = np.abs(gaps.mean(axis=1)) * np.sqrt(n) / np.where(spread > 1e-12, spread, np.inf)
    return 2 * stats.t.sf(t, n - 1)


def winners(trials):
    """From (trial, image, method, measure): the winner by each measure, or -1 for none."""
    leader = trials.mean(axis=1).argmax(axis=1)
    leads = np.take_along_axis(trials, leader[:, None, None], 2) - trials
    p = p_of(leads)
    np.put_along_axis(p, leader[:, None], 0, 1)
    largest = p.max(axis=1)
    order = largest.argsort(axis=1)
    passed = np.take_along_axis(largest, order, 1) * np.arange(order.shape[1], 0, -1) < 0.05
    won = np.take_along_axis(np.logical_and.accumulate(passed, axis=1), order.argsort(axis=1), 1)
    rivals = won[:, None] & (np.arange(trials.shape[2])[:, None] != leader[:, None])
    return np.where(won & (confirmed(leads, rivals) == rivals).all(axis=1), leader, -1)


def false_wins(values, trials, images):
    level = typical(values - values.mean(axis=1, keepdims=True))
    return (winners(drawn(level, trials, images)) >= 0).any(axis=1).mean()


def true_wins(values, trials, images):
    """By PSNR, with all the measures in the run."""
    best = values.mean(axis=0).argmax(axis=0)
    return (winners(drawn(values, trials, images)) == best)[:, 0].mean()


def psnr_gaps(kind):
    """As (image, pair of methods)."""
    psnr = goodness(kind)[..., 0].T
    return np.transpose([b - a for a, b in combinations(psnr, 2)])


def _ranking(trials):
    verdict, denoisers = "A winner of rank is a false positive", goodness("denoisers")
    for images in (5, 14, 30):
        level, power = (rate(denoisers, trials, images) for rate in (false_wins, true_wins))
        case = f"8 denoisers, 5 measures, {images} images"
        yield Rate(verdict, case, 0.05, (), level, power, "a lead of 1.4 dB")
    # The worst case: two are equally good, and any others are far behind.
    pairs = [denoisers[:, pair] for pair in combinations(range(8), 2)]
    for images in (14, 30):
        levels = [false_wins(pair, trials, images) for pair in pairs]
        yield Rate(verdict, f"any 2 of them, {images} images", 0.05, (), levels)


def _contrasts(trials):
    """Rates are those of the median and the worst of the pairs and measures."""
    verdict = "A winner of two methods is a false positive"
    both = [goodness(kind).swapaxes(0, 1) for kind in ("denoisers", "upscalers")]
    gaps = np.hstack([b - a for methods in both for a, b in combinations(methods, 2)])
    level = typical(gaps)
    lossless = np.vstack([np.outer([np.inf, -np.inf], np.ones(gaps.shape[1])), typical(gaps[2:])])
    cases = [
        ("30 images", 30, level),
        ("14 images", 14, level),
        ("10 images", 10, level),
        ("5 images (unconfirmed)", 5, level),
        ("30 images, rounded to half an SD", 30, np.round(2 * level / level.std(axis=0))),
    ]
    for case, images, population in cases:
        runs = trials // 3 if images == 10 else trials  # exact tests with ties are slow
        sample, unshifted = drawn(population, runs, images), drawn(gaps, trials // 50, images)
        false, alone = (x.mean(axis=0) for x in (differ(sample), p_of(sample) < 0.05))
        before = f"by t alone {(p_of(unshifted) < 0.05).mean():.0%}"
        ends = [(np.median(rates), rates.max()) for rates in (false, alone)]
        yield Rate(verdict, case, 0.05, (), ends[0], differ(unshifted).mean(), before, ends[1])
    false = infinite_rate(lossless, trials // 4)
    yield Rate(verdict, "30 images, 2 of them lossless", 0.05, (), (np.median(false), false.max()))
    sample = drawn(centred(gaps), trials, 30)
    false, alone = (x.mean(axis=0) for x in (differ(sample), p_of(sample) < 0.05))
    ends = [(np.median(rates), rates.max()) for rates in (false, alone)]
    yield Rate(verdict, "30 images, equal only in the mean", 0.05, (), ends[0], alone=ends[1])


def infinite_rate(gaps, trials):
    """Through the product, since infinite scores take the sign test. Every tenth column is used."""
    sample = drawn(gaps[:, ::10], trials, 30)
    tests = [[paired_test(np.zeros(30), column, 1) for column in one.T] for one in sample]
    return np.mean([[max(t["p"], t["p_robust"]) < 0.05 for t in one] for one in tests], axis=0)


def tile_gaps():
    """As (photograph, tile, pair of denoisers), with a true mean of 0."""
    psnr = scores("tiles").drop(columns="image").to_numpy().T
    return centred(np.transpose([b - a for a, b in combinations(psnr, 2)])).reshape(30, 16, -1)


def _tiles(trials):
    verdict, case = (
        "A winner of rank is a false positive",
        "PSNR of 2 denoisers, 16 tiles of 10 photographs",
    )
    sample = drawn(tile_gaps(), trials, 10)
    apart, grouped = sample.reshape(trials, 160, -1), sample.mean(axis=2)
    yield Rate(verdict, case, 0.05, (), differ(apart).mean(axis=0))
    level, power = (differ(grouped + lead).mean(axis=0) for lead in (0, 1))
    yield Rate(verdict, "the same with --group", 0.05, (), level, power, "a lead of 1 dB")


def coverage(values, trials, images):
    return (p_of(drawn(centred(values), trials, images)) >= 0.05).mean(axis=0)


def _by_image(coded, column, **options):
    each = iqm.bd_rate(coded, per_image=True, **options)
    return each.pivot(index="image", columns="measure", values=column).to_numpy()


def jpeg_in_halves():
    """One coder under two names: at five qualities, and at the four between them."""
    jpeg = scores("coders").query("distortion == 'jpeg' and parameter < 95")
    return jpeg.assign(distortion=np.where(jpeg["parameter"] % 20, "jpeg", "the same"))


def _coders(trials):
    coded = scores("coders").query("distortion != 'jpeg'")
    for column, name in (("bd_rate", "a BD-rate"), ("gain", "a gain at equal rate")):
        each = _by_image(coded, column)
        for images in (5, 30):
            sample = drawn(each, trials, images)
            found = (p_of(sample) < 0.05) & (sample.mean(axis=1) * each.mean(axis=0) > 0)
            case, covered = f"WebP against JPEG, {images} images", coverage(each, trials, images)
            verdict = f"The confidence interval of {name} covers"
            yield Rate(verdict, case, 0.95, (), covered, found.mean(axis=0), "WebP's own lead")
    for decibels, scale in ((True, "in decibels"), (False, "raw")):
        sample = drawn(_by_image(jpeg_in_halves(), "bd_rate", decibels=decibels), trials, 30)
        excludes, case = p_of(sample) < 0.05, f"JPEG against itself, 30 images, SSIMs {scale}"
        yield Rate(
            "The confidence interval of a BD-rate excludes 0", case, 0.05, (), excludes.mean(axis=0)
        )
        claimed = excludes & (np.abs(sample.mean(axis=1)) >= 1)
        yield Rate("The report claims a saving or a cost", case, 0.05, (), claimed.mean(axis=0))


def _means_and_plans(trials):
    for images in (5, 30):
        covered = coverage(goodness("denoisers").reshape(30, -1), trials, images)
        case = f"8 denoisers, 5 measures, {images} images"
        yield Rate("The confidence interval of a method's mean covers", case, 0.95, (), covered)
    gaps = centred(psnr_gaps("denoisers"))
    power, covered = planned_power(trials, 10, (gaps / gaps.std(axis=0)).ravel())
    case = "a pilot of 10, PSNR of denoisers"
    yield Rate("The planned images detect the difference", case, 0.8, (), power)
    yield Rate("The confidence interval of images needed covers", case, 0.95, (), covered)


def rates(trials):
    for part in (_ranking, _tiles, _contrasts, _coders, _means_and_plans):
        yield from part(trials)
