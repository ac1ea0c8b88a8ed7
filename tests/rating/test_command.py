"""`iqmstudy rate`, and the way from it to a supermetric."""

import shutil

import pytest
import typer
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli.rate import rate
from iqmstudy.rating.key import read_key

app = typer.Typer()
app.command()(rate)


@pytest.fixture
def command(photos, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(photos, "photos")
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False).stdout


def conditions(path):
    return [test.condition for test in read_key(path).having("test")]


def test_the_default_is_the_papers_experiment(command, tmp_path):
    printed = command("--images photos/scenes")
    assert "about 7 minutes" in printed and "evaluate iqmstudy-rating-key.json votes" in printed
    assert (tmp_path / "iqmstudy-rating/index.html").exists()
    tested = conditions(tmp_path / "iqmstudy-rating-key.json")
    assert [(one.distortion, one.parameter) for one in tested] == [
        ("jpeg", quality) for quality in (90, 70, 50, 30, 10)
    ] * 3


@pytest.mark.filterwarnings("ignore:.*will not differ")
def test_a_study_file_or_folders_of_methods(command, tmp_path):
    (tmp_path / "s.toml").write_text('images = "photos/science"\n[distortions]\nblur = [2]\n')
    command("s.toml --out a --key secret/k.json --scale quality")
    assert read_key(tmp_path / "secret/k.json").folder == "../a"
    assert [one.distortion for one in conditions(tmp_path / "secret/k.json")] == ["blur"] * 3
    for method in ("ours", "theirs"):
        shutil.copytree("photos/scenes", method)
    command("photos/scenes ours theirs --out b/")
    assert [one.distortion for one in conditions(tmp_path / "b-key.json")] == ["ours", "theirs"] * 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("photos", "photos is a folder"),
        ("photos photos --distortions blur", "--distortions belongs to a study"),
        ("--images photos --crop 2", "crop applies only"),
        ("--scale qualty", "Did you mean 'quality'"),
    ],
)
def test_mixed_up_arguments(line, message, command):
    with pytest.raises(iqm.IqmError, match=message):
        command(line)
