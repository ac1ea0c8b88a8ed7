"""Real processes, really stopped. Each run is our own child, and each cluster is on loopback."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

import iqmstudy as iqm
from iqmstudy.tables.files.reading import to_csv
from tests.helpers import COMMAND, cli, run

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these use POSIX signals and limits")

# The measure waits at grey images, which come last, for as long as the gate exists.
SCRIPT = """
import os, signal, sys, time
import iqmstudy as iqm
from iqmstudy.cli import main

# A shell starts background jobs with SIGINT ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

@iqm.measure("Gated", better="lower")
def gated(x, y):
    while x.ndim == 2 and os.path.exists("gate"):
        time.sleep(0.05)
    return abs(x - y).mean()

main()
"""


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def stored(out):
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(out / ".iqmstudy/scores.sqlite")) as store,
    ):
        return store.execute("SELECT count(*) FROM scores").fetchone()[0]
    return 0


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def gated(photos, tmp_path):
    """A command, and its process once the six colour images are stored."""
    (tmp_path / "gate").touch()
    command = [sys.executable, "-c", SCRIPT, "run", "--images", photos, "--measures", "Gated"]
    command += ["--distortions", "noise", "--jobs", "2", "--out", "out"]
    process = psutil.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    )
    wait_until(lambda: stored(tmp_path / "out") == 6 * 3 * 2)
    yield command, process
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.communicate()


@pytest.mark.parametrize("how", ["ctrl-c", "kill -9", "killed worker"])
def test_the_same_command_resumes(how, gated, photos, tmp_path):
    command, process = gated
    workers = [p for p in process.children() if "LokyProcess" in " ".join(p.cmdline())]
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        (process if how == "kill -9" else workers[0]).kill()
    errors = process.communicate(timeout=60)[1]
    assert process.returncode != 0 and "Traceback" not in errors
    assert how == "kill -9" or "resume" in errors
    wait_until(lambda: all(map(is_gone, workers)))
    (tmp_path / "gate").unlink()
    assert "27 scores; 9 had to be computed" in run(command, cwd=tmp_path).stdout
    expected = iqm.Study(photos, "D2", "noise").run(jobs=1).scores["D2"]
    assert list(iqm.load(tmp_path / "out").scores["Gated"]) == pytest.approx(
        list(expected), rel=1e-14
    )


def test_a_second_run_cannot_enter_the_folder(gated, photos, tmp_path):
    with pytest.raises(iqm.IqmError, match="Another run"):
        iqm.Study(photos, "D1").run(tmp_path / "out")
    (tmp_path / "gate").unlink()
    gated[1].communicate(timeout=180)
    assert len(iqm.load(tmp_path / "out").scores["Gated"]) == 27


def test_a_disk_that_fills_loses_nothing(simulated_ratings, tmp_path):
    import resource

    def no_large_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (45_000, 45_000))

    arguments = ["evaluate", simulated_ratings, "--measures", "avcibas", "--jobs", "1", "--out"]
    whole = to_csv(iqm.evaluate(simulated_ratings, "avcibas", jobs=1).scores)
    failed = cli(*arguments, tmp_path / "out", check=False, preexec_fn=no_large_files)
    assert failed.returncode == 1 and "resume" in failed.stderr and "Traceback" not in failed.stderr
    assert (
        stored(tmp_path / "out") > 0 and "780 had" not in cli(*arguments, tmp_path / "out").stdout
    )
    assert (tmp_path / "out/scores.csv").read_bytes() == whole.encode()


def test_a_cluster_gives_the_same_scores_though_a_worker_dies(photos, tmp_path):
    distributed = pytest.importorskip("distributed")
    folder, flag = shutil.copytree(photos, tmp_path / "in"), str(tmp_path / "died")

    @iqm.measure("Fatal", better="lower")
    def fatal(x, y):
        if x.ndim == 2 and not os.path.lexists(flag):
            Path(flag).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return (x - y).std()

    study = iqm.Study(folder, ["avcibas", fatal], "jpeg,spiht,noise")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **settings) as cluster,
        cluster.get_client() as client,
    ):
        remote = study.run(scheduler=client).scores
        assert os.path.lexists(flag) and remote.equals(study.run(jobs=1).scores)

        def forbid_the_images(root=str(folder)):
            def hook(event, arguments):
                if event == "open" and str(arguments[0]).startswith(root):
                    raise PermissionError("this worker has no shared file system")

            sys.addaudithook(hook)

        client.wait_for_workers(2)
        client.run(forbid_the_images)
        arguments = ["--images", folder, "--measures", "H2", "--distortions", "jpeg,spiht,noise"]
        run(
            [
                *COMMAND,
                "run",
                *arguments,
                "--scheduler",
                cluster.scheduler_address,
                "--out",
                tmp_path / "out",
            ]
        )
    assert iqm.load(tmp_path / "out").scores["H2"].equals(remote["H2"])
