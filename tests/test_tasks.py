"""tasks.py, the README's way to the study and the tests. Nothing is installed here."""

import re
import sys
import tomllib

import pytest

import tasks
from tests.helpers import ROOT


@pytest.fixture
def called(monkeypatch, tmp_path):
    """The commands that a task would run, each as the words after `python -m`."""
    commands = []

    def call(python, _, *words):
        commands.append([str(word) for word in words])
        if words[0] == "venv":
            words[-1].mkdir(exist_ok=True)

    monkeypatch.setattr(tasks, "call", call)
    monkeypatch.setenv("VENV", str(tmp_path / "venv"))
    monkeypatch.delenv("COLAB_RELEASE_TAG", raising=False)
    return commands


def test_it_agrees_with_the_project_file_the_makefile_and_its_own_help():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["requires-python"] == ">={}.{}".format(*tasks.OLDEST_PYTHON)
    assert {extra for extra, _ in tasks.TASKS.values()} <= {"", *project["optional-dependencies"]}
    in_makefile = re.search("TASKS := (.*)", (ROOT / "Makefile").read_text("utf-8"))[1].split()
    assert set(in_makefile) == set(re.findall(r"(?m)^  (\S+)", tasks.__doc__)) == set(tasks.TASKS)


def test_it_installs_once_and_passes_arguments_on(called, monkeypatch):
    tasks.main("study", "--out", "my results")
    assert [command[0] for command in called] == ["venv", "pip", "iqmstudy"]
    assert called[-1] == ["iqmstudy", "run", "--out", "my results"]
    monkeypatch.setattr(tasks, "is_usable", lambda venv: True)
    tasks.main("study")
    assert called[3:] == [["iqmstudy", "run"]]


def test_an_old_python_is_named_and_leaves_nothing_behind(called, monkeypatch, tmp_path):
    monkeypatch.setattr(tasks, "OLDEST_PYTHON", (3, 99))
    with pytest.raises(SystemExit, match=rf"3\.99 .* 3\.{sys.version_info.minor}"):
        tasks.main("study")
    assert not called and not any(tmp_path.iterdir())


def test_a_broken_environment_is_replaced_but_no_other_folder_is(called, tmp_path):
    (tmp_path / "venv").mkdir()
    (tmp_path / "venv/thesis.tex").touch()
    with pytest.raises(SystemExit, match="VENV"):
        tasks.main("study")
    (tmp_path / "venv/pyvenv.cfg").touch()
    tasks.main("study")
    assert called[0] == ["venv", "--clear", str(tmp_path / "venv")]


def test_colab_gets_no_virtual_environment(called, monkeypatch):
    monkeypatch.setenv("COLAB_RELEASE_TAG", "any")
    tasks.main("study")
    assert [command[0] for command in called] == ["pip", "iqmstudy"]


@pytest.mark.parametrize("arguments", [["studdy"], ["lint", "--fix"]])
def test_mistakes_are_refused_before_anything_is_installed(arguments, called):
    with pytest.raises(SystemExit, match=arguments[0]):
        tasks.main(*arguments)
    assert not called
