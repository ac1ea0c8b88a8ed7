"""Verdicts on methods and coders, tried on real scores.

`tools/score_methods.py` made those in real_scores/, from the 30 photographs of the corpus. A trial
draws photographs with replacement, so the 30 are the population and their means are the truth. For
a level, the methods' means are first made equal. The tests are restated here for all trials at
once, and test_resampled_methods.py holds them to the product's.
"""

from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import iqmstudy as iqm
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


def p_of(gaps):
    """Of the t test along axis 1. One image drawn every time leaves it undecided."""
    n, spread = gaps.shape[1], gaps.std(axis=1, ddof=1)
    t = np.abs(gaps.mean(axis=1)) * np.sqrt(n) / np.where(spread > 1e-12, spread, np.inf)
    return 2 * stats.t.sf(t, n - 1)


def winners(trials):
    """From (trial, image, method, measure): the winner by each measure, or -1 for none."""
    leader = trials.mean(axis=1).argmax(axis=1)
    p = p_of(np.take_along_axis(trials, leader[:, None, None], 2) - trials)
    np.put_along_axis(p, leader[:, None], 0, 1)
    largest = p.max(axis=1)
    order = largest.argsort(axis=1)
    passed = np.take_along_axis(largest, order, 1) * np.arange(order.shape[1], 0, -1) < 0.05
    won = np.take_along_axis(np.logical_and.accumulate(passed, axis=1), order.argsort(axis=1), 1)
    return np.where(won, leader, -1)


def false_wins(values, trials, images):
    return (winners(drawn(centred(values), trials, images)) >= 0).any(axis=1).mean()


def true_wins(values, trials, images):
    """By PSNR, with all the measures in the run."""
    best = values.mean(axis=0).argmax(axis=0)
    return (winners(drawn(values, trials, images)) == best)[:, 0].mean()


def psnr_gaps(kind):
    """As (image, pair of methods)."""
    psnr = goodness(kind)[..., 0].T
    return np.transpose([b - a for a, b in combinations(psnr, 2)])


def _ranking(trials):
    verdict, denoisers = "rank names any false winner", goodness("denoisers")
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
    for kind in ("denoisers", "upscalers"):
        gaps = centred(psnr_gaps(kind))
        for images in (14, 30):
            sample = drawn(gaps, trials, images)
            false, moved = p_of(sample) < 0.05, sample + gaps.std(axis=0) / 2
            power = ((p_of(moved) < 0.05) & (moved.mean(axis=1) > 0)).mean(axis=0)
            case = f"PSNR of 2 {kind}, {images} images"
            verdict = "contrasts names any false winner"
            yield Rate(verdict, case, 0.05, (), false.mean(axis=0), power, "half a deviation")


def tile_gaps():
    """As (photograph, tile, pair of denoisers), with a true mean of 0."""
    psnr = scores("tiles").drop(columns="image").to_numpy().T
    return centred(np.transpose([b - a for a, b in combinations(psnr, 2)])).reshape(30, 16, -1)


def _tiles(trials):
    verdict, case = "rank names any false winner", "PSNR of 2 denoisers, 16 tiles of 10 photographs"
    sample = drawn(tile_gaps(), trials, 10)
    apart, grouped = sample.reshape(trials, 160, -1), sample.mean(axis=2)
    yield Rate(verdict, case, 0.05, (), (p_of(apart) < 0.05).mean(axis=0))
    level, power = ((p_of(grouped + lead) < 0.05).mean(axis=0) for lead in (0, 1))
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
            verdict = f"The interval of {name} covers"
            yield Rate(verdict, case, 0.95, (), covered, found.mean(axis=0), "WebP's own lead")
    for decibels, scale in ((True, "in decibels"), (False, "raw")):
        sample = drawn(_by_image(jpeg_in_halves(), "bd_rate", decibels=decibels), trials, 30)
        excludes, case = p_of(sample) < 0.05, f"JPEG against itself, 30 images, SSIMs {scale}"
        yield Rate("The interval of a BD-rate excludes 0", case, 0.05, (), excludes.mean(axis=0))
        claimed = excludes & (np.abs(sample.mean(axis=1)) >= 1)
        yield Rate("The report claims a saving or a cost", case, 0.05, (), claimed.mean(axis=0))


def _means_and_plans(trials):
    for images in (5, 30):
        covered = coverage(goodness("denoisers").reshape(30, -1), trials, images)
        case = f"8 denoisers, 5 measures, {images} images"
        yield Rate("The interval of a method's mean covers", case, 0.95, (), covered)
    gaps = centred(psnr_gaps("denoisers"))
    power, covered = planned_power(trials, 10, (gaps / gaps.std(axis=0)).ravel())
    case = "a pilot of 10, PSNR of denoisers"
    yield Rate("The planned images detect the difference", case, 0.8, (), power)
    yield Rate("The interval of images needed covers", case, 0.95, (), covered)


def rates(trials):
    for part in (_ranking, _tiles, _contrasts, _coders, _means_and_plans):
        yield from part(trials)
