"""Distortions at equal scores, and replicates."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from skimage.metrics import peak_signal_noise_ratio

import iqmstudy as iqm
from iqmstudy.report.blocks import Document, Listing, Strip
from iqmstudy.report.pages.examples import equal_scores_section
from iqmstudy.study.misses import MISSED_SCORE
from iqmstudy.study.search import Search
from iqmstudy.study.store import Store
from tests.helpers import warns

QUICK = {"jobs": 1, "report": False, "progress": False}
FLAT = {"flat": np.full((16, 16), 100, np.uint8)}


@pytest.fixture(scope="module")
def images(small_images):
    return {name: image for name, image in small_images.items() if name.startswith("scenes")}


@pytest.mark.filterwarnings("error")
def test_each_distortion_reaches_each_target_and_the_run_resumes(images, tmp_path):
    kinds = ["noise", "blur", "jpeg", "contrast"]
    study = iqm.Study(images, "SSIM", kinds, match={"PSNR": [28, 30]})
    results = study.run(tmp_path, **QUICK)
    for row in results.scores.itertuples():
        made = iqm.distort(images[row.image], row.distortion, row.parameter)
        psnr = peak_signal_noise_ratio(images[row.image], made)
        assert psnr == approx(row.PSNR) and row.SSIM > 0
        assert psnr == approx([30, 28][row.level - 1], abs=0.3 if row.distortion == "jpeg" else 0.1)
    recorded = iqm.load(tmp_path).record["study"]
    assert recorded["match"] == {"measure": "PSNR", "targets": [30, 28], "tolerances": [0.3, 0.28]}
    assert recorded["factors"] == ["distortion", "level"]
    assert study.run(tmp_path, **QUICK).computed == 0


def test_an_interrupted_search_resumes(images, tmp_path, monkeypatch):
    study = iqm.Study(images, "D1", ["noise"], match={"PSNR": 30}, replicates=2)
    whole, add, stored = study.run(**QUICK), Store.add, []

    def add_until_interrupted(store, records):
        if len(stored) >= 20:
            raise KeyboardInterrupt
        add(store, records)
        stored.extend(record for record in records if record[1] != "bpp")

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Store, "add", add_until_interrupted)
        study.run(tmp_path, **QUICK)
    resumed = study.run(tmp_path, **QUICK)
    pd.testing.assert_frame_equal(resumed.scores, whole.scores)
    assert resumed.computed == whole.computed - len(stored)


def test_own_distortions_that_run_either_way_or_by_whole_numbers():
    @iqm.distortion("lift", levels=[1, 40])
    def lift(image, steps):
        assert isinstance(steps, int)
        return image + steps

    @iqm.distortion("keep", bounds=[0.0, 1.0])
    def keep(image, share):
        return image * share

    scores = iqm.Study(FLAT, "D1", [lift, keep], match="D1=400,49").run(**QUICK).scores
    assert list(scores["D1"]) == [49, 400, 49, 400]
    assert list(scores["parameter"]) == approx([7, 20, 0.93, 0.8], abs=0.005)


def test_a_missed_target_leaves_no_other_scores_and_the_advice_works():
    @iqm.distortion("lift", levels=[1, 5])
    def lift(image, steps):
        return iqm.Coded(image + steps, 256)

    with warns("missed_score"):
        results = iqm.Study(FLAT, "PSNR", [lift], match={"D1": [9, 100]}).run(**QUICK)
    (note,) = MISSED_SCORE.among(results.notes)
    assert [note.facts[key] for key in ("missed", "score", "target")] == [1, 25, 100]
    assert list(results.scores["D1"]) == [9, 25]
    assert results.scores[["bpp", "PSNR"]].isna().to_numpy().tolist() == [[False] * 2, [True] * 2]
    assert results.reasons[["level", "measure"]].to_numpy().tolist() == [[2, "PSNR"]]
    wider = iqm.Study(FLAT, "PSNR", {lift: {"bounds": [1, 50]}}, match={"D1": [9, 100]})
    assert list(wider.run(**QUICK).scores["parameter"]) == [3, 10]


@pytest.mark.filterwarnings("error")
def test_a_distortion_whose_score_is_mostly_chance_is_matched_too(images):
    """About 12 samples are hit, so the score varies by over a decibel from draw to draw."""
    study = iqm.Study(images, "D1", "salt_pepper", match={"PSNR": 35}, replicates=4)
    assert list(study.run(**QUICK).scores["PSNR"]) == approx([35] * 12, abs=0.35)


def test_a_window_is_searched_among_odd_sizes(images):
    name, image = next(iter(images.items()))
    target = iqm.score(image, iqm.distort(image, "average", 13), "D1")
    scores = iqm.Study({name: image}, "D1", "average", match={"D1": target}).run(**QUICK).scores
    assert list(scores["parameter"]) == [13]


@given(st.floats(-20, 120), st.floats(0.3, 3), st.booleans(), st.sampled_from([0, 1, 2]))
def test_the_search_finds_the_nearest_strength_from_a_narrow_start(target, power, rising, step):
    def score(strength):
        value = math.inf if strength == 101 else 100 * (strength / 100) ** power
        return value if rising else 100 - value

    search = Search(1, 101, step, 1e-6, lambda score, target: (score - target) / 0.01)
    tried = {41: score(41), 45: score(45)}
    while (strength := search.next_strength(tried, target)) is not None:
        assert len(tried) < 80 and (not step or (strength - 1) % step == 0)
        tried[strength] = score(strength)
    best = min(abs(score(strength) - target) for strength in range(1, 102, step or 1))
    assert abs(score(search.nearest(tried, target)) - target) <= max(best, 0.01)


def test_a_list_that_one_distortion_has_makes_distortions_of_its_own(images):
    design = {"noise+median": {"size": [1, 3]}, "blur": None}
    results = iqm.Study(images, "D1", design, match={"PSNR": 24}).run(**QUICK)
    names = ["noise+median (size=1)", "noise+median (size=3)", "blur"]
    assert list(results.scores["distortion"]) == names * 3
    assert "size" not in results.scores and results.record["study"]["factors"] == ["distortion"]


def test_the_report_shows_only_what_has_the_target_score(images, tmp_path, drawn):
    design = {"noise": None, "blur": None, "brightness": {"bounds": [0.0, 9.0]}}
    with warns("missed_score"):
        results = iqm.Study(images, "SSIM", design, match="PSNR=29,24").run(tmp_path, jobs=1)
    document, examples = (
        Document("", "", sections={"Answer": [], "Notes": []}),
        results._job.examples,
    )
    equal_scores_section(document, results._job.run, examples)
    _, harsh = document.blocks(Strip)
    assert list(harsh.images) == ["reference", "noise", "blur"]
    table = document.blocks(Listing)[1].table
    for column, kind in zip(table.columns[2:], ("noise", "blur"), strict=True):
        actual = iqm.compare(harsh.images["reference"], harsh.images[kind], "PSNR,SSIM")
        assert list(table[column][:2].astype(float)) == approx(list(actual), rel=1e-3)
    assert list(document.sections)[1] in results.report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("distortions", "settings", "named"),
    [
        ("blur", {"match": {"PSNR": 30, "SSIM": 0.9}}, "one measure"),
        ("blur", {"match": "PSNR"}, "one measure"),
        ("blur", {"match": {"avcibas": 30}}, "one measure"),
        ("blur", {"match": {"PSNR": [30, 30]}}, "different targets"),
        ("blur", {"match": {"PSNR": "high"}}, "'high'"),
        ("blur", {"match": {"SSIM": 95}}, "95"),
        ({"blur": [1, 2]}, {"match": {"PSNR": 30}}, '"bounds"'),
        ("blur=1", {"match": {"PSNR": 30}}, "blur=1"),
        ("sobel", {"match": {"PSNR": 30}}, '"bounds"'),
        ("blur", {"match": {"MS-SSIM": 0.9}}, "176x176"),
        ("blur", {"replicates": 3}, "rng"),
        ("noise", {"replicates": 0}, "replicates"),
        ("noise", {"replicates": 2, "image_factors": {"replicate": len}}, "replicate"),
    ],
)
def test_mistakes_are_refused(distortions, settings, named):
    with pytest.raises(iqm.IqmError, match=named):
        iqm.Study(FLAT, "D1", distortions, **settings).run(**QUICK)


def test_replicates_extend_the_plain_study_with_seeds_of_their_own(images, tmp_path):
    design = {"noise": [50, 200], "blur": [1]}
    plain = iqm.Study(images, "D1", design).run(tmp_path, **QUICK).scores
    results = iqm.Study(images, "D1", design, replicates=3).run(tmp_path, **QUICK)
    scores = results.scores
    first = scores[scores["replicate"] == 1].drop(columns="replicate").reset_index(drop=True)
    pd.testing.assert_frame_equal(first, plain)
    assert results.computed == 12 and len(scores) == 21
    others = iqm.Study(images, "D1", {"noise": [50, 200]}, seed=2, replicates=3).run(**QUICK).scores
    assert pd.concat([scores, others])["D1"].is_unique
    pd.testing.assert_frame_equal(iqm.load(tmp_path).scores, scores)


def test_replicates_vary_as_independent_samples_do():
    """The mean square of n normal samples has a variance of 2σ⁴/n."""
    scores = iqm.Study(FLAT, "D1", {"noise": 100}, replicates=400).run(**QUICK).scores
    assert scores["D1"].var() == approx(2 * 100**2 / 256, rel=0.25)


def test_both_settings_come_from_a_study_file(images, tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('distortions = ["noise"]\nreplicates = 2\nmatch = { PSNR = 30 }')
    scores = iqm.Study.from_file(path, images=images, measures="D1").run(**QUICK).scores
    assert list(scores["PSNR"]) == approx([30] * 6, abs=0.1) and scores["D1"].is_unique
    path.write_text('[distortions]\nnoise = "default"\nreplicates = 2')
    with pytest.raises(iqm.IqmError, match="move replicates"):
        iqm.Study.from_file(path)
