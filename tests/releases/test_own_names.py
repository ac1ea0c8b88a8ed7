"""A program may use any name that release 0.1 left free, whatever we have shipped since."""

import sys

from iqmstudy.catalogue.measures import RESERVED
from tests.helpers import run
from tests.releases.surface import promised

# It makes PSNR, blur and two sets look like the additions of a later release.
PROGRAM = """
import numpy as np, iqmstudy as iqm
from iqmstudy.catalogue import measures as catalogue
from iqmstudy.distortions.registry import DISTORTIONS
from iqmstudy.measures.declaration import MEASURES
from iqmstudy.measures.sets import SETS

catalogue.LISTED["PSNR"] = catalogue.LISTED["PSNR"]._replace(release=2)
SETS |= {"later": ["D1", "PSNR"], "also": ["D2"]}
for registry, name in ((MEASURES, "psnr"), (catalogue.CATALOGUE, "psnr"), (DISTORTIONS, "blur")):
    registry._reserved.remove(name)

x = np.arange(256, dtype=np.uint8).reshape(16, 16)
def study(measures, distortion):
    return iqm.Study([x], measures, {distortion: 1}).run("out", jobs=1, report=False)
ours, before = iqm.compare(x, x // 2, "later"), study("later", "blur")

iqm.measure("PSNR", better="lower")(lambda x, y: 7)
iqm.measure("also", better="lower")(lambda x, y: 8)
assert iqm.compare(x, x // 2, "psnr,also").to_dict() == {"PSNR": 7, "also": 8}
assert iqm.compare(x, x // 2, "later").equals(ours)
both = iqm.compare(x, x // 2, "later,PSNR").to_dict()
assert both == {"D1": ours["D1"], "builtin/PSNR": ours["PSNR"], "PSNR": 7}
assert iqm.list_measures().loc[["builtin/PSNR", "PSNR"], "sets"].map(bool).tolist() == [True, False]
assert study("PSNR", "blur").scores["PSNR"][0] == 7

iqm.distortion("blur")(lambda image, strength: image)
assert study("D1", "blur").scores["D1"][0] == 0
again = study("later", "builtin/blur")
assert again.computed == 0 and again.scores.equals(before.scores)
"""


def test_a_users_measure_and_distortion_win_over_later_names_and_sets(tmp_path):
    run([sys.executable, "-c", PROGRAM], cwd=tmp_path)


def test_no_name_has_been_reserved_since_release_1():
    lines = promised(1)
    symbols = [line.split()[1] for line in lines if line.startswith("measure ") and ":" not in line]
    assert list(RESERVED[:75]) == symbols and len(RESERVED) == 75 + 4 + 14


def test_a_users_measure_is_never_taken_for_a_column_of_a_later_release(tmp_path):
    program = """
import numpy as np, iqmstudy as iqm
names = ["sd", "n", "method", "rating", "count", "codec", "VMAF"]
for name in names:
    iqm.measure(name, better="lower")(lambda x, y: np.abs(x - y).mean())
images = list(np.random.default_rng(0).integers(0, 256, (3, 16, 16), np.uint8))
run = iqm.Study(images, names, {"brightness": [5, 20]}).run(jobs=1)
run.scores.to_csv("scores.csv", index=False)
for scores in (run.scores, "scores.csv"):
    q = iqm.q_scores(scores)
    assert list(q["measure"]) == names and (q["Q"] > 0).all() and not any(q["note"])
"""
    run([sys.executable, "-c", program], cwd=tmp_path)
