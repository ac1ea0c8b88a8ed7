import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.spatial import distance

import iqmstudy as iqm
from iqmstudy.analysis.paper.clusters import (
    cluster_tables,
    cluster_test,
    grouping_test,
    map_distances,
)
from iqmstudy.analysis.paper.conclusions import GROUPING, _clusters
from iqmstudy.base.notes import codes_of
from tests.analysis.paper.cluster_trials import simulated_rate


def on_a_line(**places):
    gaps = distance.squareform(distance.pdist(np.c_[list(places.values())]))
    return pd.DataFrame(gaps, list(places), list(places))


def test_a_case_worked_by_hand():
    """Of the three ways to pair four points, this is the closest. So is "ab" of ten pairs."""
    distances = on_a_line(a=0, b=1, c=10, d=12, unlisted=5)
    ratio, p = grouping_test(distances, ["ab", "cd"])
    assert ratio == approx(((1 + 2) / 2) / ((10 + 12 + 9 + 11) / 4))
    assert p == approx(1 / 3, abs=0.015)
    assert grouping_test(distances, ["ac", "bd"])[1] > 0.6
    ratio, p = cluster_test(distances, ["a", "b"])
    assert ratio == approx(1 / 6.6) and p == approx(1 / 10, abs=0.01)


def test_measures_in_one_cell_give_no_evidence():
    with np.errstate(invalid="ignore"):
        assert grouping_test(on_a_line(a=1, b=1, c=1, d=1), ["ab", "cd"])[1] == 1


def test_its_false_positive_rate_and_power():
    assert simulated_rate(0, 300) == approx(0.05, abs=0.025)
    assert simulated_rate(1, 100) > 0.75


def test_the_papers_clusters_partly_hold_on_the_shipped_scores():
    scores = iqm.load_shipped().scores
    each, together = cluster_tables(scores)
    assert list(each["cluster"])[-1] == "S1 S4" and (together["p"] < 0.003).all()
    assert list(each.loc[each["p by range"] < 0.05, "cluster"]) == ["D1 D2 D4 D5 S3"]
    _, verdict, evidence = _clusters(together)
    assert verdict == "partly holds" and "chosen_afterwards" in codes_of(evidence)
    assert [note.facts["close"] for note in GROUPING.among(evidence)] == [0, 1]


def test_a_measure_that_is_not_on_the_map_is_never_taken_as_close():
    with pytest.raises(iqm.IqmError, match="S4"):
        map_distances(iqm.load_shipped().scores.assign(S4=1.0), "range")


@pytest.mark.parametrize(
    ("p", "close", "verdict"),
    [(0.01, 6, "holds"), (0.01, 5, "partly holds"), (0.06, 7, "does not hold")],
)
def test_the_verdict_rests_on_the_papers_scaling(p, close, verdict):
    rows = [("range", 0.7, p, close), ("ranks", 0.1, 0.0001, 7)]
    tests = pd.DataFrame(rows, columns=["scale", "ratio", "p", "close_clusters"])
    assert _clusters(tests)[1] == verdict
