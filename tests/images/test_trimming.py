import numpy as np
import pytest
from PIL import Image
from pytest import approx
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli.app import app

X, Y = np.random.default_rng(0).integers(0, 256, (2, 49, 50), np.uint8)


def error_in(window, y=Y):
    return np.mean((X[window] - y[window].astype(float)) ** 2)


@pytest.fixture
def folders(tmp_path):
    """One method's outputs are smaller than the references, and the other's are not."""
    for folder, samples in {"hr": X, "small": Y[:48, :48], "whole": Y // 2}.items():
        (tmp_path / folder).mkdir()
        for number in range(3):
            Image.fromarray(samples).save(tmp_path / folder / f"{number}.png")
    return tmp_path / "hr", tmp_path / "small", tmp_path / "whole"


def test_a_pair_and_its_mask():
    with pytest.raises(iqm.IqmError, match=r"is 50x49 and .* is 48x48 .* trim=True \(--trim\)"):
        iqm.score(X, Y[:48, :48], "D1", crop=4)
    assert iqm.score(X, Y[:48, :48], "D1", crop=4, trim=True) == approx(error_in(np.s_[4:44, 4:44]))
    inside = np.zeros(X.shape, bool)
    inside[30:] = True
    for mask in (inside, inside[:48, :48]):
        scores = iqm.compare(X, Y[:48, :48], "D1", crop=4, trim=True, mask=mask)
        assert scores["D1"] == approx(error_in(np.s_[30:44, 4:44]))
    assert iqm.error_histogram(X, X[:34, :35], trim=True).to_dict() == {0: 1}


@pytest.mark.parametrize("pair", [(X, Y[:33]), (X[:48], Y), (X[:48], Y[:, :48])])
def test_what_cannot_be_trimmed_gets_no_such_advice(pair):
    with pytest.raises(iqm.IqmError, match=r"Nothing is resized for you\.$"):
        iqm.compare(*pair, "D1")
    with pytest.raises(iqm.IqmError, match="only the first, and by at most 15"):
        iqm.compare(*pair, "D1", trim=True)


def test_observers_see_every_method_in_one_size(folders, tmp_path):
    made = iqm.rate(folders[0], folders[1:], tmp_path / "panel", trim=True, progress=False)
    assert {iqm.read_image(file).shape[:2] for file in made.page.parent.glob("stimuli/*")} == {
        (48, 48)
    }
    assert any("0.png from 50x49 to 48x48" in note for note in made.notes)


def test_a_ranking_scores_every_method_on_the_same_pixels(folders, tmp_path):
    with pytest.raises(iqm.IqmError, match=r"0\.png is 50x49 and .*0\.png is 48x48 .*--trim"):
        iqm.rank_methods(folders[0], folders[1:], "D1", crop=4, jobs=1)
    inside = np.zeros(X.shape, bool)
    inside[30:] = True
    Image.fromarray(inside).save(mask := tmp_path / "mask.png")
    settings = {"crop": 4, "trim": True, "mask": mask, "jobs": 1}
    results = iqm.rank_methods(folders[0], folders[1:], "D1", tmp_path / "out", **settings)
    window = np.s_[30:44, 4:44]
    assert list(results.scores["D1"]) == approx([error_in(window), error_in(window, Y // 2)] * 3)
    assert len(iqm.load(tmp_path / "out").record["study"]["trimmed"]) == 6
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "after trimming" in page and "0.png from 50x49 to 48x48" in page


def test_the_advice_of_compare_works(folders):
    Image.fromarray(np.dstack([X, np.zeros_like(X)])).save(folders[0] / "0.png")
    command = ["compare", *map(str, folders[:2]), "--measures=D1", "--jobs=1", "--format=csv"]
    for advice in ("--background white", "--trim"):
        assert advice in str(CliRunner().invoke(app, command).exception)
        command += advice.split()
    done = CliRunner().invoke(app, command)
    expected = [np.mean((255.0 - Y[:48, :48]) ** 2), *[error_in(np.s_[:48, :48])] * 2]
    assert [float(line.split(",")[-1]) for line in done.stdout.splitlines()[1:]] == approx(expected)
    assert "0.png from 50x49 to 48x48" in done.stderr


def test_rated_images_are_trimmed_pair_by_pair(folders, tmp_path):
    rows = [
        f"hr/{n}.png,{m}/{n}.png,{n + len(m) / 2}" for m in ("small", "whole") for n in range(3)
    ]
    (tmp_path / "ratings.csv").write_text("\n".join(["reference,distorted,mos", *rows]))
    results = iqm.evaluate(tmp_path / "ratings.csv", "D1", trim=True, jobs=1)
    expected = [error_in(np.s_[:48, :48])] * 3 + [error_in(np.s_[:], Y // 2)] * 3
    assert list(results.scores["D1"]) == approx(expected)
