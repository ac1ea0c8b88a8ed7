import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from PIL import Image

import iqmstudy as iqm
from iqmstudy.base.heap import collect_less_often, keep_heap
from iqmstudy.catalogue.measures import CATALOGUE
from iqmstudy.distortions.registry import DISTORTIONS
from iqmstudy.measures.declaration import MEASURES
from iqmstudy.report import publishing
from tests import marking
from tests.helpers import SHARED

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
keep_heap()  # as the command does
collect_less_often()


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    for item in items:
        marking.mark(item)


@pytest.fixture(autouse=True, scope="session")
def _no_network_and_no_local_data(tmp_path_factory):
    for name in [name for name in os.environ if name.startswith("IQMSTUDY_")]:
        del os.environ[name]
    os.environ |= {"IQMSTUDY_OFFLINE": "1", "IQMSTUDY_CACHE": str(tmp_path_factory.mktemp("cache"))}


@pytest.fixture(autouse=True, scope="session")
def _one_core_unless_a_test_asks_for_more():
    """The tests already run side by side, and every worker takes seconds to start."""
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"


@pytest.fixture(autouse=True)
def _declarations_end_with_their_test(monkeypatch):
    for registry in (CATALOGUE, MEASURES, DISTORTIONS):
        monkeypatch.setattr(registry, "_own", dict(registry._own))


@pytest.fixture(scope="session")
def shared() -> Path:
    if not SHARED.is_dir():
        pytest.skip("the test data in ../shared is not here")
    return SHARED


@pytest.fixture(scope="session")
def sample():
    return iqm.sample_images()


@pytest.fixture(scope="session")
def photo(sample):
    return sample["scenes/astronaut"]


@pytest.fixture(scope="session")
def small_images(sample):
    return {f"{name}.png": image[96:160, 96:160].copy() for name, image in sample.items()}


@pytest.fixture(scope="session")
def photos(small_images, tmp_path_factory):
    """A folder of nine small images in three classes. Do not change it."""
    folder = tmp_path_factory.mktemp("photos")
    for name, image in small_images.items():
        (folder / name).parent.mkdir(exist_ok=True)
        Image.fromarray(image).save(folder / name)
    return folder


@pytest.fixture(scope="session")
def simulated_ratings(sample, tmp_path_factory):
    """A ratings file over real images. The scores are made up from the level, not people's."""
    folder, rows = tmp_path_factory.mktemp("rated"), []
    rng = np.random.default_rng(0)
    for number, image in enumerate(list(sample.values())[:5]):
        image = image[40:216, 40:216]
        Image.fromarray(image).save(folder / f"r{number}.png")
        for level, quality in enumerate((70, 30, 8), 1):
            for coder in ("jpeg", "webp"):
                name = f"r{number}_{coder}{level}.png"
                Image.fromarray(iqm.distort(image, coder, quality)).save(folder / name)
                rows.append((f"r{number}.png", name, coder, level, 5 - level + rng.normal(0, 0.2)))
    columns = ["reference", "distorted", "distortion", "level", "mos"]
    pd.DataFrame(rows, columns=columns).assign(std=0.2).to_csv(folder / "ratings.csv", index=False)
    return folder / "ratings.csv"


@pytest.fixture
def drawn(monkeypatch):
    """Stands in for the slow drawing of figures, which has its own tests, and counts them."""
    names, png = [], iqm.plot.images(np.zeros((4, 4)))._repr_png_()

    def files(picture, folder="figures/"):
        names.append(picture.name)
        return {f"{folder}{picture.name}.png": png, f"{folder}{picture.name}.caption.txt": ""}

    # A forked copy would count in its own memory.
    monkeypatch.setattr(publishing, "side_by_side", lambda work, _: [job() for job in work])
    monkeypatch.setattr(publishing, "_picture_files", files)
    monkeypatch.setattr(publishing, "_narrow_drawing", lambda picture: files(picture, "narrow/"))
    return names
