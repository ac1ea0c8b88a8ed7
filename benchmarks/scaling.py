"""Time whole runs, and see how they grow: python -m benchmarks.scaling [PART ...]

The parts are start, workers, images, pixels and large. Each job runs in a fresh process.
"""

from benchmarks.common import photograph, race, show  # isort: skip

import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from PIL import Image

import iqmstudy as iqm

COMMAND = [sys.executable, "-m", "iqmstudy"]


def watch(*command, **environment):
    """Seconds taken, and the peak memory of the largest process in GB."""
    start, peak = time.perf_counter(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(list(map(str, command)), env=os.environ | environment, **quiet)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, *(p.memory_info().rss for p in [process, *process.children()]))
        time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, peak / 1e9


def write_images(folder, count, side):
    whole, rng = photograph(1024, 1024), np.random.default_rng(0)
    for number in range(count):
        top, left = rng.integers(0, 1024 - side, 2)
        path = folder / f"class{number % 3}" / f"{number}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(whole[top : top + side, left : left + side]).save(path)
    return folder


def score_only(images, out, jobs):
    script = "import iqmstudy, sys; iqmstudy.Study(sys.argv[1]).run(sys.argv[2], report=False, "
    return watch(sys.executable, "-c", f"{script}jobs={jobs})", images, out)


def start(folder):
    yield "--help, s", min(watch(*COMMAND, "--help")[0] for _ in range(5))
    script = (
        "import iqmstudy as iqm; x = iqm.sample_images()['scenes/coffee'];"
        "iqm.compare(x, iqm.distort(x, 'spiht', 1), 'all')"
    )
    cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}
    cold, warm = (watch(sys.executable, "-c", script, **cache)[0] for _ in range(2))
    yield "compiling every kernel, s", cold - warm


def workers(folder):
    images = write_images(folder / "images", 30, 512)
    one, two = (
        watch(*COMMAND, "run", "--images", images, "--out", folder / f"run{n}", "--jobs", n)
        for n in (1, 2)
    )
    yield "630 pairs and the report, one worker, s", one[0]
    yield "630 pairs and the report, two workers, s", two[0]
    yield "two workers against one, whole command", one[0] / two[0]
    yield "largest process, GB", two[1]
    report = watch(*COMMAND, "analyze", folder / "run2", "--out", folder / "analysis")[0]
    yield "analysis and report, s", report
    yield "two workers against one, less the report", (one[0] - report) / (two[0] - report)


def images(folder):
    few, many = (
        score_only(write_images(folder / f"{n}", n, 256), folder / f"run{n}", 2) for n in (18, 180)
    )
    yield "ten times the images: time", many[0] / few[0]
    yield "ten times the images: memory of the largest process", many[1] / few[1]


def pixels(folder):
    pairs = [
        (x, iqm.distort(x, "jpeg", 30)) for x in (photograph(640, 640), photograph(2560, 1600))
    ]
    small, large = race(*(lambda pair=pair: iqm.compare(*pair, "all") for pair in pairs))
    yield "ten times the pixels: time", large / small
    yield "ten times the pixels: n log n", 10 * math.log(4_096_000) / math.log(409_600)


def large(folder):
    reference, paths = photograph(6000, 4000), [folder / "x.npy", folder / "y.npy"]
    np.save(paths[0], reference)
    np.save(paths[1], iqm.distort(reference, "jpeg", 30))
    seconds, peak = watch(*COMMAND, "compare", *paths, "--measures", "all")
    yield "all measures on a 24-megapixel RGB pair, s", seconds
    yield "all measures on a 24-megapixel RGB pair, GB", peak


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, workers, images, pixels, large)}
    rows = []
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            rows += [
                {"job": job, "result": round(value, 2)} for job, value in parts[name](Path(scratch))
            ]
    show(rows)
