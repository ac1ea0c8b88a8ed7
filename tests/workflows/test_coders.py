"""Reports on coders, from a study or from a table."""

import numpy as np
import pandas as pd
import pytest
from lxml import html
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.analysis.summaries.study import summarise
from iqmstudy.base.notes import codes_of
from iqmstudy.cli.app import app
from iqmstudy.workflows.jobs.study import StudyJob
from tests.helpers import may_warn

TITLE = "How many bits each coder saves"
CURVE = pd.DataFrame(
    {"quality": [30, 50, 70, 90], "bpp": [0.25, 0.5, 1, 2], "PSNR": [28, 31, 34, 38]}
)


def printed(*arguments):
    command = [*map(str, arguments), "--jobs", "1"]
    return CliRunner().invoke(app, command, catch_exceptions=False).stdout


@pytest.mark.parametrize("more", ["", ",blur"])
@may_warn
def test_a_study_of_coders_alone_is_about_their_bd_rates(more, photos, tmp_path, drawn):
    arguments = ["run", "--images", photos / "scenes", "--measures", "PSNR", "--out", tmp_path]
    arguments += ["--distortions", f"jpeg,webp{more}", "--anchor", "webp"]
    texts, loaded = [printed(*arguments) for _ in range(2)], iqm.load(tmp_path)
    cost = iqm.bd_rate(loaded.scores, "webp")["bd_rate"].item()
    assert loaded.tables["bd_rate"]["bd_rate"].item() == approx(cost)
    page = html.parse(tmp_path / "report.html")
    assert "Rate and distortion" in page.xpath("//h2/text()")
    assert (page.xpath("//h1/text()") == [TITLE]) == (not more)
    assert ("matched rates" in page.getroot().text_content()) == bool(more)
    assert (tmp_path / "tables/table4.csv").exists()
    assert (tmp_path / "figures/figure1.png").exists()
    for text in texts:
        assert ("than WebP" in text and f" {cost:.1f} " in text) == (not more)


def test_a_wrong_anchor_is_refused_before_any_work(photos, tmp_path):
    with pytest.raises(iqm.IqmError, match="Did you mean 'webp'"):
        iqm.Study(photos, "PSNR", "jpeg,webp").run(tmp_path / "out", anchor="wepb")
    assert not (tmp_path / "out").exists()


def test_curves_of_means_get_the_report_and_can_be_redrawn(tmp_path, drawn):
    curves = [CURVE.assign(codec="jpeg"), CURVE.assign(codec="webp", bpp=CURVE["bpp"] * 0.8)]
    pd.concat(curves).to_csv(source := tmp_path / "curves.csv", index=False)
    text = printed("analyze", source, "--anchor", "webp", "--out", out := tmp_path / "out")
    assert "than WebP" in text and max(map(len, text.split("Not taken")[0].splitlines())) <= 100
    page = (out / "report.html").read_text("utf-8")
    assert TITLE in page and "WebP, JPEG needs 25.0% more bits" in page
    from_folder = StudyJob.open(out).page()
    assert {picture.name for picture in from_folder.pictures()} == {"bd_rate", "rate_distortion"}
    assert "WebP, JPEG needs" in from_folder.sections["The answer"][0][0]
    with pytest.raises(iqm.IqmError, match="two coders"):
        iqm.analyze(curves[0])


def test_frames_of_coded_clips_count_by_their_clip():
    shares = {"lake": 0.7, "town": 0.8, "zoo": 0.9}
    scores = pd.concat(
        CURVE.assign(image=f"{clip}_{frame}", codec=codec, bpp=CURVE["bpp"] * frame * factor)
        for clip, share in shares.items()
        for frame in (1, 2, 3)
        for codec, factor in (("jpeg", 1), ("new", share))
    )
    found = iqm.analyze(scores, group="{source}_*")
    (row,) = found.tables["bd_rate"].itertuples()
    interval = stats.ttest_1samp([-30, -20, -10], 0).confidence_interval()
    assert (row.n, row.bd_rate, row.ci_low, row.ci_high) == approx((3, -20, *interval))
    assert "9 images count as 3 sources" in " ".join(found.notes)


def test_analyze_counts_tiles_by_their_source():
    rng = np.random.default_rng(0)
    rows = pd.MultiIndex.from_product([list("AB"), list("uvwxy"), range(4)])
    scores = pd.DataFrame(list(rows), columns=["method", "photo", "tile"])
    scores["PSNR"] = rng.normal(30, 1, 10).repeat(4) + rng.normal(0, 0.1, 40)
    scores["image"] = scores["photo"] + scores.pop("tile").astype(str)
    tables = iqm.analyze(scores, "method", group="photo", jobs=1).tables
    means = scores.groupby(["method", "photo"])["PSNR"].mean().unstack().to_numpy()
    expected = approx(stats.ttest_rel(*means).pvalue)
    assert tables["contrasts"]["p"].item() == expected == tables["anova_repeated"]["p"].item()


def test_the_anchor_outlasts_a_run_without_a_report(small_images, tmp_path):
    study = iqm.Study(small_images, "PSNR", {"jpeg": [80, 40], "webp": [80, 40]})
    study.run(tmp_path, jobs=1, report=False, anchor="webp")
    assert iqm.load(tmp_path).tables["bd_rate"]["distortion"].tolist() == ["jpeg"]


@pytest.mark.filterwarnings("error::iqmstudy.IqmWarning")
def test_cells_of_one_level_make_no_curve_and_no_caution_about_hidden_tables(small_images):
    design = {"jpeg": {"levels": [50], "subsampling": [444, 420]}, "webp": [50]}
    scores = iqm.Study(small_images, "PSNR", design, scales=[1, 0.75]).run(jobs=1).scores
    assert iqm.bd_rate(scores)["n"].eq(0).all()
    scores.loc[0, "PSNR"] += 100  # an outlier, which hides the effect in the mean
    summary = summarise(scores, jobs=1)
    assert "bd_rate" not in summary.tables and "table4" in summary.tables
    assert "only_the_ranks" in codes_of(summary.tables["contrasts"]["note"])
    assert summary.cautions == []
