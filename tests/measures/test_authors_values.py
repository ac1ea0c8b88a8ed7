import pytest
from pytest import approx

import iqmstudy as iqm
from tests.authors import (
    PORTABLE,
    PORTABLE_RECENT,
    is_score,
    needs_model,
    portable_pair,
    read_values,
    spec_of,
    tolerance,
)


@pytest.mark.parametrize("name", ["chelsea", "coffee", "camera"])
def test_portable_values(name):
    rows = PORTABLE[PORTABLE["image"] == name]
    x, y = portable_pair(name)
    for row in rows.itertuples():
        assert iqm.score(x, y, spec_of(row.measure)) == approx(float(row.value), rel=1e-4), row


def test_official_values(shared):
    folder = shared / "reference-values"
    for row in read_values(folder / "official.csv").itertuples():
        # Two runs of the authors' VSI differ by 1.02e-4 on one pair, and the list says so.
        allowed = {"rel": 2e-4} if "allow 2e-4" in row.convention else tolerance(row.value)
        pair = folder / "images" / row.reference, folder / "images" / row.distorted
        assert iqm.score(*pair, spec_of(row.measure)) == approx(float(row.value), **allowed), row


def assert_recent(row, pair):
    allowed = tolerance(row.value, row.measure)
    if len(row.value) > 12 and "rel" in allowed:
        allowed["abs"] = 0
    assert iqm.score(*pair, spec_of(row.measure)) == approx(float(row.value), **allowed), row


@pytest.mark.parametrize("name", ["chelsea", "coffee", "camera"])
def test_portable_values_of_recent_measures(name):
    pair = portable_pair(name)
    for row in PORTABLE_RECENT[PORTABLE_RECENT["image"] == name].itertuples():
        if is_score(row.measure) and not needs_model(row.measure):
            assert_recent(row, pair)


def test_official_values_of_recent_measures(shared, monkeypatch):
    monkeypatch.setenv("IQMSTUDY_DATA", str(shared / "downloads"))
    folder = shared / "reference-values"
    for row in read_values(folder / "official-recent.csv").itertuples():
        if is_score(row.measure):
            assert_recent(
                row, [folder / "images" / name for name in (row.reference, row.distorted)]
            )
    for row in PORTABLE_RECENT.itertuples():
        if is_score(row.measure) and needs_model(row.measure):
            assert_recent(row, portable_pair(row.image))
