import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zlib
from contextlib import suppress

import numpy as np
import psutil
import pytest
from PIL import Image
from pytest import approx

import iqmstudy as iqm
from iqmstudy.distortions import programs
from iqmstudy.distortions.commands import coder
from iqmstudy.distortions.registry import DISTORTIONS

QUICK = {"jobs": 1, "report": False}

# Keeps the samples of a PPM file to the nearest multiple of a step, and deflates them.
QUANTISER = """
import os, sys, zlib
BIAS = 0
mode, step, source, target = sys.argv[1:5]
data = open(source, "rb").read()
if mode == "decode":
    data = zlib.decompress(data)
else:
    *header, samples = data.split(b"\\n", 3)
    table = bytes(min(255, v // int(step) * int(step) + BIAS) for v in range(256))
    data = zlib.compress(b"\\n".join([*header, samples.translate(table)]))
if os.environ.get("TROUBLE_AT") == step:
    exec(os.environ["TROUBLE"])
open(target, "wb").write(data)
"""


@pytest.fixture
def quantiser(tmp_path):
    (tmp_path / "coder.py").write_text(QUANTISER)
    start = [sys.executable, "-SI", "coder.py"]
    return {
        "encode": [*start, "encode", "{level}", "{input}", "{output}"],
        "decode": [*start, "decode", "{level}", "{input}", "{output}"],
        "format": "ppm",
        "folder": str(tmp_path),
    }


@pytest.fixture
def small(photo):
    return photo[100:124, 100:132]


def study(image, settings, levels=(2, 16), **more):
    return iqm.Study([image], "D1", {"own": levels} | more, coders={"own": settings})


def test_pixels_bits_and_the_order_of_levels(quantiser, small):
    scores = study(small, quantiser, [16, 1]).run(jobs=1).scores
    assert list(scores["parameter"]) == [1, 16]
    assert list(scores["D1"]) == approx([0, np.mean((small % 16) ** 2.0)])
    size = len(zlib.compress(b"P6\n32 24\n255\n" + (small // 16 * 16).tobytes()))
    assert scores["bpp"][1] == 8 * size / (24 * 32) and DISTORTIONS.get("own") is None


def test_declared_in_python_for_grey_many_bands_and_sixteen_bits(quantiser, small):
    coder("own", **quantiser)
    for x in (small[..., 0], small[..., :2]):
        assert np.array_equal(iqm.distort(x, "own", 8), x // 8 * 8)
    deep = small * np.uint16(251)
    assert np.array_equal(coder("own", **quantiser, depth=16)(deep, 1), deep)
    assert "coder.py" in iqm.list_distortions().loc["own", "description"]


def test_a_rebuilt_program_never_gets_old_scores(quantiser, small, tmp_path):
    (tmp_path / "tables.cfg").write_text("a")
    same = study(small, quantiser | {"files": ["tables.cfg"]}, 16)

    def run():
        results = same.run(tmp_path / "out", **QUICK)
        return results.computed, results.scores["D1"][0]

    first, again = run(), run()
    (tmp_path / "coder.py").write_text(QUANTISER.replace("BIAS = 0", "BIAS = 8"))
    rebuilt = run()
    assert (first[0], again[0], rebuilt[0]) == (1, 0, 1) and rebuilt[1] < first[1] == again[1]
    (tmp_path / "tables.cfg").write_text("b")
    assert run()[0] == 1


@pytest.mark.skipif(not (shutil.which("cc") and shutil.which("ldd")), reason="needs cc and ldd")
def test_a_rebuilt_shared_library_is_seen(small, tmp_path):
    def build(name, text, *flags):
        command = ["cc", "-x", "c", "-", "-o", name, *flags]
        subprocess.run(command, input=text, text=True, cwd=tmp_path, check=True)

    copy = "#include <stdio.h>\nvoid go() {{ for (int c; (c = getchar()) >= 0;) putchar(c); {} }}"
    build("libgo.so", copy.format(""), "-shared", "-fPIC")
    build("go", "void go(); int main() { go(); }", "-L.", "-lgo", "-Wl,-rpath,$ORIGIN")
    piped = {"encode": ["./go", "{level}"], "decode": ["cat"], "folder": tmp_path}
    before = study(small, piped, 1).run(tmp_path / "out", **QUICK).scores["bpp"][0]
    build("libgo.so", copy.format("putchar(0);"), "-shared", "-fPIC")
    after = study(small, piped, 1).run(tmp_path / "out", **QUICK).scores["bpp"][0]
    assert after - before == approx(8 / (24 * 32))


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("sys.exit('out of range')", r"status 1\.\nCommand: .* encode 4 .*\n.*\n  out of range"),
        ("os.kill(os.getpid(), 9)", "signal 9|status"),
        ("sys.exit(0)", "wrote nothing"),
        ("data = b'P6 1 1 255 abc'[: 99 if mode == 'decode' else 0] or data", "1x1, not 32x24"),
        ("data = data if mode == 'encode' else b'rubbish'", r"Cannot read .*\nCommand: .* decode"),
        ("open('coder.py', 'a').write('#')", r"coder\.py changed during the run"),
    ],
)
def test_a_failure_is_told_and_never_stored(
    trouble, message, quantiser, small, tmp_path, monkeypatch
):
    monkeypatch.setenv("TROUBLE", trouble)
    monkeypatch.setenv("TROUBLE_AT", "4")
    troubled = study(small, quantiser, [2, 4, 8])
    with pytest.raises(iqm.IqmError, match=f"(?s)own failed on image1 at level 4: .*({message})"):
        troubled.run(tmp_path / "out", **QUICK)
    monkeypatch.delenv("TROUBLE_AT")
    (tmp_path / "coder.py").write_text(QUANTISER)
    results = troubled.run(tmp_path / "out", **QUICK)
    assert results.scores["D1"].notna().all()


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
def test_a_time_out_stops_the_program_and_its_children(small, tmp_path):
    script = "sleep 100 & echo $! > child; echo thinking >&2; wait"
    slow = {"encode": ["sh", "-c", script, "{level}"], "decode": ["cat"], "folder": tmp_path}
    with pytest.raises(iqm.IqmError, match=r"(?s)stopped after 0\.5 seconds.*thinking$"):
        study(small, slow | {"timeout": 0.5}, 1).run(jobs=1)
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "child").read_text()))
        psutil.wait_procs([child], 0.5)
        assert child.status() == psutil.STATUS_ZOMBIE


