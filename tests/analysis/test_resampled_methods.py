"""Quick versions of the trials on real scores whose rates docs/statistics.md gives."""

import numpy as np
import pandas as pd

import iqmstudy as iqm
from iqmstudy.analysis.summaries.methods import summarise_methods
from iqmstudy.analysis.uncertainty.verdicts import significant
from iqmstudy.report.pages.coders import savings
from tests.analysis import resampled_methods as real


def test_the_trials_name_the_winners_that_rank_does():
    trials = real.drawn(real.goodness("upscalers"), 5, 7)
    found = []
    for trial in trials:
        rows = pd.MultiIndex.from_product([range(7), list("0123")], names=["image", "method"])
        scores = pd.DataFrame(trial.reshape(28, -1), rows, real.MEASURES).reset_index()
        better = dict.fromkeys(real.MEASURES, "higher")
        answer = summarise_methods(scores, "method", better).tables["answer"]
        found.append(np.where(significant(answer), answer["best"].astype(int), -1))
    assert np.array_equal(found, real.winners(trials)) and 0.1 < (np.array(found) < 0).mean() < 0.9


def test_a_win_among_denoisers_has_its_level_and_power():
    denoisers = real.goodness("denoisers")
    assert real.false_wins(denoisers, 500, 14) <= 0.05
    assert real.true_wins(denoisers, 500, 30) > 0.85


def test_tiles_hold_the_level_only_by_their_source():
    sample = real.drawn(real.tile_gaps(), 500, 10)
    assert (real.p_of(sample.reshape(500, 160, -1)) < 0.05).mean() > 0.5
    assert (real.p_of(sample.mean(axis=2)) < 0.05).mean() < 0.065


def test_jpeg_saves_nothing_against_itself():
    halves = real.jpeg_in_halves()
    raw, in_decibels = (iqm.bd_rate(halves, decibels=wanted) for wanted in (False, True))
    assert raw["bd_rate"].min() < -1 and in_decibels["bd_rate"].abs().max() < 0.3
    (sentence,) = savings(in_decibels)
    assert "a saving" not in sentence and "a cost" not in sentence
