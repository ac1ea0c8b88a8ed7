import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from iqmstudy.base import libraries
from iqmstudy.base.fingerprint import fingerprint
from iqmstudy.measures.declaration import Measure
from tests.helpers import run, warns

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

    with warns("always_recomputed") as caught:
        assert fingerprint(score, "Locked") != fingerprint(score, "Locked")
    assert len(caught) == 1 and caught[0].message.args[0].facts["name"] == "Locked"


@pytest.mark.parametrize(
    "use",
    [
        "import rule\ndef score(): return rule.f()",
        "from rule import f\ndef score(): return f()",
        "def score():\n import rule",
        "def score():\n from rule import f",
        "from rule import Model\nheld = Model()\ndef score(): return held",
    ],
)
@pytest.mark.parametrize("stated", ["", "__version__ = '0'"])
def test_an_upgrade_of_an_installed_library_shows(use, stated, tmp_path, monkeypatch):
    (tmp_path / "rule.py").write_text(f"def f(): pass\nclass Model: pass\n{stated}")
    (record := tmp_path / "other_name-1.dist-info").mkdir()
    (record / "top_level.txt").write_text("rule")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *(p for p in sys.path if "site-" not in p)])
    monkeypatch.setattr("site.getusersitepackages", lambda: str(tmp_path))
    digests = []
    for version in "112":
        (record / "METADATA").write_text(f"Name: other-name\nVersion: {version}\n")
        libraries._installed_version.cache_clear()
        digests.append(of(use))
        __import__("rule")  # as the first call of the measure does
    del sys.modules["rule"]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize("file", ["rule.py", "rule/__init__.py"])
@pytest.mark.parametrize(
    ("record", "lists_it", "installed"),
    [
        ("rule-1.dist-info/RECORD", True, True),
        ("rule-1.dist-info/RECORD", False, False),  # an editable installation
        ("rule.egg-info/SOURCES.txt", True, False),
    ],
)
def test_a_library_on_the_path_is_known_by_its_installers_record(
    file, record, lists_it, installed, tmp_path, monkeypatch
):
    for name in (file, record):
        (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / record).write_text(f"{file if lists_it else 'rule.pth'},,\n")
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for value in (1, 22):
        (tmp_path / file).write_text(f"def f(): return {value}")
        digests.append(of("import rule\ndef score(): return rule.f()"))
        del sys.modules["rule"]
    assert (digests[0] == digests[1]) == installed


def test_numpy_outside_site_packages_is_still_a_library(monkeypatch):
    monkeypatch.setattr("sysconfig.get_path", lambda _: "/nowhere")
    monkeypatch.setattr("site.getsitepackages", list)
    assert libraries._is_installed.__wrapped__("numpy", np.__file__)


def test_a_relative_import_inside_a_function_is_followed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own").mkdir()
    (tmp_path / "own/__init__.py").write_text("def score():\n from .helper import VALUE")
    digests = []
    for value in (1, 1, 22):
        (tmp_path / "own/helper.py").write_text(f"VALUE = {value}")
        digests.append(fingerprint(__import__("own").score))
        del sys.modules["own"], sys.modules["own.helper"]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digest covers the bytecode")
def test_release_2s_digest_stands(monkeypatch):
    monkeypatch.setattr(np, "__version__", "2.0")
    monkeypatch.setattr(libraries, "_installed_version", {"numpy": "2.0"}.get)
    assert of(SOURCE) == "8f1dd6a5dc5576167a29fa145e6b3f0bc97bd03ca75e83230e7ce0eab0697231"


def test_a_dataclass_as_python_3_14_lays_it_out():
    source = """
import dataclasses
@dataclasses.dataclass
class Settings:
    gain: float = VALUE
def annotations_in(namespace): return lambda format: namespace
Settings.__annotate_func__ = annotations_in(dict(vars(Settings)))
def score(): return Settings().gain
"""
    first, again, other = (of(source.replace("VALUE", value)) for value in "112")
    assert first == again != other


def declaring(source):
    """The fingerprint of the measure `score`, in a program that declares measures."""
    namespace = {"__name__": "__main__", "np": np, "measure": own_measure}
    exec(source, namespace)
    return namespace["score"].fingerprint


def own_measure(function):
    """As `iqm.measure` declares one, but without a place in the registry."""
    return Measure(function, function.__name__, "", "lower", "own")


