"""Reruns while another program holds a result open, as Excel does on Windows."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path

import pytest

import iqmstudy as iqm
from iqmstudy.base.files import output_folder, write_atomically
from iqmstudy.study.engine import Engine
from tests.helpers import simulated_scores


@contextmanager
def held_open(path):
    """On Windows the file is really opened. Elsewhere, that system's refusals are imitated."""

    def refusing(function):
        def call(*paths, **options):
            if path in map(Path, paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*paths, **options)

        return call

    with path.open("rb"), pytest.MonkeyPatch.context() as patch:
        for name in () if os.name == "nt" else ("rename", "replace", "unlink"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "lock")
    return {path: path.read_bytes() for path in files}


@pytest.mark.parametrize("name", ["scores.csv", "tables/anova.csv"])
def test_a_rerun_stops_before_it_scores_and_changes_nothing(
    name, small_images, drawn, tmp_path, monkeypatch
):
    def run(measures):
        return iqm.Study(small_images, measures, "noise").run(tmp_path, jobs=1)

    run("D1")
    before = contents(tmp_path)
    with held_open(tmp_path / name), monkeypatch.context() as patch:
        patch.setattr(Engine, "_compute", lambda *_: pytest.fail("it began to score"))
        run("D1")  # nothing has to be written
        with pytest.raises(iqm.IqmError, match=rf"{Path(name).name}.*close it"):
            run("D1,D2")
    assert contents(tmp_path) == before
    assert "D2" in run("D1,D2").scores


def test_a_file_opened_during_the_scoring_costs_no_score(small_images, tmp_path, monkeypatch):
    def run(measures):
        return iqm.Study(small_images, measures, "noise").run(tmp_path, jobs=1, report=False)

    def compute_then_open(*arguments):
        compute(*arguments)
        holding.__enter__()

    run("D1")
    compute, holding = Engine._compute, held_open(tmp_path / "run.json")
    monkeypatch.setattr(Engine, "_compute", compute_then_open)
    with pytest.raises(iqm.IqmError, match=r"run\.json"):
        run("D1,D2")
    holding.__exit__(None, None, None)
    assert "D2" not in iqm.load(tmp_path).scores
    monkeypatch.setattr(Engine, "_compute", lambda *_: pytest.fail("scores were lost"))
    assert "D2" in run("D1,D2").scores


def test_an_analysis_leaves_the_old_one_whole(drawn, tmp_path):
    iqm.analyze(simulated_scores(), out=tmp_path, jobs=1)
    before = contents(tmp_path)
    with held_open(tmp_path / "tables/anova.csv"), pytest.raises(iqm.IqmError, match="anova"):
        iqm.analyze(simulated_scores(seed=1), out=tmp_path, jobs=1)
    assert contents(tmp_path) == before


def test_files_are_written_together_or_not_at_all(tmp_path):
    with output_folder(tmp_path, "figures") as folder:
        folder.write({"a": "old", "b": "old"})
        with held_open(tmp_path / "b"):
            with pytest.raises(iqm.IqmError, match="close it"):
                folder.write({"a": "new", "b": "new"})
            with pytest.raises(iqm.IqmError, match="close it"):
                write_atomically(tmp_path / "b", "new")
    assert [path.read_text() for path in tmp_path.iterdir() if path.is_file()] == ["old", "old"]
