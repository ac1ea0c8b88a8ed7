"""The ratings in this file are simulated, but for TID2013's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize

import iqmstudy as iqm
from iqmstudy.analysis.opinion.logistic import fit_logistic
from iqmstudy.datasets.rated import open_rated
from tests.analysis.simulations import four


def five(x, a, b, c, d, e):
    return a * (0.5 - 1 / (1 + np.exp(b * (x - c)))) + d * x + e


@pytest.mark.parametrize(
    ("curve", "true"), [(four, (90, 5, 32, 3)), (five, (-60, 0.6, 30, -1, 80))]
)
def test_the_fit_is_the_least_squares_one(curve, true):
    rng = np.random.default_rng(0)
    x = rng.uniform(20, 45, 200)
    y = curve(x, *true) + rng.normal(0, 2, 200)
    fitted = fit_logistic(x, y, len(true))
    assert fitted.converged
    assert fitted(x) == approx(curve(x, *optimize.curve_fit(curve, x, y, true)[0]), abs=0.01)


@pytest.mark.parametrize("logistic", [4, 5])
def test_the_fit_does_not_depend_on_the_scale(rated, logistic):
    columns = {
        f"{m}{k}": rated[m] * s for m in ("PSNR", "D1") for k, s in enumerate((1, 1e-6, 1e6))
    }
    plcc = iqm.agreement(rated[["dmos"]].assign(**columns), logistic=logistic)["plcc"].to_numpy()
    assert plcc == approx(plcc[[0, 0, 0, 3, 3, 3]], abs=1e-7)


@given(st.integers(0, 999), st.sampled_from([8, 40, 1500]), st.sampled_from([4, 5]))
def test_the_curve_never_turns_back_and_is_no_worse_than_a_line_or_a_step(seed, size, parameters):
    rng = np.random.default_rng(seed)
    x = np.sort(rng.lognormal(0, rng.uniform(0.1, 2), size))
    y = np.sin(rng.uniform(0.5, 3) * np.log(x)) + rng.normal(0, rng.uniform(0.01, 2), size)
    curve = fit_logistic(x, y, parameters)
    rises = np.diff(curve(np.linspace(-3 * x[-1], 4 * x[-1], 5000)))
    assert (rises > -1e-9).all() or (rises < 1e-9).all()
    steps = np.tri(size)[: -1 : max(size // 40, 1)]
    rivals = np.abs(np.corrcoef([y, x, *steps])[0, 1:])
    assert np.corrcoef(curve(x), y)[0, 1] > rivals.max() - 0.005


def test_on_tid2013_psnr_is_monotone_and_finds_the_better_optimum(shared):
    table = open_rated(shared / "rated/tid2013").table.query("PSNR < 1000")
    curve = fit_logistic(table["PSNR"].to_numpy(), table["mos"].to_numpy(), 5)
    assert curve(96) >= curve(40)
    saturation = table[table["distorted"].str.contains("_18_")]
    assert iqm.agreement(saturation, None, measures="PSNR")["plcc"].abs()[0] > 0.333 - 0.005
