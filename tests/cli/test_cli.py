import io
import json
import os
import re
import shutil
import sys

import pandas as pd
import pytest
from PIL import Image

import iqmstudy as iqm
from tests.helpers import ROOT, cli, may_warn, run, simulated_scores

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture(scope="module")
def pair(photo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    Image.fromarray(photo).save(folder / "x.png")
    Image.fromarray(iqm.distort(photo, "jpeg", 20)).save(folder / "y.bmp")
    return folder / "x.png", folder / "y.bmp"


def loaded_by(code):
    return set(
        run([sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]).stdout.split()
    )


def test_heavy_imports_are_lazy():
    assert not {"numpy", "pandas", "numba"} & loaded_by("import iqmstudy.cli.app")
    assert not {"statsmodels", "matplotlib"} & loaded_by("import iqmstudy; iqmstudy.compare")


def test_compare_prints_the_same_numbers_in_each_format(pair, tmp_path):
    expected, arguments = (
        iqm.compare(*pair, "D1,MAD", luma="studio"),
        ["--measures", "d1,mad", "--luma", "studio"],
    )
    as_json = json.loads(cli("compare", *pair, *arguments, "--format", "json").stdout)
    assert (as_json["D1"], as_json["MAD"], as_json["luma"]) == (*expected, "studio")
    as_csv = cli("compare", *pair, *arguments, "--format", "csv").stdout
    assert float(pd.read_csv(io.StringIO(as_csv), dtype=str)["MAD"][0]) == expected["MAD"]
    assert f"{expected['D1']:.4g}" in cli("compare", *pair, *arguments, "--plots", tmp_path).stdout
    drawn = {path.stem for path in tmp_path.glob("*.png")}
    assert drawn == {
        "error_histogram",
        "hosaka",
        "map_D1_squared_error",
        "map_MAD_visibility",
        "map_MAD_appearance",
    }


def test_compare_pairs_folders_by_name(pair, tmp_path):
    names = {
        "a/one.png": 0,
        "a/two.png": 0,
        "a/lonely.png": 0,
        "b/ONE.bmp": 1,
        "b/two.png": 0,
        "b/stray.bmp": 1,
    }
    for name, which in names.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(pair[which], tmp_path / name)
    done = cli("compare", "a", "b", "--measures", "PSNR", "--format", "json", cwd=tmp_path)
    assert [row["PSNR"] for row in json.loads(done.stdout)] == [iqm.score(*pair, "PSNR"), "inf"]
    assert "lonely.png" in done.stderr and "stray.bmp" in done.stderr


def test_a_run_in_an_ascii_locale(photos, tmp_path):
    folder = shutil.copytree(photos, tmp_path / "in")
    (folder / "scenes").rename(folder / "Σκηνές")
    arguments = [
        "--images",
        folder,
        "--measures",
        "D1,RF2",
        "--distortions",
        "blur",
        "--out",
        tmp_path / "out",
    ]
    assert "report.html" in cli("run", *arguments, env=ASCII_LOCALE).stdout
    assert "Σκηνές" in set(iqm.load(tmp_path / "out").scores["image_class"])
    assert "RF2" in cli("measures", env=ASCII_LOCALE).stdout


@may_warn
def test_analyze_takes_a_table_from_another_tool(tmp_path):
    table = simulated_scores().rename(columns={"level": "Dose", "distortion": "Codec"})
    table.melt(list(table)[:4], var_name="Metric", value_name="Value").to_excel(tmp_path / "t.xlsx")
    cli(
        "analyze",
        tmp_path / "t.xlsx",
        "--factors",
        "dose,image_class",
        "--by",
        "codec",
        "--out",
        tmp_path / "out",
    )
    written = pd.read_csv(tmp_path / "out/tables/anova.csv")
    assert list(written["F"]) == pytest.approx(list(iqm.anova(simulated_scores())["F"]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --images nowhere", "no folder nowhere"),
        ("run --measures SSIMM", "Did you mean 'SSIM'"),
        ("run missing.toml", "missing.toml"),
        ("run --images standin", "IQMSTUDY_DATA"),
        ("run --scheduler nonsense://127.0.0.1:1", "unknown address scheme"),
        ("run --scheduler 127.0.0.1:port", "Cannot reach a Dask scheduler"),
        ("compare x.png y.bmp --max-pixels 99", "over the limit of 99"),
        ("compare x.png .", "x.png is not a folder"),
        ("analyze x.png", "x.png is not a text file"),
        ("analyze .", "not a run folder"),
        ("evaluate live-jpg", "Did you mean 'live-jpeg'"),
    ],
)
def test_user_errors_end_with_one_message(arguments, message, pair, tmp_path):
    done = cli(
        *arguments.split(), cwd=shutil.copytree(pair[0].parent, tmp_path / "here"), check=False
    )
    assert done.returncode == 1 and done.stderr.startswith("Error: ") and message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_first_run_says_that_it_compiles_and_a_second_does_not(pair, tmp_path):
    arguments, cache = ["compare", *pair, "--measures", "D1"], {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert ["compiling" in cli(*arguments, env=cache).stderr for _ in range(2)] == [True, False]


def test_it_works_where_no_cache_can_be_written(pair, tmp_path):
    # A file in each cache's place stops even root from writing there.
    package = shutil.copytree(
        ROOT / "iqmstudy", tmp_path / "iqmstudy", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *filter(os.path.isdir, package.rglob("*"))]:
        (folder / "__pycache__").touch()
    nowhere = str(package / "__pycache__" / "home")
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"], nowhere)
    done = cli("compare", *pair, "--measures", "D1", cwd=tmp_path, env=home)
    assert "set NUMBA_CACHE_DIR" in done.stderr and "D1" in done.stdout


def test_a_warning_is_not_repeated_in_the_same_log():
    code = (
        "import os; os.dup2(1, 2); from iqmstudy.base.errors import warn; "
        "from iqmstudy.cli import printing; printing.show_warnings_plainly(); "
        "warn('Missed.'); printing.notes(['Missed.', 'Assumed.'])"
    )
    assert run([sys.executable, "-c", code]).stdout.split() == ["Warning:", "Missed.", "Assumed."]


def test_two_sheets_are_refused_with_a_line_that_combines_them(tmp_path):
    book, scores = tmp_path / "book.xlsx", simulated_scores()
    with pd.ExcelWriter(book) as writer:
        for name in "ab":
            scores.to_excel(writer, sheet_name=name, index=False)
    done = cli("analyze", book, "--sheet", "a", "--sheet", "b", cwd=tmp_path, check=False)
    line = re.search(r"pd\.concat.*\(0\)", " ".join(done.stderr.split()))[0]
    stacked = iqm.read_scores(eval(line, {"pd": pd, "FILE": book}))
    assert done.returncode and list(stacked["method"].value_counts()) == [len(scores)] * 2
