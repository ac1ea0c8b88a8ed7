import numpy as np
from numpy.testing import assert_allclose

from iqmstudy.kernels import fastmath

rng = np.random.default_rng(0)


def test_exp_log_and_power():
    x = np.append(rng.uniform(-700, 700, 10_000), [0, 1e-20, -1e-9])
    assert_allclose(fastmath.exp_of(x), np.exp(x), rtol=1e-15)
    assert_allclose(fastmath.log_of(np.exp(x)), np.log(np.exp(x)), rtol=1e-15)
    assert list(fastmath.exp_of(np.array([-800, -np.inf]))) == [0, 0]
    assert_allclose(
        fastmath.power_of(np.array([0, 0.5, 9]), 0.02), [0, 0.5**0.02, 9**0.02], rtol=1e-15
    )


def test_atan2_in_every_quadrant_and_on_the_axes():
    y, x = np.hstack([rng.normal(size=(2, 10_000)), [[0, 0, 0, 1, -1, 1], [0, 1, -1, 0, 0, 1]]])
    assert_allclose(fastmath.atan2_of(y, x), np.arctan2(y, x), rtol=1e-15)
