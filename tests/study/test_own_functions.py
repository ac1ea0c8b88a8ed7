"""A user's functions get arrays on the 0..255 scale, and may hand them back to ours."""

import numpy as np
import pytest
from skimage.util import random_noise

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from iqmstudy.distortions.steps import UNREPEATABLE_RESULT, UNSCALED_RESULT
from tests.helpers import may_warn, warns

QUICK = {"jobs": 1, "report": False, "progress": False}


@pytest.fixture
def image(small_images):
    return small_images["scenes/coffee.png"]


@pytest.mark.filterwarnings("error")
def test_a_distortion_may_call_distort(image):
    @iqm.distortion("generations")
    def generations(image, count):
        for _ in range(count):
            image = iqm.distort(image, "jpeg", quality=40)
        return image

    twice = iqm.distort(iqm.distort(image, "jpeg", 40), "jpeg", 40)
    np.testing.assert_array_equal(generations(image, 2), twice)


def test_a_distortion_may_still_rescale_its_copy_in_place(image):
    @iqm.distortion("in_place")
    def in_place(image, sigma):
        image /= 255
        return 255 * iqm.distort(image, "blur", sigma)

    np.testing.assert_array_equal(in_place(image, 1), iqm.distort(image, "blur", 1))


def test_an_overshoot_is_clipped_on_request(image):
    @iqm.distortion("glare")
    def glare(image, shift):
        return iqm.distort(image + shift, "blur", 1, clip=True)

    brighter = iqm.distort(image, "brightness", 30)
    np.testing.assert_array_equal(glare(image, 30), iqm.distort(brighter, "blur", 1))


@may_warn
def test_a_measure_may_call_score_even_on_a_nearly_black_image(image):
    @iqm.measure("mine", better="lower")
    def mine(x, y):
        return iqm.score(x, y, "D1")

    for distorted in (iqm.distort(image, "blur", 1), image // 200):
        assert mine(image, distorted) == pytest.approx(np.mean((image - 1.0 * distorted) ** 2))


def test_a_result_in_0_to_1_gets_a_warning_also_when_its_scores_are_stored(image, tmp_path):
    @iqm.distortion("grain", levels=[0.001])
    def grain(image, variance):
        return random_noise(image.astype("uint8"), var=variance, rng=0)

    @iqm.distortion("scaled", levels=[0.001])
    def scaled(image, variance):
        return 255 * random_noise(image / 255, var=variance, rng=0)

    for computed in (2, 0):
        with warns("unscaled_result"):
            results = iqm.Study([image], "PSNR", ["grain+blur=1", scaled]).run(tmp_path, **QUICK)
        assert [n.facts["distortion"] for n in UNSCALED_RESULT.among(results.notes)] == ["grain"]
        assert results.computed == computed
    with warns("unscaled_result"):
        grain(image, 0.001)
    assert results.scores["PSNR"][1] == pytest.approx(30, abs=0.5)


@pytest.mark.parametrize(
    ("declared", "listed", "numbered", "is_noted"),
    [
        ({"levels": [6, 4, 2]}, [2, 5, 6], [6, 5, 2], True),
        ({"levels": [6, 4, 2]}, [7, 1], [7, 1], False),
        ({"levels": [4, 6, 2]}, [2, 4, 6], [4, 6, 2], True),
        ({"levels": [2, 4, 6], "severity": lambda bits: -bits}, [2, 6], [6, 2], False),
        ({"levels": [2, 4, 6], "targets_rate": True}, [2, 6], [6, 2], False),
        ({}, [2, 6, 4], [2, 6, 4], False),
    ],
)
@may_warn
def test_level_1_is_the_mildest_by_the_declaration(declared, listed, numbered, is_noted, image):
    iqm.distortion("bits", **declared)(lambda image, bits: image - image % 2 ** (8 - bits))
    results = iqm.Study([image], "PSNR", {"bits": listed}).run(**QUICK)
    assert results.scores.sort_values("level")["parameter"].tolist() == numbered
    assert ("levels_reordered" in codes_of(results.notes)) == is_noted


@pytest.mark.parametrize("settings", [{"replicates": 2}, {"match": {"PSNR": 30}}])
def test_a_distortion_that_cannot_be_repeated_gets_a_warning(settings, image, tmp_path):
    @iqm.distortion("wild", levels=[0.0, 12.0])
    def wild(image, sigma):
        return image + np.random.default_rng().normal(0, sigma, image.shape)

    @iqm.distortion("grain", levels=[0.0, 12.0])
    def grain(image, sigma, *, rng):
        return image + rng.normal(0, sigma, image.shape)

    for _ in ("computed", "stored"):
        with warns("unrepeatable_result"):
            results = iqm.Study([image], "D1", [wild, grain], **settings).run(tmp_path, **QUICK)
        assert [n.facts["distortion"] for n in UNREPEATABLE_RESULT.among(results.notes)] == ["wild"]
