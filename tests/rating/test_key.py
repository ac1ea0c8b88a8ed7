import json

import pytest

from iqmstudy import IqmError
from iqmstudy.rating.key import Condition, Key, Stimulus, is_key, read_key
from iqmstudy.rating.scales import IMPAIRMENT, QUALITY

KEY = Key(
    "x1",
    "rating",
    "Été",
    "",
    IMPAIRMENT,
    "",
    (),
    (
        Stimulus("t1", "reference", Condition("a.png"), None, 4, 3, "00"),
        Stimulus("t2", "test", Condition("a.png", "x", "jpeg", 1, 90.0), 1.5, 4, 3, "01"),
    ),
)


def test_the_papers_scale_is_better_when_lower():
    assert (IMPAIRMENT.column, IMPAIRMENT.best) == ("dmos", 1)
    assert IMPAIRMENT.labels[::4] == ("No distortion seen", "Very annoying")
    assert (QUALITY.column, QUALITY.best, QUALITY.labels[4]) == ("mos", 5, "Excellent")


def test_a_key_comes_back_whole_and_is_told_from_other_files(tmp_path):
    (tmp_path / "key.json").write_text(KEY.to_json(), "utf-8")
    (tmp_path / "other.json").write_text('{"format": "iqmstudy supermetric"}')
    assert read_key(tmp_path / "key.json") == KEY
    names = ["key.json", "other.json", "missing.json", "."]
    assert [is_key(tmp_path / name) for name in names] == [True, False, False, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda key: key.update(format_version=2), "format version 2"),
        (lambda key: key["scale"].pop("better"), "damaged at scale.better"),
        (lambda key: key["stimuli"].pop(0), "trial t2 needs is missing"),
    ],
)
def test_a_newer_or_damaged_key_is_refused(change, message, tmp_path):
    content = json.loads(KEY.to_json())
    change(content)
    (tmp_path / "key.json").write_text(json.dumps(content))
    with pytest.raises(IqmError, match=message):
        read_key(tmp_path / "key.json")
