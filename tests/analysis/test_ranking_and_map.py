import numpy as np
import pandas as pd
import pytest
from pytest import approx

import iqmstudy as iqm
from iqmstudy.analysis import bootstrap, reproduction
from iqmstudy.analysis.table import open_table
from tests.helpers import simulated_scores


@pytest.fixture(scope="module")
def scores():
    table = simulated_scores(images=8)
    twin = table["good"] + np.random.default_rng(1).normal(0, 0.2, len(table))
    return table.assign(twin=twin, copy=3 * table["fair"])


def test_rankings_follow_the_f_scores(scores):
    table = scores.drop(columns="twin").assign(
        poor=scores["poor"] + 9 * (scores["distortion"] == "jpeg")
    )
    ranked = iqm.rankings(table)
    overall = ranked.query("ranking == 'global'")
    assert dict(zip(overall["measure"], overall["value"], strict=True)) == {
        "good": 2,
        "fair": 5,
        "copy": 5,
        "poor": 8,
    }
    assert list(overall["rank"]) == [1, 2, 2, 4]
    assert ranked.query("ranking == 'least sensitive to coder'")["measure"].iloc[-1] == "poor"
    within = ranked.query("subset == 'b' and group == 'spiht'").iloc[0]
    assert within["value"] == approx(
        iqm.anova(table.query("image_class == 'b' and distortion == 'spiht'"), "level")["F"][0]
    )


def test_the_papers_own_table_gives_its_leaders():
    level = reproduction.level_scores(reproduction.published())
    assert list(level["jpeg"].nlargest(4).index) == ["H2", "H1", "S2", "E2"]
    verdicts = [
        verdict for _, verdict, _ in reproduction._ranking_findings(reproduction.published())
    ]
    # The paper's list of measures blind to the coder does not follow from its own Table 4.
    assert list(reproduction.published()["pooled: coder"].nsmallest(4).index) == [
        "D5",
        "Z3",
        "D1",
        "Z2",
    ]
    assert verdicts[:9] == ["holds"] * 8 + ["does not hold"]


def test_a_resample_is_the_anova_of_the_drawn_images(scores):
    table = open_table(scores.query("distortion == 'jpeg'")[5:], ["level", "image_class"], None)
    images = pd.factorize(table.frame["image"])[0]
    counts = bootstrap._draw(table, images, 3, seed=0)
    resampled, _ = bootstrap._resampled_f(table.frame, table, images, counts)
    for drawn, f_scores in zip(counts.astype(int), resampled, strict=True):
        rows = table.frame.loc[table.frame.index.repeat(drawn[images])]
        assert list(f_scores) == approx(list(iqm.anova(rows).query("term == 'level'")["F"]))
    assert (counts[:, -8:].sum(axis=1) == 8).all()  # the classes keep their sizes


def test_twins_cannot_be_told_apart(scores):
    rows = iqm.rank_intervals(scores).query("distortion == 'jpeg'").set_index("measure")
    assert dict(rows["tied_with"]) == {
        "good": "twin",
        "twin": "good",
        "fair": "copy",
        "copy": "fair",
        "poor": "",
    }
    assert (rows["F_low"] < rows["F"]).all() and (rows["F"] < rows["F_high"]).all()
    assert list(rows.loc["poor", ["rank_low", "rank_high"]]) == [5, 5]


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
