import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.spatial import distance

import iqmstudy as iqm
from iqmstudy.analysis.similarity.kohonen import fidelity
from iqmstudy.analysis.similarity.map_vectors import NOT_ON_MAP


def test_correlations_say_why_a_value_is_missing(scores):
    matrix = iqm.correlations(scores.assign(flat=0.7))
    assert matrix["good"]["poor"] == approx(np.corrcoef(scores["good"], scores["poor"])[0, 1])
    assert matrix["flat"].isna().all() and "constant" in matrix.attrs["notes"]["flat"]


def test_the_map_puts_alike_measures_together(scores):
    table = scores.assign(reversed=-scores["good"], gap=scores["good"].where(scores.index > 0))
    trained = iqm.kohonen_map(table, steps=800)
    assert trained.weights.shape == (16, 16, 48) and len(trained.positions) == 6 * 4
    assert trained.components[0] == "jpeg: a0" and trained.components[24] == "spiht: a0"
    cells = trained.positions.set_index(["measure", "level"]).astype(float)
    gaps = {
        m: np.linalg.norm(cells.loc["good", 1] - cells.loc[m, 1])
        for m in trained.centres["measure"]
    }
    assert gaps["reversed"] == 0 and gaps["twin"] <= 2 < 5 <= gaps["poor"]
    clusters = trained.centres.set_index("measure")["cluster"]
    assert (
        clusters["good"] == clusters["reversed"] == 1 and clusters["fair"] == clusters["copy"] > 1
    )
    assert clusters["poor"] == 0
    assert [note.facts for note in NOT_ON_MAP.among(trained.notes)] == [{"measure": "gap"}]
    assert np.array_equal(trained.weights, iqm.kohonen_map(table, steps=800).weights)
    stability = iqm.map_stability(table, steps=300, seeds=3).set_index(["measure_a", "measure_b"])
    assert stability["share"]["fair", "copy"] == 1


def test_distance_on_the_default_map_follows_the_correlations():
    scores = iqm.load_shipped().scores
    trained = iqm.kohonen_map(scores)
    alike = np.abs(stats.spearmanr(scores[list(trained.centres["measure"])]).statistic)
    gaps = distance.pdist(trained.centres[["row", "column"]])
    expected = stats.spearmanr(gaps, distance.squareform(1 - alike, checks=False)).statistic
    assert fidelity(trained, scores) == approx(expected, abs=1e-6) and expected > 0.7


def test_only_the_scale_of_ranks_is_blind_to_a_monotone_change(scores):
    table = scores.assign(steep=-np.exp(scores["good"]))
    for scale, alike in (("ranks", True), ("range", False)):
        cells = iqm.kohonen_map(table, steps=300, scale=scale).centres.set_index("measure")
        assert cells.loc["good"].equals(cells.loc["steep"]) == alike


def test_maps_trained_side_by_side_are_minisoms_maps(scores):
    expected = iqm.kohonen_map(scores, steps=203, seed=0).centres.set_index("measure")
    cells = expected[["row", "column"]]
    for pair in iqm.map_stability(scores, steps=203, seeds=1).itertuples():
        gap = np.linalg.norm(cells.loc[pair.measure_a] - cells.loc[pair.measure_b])
        assert pair.mean_distance == approx(gap)


def test_the_map_follows_the_papers_schedule(scores, monkeypatch):
    from minisom import MiniSom

    seen, update = [], MiniSom.update

    def watched(som, vector, cell, step, steps):
        before = som.get_weights().copy()
        update(som, vector, cell, step, steps)
        moved, gap = (np.linalg.norm(v - before, axis=2) for v in (som.get_weights(), vector))
        reach = np.hypot(*(np.argwhere(moved > 0) - cell).T).max()
        seen.append((moved.max() / gap.flat[moved.argmax()], reach))

    monkeypatch.setattr(MiniSom, "update", watched)
    iqm.kohonen_map(scores, size=24, steps=50)
    assert [seen[0], seen[-1]] == [approx((0.05, 10)), approx((0.02, 3))]


@pytest.mark.parametrize("spell", [",".join, tuple, pd.Index, np.array])
def test_distortions_may_be_spelt_in_any_way(spell, scores):
    trained = iqm.kohonen_map(scores, distortions=spell(["spiht"]), size="4", steps=10)
    assert {name.partition(":")[0] for name in trained.components} == {"spiht"}
    both = iqm.kohonen_map(scores, distortions=spell(["jpeg", "spiht"]), size=4, steps=10)
    assert len(both.components) == 2 * len(trained.components)


def test_with_one_level_the_declared_direction_orients_a_measure(scores):
    table = scores.query("level == 1").assign(reversed=lambda rows: -rows["good"])
    better = {"good": "lower", "reversed": "higher"}
    cells = iqm.kohonen_map(table, steps=200, better=better).centres.set_index("measure")
    assert cells.loc["good"].equals(cells.loc["reversed"])


def test_replicates_are_averaged(scores):
    noise = np.random.default_rng(0).normal(size=len(scores))
    twice = [scores.assign(replicate=n, good=scores["good"] + (2 * n - 3) * noise) for n in (1, 2)]
    found, expected = (
        iqm.kohonen_map(table, size=4, steps=20, scale="range")
        for table in (pd.concat(twice), scores)
    )
    assert found.weights == approx(expected.weights)


def test_a_negative_radius_is_refused(scores):
    with pytest.raises(iqm.IqmError, match="radius"):
        iqm.map_stability(scores, steps=10, radius=-1)
