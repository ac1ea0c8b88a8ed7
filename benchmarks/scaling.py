"""Time whole commands, and see how they grow: python -m benchmarks.scaling [PART ...]

Each job runs in a fresh process. With `--against PATH`, the folder that holds another version's
`iqmstudy` package, the jobs that compare versions run on both, in turn.
"""

from benchmarks.common import photograph, show  # isort: skip

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from PIL import Image

import iqmstudy as iqm
from iqmstudy.catalogue.measures import LISTED

HERE = Path(iqm.__file__).parents[1]
PYTHON = [sys.executable, "-P"]  # so that the current folder does not decide the version
COMMAND = [*PYTHON, "-m", "iqmstudy"]
RELEASE_1 = ",".join(symbol for symbol, known in LISTED.items() if known.release == 1)

# The 26 measures and scikit-image's SSIM take turns. It prints the ratio of their CPU times.
THE_26 = """
import statistics, time, iqmstudy as iqm
from iqmstudy.base.heap import keep_heap
from skimage.metrics import structural_similarity
keep_heap()
x, y = iqm.read_image("x.png"), iqm.read_image("y.png")
def timed(function, **options):
    start = time.process_time()
    function(x, y, **options)
    return time.process_time() - start
gaussian = dict(channel_axis=2, gaussian_weights=True, use_sample_covariance=False, data_range=255)
ratios = [timed(iqm.compare) / timed(structural_similarity, **gaussian) for _ in range(30)]
print(statistics.median(ratios))
"""

# It prints the most that each module's measures hold at once, with the budget cut to scale.
PLANES = """
import tracemalloc
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.images import image, memory
from iqmstudy.images.settings import Reading
from iqmstudy.measures.declaration import open_pair
from iqmstudy.measures.selection import select
memory.BUDGET_BYTES = image.BUDGET_BYTES = memory.BUDGET_BYTES // 10
most = {}
for selected in select("all"):
    selected.score(open_pair("x.png", "y.png", Reading(crop=500)))  # loads its code
    pair = open_pair("x.png", "y.png")
    pair.pixels(selected.plane)
    tracemalloc.start()
    selected.score(pair)
    module = LISTED[selected.measure.symbol].module
    most[module] = max(most.get(module, 0), tracemalloc.get_traced_memory()[1] / (8 * 2.4e6))
    tracemalloc.stop()
for item in most.items():
    print(*item)
"""

# 20 versions of each image. With an address as its second argument, it runs on that cluster.
MANY_PAIRS = """
import sys, iqmstudy as iqm
levels = {"noise": range(50, 550, 50), "jpeg": range(95, 0, -10)}
study, out, *address = iqm.Study("images", "D1,PSNR,SSIM", levels), *sys.argv[1:]
study.run(out, report=False, **({"scheduler": address[0]} if address else {"jobs": 2}))
"""


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float  # its workers' included
    gigabytes: float  # of the largest process
    printed: str


def watch(folder, *command, version=HERE, **environment):
    environment = os.environ | {"PYTHONPATH": str(version)} | environment
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    before, start, peak = os.times(), time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        arguments = list(map(str, command))
        process = subprocess.Popen(
            arguments, cwd=folder, env=environment, stdout=out, stderr=errors
        )
        head, next_search = psutil.Process(process.pid), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                # Finding children is slow, and would take a core from them.
                if time.perf_counter() > next_search:
                    family, next_search = [head, *head.children()], time.perf_counter() + 1
                peak = max(peak, *(member.memory_info().rss for member in family))
            time.sleep(0.02)
        seconds, after = time.perf_counter() - start, os.times()
        out.seek(0), errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{arguments} failed:\n{errors.read()}")
        return Usage(seconds, sum(after[2:4]) - sum(before[2:4]), peak / 1e9, out.read())


def write_images(folder, count, side):
    whole, rng = photograph(1024, 1024), np.random.default_rng(0)
    for number in range(count):
        top, left = rng.integers(0, 1024 - side, 2)
        path = folder / f"class{number % 3}" / f"{number}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(whole[top : top + side, left : left + side]).save(path)
    return folder


