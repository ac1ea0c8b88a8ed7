"""`iqmstudy rate`, and the way from it to a supermetric."""

import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli.app import app
from iqmstudy.rating.key import read_key
from tests.helpers import may_warn


@pytest.fixture
def command(photos, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(photos, "photos")
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False).stdout


def conditions(path):
    return [test.condition for test in read_key(path).having("test")]


def test_the_default_is_the_papers_experiment(command, tmp_path):
    printed = command("rate --images photos/scenes")
    assert "about 7 minutes" in printed and "evaluate iqmstudy-rating-key.json votes" in printed
    assert (tmp_path / "iqmstudy-rating/index.html").exists()
    tested = conditions(tmp_path / "iqmstudy-rating-key.json")
    assert [(one.distortion, one.parameter) for one in tested] == [
        ("jpeg", quality) for quality in (90, 70, 50, 30, 10)
    ] * 3


@pytest.mark.filterwarnings("ignore:.*will not differ")
@may_warn
def test_a_study_file_or_folders_of_methods(command, tmp_path):
    (tmp_path / "s.toml").write_text('images = "photos/science"\n[distortions]\nblur = [2]\n')
    command("rate s.toml --out a --key secret/k.json --scale quality")
    assert read_key(tmp_path / "secret/k.json").folder == "../a"
    assert [one.distortion for one in conditions(tmp_path / "secret/k.json")] == ["blur"] * 3
    for method in ("ours", "theirs"):
        shutil.copytree("photos/scenes", method)
    command("rate photos/scenes ours theirs --out b/")
    assert [one.distortion for one in conditions(tmp_path / "b-key.json")] == ["ours", "theirs"] * 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("photos", "photos is a folder"),
        ("photos photos --distortions blur", "--distortions belongs to a study"),
        ("--images photos --crop 2", "crop applies only"),
        ("--minutes 3", "minutes cannot be 3: .* equal to 4"),
        ("--scale qualty", "Did you mean 'quality'"),
    ],
)
def test_mixed_up_arguments(line, message, command):
    with pytest.raises(iqm.IqmError, match=message):
        command(f"rate {line}")


@may_warn
def test_simulated_observers_lead_from_rate_to_a_saved_supermetric(command, visit, photo, tmp_path):
    shutil.rmtree("photos/textures")
    (tmp_path / "s.toml").write_text('images = "photos"\n[distortions]\njpeg = [90, 30, 5]\n')
    command("rate s.toml --out panel")
    paths = SimpleNamespace(key=tmp_path / "panel-key.json", page=tmp_path / "panel/index.html")
    observer, rng, given = visit(paths), np.random.default_rng(0), []
    for trials in (None, None, 10):
        noise = rng.normal(0, 0.5, (6, 4))
        images = list(observer.key.references)

        def opinion(stimulus, noise=noise, images=images):
            level = stimulus.condition.level or 0
            felt = (1, 1.3, 3, 4.7)[level] + noise[images.index(stimulus.condition.image), level]
            return int(np.clip(round(felt), 1, 5))

        observer.click("Start")
        votes = observer.rate(opinion, trials)
        observer.save(tmp_path / "votes")
        observer.click("Instructions")
        counted = {s.condition: v for s, v in votes if s.role in ("test", "repeat")}
        given += [(one.image, one.level, vote) for one, vote in counted.items()]

    printed = command(
        "evaluate panel-key.json votes --measures PSNR,GMSD --search --jobs 1 --out j"
    )
    assert "simulated" in printed and "Unfinished" in printed
    assert "simulated votes" in (tmp_path / "j/report.html").read_text("utf-8")
    assert pd.read_csv("j/tables/attention.csv")["finished"].sum() == 2
    means = pd.DataFrame(given).groupby([0, 1])[2].mean()
    scores = iqm.load("j").scores.set_index(["image", "level"])
    assert scores["dmos"].to_dict() == pytest.approx(means.to_dict())
    original = iqm.read_image("photos/scenes/coffee.png")
    psnr = iqm.compare(original, iqm.distort(original, "jpeg", 5), "PSNR")["PSNR"]
    assert scores.loc[("scenes/coffee.png", 3), "PSNR"] == pytest.approx(psnr)
    supermetric = iqm.Supermetric.load("j/supermetric_searched.json")
    good, bad = (
        iqm.compare(photo, iqm.distort(photo, "jpeg", quality), supermetric)["Searched"]
        for quality in (90, 5)
    )
    assert good + 1 < bad, "higher is worse on the paper's scale"
