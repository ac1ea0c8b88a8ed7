"""Run a task in a virtual environment that is made on first use: python tasks.py TASK

  study             Run the study on the built-in sample images.
  notebook          Open the notebooks in JupyterLab.
  test              Run all the tests.
  test-fast         Run the tests that are not marked as slow.
  lint              Run ruff and mypy.
  docs              Build the manual as a site in build/docs/html.
  notebook-outputs  Compute the notebooks' outputs again.
  shipped-scores    Compute the scores that come with the package again.

Further arguments are passed on by study, notebook, test and test-fast. The environment is .venv,
or the folder that the variable VENV names. On Colab, the notebook's own Python is used.
"""

# This file must also start on Python 3.6, so that it can say which version is needed.

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)

_PYTEST = "pytest -n auto --maxprocesses 4 --dist worksteal -q"
# For each task: the extra that it installs, and the modules that it runs with their arguments.
TASKS = {
    "study": ("", ["iqmstudy run"]),
    # Containers often have no user but root. The server still needs its token, and is local only.
    "notebook": (
        "notebooks",
        ["jupyterlab --allow-root --ServerApp.root_dir=. notebooks/1-reproduction.ipynb"],
    ),
    # Many tests start a Python of their own, which should not have to compile the package again.
    "test": ("test", ["compileall -q iqmstudy", _PYTEST]),
    "test-fast": ("test", [f"{_PYTEST} -m fast"]),
    "lint": ("dev", ["ruff check .", "ruff format --check .", "mypy"]),
    "docs": (
        "docs",
        [
            "sphinx --quiet --fail-on-warning -c docs -d build/docs/cache . build/docs/html",
            "docs.check_site build/docs/html",
        ],
    ),
    "notebook-outputs": ("notebooks", ["tools.store_notebooks iqmstudy-notebook-runs"]),
    "shipped-scores": ("", ["tools.ship_scores iqmstudy-shipped-scores"]),
}
_TAKE_ARGUMENTS = ("study", "notebook", "test", "test-fast")


def call(*command):
    """Run a command in the project's folder, and stop if it fails."""
    process = subprocess.Popen([str(part) for part in command], cwd=str(ROOT))
    while process.poll() is None:
        with suppress(KeyboardInterrupt):  # the command gets Ctrl-C too, and decides what to do
            process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def python_of(venv):
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def is_usable(venv):
    """An earlier attempt may have left one without pip, or with a Python that is too old."""
    check = f"import pip, sys; sys.exit(sys.version_info < {OLDEST_PYTHON})"
    try:
        return not subprocess.call([str(python_of(venv)), "-c", check], stderr=subprocess.DEVNULL)
    except OSError:
        return False


def require_recent_python():
    if sys.version_info < OLDEST_PYTHON:
        needed, found = (".".join(map(str, v[:2])) for v in (OLDEST_PYTHON, sys.version_info))
        sys.exit(
            f"iqmstudy needs Python {needed} or later, but {sys.executable} is Python {found}. "
            "Install a newer Python and start this command with it, as in: "
            f"{'py -3.13' if os.name == 'nt' else 'python3.13'} tasks.py study"
        )


def create(venv):
    require_recent_python()
    if venv.exists() and any(venv.iterdir()) and not (venv / "pyvenv.cfg").is_file():
        sys.exit(f"{venv} is not a virtual environment. Move it, or set VENV to another folder.")
    print(f"Making a virtual environment in {venv}.", flush=True)
    call(sys.executable, "-m", "venv", "--clear", venv)


def install(python, extra):
    print("Installing the libraries. The first time, this takes a few minutes.", flush=True)
    call(python, "-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")


def prepared_python(extra):
    """Return a Python in which the package and this extra are installed."""
    if "COLAB_RELEASE_TAG" in os.environ:  # the notebook must be able to import what is installed
        require_recent_python()
        install(sys.executable, extra)
        return sys.executable
    venv = ROOT / (os.environ.get("VENV") or ".venv")
    if not is_usable(venv):
        create(venv)
    stamp = venv / (f"installed-{extra}" if extra else "installed")
    wanted = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    if not stamp.exists() or stamp.read_bytes() != wanted:
        install(python_of(venv), extra)
        for path in (stamp, venv / "installed"):
            path.write_bytes(wanted)
    return python_of(venv)


def main(task="--help", *arguments):
    if task in ("-h", "--help"):
        print(__doc__)
        return
    if task not in TASKS:
        sys.exit(f"There is no task '{task}'. Choose from: {', '.join(TASKS)}.")
    if arguments and task not in _TAKE_ARGUMENTS:
        sys.exit(f"The task '{task}' takes no arguments.")
    extra, (*earlier, last) = TASKS[task]
    python = prepared_python(extra)
    if extra == "test":  # the tests already run side by side
        os.environ["OMP_NUM_THREADS"] = "1"
    if task == "docs":  # Sphinx warns of a broken link only in a page that it reads again
        shutil.rmtree(ROOT / "build/docs", ignore_errors=True)
    for command in earlier:
        call(python, "-m", *command.split())
    call(python, "-m", *last.split(), *arguments)
    if task == "docs":
        print("Open build/docs/html/index.html")


if __name__ == "__main__":
    main(*sys.argv[1:])
