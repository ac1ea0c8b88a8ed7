import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from iqmstudy.analysis.variance.power import images_needed
from iqmstudy.base.errors import IqmError
from iqmstudy.base.notes import codes_of
from tests.analysis.simulated_methods import planned_power


def pilot(images=10, sd=2.0, shift=0.4):
    gaps = stats.zscore(np.arange(images), ddof=1) * sd + shift
    scores = pd.DataFrame({"image": [*range(images)] * 2, "method": np.repeat(["a", "b"], images)})
    return scores.assign(PSNR=np.r_[0 * gaps, gaps] + 30, SSIM=np.r_[0 * gaps, gaps] / 100 + 0.5)


@pytest.mark.parametrize(
    ("effect", "power", "images"),
    [(0.2, 0.8, 199), (0.5, 0.8, 34), (0.8, 0.8, 15), (0.5, 0.95, 54)],
)
def test_the_usual_sample_sizes_of_the_paired_t_test(effect, power, images):
    (row,) = images_needed(pilot(), "method", {"psnr": 2 * effect}, power=power).itertuples()
    assert (row.sd, row.images) == (approx(2), images)
    assert row.images_low < images < min(row.images_high, row.images_adjusted)


def test_that_many_images_give_that_power():
    (row,) = images_needed(pilot(), "method", {"PSNR": 1.2}).itertuples()
    rng = np.random.default_rng(0)
    for images, difference, alpha in (
        (row.images, 1.2, 0.05),
        (row.images_adjusted, 1.2, 0.025),
        (row.n, row.detectable, 0.05),
    ):
        gaps = rng.normal(difference, 2, (int(images), 10_000))
        assert (stats.ttest_1samp(gaps, 0).pvalue < alpha).mean() == approx(0.805, abs=0.02)


def test_a_plan_from_a_pilot_and_its_interval():
    power, covered = planned_power(300, 30, skewed=False)
    assert power == approx(0.8, abs=0.07) and covered == approx(0.95, abs=0.04)


def test_extremes_and_the_pilots_own_difference():
    assert list(images_needed(pilot(), "method")["images"]) == [199, 199]
    assert list(images_needed(pilot(), "method", 1e6)["images"]) == [2, 2]
    assert "more than" in images_needed(pilot(shift=0), "method")["note"][0]
    flat = images_needed(pilot(sd=0), "method", 1)
    assert flat["images"].isna().all() and "no_spread" in codes_of(flat["note"][0])


@pytest.mark.parametrize(
    "wrong", [{"difference": 0}, {"difference": {"VIF": 1}}, {"power": 80}, {"power": 0.01}]
)
def test_mistakes(wrong):
    with pytest.raises(IqmError):
        images_needed(pilot(), "method", **wrong)
