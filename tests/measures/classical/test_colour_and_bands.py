import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from skimage.color import deltaE_ciede2000

import iqmstudy as iqm
from iqmstudy.measures.classical.ciede2000 import delta_e


def test_ciede2000_is_scikit_images_for_any_two_colours():
    rng = np.random.default_rng(0)
    first, second = rng.uniform([0, -100, -100], [100, 100, 100], (2, 4000, 3))
    first[:200, 1:] = second[100:300, 1:] = 0  # no hue
    first[300:400, 2] = second[350:450, 2] = 0  # where the hue wraps
    for part, nudge in ((np.s_[500:600], 1e-6), (np.s_[600:700], -1e-6)):  # where its mean jumps
        second[part, 1:] = [0, nudge] - first[part, 1:]
    np.testing.assert_allclose(delta_e(first.T, second.T), deltaE_ciede2000(first, second), 1e-9)


def test_sam_by_hand():
    x = np.array([[[9, 0, 0], [9, 0, 0], [4, 5, 6], [0, 0, 0]]], np.uint8)
    y = np.array([[[0, 7, 0], [3, 3, 0], [8, 10, 12], [1, 2, 3]]], np.uint8)
    assert iqm.quality_map(x, y, "SAM", degrees=True)[0] == approx([90, 45, 0, 0])
    assert iqm.score(x, y, "SAM") == approx(np.radians(135 / 4))
    assert iqm.score(x, y, "SAM:degrees=true") == approx(135 / 4)


@given(st.sampled_from([1, 3, 6]), st.integers(0, 99))
def test_sam_is_c4_on_another_scale(bands, seed):
    x, y = np.random.default_rng(seed).integers(0, 256, (2, 9, 7, bands), dtype=np.uint8)
    assert iqm.score(x, y, "SAM") == approx((1 - iqm.score(x, y, "C4")) * np.pi / 2)


def test_ergas_by_hand():
    x = np.full((4, 4, 3), [100, 50, 0], np.uint8)
    y = np.full((4, 4, 3), [110, 40, 0], np.uint8)
    expected = 100 * np.sqrt((0.1**2 + 0.2**2 + 0) / 3)
    assert list(iqm.compare(x, y, "ERGAS,ERGAS:ratio=0.25")) == approx([expected, expected / 4])
    with pytest.raises(iqm.NotApplicable, match="band 3 of the reference is flat black"):
        iqm.score(x, y + 1, "ERGAS")
