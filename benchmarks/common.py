"""What the benchmarks share. Import it first: it sets the process up for fair timing."""

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

import statistics  # noqa: E402
import time  # noqa: E402

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
from PIL import Image  # noqa: E402
from skimage import data  # noqa: E402

from iqmstudy.base.heap import keep_heap  # noqa: E402
from iqmstudy.report.tables import to_markdown  # noqa: E402

keep_heap()  # for us and for the peers alike


def race(*contenders, seconds=2.0):
    """Median warm CPU milliseconds of each. They take turns, so that they meet the same noise."""
    for contender in contenders:
        contender()
    times, end = [[] for _ in contenders], time.perf_counter() + seconds
    while len(times[0]) < 7 or time.perf_counter() < end:
        for contender, own in zip(contenders, times, strict=True):
            start = time.process_time()
            contender()
            own.append(1000 * (time.process_time() - start))
    return [statistics.median(own) for own in times]


def photograph(width, height):
    """The astronaut, mirrored out to any size so that its detail stays the same."""
    extra = ((0, max(height - 512, 0)), (0, max(width - 512, 0)), (0, 0))
    return np.pad(data.astronaut(), extra, mode="symmetric")[:height, :width].copy()


def grey(image):
    return np.array(Image.fromarray(image).convert("L"))


def show(rows):
    print(to_markdown(pd.DataFrame(rows)), flush=True)
