"""All ratings here are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.opinion.transfer import CHOSEN_ON, NAMESAKES, OTHER_SETTING
from iqmstudy.catalogue.measures import Known
from iqmstudy.tables.schema.attrs import give
from iqmstudy.tables.schema.schema import Given, Recorded
from tests.helpers import may_warn


def database(seed, weights=(1, -0.5, 0), rating="mos"):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(40, 3)), columns=["a", "b", "c"])
    quality = table @ np.array(weights) + rng.normal(0, 0.2, 40)
    table[rating] = quality if rating == "mos" else 50 - 10 * quality
    return table.assign(reference=[f"{seed}-{n % 8}" for n in range(40)])


def test_it_matches_least_squares_and_spearman_with_mos_and_dmos_mixed():
    databases = {"x": database(0), "y": database(1, rating="dmos")}
    found = iqm.supermetric_transfer(databases, "a,b").set_index(["trained_on", "predictor"])
    quality = {"x": databases["x"]["mos"], "y": -databases["y"]["dmos"]}
    for home, away in ("xy", "yx"):
        inputs = {name: table[["a", "b"]].assign(one=1) for name, table in databases.items()}
        predicted = inputs[away] @ np.linalg.lstsq(inputs[home], quality[home])[0]
        expected = [stats.spearmanr(p, quality[away])[0] for p in (predicted, inputs[away]["a"])]
        rows = found.loc[home]
        assert list(rows["srocc"]) == approx(expected) and min(expected) > 0.7
        assert list(rows["measures"]) == ["a, b", "a"] and set(rows["tested_on"]) == {away}


@pytest.mark.filterwarnings("error::iqmstudy.IqmWarning")
def test_the_single_measure_and_its_direction_come_from_the_training_database_alone():
    databases = {"x": database(0, (0, -1, 0)), "y": database(1, (0, 1, 2), "dmos")}
    found = iqm.supermetric_transfer(databases, "a,b", train="x")
    single = found.iloc[1]
    assert len(found) == 2 and single["measures"] == "b"
    assert CHOSEN_ON.among(single["note"])[0].facts == {"count": 3, "database": "x"}
    assert (found["srocc"] < -0.2).all()


def test_a_measure_that_one_database_lacks_is_no_rival():
    databases = {"x": database(0, (0.5, 0, 2)), "y": database(1).drop(columns=["c", "reference"])}
    assert iqm.supermetric_transfer(databases, "a,b", train="x")["measures"][1] == "a"


@may_warn
def test_shared_references_and_other_settings_are_noted():
    first, second = database(0), database(0, (1, 1, 0))
    for table, luma in ((first, None), (second, "full")):
        give(table, Given(recorded={"b": Recorded(Known("b", "", "", "lower"), luma, 1)}))
    notes = iqm.supermetric_transfer({"x": first, "y": second}, "a,b", train="x")["note"]
    assert NAMESAKES.among(notes[0])[0].facts == {"shared": 8, "count": 8}
    assert [note.facts for note in OTHER_SETTING.among(notes)] == [
        {"setting": "luma", "measures": "b"}
    ]


@pytest.mark.parametrize(
    ("other", "settings", "message"),
    [
        (None, {}, "two or more"),
        (database(1).drop(columns="b"), {}, "Database 'y': Unknown measure 'b'"),
        (database(1).drop(columns="mos"), {}, "Database 'y'.*mos"),
        (database(1), {"train": "z"}, "Unknown database 'z'"),
    ],
)
def test_bad_input_names_the_database(other, settings, message):
    databases = {"x": database(0)} | ({} if other is None else {"y": other})
    with pytest.raises(iqm.IqmError, match=message):
        iqm.supermetric_transfer(databases, "a,b", **settings)
