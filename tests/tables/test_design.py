"""A design follows from the columns. The scores in this file are simulated."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import iqmstudy as iqm
from iqmstudy.analysis.score_table import open_table
from iqmstudy.base.notes import codes_of
from iqmstudy.tables.schema.checks import POOLED
from iqmstudy.tables.schema.role_notes import IMAGE_REPEATS, NOT_MEASURES
from iqmstudy.tables.schema.schema import Given, Schema

ACTIVITY = {f"p{n}": value for n, value in enumerate([3.5, 9.25, 4.75, 1.5, 7.0, 6.25])}


def crossed(images=tuple(ACTIVITY), **factors):
    factors = {"image": images, "level": [1, 2, 3]} | factors
    table = pd.DataFrame(product(*factors.values()), columns=list(factors))
    noise = np.random.default_rng(0).normal(size=(2, len(table)))
    return table.assign(PSNR=40 - 3 * table["level"] + noise[0], own=noise[1])


def with_activity(table):
    return table.assign(activity=table["image"].map(ACTIVITY))


def design(scores, **stated):
    table = open_table(scores, **stated)
    return list(table.schema.design_factors), list(table.schema.covariates), table.measures


def test_a_runs_design_survives_merge_concat_and_csv(tmp_path):
    random = np.random.default_rng(0)
    images = {f"p{n}": random.integers(0, 90 + 40 * n, (32, 32, 3), np.uint8) for n in range(4)}
    jpeg = iqm.Study(
        images,
        "PSNR",
        {"jpeg": {"levels": [80, 30], "subsampling": [444, 420]}},
        scales=[1, 0.5],
        image_factors={"activity": np.std},
    ).run(None, jobs=1, progress=False)
    blur = iqm.Study(images, "PSNR", {"blur": [1, 2]}).run(None, jobs=1, progress=False)
    jpeg.scores.to_csv(tmp_path / "t.csv")
    cameras = pd.DataFrame({"image": list(images), "camera": list("abab")})
    for scores in (
        jpeg.scores,
        jpeg.scores.merge(cameras),
        tmp_path / "t.csv",
        pd.read_csv(tmp_path / "t.csv"),
        pd.concat([jpeg.scores, blur.scores]),
    ):
        factors, *rest = design(scores)
        assert (sorted(factors), *rest) == (["scale", "subsampling"], ["activity"], ["PSNR"])
    assert open_table(pd.concat([jpeg.scores, blur.scores])).frame["activity"].notna().all()
    twice = pd.concat([blur.scores.assign(lab="a"), blur.scores.assign(lab="b")])
    assert design(twice)[0] == ["lab"]


@pytest.mark.parametrize("other_images", [False, True])
def test_stacked_runs_of_one_distortion_keep_both_their_factors(other_images):
    images = ["q0", "q1"] if other_images else list(ACTIVITY)
    runs = [crossed(chroma=[444, 420]), crossed(images, zoom=[1, 0.5]), crossed(images)]
    assert design(pd.concat(runs)) == (["chroma", "zoom"], [], ["PSNR", "own"])


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([1, 0.9]), st.booleans())
def test_order_gaps_and_unrelated_text_do_not_change_the_design(seed, share, long):
    table = with_activity(crossed(chroma=["full", "half"], zoom=[1, 0.5]))
    table = table.sample(frac=share, random_state=seed)
    if long:
        table = table.melt(table.columns.drop(["PSNR", "own"]), var_name="measure")
    table.insert(0, "remark", np.random.default_rng(seed).choice(["a", "b"], len(table)))
    assert design(table) == (["chroma", "zoom"], ["activity"], ["PSNR", "own"])


def test_what_was_assumed_is_noted_and_can_be_overruled():
    table = with_activity(crossed(scale=[1, 0.5]))
    assert codes_of(open_table(table).notes) == {"factor_inferred", "covariate_inferred"}
    assert codes_of(open_table(table, ["level", "scale"]).notes) == {"covariate_inferred"}
    assert POOLED.among(open_table(table, "level").notes)[0].facts == {"columns": ["scale"]}
    assert design(table, columns="label=scale,measure=activity") == (
        [],
        [],
        ["PSNR", "own", "activity"],
    )
    assert design(table, measures=["PSNR", "activity"])[1] == []
    assert design(table, factors=["level", "activity"])[1] == []


@pytest.mark.parametrize(
    "columns",
    [
        {"factor": ["level", "method"], "covariate": "own"},
        {"factors": pd.Index(["method"]), "covariates": ("own",)},
        "factor=method,covariate=own",
    ],
)
def test_factors_and_covariates_can_be_stated(columns, tmp_path):
    table = crossed(method=["a", "b"])
    table.to_csv(tmp_path / "t.csv", index=False)
    for scores in (table, tmp_path / "t.csv"):
        assert design(scores, columns=columns) == (["method"], ["own"], ["PSNR"])
        opened = open_table(scores, ["level", "method"], columns=columns)
        assert not opened.notes and opened.frame["level"].tolist() == table["level"].tolist()


def test_one_of_several_columns_that_say_the_same_is_the_factor():
    table = crossed(method=list("abcd"), zoom=[1, 2])
    table.insert(0, "family", table["method"].isin(["a", "b"]).map({True: "old", False: "new"}))
    table.insert(0, "both", table["method"] + table["zoom"].astype(str))
    assert design(table.assign(title=table["method"].str.upper()))[0] == ["method", "zoom"]


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("share", [1, 0.9])
@pytest.mark.parametrize("repeats", [1, 2, 6])
@pytest.mark.parametrize("rerun", ["method == 'c'", "method == 'c' and image < 'p3'"])
def test_uneven_repeats_and_gaps_do_not_hide_a_factor(rerun, repeats, share, numbered):
    table = crossed(method=list("abc"), zoom=[1, 2], seed=range(repeats + 1))
    table = table.query(f"seed == 0 or ({rerun})").sample(frac=share, random_state=0)
    table["remark"] = np.random.default_rng(0).choice(["a", "b"], len(table))
    assert design(table if numbered else table.drop(columns="seed"))[0] == ["method", "zoom"]


REPEATED = crossed(seed=[0, 1, 2])
CODERS = crossed(codec=["a", "b"], preset=["slow", "fast"])


@pytest.mark.parametrize(
    "table",
    [
        crossed(method=["a", "b"]).query("level == 1").drop(columns="level"),
        CODERS.assign(bpp=1 / CODERS["level"]),
        crossed(parameter=[1, 2]),
        crossed(bpp=[0.5, 1.0]),
        crossed(filename=["a.png", "b.png"]),
        crossed(observer=["ann", "bob"]),
        crossed(frame_id=[1, 2]),
        REPEATED,
        REPEATED.assign(own=np.random.default_rng(0).integers(0, 3, len(REPEATED))),
        crossed().assign(own=1.0),
        crossed().assign(own=lambda t: t["own"].where(t["level"] == 1)),
        crossed().assign(PSNR=lambda t: t["image"].map(ACTIVITY)),
        crossed().assign(mos=lambda t: t["image"].map(ACTIVITY)),
        crossed().assign(width=lambda t: 100 * t["image"].map(ACTIVITY)),
    ],
)
def test_other_columns_are_neither_factors_nor_covariates(table):
    assert design(table) == ([], [], ["PSNR", "own"])


def test_numbers_for_each_image_that_no_model_can_hold_are_set_aside():
    table = with_activity(crossed())
    for other in (
        table.assign(activity=table["activity"].where(table["image"] != "p0")),
        table.assign(double=2 * table["activity"]),
    ):
        assert design(other) == ([], [], ["PSNR", "own"])
        assert "activity" in NOT_MEASURES.among(open_table(other).notes)[0].facts["kinds"]


def test_replicates_are_no_measure_and_no_factor_unless_named():
    table = crossed(chroma=["full", "half"], replicate=[1, 2, 3]).drop(index=[0, 7, 20, 44])
    assert design(table) == (["chroma"], [], ["PSNR", "own"])
    assert not open_table(table, ["level", "chroma"]).notes
    assert design(table, columns={"factor": "replicate"})[0] == ["replicate", "chroma"]
    assert "replicate" in set(
        iqm.anova(crossed(replicate=[1, 2]), "replicate", block="image")["term"]
    )


def test_a_stored_schema_of_release_0_3_has_its_given_factors():
    stored = json.loads(json.dumps(Schema(Given(design_factors=["zoom"]), ["zoom"]).to_json()))
    del stored["design_factors"]
    assert Schema.from_json(stored).design_factors == ("zoom",)


@pytest.mark.parametrize("name", ["picture", "reference"])
def test_the_image_is_the_column_that_repeats(name):
    table = crossed()
    theirs = table.rename(columns={"image": name})
    theirs["filename"] = table["image"] + table["level"].astype(str)
    found = iqm.anova(theirs, "level", block="image")
    assert found["F"].tolist() == approx(iqm.anova(table, "level", block="image")["F"].tolist())
    assert IMAGE_REPEATS.among(found.attrs["notes"])[0].facts["column"] == name


@pytest.mark.parametrize("layout", ["long", "long with more columns", "shuffled", "remarks"])
@pytest.mark.parametrize("as_file", [False, True])
def test_the_layout_of_a_table_does_not_change_a_result(layout, as_file, tmp_path):
    table = with_activity(crossed(chroma=["full", "half"]))
    long = table.melt(table.columns.drop(["PSNR", "own"]), var_name="metric")
    theirs = {
        "long": long.sample(frac=1, random_state=0),
        "long with more columns": long.assign(tool=long["metric"] + "_lib", ms=long.index / 7),
        "shuffled": table.sample(frac=1, random_state=0)[table.columns[::-1]],
        "remarks": table.assign(remark=np.resize(["fine", None, "check", "fine", "dark"], 36)),
    }[layout]
    if as_file:
        theirs.to_csv(theirs := tmp_path / "t.csv", index=False)

    def figures(scores):
        result = iqm.anova(scores, ["level", "chroma"], block="image")
        return result.set_index(["measure", "term"]).sort_index()[["F", "p", "n"]]

    pd.testing.assert_frame_equal(figures(theirs), figures(table))