def write_pair(folder, width, height):
    reference = photograph(width, height)
    for name, image in (("x", reference), ("y", iqm.distort(reference, "jpeg", 30))):
        Image.fromarray(image).save(folder / f"{name}.png", compress_level=1)


def warm_up(folder, versions):
    """Compile whatever a study or a comparison needs."""
    script = (
        "import iqmstudy as iqm; x = iqm.sample_images()['scenes/coffee'];"
        "iqm.compare(x, iqm.distort(x, 'spiht', 1), 'all')"
    )
    for version in versions:
        watch(folder, *PYTHON, "-c", script, version=version)
    return script


def score_only(folder, images, out, jobs, version=HERE):
    script = "import iqmstudy, sys; iqmstudy.Study(sys.argv[1]).run(sys.argv[2], report=False, "
    return watch(folder, *PYTHON, "-c", f"{script}jobs={jobs})", images, out, version=version)


def start(folder, versions):
    helps = [[watch(folder, *COMMAND, "--help", version=v) for _ in range(5)] for v in versions]
    yield "--help, s", [min(usage.seconds for usage in own) for own in helps]
    script, cache = warm_up(folder, []), {"NUMBA_CACHE_DIR": str(folder / "cache")}
    cold, warm = (watch(folder, *PYTHON, "-c", script, **cache).seconds for _ in range(2))
    yield "compiling every kernel, s", [cold - warm]


def compare(folder, versions):
    write_pair(folder, 512, 384)
    command = [*COMMAND, "compare", "x.png", "y.png", "--measures", "PSNR,SSIM"]
    rounds = [[watch(folder, *command, version=v) for v in versions] for _ in range(8)][1:]
    for name, field in (("s", 0), ("CPU s", 1)):
        medians = [statistics.median(u[field] for u in own) for own in zip(*rounds, strict=True)]
        yield f"compare two files by PSNR and SSIM, {name}", medians


def pair(folder, versions):
    write_pair(folder, 512, 384)
    ratios = [float(watch(folder, *PYTHON, "-c", THE_26, version=v).printed) for v in versions]
    yield "the 26 measures over scikit-image's RGB SSIM", ratios


def workers(folder, versions):
    warm_up(folder, versions)
    run = [*COMMAND, "run", "--images", write_images(folder / "images", 30, 512)]
    one, two = (
        [
            watch(folder, *run, "--out", f"run{place}-{jobs}", "--jobs", jobs, version=version)
            for place, version in enumerate(versions)
        ]
        for jobs in (1, 2)
    )
    yield "630 pairs and the report, one worker, s", [usage.seconds for usage in one]
    yield "630 pairs and the report, two workers, s", [usage.seconds for usage in two]
    gains = [a.seconds / b.seconds for a, b in zip(one, two, strict=True)]
    yield "two workers against one, whole command", gains
    yield "largest process, GB", [usage.gigabytes for usage in two]


def report(folder, versions):
    images, rows = write_images(folder / "images", 30, 128), []
    for place, version in enumerate(versions):
        out = folder / f"run{place}"
        score_only(folder, images, out, 2, version)
        bare = score_only(folder, images, out, 2, version).seconds
        run = [*COMMAND, "run", "--images", images, "--out", out]
        first, again = (watch(folder, *run, version=version).seconds for _ in range(2))
        rows.append((first - bare, again))
    yield "analysis and report of 630 rows, s", [row[0] for row in rows]
    yield "the same run again with nothing changed, s", [row[1] for row in rows]


def images(folder, versions):
    warm_up(folder, [HERE])
    few, many = (
        score_only(folder, write_images(folder / f"{n}", n, 256), f"run{n}", 2) for n in (18, 180)
    )
    yield "ten times the images: time", [many.seconds / few.seconds]
    yield "ten times the images: memory of the largest process", [many.gigabytes / few.gigabytes]


def _kill_a_worker(client, after, finished):
    """Once it has done `after` units. Returns whether it came to that."""
    while not finished.wait(1):
        states = client.run(lambda dask_worker: (dask_worker.state.executed_count, os.getpid()))
        done, pid = max(states.values())
        if done >= after:
            psutil.Process(pid).kill()
            return True
    return False


