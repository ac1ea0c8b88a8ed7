"""Lists, scales and covariates: a cell must hold what the same thing written out gives."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import iqmstudy as iqm
from iqmstudy.rating.key import read_key
from tests.helpers import warns

QUICK = {"jobs": 1, "report": False, "progress": False}
CHROMA = {"jpeg": {"levels": [90, 10], "subsampling": [444, 420]}}


@pytest.fixture(scope="module")
def images(small_images):
    return {name: image for name, image in small_images.items() if name.startswith("scenes")}


def scored(images, distortions, **settings):
    return iqm.Study(images, "D1", distortions, **settings).run(**QUICK).scores


@pytest.mark.parametrize(
    ("key", "lists", "written"),
    [
        ("jpeg", {"subsampling": [444, 420]}, ["jpeg:subsampling=444", "jpeg"]),
        ("jpeg", {"optimize": (True, False), "subsampling": 444},
         ["jpeg:optimize=true:subsampling=444", "jpeg:subsampling=444"]),
        ("noise+{filter}", {"filter": ["none", "median=5"]}, ["noise", "noise+median=5"]),
        ("noise+median", {"size": np.array([3, 5])}, ["noise+median=3", "noise+median=5"]),
        ("noise+median:border={edge}", {"edge": ["zeros"]}, ["noise+median:border=zeros"]),
        ("{coder}", {"coder": ["jpeg", "webp"]}, ["jpeg", "webp"]),
        ("noise+{filter}", {"filter": ["none", "average"], "size": [3, 5]},
         ["noise", "noise", "noise+average=3", "noise+average=5"]),
    ],
)  # fmt: skip
def test_each_cell_scores_as_its_recipe_written_out(images, key, lists, written):
    scores = scored(images, {key: {"levels": [30, 60], **lists}})
    factors = [name for name, values in lists.items() if np.ndim(values)]
    assert list(scores) == [*list(scores)[:5], *factors, "bpp", "D1"]
    assert set(scores["distortion"]) == {key}
    for (_, cell), recipe in zip(scores.groupby(factors, sort=False), written, strict=True):
        alone = scored(images, {recipe: [30, 60]})
        np.testing.assert_array_equal(cell[["bpp", "D1"]], alone[["bpp", "D1"]])


@pytest.mark.parametrize(
    "design",
    [
        {"blur={sigma}+noise={variance}": {"sigma": [1, 2], "variance": [50, 200]}},
        {"blur+noise": {"sigma": [1, 2], "variance": [50, 200]}},
        "blur=1,2+noise=50,200",
    ],
)
def test_two_strengths_cross(images, design):
    scores = scored(images, design)
    assert len(scores) == 12 and set(scores["level"]) == {1}
    for row in scores.itertuples():
        blurred = iqm.distort(images[row.image], "blur", row.sigma)
        noisy = iqm.distort(blurred, "noise", row.variance)
        assert iqm.score(images[row.image], noisy, "D1") == row.D1


@pytest.mark.parametrize(
    ("typed", "design"),
    [
        ("jpeg=90,50,blur=1,2.5", {"jpeg": [90, 50], "blur": [1, 2.5]}),
        (["jpeg:90, 50", "blur"], {"jpeg": [90, 50], "blur": None}),
        ("jpeg:optimize=true,blur=1,2", {"jpeg:optimize=true": None, "blur": [1, 2]}),
        ("jpeg:optimize=true,subsampling=444", ["jpeg:optimize=true:subsampling=444"]),
        ("noise=50,200+median=3", {"noise+median=3": [50, 200]}),
        ("noise+median=3,5", {"noise+median": {"size": [3, 5]}}),
        ("jpeg=90,10:subsampling=444,420", CHROMA),
        ({"jpeg": {"quality": [90, 50]}}, {"jpeg": [90, 50]}),
        ({"jpeg": "90, 50"}, {"jpeg": [90, 50]}),
        ((name for name in ["blur"]), "blur"),
        (pd.Index(["blur"]), {"blur": pd.Series([1, 2, 3])}),
    ],
)
def test_other_spellings_of_a_design(images, typed, design):
    pd.testing.assert_frame_equal(scored(images, typed), scored(images, design))


@pytest.mark.parametrize(
    "design",
    [
        {"jpeg": {"subsampling": [444, 444]}},
        {"jpeg": {"levels": [90], "rates": [1]}},
        {"jpeg": [90, 90]},
        {"jpeg": []},
        {"jpeg:subsampling=444": {"subsampling": [420]}},
        {"noise+{filter}": [200]},
        {"blur={s}+noise={v}": {"s": [1]}},
        {"blur={s}+noise={v}": {"s": [1], "v": [9], "levels": [1]}},
        {"blur=1+noise": {"sigma": [2]}},
        {"{kind}": {"kind": ["jpeg", "blur"]}},
        {"blur": "jpeg"},
        {"webp": "jpeg"},
        {"webp": {"by": "class"}},
        {"webp": {"rates": 1, "by": "class"}},
        {},
    ],
)
def test_an_error_about_a_design_shows_one_that_works(design):
    with pytest.raises(iqm.IqmError) as error:
        iqm.Study("nowhere", "D1", design)
    message = str(error.value)
    shown, _ = json.JSONDecoder().raw_decode(message[message.index('{"') :])
    assert iqm.Study("nowhere", "D1", shown)._series()


def test_image_factors_come_from_a_data_frame(images):
    known = pd.DataFrame({"place": ["in", "in", "out"]}, index=list(images))
    for factors in (known, {"place": known["place"]}):
        assert list(scored(images, "blur=1", image_factors=factors)["place"]) == ["in", "in", "out"]


def test_distortions_with_unlike_lists_cannot_be_compared(images):
    with warns("unlike_lists"):
        scored(images, CHROMA | {"blur": [1, 2]}, factors="distortion")


def test_options_of_own_distortions_and_outside_coders_make_factors(images):
    @iqm.distortion("shift", levels=[2])
    def shift(image, amount, *, times):
        return image + amount * times

    grey = {"flat": np.full((16, 16), 100, np.uint8)}
    assert list(scored(grey, {shift: {"times": [1, 3]}})["D1"]) == [4, 36]
    pad = "import sys; i, o, n = sys.argv[1:4]; open(o, 'wb').write(open(i, 'rb').read() + b' ' * int(n))"  # noqa: E501
    start = [sys.executable, "-Sc", pad, "{input}", "{output}"]
    coder = {"encode": [*start, "{padding}", "{level}"], "decode": [*start, "0"], "levels": [1]}
    rates = scored(grey, {"own": {"padding": [0, 32]}}, coders={"own": coder})["bpp"]
    assert rates[1] - rates[0] == 1
    with pytest.raises(iqm.IqmError, match="needs the option 'padding'"):
        iqm.Study(grey, "D1", coders={"own": coder})


def test_scales_reduce_the_reference_before_it_is_distorted(images):
    scores = scored(images, {"blur": [1]}, scales=[1, 0.5])
    assert list(scores["scale"]) == [1, 0.5] * 3 and list(scores["image"][::2]) == list(images)
    halves = {
        name: np.asarray(Image.fromarray(image).resize((32, 32), Image.Resampling.LANCZOS))
        for name, image in images.items()
    }
    assert list(scores["D1"][::2]) == list(scored(images, {"blur": [1]})["D1"])
    # Pillow rounds between its two passes.
    np.testing.assert_allclose(scores["D1"][1::2], scored(halves, {"blur": [1]})["D1"], rtol=0.02)


def test_only_new_cells_are_computed_and_the_size_is_said_first(images, tmp_path, capsys):
    iqm.Study(images, "D1", {"jpeg:subsampling=444": [90, 10]}).run(tmp_path, **QUICK)
    assert iqm.Study(images, "D1", CHROMA).run(tmp_path, **QUICK).computed == 6
    study = iqm.Study(images, "D1", CHROMA, scales=[1, 0.5])
    assert study.run(tmp_path, jobs=1, report=False).computed == 12
    assert "24 pairs: 3 images x 4 versions x 2 scales" in capsys.readouterr().err


def test_a_cell_left_at_its_default_is_not_scored_again(images, tmp_path):
    iqm.Study(images, "D1", {"jpeg": [90, 10]}).run(tmp_path, **QUICK)
    assert iqm.Study(images, "D1", CHROMA).run(tmp_path, **QUICK).computed == 6
    assert iqm.Study(images, "D1", {"jpeg": [90, 10]}).run(tmp_path, **QUICK).computed == 0


def test_rates_are_matched_within_a_cell_and_a_scale(images):
    by_image = {"rates": "jpeg", "by": "image"}
    follower = {"jpeg:optimize=true": by_image | {"subsampling": [420, 444]}}
    named = {"spiht": by_image | {"rates": "jpeg:subsampling=444"}}
    design = {"jpeg": {"levels": [70], "subsampling": [444, 420]}} | follower | named
    scores = scored(images, design, scales=[1, 0.75]).fillna({"subsampling": 444})
    rates = scores.pivot(index=["image", "scale", "subsampling"], columns="distortion")["bpp"]
    assert (rates.div(rates["jpeg"], axis=0) - 1).abs().max(axis=None) < 0.03


def test_a_study_file_with_unlike_distortions_opens_as_it_was_scored(images, tmp_path):
    text = """scales = [1, 0.125]
    [distortions]
    jpeg = { levels = [50], subsampling = [444, 420] }
    "noise+{filter}" = { levels = [200], filter = ["none", "median"] }
    """
    (tmp_path / "s.toml").write_text(text)
    study = iqm.Study.from_file(tmp_path / "s.toml", images=images, measures="D1,SSIM")
    results = study.run(tmp_path / "out", **QUICK)
    again = iqm.load(tmp_path / "out")
    pd.testing.assert_frame_equal(again.scores, results.scores)
    assert again.record["study"]["design_factors"] == ["subsampling", "filter", "scale"]
    keys = ["image", "distortion", "level", "subsampling", "filter", "scale"]
    assert len(again.reasons) == 12 and not again.reasons.duplicated(keys).any()


@pytest.mark.parametrize(
    ("distortions", "settings", "message"),
    [
        ({"jpeg": {"subsamplng": [444]}}, {}, "Did you mean 'subsampling'"),
        ({"jpeg": {"subsampling": [444, 411]}}, {}, "cannot be 411"),
        ({"jpeg": {"subsampling": [444, 444]}}, {}, "only once"),
        ({"jpeg": {"subsampling": []}}, {}, "at least one value"),
        ({"jpeg": {"quality": [90], "levels": [50]}}, {}, "takes no levels"),
        ({"blur={s}+noise={v}": {"s": [1, 2]}}, {}, "needs a list for v"),
        ("jpeg=90,50,jpeg=10,5", {}, "given twice"),
        ({"jpeg": {"levels": [90], "rates": [1]}}, {}, "either levels or rates"),
        ({"jpeg:subsampling=444": {"subsampling": [420]}}, {}, "given twice"),
        ({"noise+{filter}": [200]}, {}, "needs a list for filter"),
        ({"average+median": {"border": ["zeros"]}}, {}, "Several steps"),
        ({"{kind}": {"kind": ["jpeg", "blur"]}}, {}, "differ in their levels"),
        ({"noise+{level}": {"level": ["median"]}}, {}, "name of another column"),
        (CHROMA | {"spiht": "jpeg"}, {}, '"rates": "jpeg:subsampling=444"'),
        (CHROMA, {"scales": [2]}, "less than or equal to 1"),
        (CHROMA, {"scales": [1, 1]}, "only once"),
    ],
)
def test_mistakes_in_a_design_are_refused_before_any_work(distortions, settings, message):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.Study("nowhere", "D1", distortions, **settings)


def test_numbers_make_a_covariate_and_shared_codes_stay_labels(small_images):
    names = list(small_images)
    rules = {
        "activity": iqm.spatial_frequency,
        "corner": lambda image: iqm.spatial_frequency(image[:9, :9]),
        "unit": lambda image: iqm.spatial_frequency(image / 255),
        "coded": lambda image: iqm.score(image, iqm.distort(image, "jpeg", 30), "D1"),
        "count": lambda image: int((image > 100).sum()),
        "band": lambda image: image.mean() // 100,
        "is_light": lambda image: image.mean() > 110,
        "aperture": {name: (1.8, 2.8)[n % 2] for n, name in enumerate(names)},
    }
    study = iqm.Study(small_images, "D1", {"blur": 1}, image_factors=rules, factors="aperture,unit")
    results = study.run(**QUICK)
    scores, recorded, pixels = results.scores, results.record["study"], small_images.values()
    assert recorded["covariates"] == ["activity", "corner", "unit", "coded", "count"]
    assert recorded["factors"] == ["aperture"]
    assert list(scores["activity"]) == list(scores["unit"]) == [*map(iqm.spatial_frequency, pixels)]
    assert list(scores["corner"]) == [iqm.spatial_frequency(image[:9, :9]) for image in pixels]
    assert list(scores["coded"]) == [iqm.score(x, iqm.distort(x, "jpeg", 30), "D1") for x in pixels]
    assert list(scores["band"]) == [str(image.mean() // 100) for image in pixels]
    assert set(scores["is_light"]) == {"True", "False"} and scores["aperture"][0] == "1.8"
    with pytest.raises(iqm.IqmError, match=r"outside 0\.\.1"):  # only that function is trusted
        iqm.spatial_frequency(small_images[names[0]].astype(float))


def test_people_rate_each_cell_as_a_distortion_of_its_own(images, tmp_path):
    made = iqm.rate(iqm.Study(images, "D1", CHROMA), out=tmp_path / "panel", progress=False)
    kinds = [one.condition.distortion for one in read_key(made.key).having("test")]
    assert sorted(kinds) == ["jpeg (subsampling=420)"] * 6 + ["jpeg (subsampling=444)"] * 6
    with pytest.raises(iqm.IqmError, match="one size"):
        iqm.rate(iqm.Study(images, "D1", CHROMA, scales=[1, 0.5]), out=tmp_path / "other")


def test_an_image_that_is_there_twice_is_warned_of(photo):
    with warns("copied_images"):
        iqm.Study({"a": photo, "b": photo.copy()}, "PSNR", {"blur": [1]}).run(jobs=1)
