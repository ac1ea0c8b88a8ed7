import sys

from tests.helpers import run

# In a process of its own, because the test runner's threads would rule forking out.
PROGRAM = """
import os, threading, time, warnings
from iqmstudy.base.forking import side_by_side
from iqmstudy.base.notes import NoteType, codes_of

me, pause = os.getpid(), lambda: time.sleep(0.3)
def warn():
    warnings.warn(NoteType("code", "heard")())
with warnings.catch_warnings(record=True) as caught:
    _, _, square = side_by_side([pause, warn, lambda: 3 * 3], 2)
assert square == 9 and [str(w.message) for w in caught] == ["heard"]
assert codes_of(caught[0].message) == {"code"}
assert side_by_side([pause, lambda: os.getpid() == me or os._exit(9)], 2)[1] is True
try:
    side_by_side([pause, lambda: 1 / 0], 2)
except ZeroDivisionError:
    print("raised")
assert side_by_side([pause, os.getpid], 1)[1] == me
threading.Thread(target=time.sleep, args=(9,), daemon=True).start()
assert side_by_side([pause, os.getpid], 2)[1] == me
"""


def test_results_warnings_and_errors_come_back_and_a_killed_copy_loses_nothing():
    assert run([sys.executable, "-c", PROGRAM]).stdout == "raised\n"