STUCK = """
import sys, numpy as np, iqmstudy as iqm
wrapper = ["sh", "-c", "(timeout 100 sleep 100 & echo $! >> children); sleep 100", "{level}"]
coders = {"own": {"encode": wrapper, "decode": ["cat"]}}
images = [np.full((8, 8), value, np.uint8) for value in (1, 2)]
iqm.Study(images, "D1", {"own": 1}, coders=coders).run(jobs=int(sys.argv[1]), report=False)
"""


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def has_ended(child):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(child)).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.skipif(sys.platform != "linux", reason="needs sh and timeout")
@pytest.mark.parametrize(("ending", "jobs"), [(signal.SIGTERM, 1), (signal.SIGINT, 2)])
def test_a_stopped_run_leaves_no_program_and_no_folder(ending, jobs, tmp_path):
    children, environment = tmp_path / "children", os.environ | {"TMPDIR": str(tmp_path)}
    children.touch()
    command = [sys.executable, "-c", STUCK, str(jobs)]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as process:
        started = soon(children.read_text) and list(tmp_path.glob("iqmstudy-*"))
        process.send_signal(ending)
    assert started and soon(lambda: all(map(has_ended, children.read_text().split())))
    assert soon(lambda: not list(tmp_path.glob("iqmstudy-*")))


def test_ldd_is_asked_only_on_linux(tmp_path, monkeypatch):
    python = tmp_path / sys.executable
    monkeypatch.setattr(sys, "platform", "darwin")
    assert programs.with_libraries([python], tmp_path) == [python]


def test_a_study_file_runs_commands_only_when_allowed(quantiser, small, tmp_path):
    (tmp_path / "in").mkdir()
    Image.fromarray(small).save(tmp_path / "in/--help $(touch x).png")
    quantiser["encode"] += ["; touch y", "\x1b[2K"]
    lines = [f"{key} = {json.dumps(quantiser[key])}" for key in ("encode", "decode", "format")]
    text = "\n".join(['images = "in"\nmeasures = "D1"\n[coders.own]\nlevels = [4]', *lines])
    (tmp_path / "s.toml").write_text(text)
    shown = r'(?s)s\.toml runs.*encode .*"; touch y" "\\x1b\[2K".*decode.*--allow-commands'
    with pytest.raises(iqm.IqmError, match=shown):
        iqm.Study.from_file(tmp_path / "s.toml")
    results = iqm.Study.from_file(tmp_path / "s.toml", allow_commands=True).run(jobs=1)
    assert results.scores["D1"][0] > 0 and len(list(tmp_path.iterdir())) == 3
    assert (
        str(tmp_path / "coder.py")
        in results.record["distortion_steps"]["own"][0]["fixed"]["sha256"]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"encode": "cwebp -q {level}"}, "No shell is involved"),
        ({"encode": ["cat", "{levl}"]}, r"Did you mean '\{level\}'"),
        ({"encode": ["cat"], "decode": ["cat"]}, r"no \{level\}"),
        ({"decode": ["no-such-program"]}, "Cannot find the program no-such-program"),
        ({"decode": ["coder.py"]}, r"write \./ before it"),
        ({"suffix": "/../x"}, "suffix of own"),
        ({"timeot": 3}, "Did you mean 'timeout'"),
        ({"files": ["gone.cfg"]}, r"gone\.cfg"),
    ],
)
def test_mistakes_are_named(change, message, quantiser, small):
    with pytest.raises(iqm.IqmError, match=message):
        study(small, quantiser | change)


@pytest.mark.skipif(not shutil.which("cwebp"), reason="Debian's webp is not installed")
def test_cwebp_is_close_to_pillows_webp(photo):
    cwebp = {
        "encode": ["cwebp", "-q", "{level}", "{input}", "-o", "{output}"],
        "decode": ["dwebp", "{input}", "-o", "{output}"],
    }
    levels = {"webp": [80, 30], "cwebp": [30, 80]}
    both = iqm.Study([photo, photo[..., 1]], "PSNR", levels, coders={"cwebp": cwebp})
    ours, theirs = (rows for _, rows in both.run(jobs=2).scores.groupby("distortion"))
    assert list(theirs["bpp"]) == approx(list(ours["bpp"]), rel=0.02)
    assert list(theirs["PSNR"]) == approx(list(ours["PSNR"]), abs=0.1)
