import pytest
from pytest import approx

import iqmstudy as iqm
from tests.authors import PORTABLE, portable_pair, read_values, spec_of, tolerance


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
