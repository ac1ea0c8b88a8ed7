import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pytest import approx

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from iqmstudy.study.misses import MISSED_RATE, UNLIKE_MATCHING
from iqmstudy.study.rates import rate_gap
from iqmstudy.study.search import Search
from tests.helpers import warns

pytestmark = pytest.mark.filterwarnings("ignore:.* missed its target")


@pytest.fixture
def images(small_images):
    return {name: small_images[f"scenes/{name}.png"] for name in ("astronaut", "coffee")}


def test_the_nearest_rate_of_all_settings_is_found(images):
    def rate(image, quality):
        stream = io.BytesIO()
        Image.fromarray(image).save(stream, "JPEG", quality=quality)
        return 8 * len(stream.getvalue()) / 64**2

    scores = iqm.Study(images, "D1", {"jpeg": {"rates": [1.7, 3]}}).run(jobs=1).scores
    for row, target in zip(scores.itertuples(), [3, 1.7] * 2, strict=True):
        image = images[row.image]
        best = min(abs(math.log(rate(image, quality) / target)) for quality in range(1, 101))
        assert abs(math.log(row.bpp / target)) <= max(best, 0.005)
        assert row.bpp == rate(image, int(row.parameter))


@given(st.floats(0.05, 30), st.floats(0.3, 3), st.booleans(), st.booleans())
def test_the_search_ends_at_the_best_setting(target, power, rising, whole):
    def rate(setting):
        return 0.1 + 20 * ((setting if rising else 100 - setting) / 100) ** power

    tried = {0: rate(0), 100: rate(100)}
    search = Search(0, 100, int(whole), 1e-4, rate_gap)
    while (setting := search.next_strength(tried, target)) is not None:
        assert setting not in tried and len(tried) < 30
        tried[setting] = rate(setting)
    best = np.abs(np.log(rate(np.arange(101)) / target)).min()
    assert abs(math.log(rate(search.nearest(tried, target)) / target)) <= max(best, 0.005)


def test_another_coders_rates_by_image_or_by_class(images, tmp_path):
    matched = {
        "jpeg": [80, 50],
        "webp": "jpeg",
        "spiht": {"rates": "jpeg", "by": "image"},
        "webp:method=2": {"rates": "jpeg", "by": "class"},
    }
    study = iqm.Study(images, "D1", matched)
    results = study.run(tmp_path, jobs=1, report=False)
    jpeg, webp, spiht, by_class = results.scores["bpp"].to_numpy().reshape(2, 4, 2).swapaxes(0, 1)
    assert webp == approx(jpeg, rel=0.05) and spiht == approx(jpeg, abs=8 / 64**2)
    assert by_class == approx(np.tile(jpeg.mean(axis=0), (2, 1)), rel=0.05)
    assert results.record["study"]["distortions"]["webp"]["by_image"]["coffee"] == list(jpeg[1])
    assert UNLIKE_MATCHING.among(results.notes)[0].facts["by_class"] == "webp:method=2"
    assert study.run(tmp_path, jobs=1, report=False).computed == 0


def test_a_users_function_with_a_falling_and_continuous_setting(images):
    @iqm.distortion("stepped", levels=[0.5, 8.0])
    def stepped(image, step):
        return iqm.Coded(image - step, round(4 * 64**2 / step))

    scores = iqm.Study(images, "D1", {stepped: {"rates": 3}}).run(jobs=1).scores
    assert list(scores["parameter"]) == approx([4 / 3] * 2, rel=0.006)


def test_a_rate_out_of_reach_is_told(images):
    with warns("missed_rate"):
        results = iqm.Study(images, "D1", {"jpeg": {"rates": 0.01}}).run(jobs=1)
    (note,) = MISSED_RATE.among(results.notes)
    assert (note.facts["missed"], note.facts["target"]) == (2, 0.01)
    assert list(results.scores["parameter"]) == [1, 1]


@pytest.mark.parametrize(
    ("distortions", "message"),
    [
        ({"jpeg": 50, "blur": "jpeg"}, "levels of blur must be numbers"),
        ({"blur": 1, "webp": "blur"}, "blur, which gave none"),
        ({"jpeg": "webp", "webp": "jpeg"}, "levels of its own"),
        ({"webp": {"rate": 1}}, "Did you mean 'rates'"),
        ({"webp": {"rates": [0]}}, "A rate of webp"),
        ({"webp": {"rates": 1, "by": "class"}}, "drop 'by'"),
        ({"jpeg": 50, "webp": {"rates": "jpeg", "by": "imag"}}, "Did you mean 'image'"),
    ],
)
def test_mistakes(distortions, message, images):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.Study(images, "D1", distortions).run(jobs=1)


@pytest.mark.filterwarnings("error")
def test_the_samples_known_miss_is_a_note_but_in_ones_own_study_a_warning():
    results = iqm.Study(measures="D1").run(jobs=1, progress=False)
    assert "expected_on_sample" in codes_of(results.notes)
    with warns("missed_rate"):
        iqm.Study(measures="D1", distortions={"jpeg2000": 3.5}).run(jobs=1, progress=False)
