"""The same battery for every declared measure."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import iqmstudy as iqm
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.images import memory
from iqmstudy.measures.declaration import built_in_measure
from iqmstudy.measures.outside_files import OutsideFile
from tests.helpers import may_warn
from tests.made_vmaf import write_model

BUILT_IN = list(map(built_in_measure, LISTED))
every_measure = pytest.mark.parametrize("measure", BUILT_IN, ids=lambda m: m.symbol)
pytestmark = may_warn


@pytest.fixture(autouse=True, scope="module")
def _a_made_model_stands_in_for_netflixs(tmp_path_factory):
    path = write_model(tmp_path_factory.mktemp("vmaf") / "made.json")
    with pytest.MonkeyPatch.context() as patch:
        for measure in (measure for measure in BUILT_IN if measure.files):
            made = OutsideFile(measure.files["model"].parse, lambda: path)
            patch.setitem(measure.files, "model", made)
        yield


def assert_defined(scores):
    for symbol, value in scores.items():
        if symbol not in scores.attrs["reasons"]:
            low, high = built_in_measure(symbol).bounds
            assert low - 1e-9 <= value <= high + 1e-9, symbol
        else:
            assert "NaN" not in scores.attrs["reasons"][symbol], symbol


@every_measure
def test_identical_images_give_the_declared_value(measure, photo):
    for image in (
        photo,
        photo[..., 0],
        np.zeros((176, 180), np.uint8),
        np.full((177, 176, 3), 0.4),
    ):
        value = measure(image, image.copy())
        assert not np.isnan(value)
        if measure.identical is not None:
            assert value == approx(measure.identical, abs=1e-9)


@every_measure
def test_it_worsens_in_the_declared_direction(measure, sample):
    x = sample["scenes/chelsea"]
    mild, strong = (
        measure(x, iqm.distort(x, *how))
        for how in (("jpeg", 90), ("blur=3+noise=900+contrast=0.6+brightness=-30",))
    )
    if measure.better == "closer":
        assert abs(strong - measure(x, x)) > abs(mild - measure(x, x))
    else:
        assert strong > mild if measure.better == "lower" else strong < mild


@every_measure
def test_the_declared_minimum_is_enough_and_is_named(measure, photo):
    side, other = measure.smallest_side({}), iqm.distort(photo, "noise", 100)
    for crop in (np.s_[60 : 60 + side, 50 : 53 + side], np.s_[40 : 45 + side, 60 : 60 + side]):
        try:
            assert not np.isnan(measure(photo[crop], other[crop]))
        except iqm.NotApplicable as reason:
            assert side == 1 and "flat" in str(reason)
    if side > 1:
        with pytest.raises(iqm.NotApplicable, match=f"at least {side}x{side}"):
            measure(photo[: side - 1], other[: side - 1])


def test_black_flat_and_inverted_images_give_values_or_reasons(photo):
    x = photo[:177, :181]
    images = [x, 255 - x, x * 0, x * 0 + 128, x * 0 + 255]
    for a, b in product(images, repeat=2):
        scores = iqm.compare(a, b, BUILT_IN)
        assert_defined(scores)
        assert iqm.compare(a, b).notna().all()
        assert scores.notna().all() or np.ptp(a) == 0 or np.ptp(b) == 0


@given(st.integers(1, 70), st.integers(1, 70), st.sampled_from([1, 3, 5]), st.integers(0, 99))
def test_any_size_gives_values_in_range_or_reasons(height, width, bands, seed):
    shape = (max(height, bands), width, bands)
    x, y = np.random.default_rng(seed).integers(0, 256, (2, *shape), dtype=np.uint8)
    assert_defined(iqm.compare(x, y, BUILT_IN))


@given(st.integers(0, 999))
def test_symmetric_measures_are_symmetric(seed):
    x, y = np.random.default_rng(seed).integers(0, 256, (2, 40, 37, 3), dtype=np.uint8)
    symmetric = (
        "D1,D2,D3,D4,D5,D6,C3,C4,C5,S1,S2,S3,S4,S5,Z4,H2,H3,SSIM,UQI,RF2,GMSD,FSIMc,VSI,IQM2,"
        "PSNR-HVS,PSNR-HVS-M,FLIP,NLPD,DSS,CIEDE2000,SAM"
    )
    assert list(iqm.compare(x, y, symmetric)) == approx(list(iqm.compare(y, x, symmetric)))


def test_sharing_transforms_changes_no_score(photo, monkeypatch):
    other = iqm.distort(photo, "jpeg", 25)
    together = iqm.compare(photo, other, BUILT_IN)
    assert dict(iqm.compare(photo, other, list(together.index[::-1]))) == dict(together)
    assert {m.symbol: m(photo, other) for m in BUILT_IN} == dict(together)
    monkeypatch.setattr(memory, "BUDGET_BYTES", 0)
    assert dict(iqm.compare(photo, other, BUILT_IN)) == dict(together)
    assert not memory._owners  # nothing outlives its images


def test_no_measure_of_the_paper_stands_in_for_another(photo):
    scores = iqm.compare(photo, iqm.distort(photo, "jpeg", 25))
    assert len(scores) == scores.round(9).nunique() == 26


def test_one_scale_for_every_type(photo):
    other = iqm.distort(photo, "jpeg", 25)
    expected = iqm.compare(photo, other, BUILT_IN)
    for convert in (
        lambda v: v.astype(np.uint16) * 257,
        lambda v: v / 255,
        lambda v: v / np.float32(255),
    ):
        assert iqm.compare(convert(photo), convert(other), BUILT_IN).equals(expected)


@pytest.mark.parametrize("measure", [m for m in BUILT_IN if m.maps], ids=lambda m: m.symbol)
def test_a_map_shows_where_the_damage_is(measure, sample):
    x = sample["science/immunohistochemistry"]
    y = np.hstack([x[:, :128], iqm.distort(x, "blur=2+noise", 400)[:, 128:]])
    for kind in measure.maps:
        change = np.abs(iqm.quality_map(x, y, measure, kind) - iqm.quality_map(x, x, measure, kind))
        third = change.shape[1] // 3
        assert change[:, -third:].mean() > 2 * change[:, :third].mean()
