"""The tables, the page and the printed answer of a study with lists or covariates."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli.app import app
from tests.helpers import may_warn

pytestmark = may_warn

JPEG = {"jpeg": {"levels": [90, 50, 30, 10], "subsampling": [444, 420]}}
NOISE = {"noise+{filter}": {"levels": [50, 600], "filter": ["none", "median"]}}
QUICK = {"jobs": 1, "progress": False}


@pytest.fixture(scope="module")
def unlike(small_images):
    """Distortions with factors of their own, and one with none."""
    activity = {"activity": iqm.spatial_frequency}
    distortions = JPEG | NOISE | {"blur": [1, 2]}
    return iqm.Study(small_images, "PSNR,D2", distortions, image_factors=activity).run(**QUICK)


def test_each_distortion_is_analysed_as_if_it_were_alone(unlike):
    effects = unlike.tables["effects"]
    assert effects["F"].notna().all() and set(effects["measure"]) == {"PSNR", "D2"}
    for name, own in (("jpeg", ["subsampling"]), ("noise+{filter}", ["filter"]), ("blur", [])):
        rows = unlike.scores[unlike.scores["distortion"] == name]
        factors = ["level", *own, "image_class"]
        alone = iqm.anova(rows, factors, block="image", covariates="activity")
        found = effects.query("distortion == @name")
        assert list(found["term"]) == list(alone["term"])
        np.testing.assert_allclose(*(t[["F", "generalized_eta2"]] for t in (found, alone)))
    with pytest.raises(iqm.IqmError, match=r'covariates=\["activity"\]'):
        iqm.anova(unlike.scores, ["level", "activity"], block="image")


def test_a_line_for_a_paper_gives_the_p_that_it_states(unlike):
    for row in unlike.tables["effects"].itertuples():
        first, second, f, sign, p = re.match(
            r"F\((.+), (.+)\) = (.+), p (.) ([.\d]+),", row.reported
        ).groups()
        assert float(f) == approx(row.F, rel=0.005, abs=0.005)
        tail = stats.f.sf(row.F, float(first), float(second))
        assert tail < 0.001 if sign == "<" else tail == approx(float(p), abs=0.004)


def test_contrasts_and_slopes_are_those_of_each_level(unlike):
    rows = unlike.scores.query("distortion == 'noise+{filter}' and level == 2")
    none, median = (cell for _, cell in rows.groupby("filter", sort=False))
    pairs = unlike.tables["effect_contrasts"].query("term == 'level:filter' and measure == 'PSNR'")
    found = pairs.set_index("at").loc["variance 600"]
    assert found["p"] == approx(stats.ttest_rel(none["PSNR"], median["PSNR"]).pvalue)
    assert (found["level_a"], found["better"]) == ("none", "median")
    columns = pd.get_dummies(median[["activity", "image_class"]]).astype(float)
    slopes = unlike.tables["slopes"].query("filter == 'median' and level == 2")
    assert slopes["slope"].iloc[0] == approx(
        np.linalg.lstsq(columns, median["PSNR"], rcond=None)[0][0]
    )


def test_it_has_every_table_of_an_ordinary_study(unlike, small_images):
    ordinary = iqm.Study(small_images, "PSNR,D2", {"jpeg": [90, 10], "blur": [1, 2]}).run(**QUICK)
    assert set(ordinary.tables) < set(unlike.tables) and "effects" not in ordinary.tables


def test_bd_rates_have_a_curve_for_each_cell_at_each_scale(small_images):
    scaled = iqm.Study(small_images, "PSNR", JPEG, scales=[1, 0.5]).run(**QUICK)
    written = {f"jpeg:subsampling={n}": JPEG["jpeg"]["levels"] for n in (444, 420)}
    scores = iqm.Study(small_images, "PSNR", written).run(**QUICK).scores
    expected = iqm.bd_rate(scores, "jpeg:subsampling=444")["bd_rate"][0]
    found = scaled.tables["bd_rate"]
    assert list(found["distortion"]) == [f"jpeg (subsampling=420, scale={s})" for s in (1, 0.5)]
    assert found["bd_rate"][0] == approx(expected)
    assert iqm.bd_rate(scaled.scores.query("scale == 1"))["bd_rate"][0] == approx(expected)


def test_the_page_and_the_terminal_open_with_the_question(photos, tmp_path):
    text = "[distortions]\n'noise+{filter}' = { levels = [50, 600], filter = ['none', 'median'] }"
    (tmp_path / "s.toml").write_text(text)
    arguments = ["run", tmp_path / "s.toml", "--images", photos, "--measures", "PSNR"]
    arguments += ["--out", tmp_path / "out", "--jobs", 1]
    printed = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output
    page = (tmp_path / "out/report.html").read_text("utf-8")
    claim = pd.read_csv(tmp_path / "out/tables/effects_answer.csv")["answer"][2]
    assert claim in printed and claim in page.split("<section")[1] and "36 pairs: 9 im" in printed
    assert "<h1>How the scores depend on variance and filter</h1>" in page
    assert "noise+{filter} (filter=median)" in page and "F(1, 6) = " in page
    assert (tmp_path / "out/figures/interaction_noise_filter_level_filter.pdf").exists()
    again = iqm.analyze(tmp_path / "out/scores.csv", jobs=1).tables["effects"]
    assert list(again["reported"]) == list(
        pd.read_csv(tmp_path / "out/tables/effects.csv")["reported"]
    )


def test_a_study_may_name_its_factors_like_the_results(small_images, tmp_path, drawn):
    design = {"noise+{n}": {"levels": [50, 600], "n": ["none", "median"]}}
    factors = {"mean": lambda image: float(image.mean()), "p": lambda image: image.std() > 40}
    results = iqm.Study(small_images, "PSNR", design, image_factors=factors).run(tmp_path, **QUICK)
    assert {"n", "mean", "level:n"} <= set(results.tables["effects"].dropna(subset="F")["term"])
    assert list(results.tables["cell_means"]["n_"]) == ["none", "median"] * 2


def test_a_measure_that_rescales_the_matched_one_is_not_tested(small_images):
    study = iqm.Study(small_images, "PSNR,D1,SSIM", "noise,blur", match={"PSNR": [30, 28]})
    tables = study.run(**QUICK).tables
    assert set(tables["effects"]["measure"]) == {"SSIM"}
    assert " at PSNR 30 " in tables["effects_answer"].set_index("term")["answer"]["level"]
