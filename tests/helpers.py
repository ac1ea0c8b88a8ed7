import io
import os
import subprocess
import sys
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from iqmstudy.base.errors import IqmWarning
from iqmstudy.base.notes import codes_of

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
# Any other warning fails a test.
may_warn = pytest.mark.filterwarnings("ignore::iqmstudy.IqmWarning")
COMMAND = [sys.executable, "-m", "iqmstudy"]


def run(command, *, cwd=None, check=True, env=None, **more):
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        encoding="utf-8",
        timeout=600,
        **more,
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def cli(*arguments, **more):
    return run([*COMMAND, *arguments], **more)


def simulated_scores(seed=0, images=6, levels=4, distortions=("jpeg", "spiht")):
    """A score table whose measures follow the level well, moderately and not at all."""
    rng = np.random.default_rng(seed)
    rows = product("abc", range(images), distortions, range(1, levels + 1))
    table = pd.DataFrame(rows, columns=["image_class", "image", "distortion", "level"])
    table["image"] = table["image_class"] + table["image"].astype(str)
    own = rng.normal(size=3 * images)[pd.factorize(table["image"])[0]]
    shift = table["image_class"].map({"a": 0, "b": 1, "c": 3})
    for name, slope in {"good": 6, "fair": 1, "poor": 0}.items():
        noise = rng.normal(size=len(table)) * table["level"] ** 0.5
        table[name] = slope * table["level"] + own + shift + noise
    return table


def each(paths):
    return pytest.mark.parametrize("path", sorted(paths), ids=lambda path: path.name)


@contextmanager
def warns(code):
    """Expect a warning by its code, whatever its wording."""
    with pytest.warns(IqmWarning) as caught:
        yield caught
    assert code in codes_of(warning.message for warning in caught)


def open_image(path):
    """Open an image without leaving its file open."""
    return Image.open(io.BytesIO(Path(path).read_bytes()))
