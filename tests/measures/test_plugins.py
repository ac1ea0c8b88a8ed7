"""pyiqa's measures: against a small stand-in always, and against pyiqa where it is installed."""

import importlib.util
import json
import sys
import types
import warnings

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from iqmstudy.measures import plugins
from iqmstudy.tables.schema.attrs import given_of
from tests.helpers import cli, run

TORCH = """
def from_numpy(array): return array
def get_num_threads(): return 1
def set_num_threads(count): pass
"""
# Its measure is the mean of distorted less reference in the red band, and it logs each load.
PYIQA = """
import os

def list_models(metric_mode=None):
    return ["lpips"] if metric_mode == "FR" else ["lpips", "niqe"]

class Model:
    lower_better = True

    def __call__(self, distorted, reference):
        assert distorted.shape[:2] == (1, 3) and distorted.dtype == "float32"
        return (distorted - reference)[0, 0].mean()

def create_metric(name, device):
    print("Loading pretrained model")
    with open("loads", "a") as log:
        print(os.getpid(), file=log)
    return Model()
"""


def test_a_study_file_names_it_and_later_analyses_know_its_direction(tmp_path):
    for name, text in {"torch": TORCH, "pyiqa": PYIQA}.items():
        (tmp_path / "site" / name).mkdir(parents=True)
        (tmp_path / "site" / name / "__init__.py").write_text(text)
    (tmp_path / "in").mkdir()
    for number, image in enumerate(
        np.random.default_rng(0).integers(0, 200, (6, 16, 16), np.uint8)
    ):
        Image.fromarray(image).save(tmp_path / "in" / f"{number}.png")
    (tmp_path / "s.toml").write_text(
        'images = "in"\nmeasures = ["pyiqa/LPIPS"]\n[distortions]\nbrightness = [5, 20]\n'
    )
    program = (
        "import sys; sys.path.insert(0, 'site'); import iqmstudy as iqm\n"
        "study = iqm.Study.from_file('s.toml')\n"
        "for _ in 1, 2: print(study.run('out', jobs=2, report=False).computed)\n"
        "try: iqm.score('in/0.png', 'in/0.png', 'pyiqa/niqe')\n"
        "except iqm.IqmError as error: print(error)"
    )
    printed = run([sys.executable, "-c", program], cwd=tmp_path).stdout.splitlines()
    assert printed == ["12", "0", "pyiqa/niqe does not compare an image with a reference."]
    loads = (tmp_path / "loads").read_text().split()
    assert 2 <= len(loads) == len(set(loads)) <= 3  # the main process and its workers
    scores = iqm.load(tmp_path / "out").scores  # in this process, without the stand-in
    assert list(scores["pyiqa/lpips"]) == approx(list(scores["parameter"] / 255), rel=1e-5)
    assert given_of(scores).directions == {"pyiqa/lpips": "lower"}


@pytest.mark.parametrize(
    ("of_error", "lower_better", "better", "warning"),
    [
        (lambda error: error, False, "lower", "direction_corrected"),
        (lambda error: -error, True, "higher", "direction_corrected"),
        (lambda error: 1 / error if error else np.inf, False, "higher", None),
        (lambda error: 1, True, "lower", "direction_unchecked"),
        (lambda error: [][0], False, "higher", "direction_unchecked"),
    ],
)
def test_the_direction_is_tried(of_error, lower_better, better, warning, monkeypatch):
    def model(distorted, reference):
        return of_error(np.abs(distorted - reference).mean())

    model.lower_better, torch = lower_better, types.ModuleType("torch")
    exec(TORCH, vars(torch))
    monkeypatch.setitem(sys.modules, "torch", torch)
    monkeypatch.setattr(plugins, "_model", lambda name: model)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", iqm.IqmWarning)
        assert plugins._direction(plugins._Scorer("dmm", "")) == better
    assert codes_of(one.message for one in caught) == ({warning} if warning else set())


def test_learned_measures_point_to_the_plugin(monkeypatch):
    x = np.zeros((8, 8), np.uint8)
    monkeypatch.setattr(plugins, "_is_installed", lambda: False)
    for name, advice in {
        "LPIPS": "ask for 'pyiqa/lpips'. Install it",
        "PieAPP": "ask for 'pyiqa/pieapp'",
        "pyiqa/dists": "needs the pyiqa package",
    }.items():
        with pytest.raises(iqm.IqmError, match=advice):
            iqm.compare(x, x, name)


@pytest.mark.skipif(not importlib.util.find_spec("pyiqa"), reason="pyiqa is not installed")
def test_pyiqas_own_measures_that_need_no_weights(photo, tmp_path):
    other, files = iqm.distort(photo, "jpeg", 20), [tmp_path / "x.png", tmp_path / "y.png"]
    for image, file in zip((photo, other), files, strict=True):
        Image.fromarray(image).save(file)
    measures = ["--measures", "pyiqa/psnr,PSNR,pyiqa/vif,VIF", "--format", "json"]
    printed = json.loads(cli("compare", *files, *measures).stdout)
    assert printed["pyiqa/psnr"] == approx(printed["PSNR"], rel=1e-5)
    assert printed["pyiqa/vif"] == approx(printed["VIF"], rel=2e-3)  # which is not symmetric
    described = iqm.compare(photo, other, "pyiqa/psnr,pyiqa/gmsd").attrs["measures"]
    assert [known["better"] for known in described.values()] == ["higher", "lower"]
    with pytest.raises(iqm.NotApplicable, match="pyiqa refuses"):
        iqm.score(photo[:8, :8], other[:8, :8], "pyiqa/ms_ssim")
