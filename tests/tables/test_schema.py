"""The scores and ratings in this file are simulated."""

import inspect
import json
import pickle

import pandas as pd
import pytest
from pytest import approx

import iqmstudy as iqm
from iqmstudy.analysis.score_table import open_table, ordered_levels
from iqmstudy.study.folder import Run
from iqmstudy.tables.files.reading import from_csv, to_csv
from iqmstudy.tables.schema.attrs import schema_of
from iqmstudy.tables.schema.opening import with_schema
from iqmstudy.tables.schema.schema import Schema
from tests.helpers import simulated_scores, warns

WORDS = {1: "low", 2: "medium", 3: "high"}
SCORES = simulated_scores(levels=3, images=2)


@pytest.mark.parametrize(
    ("level", "order", "expected"),
    [
        (SCORES["level"], [3, 2, 1], [3, 2, 1]),
        (SCORES["level"] / 2, "1.5,0.5,1", [1.5, 0.5, 1]),
        (SCORES["level"].map({1: "1", 2: "01x", 3: "=a"}), ["=a", "1", "01x"], ["=a", "1", "01x"]),
        (SCORES["level"].map(WORDS).astype("category"), None, ["low", "medium", "high"]),
        (pd.Categorical(SCORES["level"].map({1: "z", 2: "a", 3: "m"})), None, ["a", "m", "z"]),
        (pd.Categorical(SCORES["level"], [2, 3, 1]), None, [2, 3, 1]),
    ],
)
def test_a_schema_comes_back_from_json_with_the_order_of_levels(level, order, expected, tmp_path):
    scores = SCORES.assign(level=level).rename(columns={"fair": "PSNR", "image": "photo"})
    table = open_table(scores, "level", order=order, better="good=lower", columns="image=photo")
    schema = Schema.from_json(json.loads(json.dumps(table.schema.to_json())))
    assert schema == table.schema
    (tmp_path / "t.csv").write_text(to_csv(table.frame))
    frame = from_csv(tmp_path / "t.csv", list(table.frame.select_dtypes(exclude="number")))
    again = open_table(with_schema(frame, schema), "level")
    assert ordered_levels(again.frame["level"]) == ordered_levels(table.frame["level"]) == expected
    assert again.signs() == {"good": -1, "PSNR": 1, "poor": 0} and again.notes == table.notes


def test_a_runs_scores_keep_their_schema_through_pickle_and_parquets_json():
    scores = open_table(iqm.load_shipped().scores).frame
    assert schema_of(pickle.loads(pickle.dumps(scores))) == schema_of(scores)
    stored = scores.copy()
    stored.attrs = json.loads(json.dumps(scores.attrs))
    assert (
        schema_of(stored) == schema_of(scores) and schema_of(stored).known["D1"].better == "lower"
    )


def test_a_records_covariates_and_factors_are_no_measures():
    shipped = iqm.load_shipped()
    scores = shipped.scores[["image", "level", "D1"]].assign(
        zoom=0.5, activity=shipped.scores["D2"]
    )
    study = shipped.record["study"] | {"covariates": ["activity"], "design_factors": ["zoom"]}
    table = open_table(Run(scores, shipped.reasons, shipped.record | {"study": study}).scores)
    assert (table.measures, table.schema.covariates, table.notes) == (["D1"], ("activity",), [])


ARGUMENTS = {
    "anova": {"block": "image"},
    "cell_means": {"factors": "level"},
    "contrasts": {"factor": "level"},
    "images_needed": {"factor": "level"},
    "rank_intervals": {"resamples": 20},
    "kohonen_map": {"steps": 20, "size": 3},
    "map_stability": {"steps": 20, "size": 3, "seeds": 2},
    "fit_supermetric": {"measures": "good,fair", "folds": 2},
    "search_supermetric": {"most": 1, "folds": 2},
    "coder_correlations": {"image": "image"},
    "supermetric_transfer": {"measures": "good,fair", "train": "a"},
}
ANALYSES = [
    name
    for name in iqm.__all__
    if inspect.isfunction(function := getattr(iqm, name))
    and next(iter(inspect.signature(function).parameters), "") in ("scores", "databases")
    and name not in ("read_scores", "analyze")
]


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_takes_columns_better_and_order_alike(name):
    ours = SCORES.assign(bpp=1 / SCORES["level"], dmos=SCORES["good"] + SCORES["poor"])
    theirs = ours.assign(level=4 - ours["level"])
    theirs = theirs.rename(columns={"level": "dose", "image": "who", "dmos": "jnd", "bpp": "cost"})
    columns = {"level": "dose", "image": "who", "rating": "jnd", "bpp": "cost"}

    def figures(scores, **stated):
        scores = {"a": scores, "b": scores} if name == "supermetric_transfer" else scores
        result = getattr(iqm, name)(scores, **ARGUMENTS.get(name, {}), **stated)
        if name == "kohonen_map":
            return result.weights
        return getattr(result, "accuracy", result).select_dtypes("float").to_numpy()

    expected = figures(ours, better={"good": "lower"})
    found = figures(theirs, columns=columns, better="lower,good=lower", order=[3, 2, 1])
    assert expected.size and found == approx(expected, nan_ok=True)


def test_without_ratings_a_bare_direction_is_that_of_the_unknown_measures():
    scores = SCORES.assign(PSNR=-SCORES["good"])
    q = iqm.q_scores(scores, by=None, better="higher").set_index("measure")["Q"]
    assert q["good"] == approx(-q["PSNR"]) and q["PSNR"] > 0
    for better, winners in {"lower": [1, 1, 2], "higher": [2, 3, 3]}.items():
        pairs = iqm.contrasts(scores, "level", by=None, measures="good", better=better)
        assert pairs["better"].tolist() == winners  # `good` rises with the level
    with warns("direction_changes_nothing"):
        iqm.q_scores(scores, measures="PSNR", better="lower")
