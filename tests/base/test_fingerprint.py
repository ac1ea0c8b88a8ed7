import sys
import threading

import pytest

from iqmstudy.base.fingerprint import fingerprint
from tests.helpers import run

SOURCE = """
import numpy as np
GAIN, TABLE, NAMES = 2, np.arange(4), {"a", "b", "c"}
class Scale:
    def apply(self, v): return v * 3
def helper(v): return np.abs(v) * GAIN
def make(offset):
    def score(x, y, *, power=5):
        return Scale().apply(helper(x - y)).mean() ** power + offset + TABLE[1] + len(NAMES)
    return score
score = make(7)
"""


def of(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return fingerprint(namespace["score"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (".mean()", ".max()"),
        ("= 2,", "= 9,"),
        ("arange(4)", "arange(1, 5)"),
        ("v * 3", "v * 4"),
        ("np.abs", "np.square"),
        ("power=5", "power=6"),
        ("make(7)", "make(8)"),
    ],
)
def test_every_kind_of_change_shows(old, new):
    assert of(SOURCE.replace(old, new)) != of(SOURCE)


def test_it_is_the_same_in_another_process_and_after_a_comment():
    script = (
        f"{SOURCE}\nfrom iqmstudy.base.fingerprint import fingerprint\nprint(fingerprint(score))"
    )
    assert run([sys.executable, "-c", f"# moved down\n{script}"]).stdout.strip() == of(SOURCE)


@pytest.mark.parametrize(
    "use", ["import mine\ndef score(): return mine.f()", "def score():\n import mine"]
)
def test_a_change_in_the_users_own_module_shows(use, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for value in (1, 1, 22):
        (tmp_path / "mine.py").write_text(f"def f(): return {value}")
        digests.append(of(use))
        del sys.modules["mine"]
    assert digests[0] == digests[1] != digests[2]


def test_what_cannot_be_examined_never_matches():
    lock = threading.Lock()

    def score():
        return lock

    assert fingerprint(score) != fingerprint(score)
