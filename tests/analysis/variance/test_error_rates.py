"""Quick versions of the simulations whose rates docs/statistics.md gives."""

import numpy as np
import pytest

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from tests.analysis import resampled_studies, simulations
from tests.analysis.simulations import at_most


@pytest.mark.parametrize("skew", [0, 1])
@pytest.mark.parametrize("per_class", [3, 10])
def test_the_interval_of_f_covers_the_truth(per_class, skew):
    assert 0.88 <= simulations.f_coverage(400, per_class, skew) <= 0.99


def test_two_images_a_class_give_f_no_interval():
    row = iqm.rank_intervals(simulations.study(np.random.default_rng(0), 2, 1, 0)).iloc[0]
    assert row["F"] > 0 and np.isnan(row["F_low"]) and "no_interval" in codes_of(row["note"])


def test_only_the_repeated_measures_p_holds_its_level():
    rates = simulations.false_effects(300, 3, 0)
    assert max(rates["level", "image"], rates["image_class", "image"]) <= at_most(0.05, 300)
    assert rates["image_class", None] > 0.3


@pytest.mark.parametrize("skew", [0, 1])
def test_contrasts_hold_their_level(skew):
    covered, false = simulations.contrast_rates(150, 12, skew)
    assert 1 - covered <= at_most(0.05, 450) and false <= at_most(0.05, 150)


def test_variances_are_tested_only_where_the_test_has_power():
    assert np.isnan(simulations.unequal_variance_rate(5, 3, 22))
    assert simulations.unequal_variance_rate(40, 6, 22) > 0.9
    assert simulations.unequal_variance_rate(100, 6, 1) <= at_most(0.05, 100)


def test_ties_in_f_on_real_scores():
    assert resampled_studies.told_apart(192, 10) <= at_most(0.07, 192)
    assert resampled_studies.told_apart(192, 10, ratio=2) > 0.4


def test_the_interval_of_f_on_real_scores():
    assert resampled_studies.f_coverage(208, 10) > 0.85


def test_repeated_measures_on_real_scores():
    assert resampled_studies.effects(208, 10, "level") <= at_most(0.05, 208)
    assert resampled_studies.effects(208, 10, "level", kept=1) > 0.85


def test_three_images_a_class_would_tie_a_tenth_of_the_leaders_f():
    few, enough = (resampled_studies.tenth_left_tied(8, size, 3) for size in (3, 10))
    assert few > 0.2 and enough < 0.1
