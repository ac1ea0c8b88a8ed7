import numpy as np
import pytest

from iqmstudy.analysis.similarity import kohonen
from tests.helpers import simulated_scores


@pytest.fixture(scope="module")
def scores():
    table = simulated_scores(images=8)
    twin = table["good"] + np.random.default_rng(1).normal(0, 0.2, len(table))
    return table.assign(twin=twin, copy=3 * table["fair"])


@pytest.fixture
def short_training(monkeypatch):
    monkeypatch.setattr(kohonen, "STEPS", 20)
