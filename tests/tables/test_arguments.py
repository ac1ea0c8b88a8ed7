"""Every argument of `read_scores` and `analyze` is used or refused, however it is spelt."""

import numpy as np
import pandas as pd
import pytest

import iqmstudy as iqm
from iqmstudy.analysis.score_table import open_table, ordered_levels
from tests.helpers import simulated_scores, warns

SCORES = simulated_scores(images=2, levels=3, distortions=["jpeg"])
COLLECTIONS = [list, tuple, pd.Index, np.array, pd.Series, ",".join]


@pytest.mark.parametrize(
    "columns",
    [
        *({"level": "dose", "ignore": kind(["fair", "poor"])} for kind in COLLECTIONS[:-1]),
        *(kind(["level=dose", "ignore=fair,poor"]) for kind in COLLECTIONS),
        [("level", "dose"), ("ignore", "fair"), ("ignore", ["poor"])],
        pd.Series({"level": "dose", "ignore": ["fair", "poor"]}),
    ],
)
def test_columns(columns):
    table = iqm.read_scores(SCORES.rename(columns={"level": "dose"}), columns=columns)
    assert list(table) == ["image_class", "image", "distortion", "level", "good"]


@pytest.mark.parametrize(
    "better",
    [
        *(kind(["good=lower", "fair=Higher"]) for kind in COLLECTIONS),
        {"good": "lower", "fair": ["higher"]},
        pd.Series({"good": "lower", "fair": "higher"}),
        [("good", "lower"), ("fair", "higher")],
    ],
)
def test_better(better):
    table = open_table(iqm.read_scores(SCORES, better=better))
    assert table.signs() == {"good": -1, "fair": 1, "poor": 0}


@pytest.mark.parametrize("kind", COLLECTIONS)
def test_order(kind):
    for order in (kind(["3", "1", "2"]), {"level": kind(["3", "1", "2"])}):
        assert ordered_levels(iqm.read_scores(SCORES, order=order)["level"]) == [3, 1, 2]


@pytest.mark.parametrize("kind", COLLECTIONS)
def test_text(kind, tmp_path):
    SCORES.assign(a=7, bb=8).to_csv(tmp_path / "t.csv", index=False)
    for source in (tmp_path / "t.csv", SCORES.assign(a=7, bb=8)):
        table = iqm.read_scores(source, text=kind(["a", "bb"]))
        assert table.loc[0, ["a", "bb"]].tolist() == ["7", "8"]


@pytest.mark.parametrize(
    "stated",
    [
        {"order": 3},
        {"better": True},
        {"better": {"good": []}},
        {"better": {"good": ["lower", "higher"]}},
        {"columns": ["good"]},
        {"columns": {"factor": "good", "covariate": "good"}},
        {"text": 3},
    ],
)
def test_what_has_no_meaning_is_refused(stated):
    with pytest.raises(iqm.IqmError):
        iqm.read_scores(SCORES, **stated)


def test_what_cannot_apply_gets_a_warning():
    with warns("unused_text"):
        iqm.read_scores(SCORES, text="absent")
    with warns("unused_encoding"):
        iqm.read_scores(SCORES, encoding="latin-1")
    with warns("unused_direction"):
        iqm.read_scores(SCORES, better={"image": "lower"})


def test_analyze_takes_an_index_for_each_list():
    with warns("unused_boxplots"):
        tables = iqm.analyze(
            SCORES,
            pd.Index(["level", "image"]),
            np.array(["distortion", "image_class"]),
            measures=SCORES.columns[-2:],
            boxplots=SCORES.columns[-2:],
            jobs=1,
        ).tables
    found = tables["anova"][["image_class", "measure", "term"]].apply(set).tolist()
    assert found == [{"a", "b", "c"}, {"fair", "poor"}, {"level", "image"}]


def test_a_set_as_the_order_is_warned_of():
    with pytest.warns(iqm.IqmWarning, match="order="):
        iqm.read_scores(SCORES, order=set(SCORES["level"]))
