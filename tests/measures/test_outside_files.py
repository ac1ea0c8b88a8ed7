"""A measure that needs a file beside the images."""

import hashlib
import json

import numpy as np
import pytest

import iqmstudy as iqm
from iqmstudy.images.settings import AS_STORED
from iqmstudy.measures.selection import relative_to, select_one
from tests.helpers import may_warn


@pytest.fixture
def scaled(tmp_path):
    """A measure whose default file can be located only once."""
    default = tmp_path / "default.json"
    default.write_text("2")
    unused = [default]

    @iqm.measure("Scaled", better="lower")
    def scaled(x, y, *, model: float | None = None):
        return model * np.abs(x - y).mean()

    @scaled.reads("model", default=unused.pop)
    def _model(content, name):
        return json.loads(content)

    return scaled


def test_the_file_is_located_once_and_reaches_workers(scaled, tmp_path):
    images = [np.full((8, 8), level, np.uint8) for level in (10, 20)]
    selected = select_one("Scaled")
    assert selected.key
    (tmp_path / "default.json").unlink()

    from joblib.externals.loky.backend.reduction import dumps, loads

    assert loads(dumps(selected)).score_images(*images, AS_STORED, None) == 20
    digest = hashlib.sha256(b"2").hexdigest()
    assert selected.description()["files"] == {"model": {"name": "default.json", "sha256": digest}}


@may_warn
def test_the_content_and_not_the_path_is_in_the_key(scaled, tmp_path):
    first, second = tmp_path / "a.json", tmp_path / "b.json"
    first.write_text("3"), second.write_text("3")
    key = select_one(f"Scaled:model={first}").key
    assert select_one(scaled, model=second).key == key != select_one(scaled).key
    first.write_text("4")
    assert select_one(f"Scaled:model={first}").key != key
    x = np.zeros((4, 4), np.uint8)
    assert iqm.score(x, x + 1, "Scaled", model=first) == 4


def test_a_missing_file_is_named(scaled):
    x = np.zeros((4, 4), np.uint8)
    with pytest.raises(iqm.IqmError, match=r"Cannot read gone\.json, the model of Scaled"):
        iqm.compare(x, x, "D1,Scaled:model=gone.json")


def test_a_study_file_names_files_beside_itself(scaled, tmp_path):
    assert relative_to("Scaled:model=a.json", tmp_path) == f"Scaled:model={tmp_path / 'a.json'}"
    assert relative_to("fit.json", tmp_path) == tmp_path / "fit.json"
    assert relative_to("SSIM:downsample=true", tmp_path) == "SSIM:downsample=true"
    assert select_one(r"Scaled:model=C:\models\a.json").options == {"model": r"C:\models\a.json"}
