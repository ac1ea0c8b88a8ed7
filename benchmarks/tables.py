"""Reading score tables, against pandas.read_csv, in processor time: python -m benchmarks.tables"""

import tempfile
import time
from pathlib import Path

from benchmarks.common import show  # isort: skip
import numpy as np
import pandas as pd

import iqmstudy as iqm


def seconds(read, *arguments, **options):
    """The best of three."""
    times = []
    for _ in range(3):
        start = time.process_time()
        read(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times)


def table(rows, measures):
    random, number = np.random.default_rng(0), np.arange(rows)
    design = {
        "image": [f"image{n}.png" for n in number // 21],
        "distortion": random.choice(["jpeg", "blur", "noise"], rows),
        "level": number % 7 + 1,
    }
    scores = pd.DataFrame(random.normal(size=(rows, measures))).add_prefix("m")
    return pd.DataFrame(design).join(scores)


def main(path):
    results = []
    for name, rows, measures, form, ending in (
        ("clean", 63_000, 26, {}, ""),
        ("clean", 63_000, 2, {}, ""),
        ("clean", 630_000, 2, {}, ""),
        ("decimal commas", 63_000, 26, {"sep": ";", "decimal": ","}, ""),
        ("irregular", 6_300, 2, {}, ",,,,\nlast.png,jpeg,1,−1,2\n"),
        ("irregular", 63_000, 2, {}, ",,,,\nlast.png,jpeg,1,−1,2\n"),
    ):
        path.write_text(table(rows, measures).to_csv(index=False, **form) + ending, "utf-8")
        ours, theirs = seconds(iqm.read_scores, path), seconds(pd.read_csv, path, **form)
        row = {"file": name, "rows": rows, "measures": measures, "seconds": ours}
        results.append(row | {"times pandas": ours / theirs})
    show(results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "scores.csv")
