"""`iqmstudy run` takes what people type, and the command that it suggests repeats their study."""

import shlex
import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli import run as command
from iqmstudy.cli.app import app
from iqmstudy.study.repeating import how_to_add_measures


@pytest.fixture(autouse=True)
def _scores_only(monkeypatch, tmp_path, photos):
    shutil.copytree(photos / "scenes", tmp_path / "my photos")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("iqmstudy.workflows.jobs.job.publish", lambda *_: [])
    monkeypatch.setattr("iqmstudy.workflows.jobs.study.StudyJob.tables", lambda _: {})
    monkeypatch.setattr("iqmstudy.workflows.jobs.study.StudyJob.page", lambda _: None)
    monkeypatch.setattr(command, "print_answer", lambda *_, **__: None)


def typed(line):
    CliRunner().invoke(app, [*shlex.split(line), "--jobs", "1"], catch_exceptions=False)
    return iqm.load("iqmstudy-run")


@pytest.mark.parametrize(
    "line",
    [
        "'my photos/' --distortions jpeg=90,10",
        "'my photos' --distortions jpeg --levels 90,10",
        "'my photos/astronaut.png' 'my photos/chelsea.png' 'my photos/coffee.png' s.toml",
        "s.toml 'my photos'",
    ],
)
def test_images_and_levels_as_people_type_them(line, tmp_path):
    (tmp_path / "s.toml").write_text("distortions = { jpeg = [90, 10] }")
    expected = iqm.Study("my photos", "D1", {"jpeg": [90, 10]}).run(jobs=1).scores
    pd.testing.assert_frame_equal(typed(f"run {line} --measures D1").scores, expected)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("'my photos' --images sample", "only once"),
        ("fotos", "fotos"),
        ("absent.toml", "absent.toml"),
        ("--distortions jpeg,blur --levels 1,2", "--levels"),
    ],
)
def test_mistakes_are_named(line, named):
    with pytest.raises(iqm.IqmError, match=named):
        typed(f"run {line}")


@pytest.mark.parametrize(
    "make",
    [
        lambda: typed("run 'my photos' --measures D1 --distortions noise=9,99 --replicates 2"),
        lambda: typed("run s.toml --seed 4 --crop 3"),
        lambda: typed("run 'my photos' --distortions blur --match SSIM:window=7=0.9 --measures D1"),
        lambda: iqm.Study(
            "my photos", {"SSIM": {"window": 5}}, {"noise": [9, 99], "blur": (1, 2)}, seed=3,
            luma="full", data_range=(0, 255), clip=True, scales=[1, 0.5], factors=["distortion"],
        ).run("iqmstudy-run", jobs=1),
    ],
)  # fmt: skip
def test_the_suggested_command_adds_a_measure_to_the_same_study(make, tmp_path):
    text = 'images = "my photos"\nmeasures = "D1"\ndistortions = { noise = 50 }'
    (tmp_path / "s.toml").write_text(text)
    before = make()
    advice = how_to_add_measures(before.record, ["GMSD"], "iqmstudy-run")
    after = typed(advice.partition(": iqmstudy ")[2])
    pd.testing.assert_frame_equal(after.scores.drop(columns="GMSD"), before.scores)
    assert after.record["study"] == before.record["study"]


def test_no_command_is_suggested_for_a_study_that_only_python_can_express(small_images):
    own = iqm.distortion("own", levels=[1])(lambda image, shift: image + shift)
    for study in (
        iqm.Study(small_images, "D1", "blur=1"),
        iqm.Study("my photos", "D1", [own]),
        iqm.Study("my photos", "D1", {"blur": [1]}),
        iqm.Study("my photos", "D1", "blur=1", image_factors={"rows": len}),
    ):
        advice = how_to_add_measures(study.run(jobs=1).record, ["GMSD"])
        assert "GMSD" in advice and "iqmstudy run" not in advice
