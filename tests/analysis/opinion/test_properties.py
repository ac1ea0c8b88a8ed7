"""What every analysis of rated scores must keep. The ratings in this file are simulated."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iqmstudy as iqm
from tests.analysis import simulations
from tests.helpers import may_warn, warns

pytestmark = may_warn

ANALYSES = {
    "agreement": partial(iqm.agreement, by=None),
    "by rmse": iqm.best_measures,
    "by srocc": partial(iqm.best_measures, criterion="srocc"),
    "significance": iqm.significance,
    "blind spots": iqm.blind_spots,
}
CURVE = ["offset", "height", "centre", "width", "slope", "converged"]
HIGHER = {"m0": "higher", "m1": "higher"}
each_analysis = pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
few = settings(max_examples=3)


@st.composite
def tables(draw):
    """With 70 references, the jackknife leaves them out in groups."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    table = simulations.rated(rng, draw(st.sampled_from([70, 6])), 0.3, each=6)
    table["m1"] = (table["m1"] + rng.normal(0, 0.5, len(table))).round(draw(st.integers(1, 3)))
    table.loc[3, "m1"] = draw(st.sampled_from([np.inf, np.nan, 0.0]))
    return table.assign(distortion=np.resize(["a", "b", "c"], len(table)))


def assert_same(first, second):
    first, second = (
        table.sort_values(list(table.filter(["measure", "distortion"])))
        .drop(columns=[*CURVE, "note"], errors="ignore")
        .reset_index(drop=True)
        for table in (first, second)
    )
    pd.testing.assert_frame_equal(first, second, rtol=2e-3, atol=1e-4)


@each_analysis
@few
@given(tables())
def test_row_order_names_and_unrelated_text_change_nothing(analysis, table):
    other = table.assign(reference=(97 * table["reference"] % 71).map("p{}".format), remark="x")
    assert_same(analysis(table), analysis(other.sample(frac=1, random_state=0)))


@each_analysis
@few
@given(tables())
def test_a_negated_measure_with_its_direction_reversed_stands_where_it_did(analysis, table):
    negated = analysis(table.assign(m0=-table["m0"]), better=HIGHER | {"m0": "lower"})
    assert_same(analysis(table, better=HIGHER), negated)


@each_analysis
@few
@given(tables(), st.sampled_from([np.nan, np.inf]))
def test_a_lost_score_is_noted_and_leaves_the_other_measures_figures(analysis, table, lost):
    table = table.assign(m2=table["m0"] + table["mos"].to_numpy()[::-1])
    before, after = (
        analysis(t) for t in (table, table.assign(m2=table["m2"].mask(table.index == 0, lost)))
    )
    touched = [t.filter(like="measure").eq("m2").any(axis=1) for t in (before, after)]
    verdicts = ["tied_with_best", "beaten_by", "p_holm", "better"]  # they involve every rival
    assert_same(
        *(
            t[~rows].drop(columns=verdicts, errors="ignore")
            for t, rows in zip((before, after), touched, strict=True)
        )
    )
    is_ranked = analysis is ANALYSES["by srocc"] and lost == np.inf
    assert is_ranked or set(after["note"][touched[1]]) - set(before["note"][touched[0]])


@each_analysis
def test_any_form_of_the_table_and_of_the_measures_gives_the_same(analysis, rated, tmp_path):
    rated = rated[:40].drop(columns="std")
    expected, names = analysis(rated, measures="PSNR,D1"), ["PSNR", "D1"]
    long = rated.melt(["reference", "distortion", "dmos"], var_name="measure")
    long.to_csv(tmp_path / "long.csv", index=False)
    assert_same(expected, analysis(tmp_path / "long.csv", measures=tuple(names)))
    for spelling in (pd.Index(names), np.array(names), dict.fromkeys(names)):
        assert_same(expected, analysis(rated, measures=spelling))


@each_analysis
def test_a_wrong_curve_is_refused_even_where_none_is_fitted(analysis, rated):
    with pytest.raises(iqm.IqmError, match="'3'"):
        analysis(rated[:4], logistic=3)


@each_analysis
def test_databases_are_never_pooled_in_silence(analysis, rated):
    rated = rated.assign(own=rated["own"] - rated["dmos"] / 50)  # the direction is shared
    first, second = rated[:60], rated[60:].assign(mos=lambda t: -t.pop("dmos"))
    found = analysis(pd.concat([first.assign(database="x"), second.assign(database="y")]))
    for name, part in (("x", first), ("y", second)):
        own = found[found["database"] == name].drop(columns="database")
        pd.testing.assert_frame_equal(own.reset_index(drop=True), analysis(part), check_dtype=False)
    with warns("pooled_databases"):
        analysis(rated.assign(database=np.repeat(["x", "y"], 60)), measures="PSNR")


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (partial(iqm.best_measures, criterion="plcc"), "plcc"),
        (partial(iqm.blind_spots, confidence=95), "95"),
        (partial(iqm.agreement, quality_ranges=["high"]), "quality_ranges"),
        (partial(iqm.fit_supermetric, measures="PSNR", group=["reference", "distortion"]), "group"),
        (partial(iqm.fit_supermetric, measures="PSNR", seed=-1), "seed"),
        (partial(iqm.fit_supermetric, measures="PSNR", name=["a"]), "name"),
        (iqm.mean_agreement, "dict"),
        (iqm.measured_agreement, "one name"),
    ],
)
def test_an_argument_that_cannot_be_used_is_refused(rated, call, word):
    with pytest.raises(iqm.IqmError, match=word):
        call(rated)


def test_a_level_column_that_is_not_there_is_warned_of(rated):
    with pytest.warns(iqm.IqmWarning, match="quality"):
        assert set(iqm.coder_correlations(rated, level="quality")["scope"]) == {"within"}