def test_a_measure_that_shares_its_name_with_what_it_calls(tmp_path):
    program = """
import numpy as np, iqmstudy as iqm
@iqm.measure("Med", better="lower")
def median(x, y): return np.median(np.abs(x - y))
@iqm.distortion("clipped")
def clip(image, level): return np.clip(image, 0, level)
study = iqm.Study([np.full((8, 8), 90, np.uint8)], "Med", {"clipped": 50})
runs = [study.run("out", jobs=1, report=False) for _ in range(2)]
assert runs[0].scores["Med"][0] == 40 and [run.computed for run in runs] == [1, 0]
"""
    run([sys.executable, "-c", program], cwd=tmp_path)


_FORMS = {
    "function": "def {name}(x, y): return {body}",
    "measure": "@measure\ndef {name}(x, y): return {body}",
    "cached": "import functools\n@functools.cache\ndef {name}(x, y): return {body}",
    "vectorized": "{name} = np.vectorize(lambda x, y: {body})",
    "object": "class Of{name}:\n def __call__(self, x, y): return {body}\n{name} = Of{name}()",
    "held": "import types\n{name} = types.SimpleNamespace(call=lambda x, y: {body})",
}


def program(forms, calls, changed=None):
    names = ["score", *(f"f{n}" for n in range(1, len(forms)))]
    bodies = [
        " + ".join([str(1000 + (n == changed)), *(f"{names[m]}(x, y)" for m in called)])
        for n, called in enumerate(calls)
    ]
    return "\n".join(
        _FORMS[form].format(name=name, body=body)
        for form, name, body in zip(["measure", *forms[1:]], names, bodies, strict=True)
    )


@settings(max_examples=60)
@given(st.data())
def test_any_graph_of_calls_ends_and_shows_just_the_changes_that_it_reaches(data):
    forms = data.draw(st.lists(st.sampled_from(list(_FORMS)), min_size=1, max_size=8))
    numbers = st.integers(0, len(forms) - 1)
    calls = [data.draw(st.lists(numbers, max_size=4)) for _ in forms]
    changed, reached = data.draw(numbers), {0}
    for _ in forms:
        reached |= {m for n in reached for m in calls[n]}
    digest = declaring(program(forms, calls))
    assert declaring(program(forms, calls)) == digest
    assert (declaring(program(forms, calls, changed)) != digest) == (changed in reached)


@pytest.mark.parametrize("calls", [[range(40)] * 40, [range(n + 1, 40) for n in range(40)]])
def test_measures_that_all_call_each_other(calls):
    first, again, other = (declaring(program(["measure"] * 40, calls, n)) for n in (None, None, 39))
    assert first == again != other


@pytest.mark.parametrize(
    "build",
    [
        "held = np.zeros(5_000_000); held[-1] = VALUE",
        "held = np.broadcast_to(np.array([VALUE, 0.0]), (10**6, 10**6, 2))",
        "import types\nheld = types.SimpleNamespace(w=np.full((2200, 2000), VALUE * 1.0).T)",
        "held = [0] * 300_000 + [VALUE]",
        "held = 10**5000 + VALUE",
        "held = [VALUE]\nfor _ in range(5000): held = [held]",
        "held = VALUE\nfor _ in range(100): held = (held, held)",
        "held = {'value': VALUE}; held['self'] = held",
        "class A:\n __slots__ = ('v',)\nheld = A(); held.v = VALUE",
        "import abc\nclass A(abc.ABC):\n def f(self): return VALUE\nheld = A()",
        "class A:\n def __getattr__(self, name): return A()\nheld = A(); held.v = VALUE",
        "class A:\n fingerprint = 'of a finger'\nheld = A(); held.v = VALUE",
        "class A(dict):\n def __missing__(self, key): return VALUE\nheld = A()",
        "import collections\nclass A:\n def f(self): return VALUE\nheld = collections.deque([A()])",
        "def make():\n f = lambda: later + VALUE\n return f\n later = 0\nheld = make()",
    ],
)
def test_large_and_odd_things_end_and_show_a_change(build):
    source = f"import numpy as np\n{build}\ndef score(): return held"
    first, again, other = (of(source.replace("VALUE", value)) for value in "112")
    assert first == again != other


def test_too_much_is_recomputed(monkeypatch):
    monkeypatch.setattr("iqmstudy.base.fingerprint._MOST_OBJECTS", 20)
    with warns("always_recomputed"):
        assert of(SOURCE) != of(SOURCE)