def cluster(folder, versions, count=5000):
    import distributed

    write_images(folder / "images", count, 32)
    run, finished = [*PYTHON, "-c", MANY_PAIRS], threading.Event()
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.Client(n_workers=2, threads_per_worker=1, **loopback) as client,
        ThreadPoolExecutor() as threads,
    ):
        killed = threads.submit(_kill_a_worker, client, count // 5, finished)
        try:
            on_dask = watch(folder, *run, "dask", client.scheduler.address)
        finally:
            finished.set()
    if not killed.result():
        raise RuntimeError("The run ended before a worker was killed.")
    local = watch(folder, *run, "local")
    if len({(folder / out / "scores.csv").read_bytes() for out in ("dask", "local")}) > 1:
        raise RuntimeError("The cluster's scores differ.")
    for where, usage in (("two workers", local), ("Dask with a worker killed", on_dask)):
        yield f"{20 * count:,} small pairs on {where}, s", [usage.seconds]
        yield f"{20 * count:,} small pairs on {where}, GB", [usage.gigabytes]


def _one_pair(folder, measures, *more, version=HERE):
    command = ["compare", "x.png", "y.png", "--format", "csv", "--measures", measures, *more]
    return watch(folder, *COMMAND, *command, version=version)


def pixels(folder, versions):
    warm_up(folder, [HERE])
    times = []
    for size in ((200, 200), (640, 640), (2560, 1600)):
        write_pair(folder, *size)
        times.append(_one_pair(folder, "all", "--jobs", 1).cpu_seconds)
    start_up = times[0] - (times[1] - times[0]) * 200**2 / (640**2 - 200**2)
    yield "ten times the pixels: CPU time", [(times[2] - start_up) / (times[1] - start_up)]
    yield "ten times the pixels: n log n", [10 * math.log(4_096_000) / math.log(409_600)]


def _large(folder, versions, measures, what, size):
    warm_up(folder, versions)
    write_pair(folder, *size)
    usages = [_one_pair(folder, measures, version=version) for version in versions]
    if len({usage.printed for usage in usages}) > 1:
        raise RuntimeError("The two versions' scores differ.")
    job = f"{what} on a {size[0] * size[1] / 1e6:.0f}-megapixel RGB pair"
    yield f"{job}, s", [usage.seconds for usage in usages]
    yield f"{job}, CPU s", [usage.cpu_seconds for usage in usages]
    yield f"{job}, GB", [usage.gigabytes for usage in usages]


def medium(folder, versions):
    yield from _large(folder, versions, RELEASE_1, "the 75 measures of 0.1", (2560, 1600))


def large(folder, versions):
    yield from _large(folder, versions, RELEASE_1, "the 75 measures of 0.1", (6000, 4000))


def everything(folder, versions):
    yield from _large(folder, [HERE], "all", "all measures", (6000, 4000))


def planes(folder, versions):
    write_pair(folder, 2000, 1200)
    for line in watch(folder, *PYTHON, "-c", PLANES).printed.splitlines():
        yield f"planes held by {line.split()[0]}", [float(line.split()[1])]


PARTS = (start, compare, pair, workers, report, images, pixels, medium, large, everything, planes)
PARTS += (cluster,)

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of: {', '.join(parts)}")
    parser.add_argument("--against", type=lambda text: Path(text).resolve(), metavar="PATH")
    asked = parser.parse_args()
    if strays := set(asked.parts) - set(parts):
        parser.error(f"there is no part {min(strays)}")
    if asked.against and not (asked.against / "iqmstudy").is_dir():
        parser.error(f"{asked.against} holds no iqmstudy package")
    rows = []
    for name in asked.parts or parts:
        with tempfile.TemporaryDirectory() as scratch:
            versions = [HERE, asked.against] if asked.against else [HERE]
            for job, (ours, *other) in parts[name](Path(scratch), versions):
                rows.append({"job": job, "result": round(ours, 2)})
                if other:
                    rows[-1] |= {"other": round(other[0], 2), "ratio": round(ours / other[0], 2)}
    show(rows)
