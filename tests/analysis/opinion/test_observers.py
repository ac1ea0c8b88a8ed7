"""The ratings in this file are simulated: they test the arithmetic, and are nobody's opinion."""

import numpy as np
import pandas as pd
from pytest import approx
from scipy import stats

import iqmstudy as iqm


def test_screening_rejects_the_erratic_observer_and_not_the_harsh_one():
    offsets = [-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1] * 2
    rows = []
    for image in range(40):
        wild = {0: 1.7, 1: -1.7}.get(image % 10, 0)
        given = [*offsets, wild, -1.7 * (image % 10 == 5)]
        rows += [
            (f"o{n}", f"i{image}", "r", 3 + (v if image < 39 else 0)) for n, v in enumerate(given)
        ]
    raw = pd.DataFrame(rows, columns=["observer", "distorted", "reference", "score"])
    opinions = iqm.opinion_scores(raw)
    people = opinions.observers.set_index("observer")
    assert list(people.index[people["rejected"]]) == ["o18"]
    assert people.loc[["o18", "o19"], ["above", "below"]].to_numpy().tolist() == [[4, 4], [0, 4]]
    kept, first = 3 + np.array([*offsets, 0]), opinions.scores.iloc[0]
    interval = stats.ttest_1samp(kept, 0).confidence_interval()
    assert list(first[["mos", "std", "ci_low", "ci_high"]]) == approx(
        [3, kept.std(ddof=1), *interval]
    )
    assert first["reference"] == "r" and first["observers"] == 19
    assert iqm.opinion_scores(raw, screen=False).scores["observers"][0] == 20
