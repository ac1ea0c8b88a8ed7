"""The ratings in this file are simulated: they test the arithmetic, and are nobody's opinion."""

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rated():
    rng = np.random.default_rng(0)
    truth = rng.uniform(20, 45, 120)
    table = pd.DataFrame({"reference": np.arange(120) // 10, "distortion": ["a", "b"] * 60})
    table["dmos"] = 85 / (1 + np.exp((truth - 32) / 3)) + 5 + rng.normal(0, 3, 120)
    noisy = truth + rng.normal(0, 4, 120)
    return table.assign(std=2.0, PSNR=truth, D1=10 ** (-noisy / 10), own=rng.random(120))
