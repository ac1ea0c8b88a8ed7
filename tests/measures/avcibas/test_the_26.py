import numpy as np
import pytest
from pytest import approx
from scipy import stats
from skimage.color import rgb2lab

import iqmstudy as iqm
from tests import transcriptions

PLAIN = "D1,D2,D3,D4,D5,D6,C1,C2,C3,C4,C5,E1,E2,S1,S2,S3,S4,S5,Z4,H1,H2,H3,H4"
WITH_OPTIONS = [
    ("D3", {"count": 100}),
    ("D5", {"window": 5}),
    ("E1", {"a": 0.5, "sigma": 1.5}),
    ("E2", {"thin": False}),
    ("S1", {"wrap": False}),
    ("S2", {"weighted": "phase"}),
    ("S3", {"block": 15, "gamma": 1}),
    ("S5", {"block": 16, "gamma": 3}),
    ("Z4", {"block": 24}),
    ("H1", {"pixels_per_degree": 40}),
    ("H2", {"pixels_per_degree": 40}),
    ("H3", {"weights": list(np.random.default_rng(0).random(102))}),
    ("H4", {"pooling": 8}),
]


@pytest.fixture(scope="module", params=["grey", "rgb", "deep rgb", "five bands"])
def pair(request, sample):
    x = np.dstack([sample["scenes/chelsea"], sample["scenes/coffee"]])[90:155, 80:147].astype(float)
    x = x[..., : {"grey": 1, "five bands": 5}.get(request.param, 3)]
    y = 0.6 * x + 0.4 * np.roll(x, 1, axis=1) + np.random.default_rng(1).normal(0, 6, x.shape)
    x, y = np.clip(x, 1, 255), np.clip(y, 1, 255)
    return (x, y) if "deep" in request.param else (x, np.rint(y))


@pytest.mark.parametrize(("symbol", "options"), [(s, {}) for s in PLAIN.split(",")] + WITH_OPTIONS)
def test_equals_a_plain_transcription(pair, symbol, options):
    if symbol == "D4" and pair[0].shape[2] == 5:
        with pytest.raises(iqm.NotApplicable, match="grey or RGB"):
            iqm.score(*pair, symbol, data_range=255)
        return
    expected = getattr(transcriptions, symbol.lower())(*pair, **options)
    assert iqm.score(*pair, symbol, data_range=255, **options) == approx(expected, rel=1e-9)


def test_d4_agrees_with_scikit_image(photo):
    other = iqm.distort(photo, "jpeg", 20)
    expected = ((rgb2lab(photo) - rgb2lab(other)) ** 2).sum(axis=2).mean()
    assert iqm.score(photo, other, "D4") == approx(expected, rel=5e-4)  # its matrix is older


def test_black_pixels_have_no_direction():
    x = np.array([[[0, 0, 0], [0, 0, 0], [255, 0, 0]]], np.uint8)
    y = np.array([[[0, 0, 0], [255, 255, 255], [0, 255, 0]]], np.uint8)
    assert list(iqm.compare(x, y, "C3,C4,C5")) == approx([2 / 3, 2 / 3, 2 / 3])


def test_an_edge_moved_by_three_pixels_has_half_the_merit():
    x, y = (np.tile(255 * (np.arange(40) > at), (30, 1)).astype(np.uint8) for at in (15, 18))
    flat = np.zeros_like(x)
    assert iqm.score(x, y, "E1") == approx(1 / (1 + 9 / 9))
    assert iqm.score(x, y, "E2") == 25
    assert [iqm.score(*p, "E1") for p in ((x, flat), (flat, x), (flat, flat + 9))] == [0, 0, 1]


def test_a_brightness_shift_leaves_the_phase_alone(photo):
    for x in (photo[:70, :90] // 2, np.full((70, 90), 77, np.uint8)):
        assert list(iqm.compare(x, x + 20, "S1,S4")) == approx([0, 0], abs=1e-9)


def test_watson_in_colour_on_one_mid_grey_block():
    x = np.full((8, 8), 128, np.uint8)
    # The DC is 1024, so nothing masks; it rises by 8 * 7 against a threshold of 14 / 2.
    assert iqm.score(x, x + 7, "H4", channels="ycbcr") == approx(8)
    assert iqm.score(x, x + 7, "H4") == approx(56 / 1.4)


class TestContextMeasures:
    def test_two_flat_images_are_two_gaussians_at_the_floor(self):
        x = np.full((16, 16), 100, np.uint8)
        scores = iqm.compare(x, x + 1, "Z1,Z2,Z3")
        # Unit variances, and means that lie 2 apart in the four dimensions together.
        t = np.linspace(-12, 14, 20001)
        p, q = stats.norm.pdf(t), stats.norm.pdf(t, 2)
        assert scores["Z1"] == approx(2**2 / 2 / np.log(2))
        assert scores["Z2"] == approx(1 - np.exp(-(2**2) / 8), rel=0.01)
        assert scores["Z3"] == approx(np.trapezoid(abs(p**0.2 - q**0.2) ** 5, t) ** 0.2, rel=0.01)

    def test_gaussian_images_give_the_closed_forms(self):
        noise = np.random.default_rng(0).standard_normal((200, 200))
        scores = iqm.compare(128 + 5 * noise, 128 + 10 * noise, "Z1:clusters=1,Z2:clusters=1", 255)
        assert scores.iloc[0] == approx(4 * (np.log(2) + 1 / 8 - 1 / 2) / np.log(2), rel=0.01)
        assert scores.iloc[1] == approx(1 - (2 * 5 * 10 / (25 + 100)) ** 2, rel=0.01)

    def test_identical_images_give_exactly_zero(self, photo):
        assert list(iqm.compare(photo, photo.copy(), "Z1,Z2,Z3")) == [0, 0, 0]

    @pytest.mark.parametrize("symbol", ["Z1", "Z2", "Z3"])
    def test_sampling_noise_is_small_beside_a_step(self, sample, symbol):
        x, seeds = sample["scenes/chelsea"], [f"{symbol}:seed={n}" for n in range(5)]
        mild, strong = (iqm.compare(x, iqm.distort(x, "noise", v), seeds) for v in (200, 600))
        assert max(mild.std(), strong.std()) < 0.1 * (strong - mild).mean()
