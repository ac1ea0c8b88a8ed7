import html

import pandas as pd
import pytest
from pytest import approx

import iqmstudy as iqm
from iqmstudy.report.pages.steganalysis import OUR_SCHEMES
from iqmstudy.workflows.jobs.kinds import open_job

EIGHT = ["D1", "D2", "C3", "C4", "S2", "S4", "S5", "H2"]
QUICK = {"folds": 3, "jobs": 1, "progress": False}


@pytest.fixture(scope="module")
def images(small_images):
    return {name: image[:32, :32] // 2 + 64 for name, image in small_images.items()}


def test_a_users_pixel_mark_does_not_displace_ours_and_the_folder_reopens(images, tmp_path):
    iqm.distortion("watermark_pixel", levels=[3, 5])(lambda image, shift: image + shift)
    found = iqm.steganalysis(images, tmp_path, measures="D2,S4", pick="all", **QUICK)
    pixel = found.by_scheme.query("scheme == 'watermark_pixel'").dropna()
    assert list(pixel["psnr"]) == approx([48.13, 42.11, 36.09, 30.07], abs=0.005)
    assert found.measures == ["D2", "S4"]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert OUR_SCHEMES() in html.unescape(report)
    again = open_job(tmp_path).result
    for name in ("accuracy", "by_scheme", "roc", "predictions"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(found, name), check_dtype=False)
    assert [p.name for p in open_job(tmp_path).page().pictures()] == ["detection", "roc"]
    (tmp_path / "tables/by_scheme.csv").unlink()  # as release 0.1 left it
    assert [p.name for p in open_job(tmp_path).page().pictures()] == ["roc"]
    theirs = iqm.steganalysis(images, schemes="watermark_pixel", measures="D2", pick="all", **QUICK)
    assert list(theirs.by_scheme["strength"].dropna()) == [3, 5]


def test_naming_measures_or_per_scheme_still_picks_by_anova(images):
    marks = {"watermark_pixel": [2, 8]}
    found = iqm.steganalysis(images, schemes=marks, measures="D2,C1,S4", per_scheme=1, **QUICK)
    assert found.measures == [found.anova.set_index("measure")["F"].idxmax()]
    found = iqm.steganalysis(images, schemes=marks, measures=[*EIGHT, "D3"], pick="paper", **QUICK)
    assert found.measures == EIGHT


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"measures": "D1,D2", "pick": "paper"}, "needs C3, C4"),
        ({"pick": "paper", "per_scheme": 2}, "per_scheme"),
        ({"per_scheme": 0}, "per_scheme"),
        ({"pick": "anvoa"}, "Did you mean 'anova'"),
    ],
)
def test_bad_settings_fail_before_anything_is_written(settings, message, tmp_path):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.steganalysis("sample", tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()
