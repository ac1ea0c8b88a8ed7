import numpy as np
from pytest import approx

import iqmstudy as iqm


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
    gaps = {m: np.linalg.norm(cells.loc["good", 1] - cells.loc[m, 1]) for m in ("twin", "reversed")}
    assert gaps["twin"] <= 2 < 8 <= gaps["reversed"]
    assert "gap is not on the map" in trained.notes[0]
    assert np.array_equal(trained.weights, iqm.kohonen_map(table, steps=800).weights)
    stability = iqm.map_stability(table, steps=300, seeds=3).set_index(["measure_a", "measure_b"])
    assert stability["share"]["fair", "copy"] == 1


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
