import re
import shutil

import matplotlib as mpl
import numpy as np
import pytest
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.analysis.score_table import open_table
from iqmstudy.cli.app import app
from iqmstudy.cli.figures import _label
from iqmstudy.workflows.figures import _figures_called
from tests.helpers import ROOT, may_warn, open_image, simulated_scores

pytestmark = pytest.mark.filterwarnings("error:In .*font size:iqmstudy.IqmWarning")


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """One measure, so that there are few figures. The table was never a file."""
    out = tmp_path_factory.mktemp("analysed")
    scores = simulated_scores(distortions=("jpeg",)).rename(columns={"level": "dose"})
    iqm.analyze(scores, ["dose", "image_class"], out=out, measures=["good"], boxplots=["good"])
    return out


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and "redrawn" not in path.parts)
    return {path: path.read_bytes() for path in files}


def test_every_format_has_the_width_and_font_asked_for(analysed):
    before = contents(analysed)
    options = "--width 84 --font stixgeneral --font-size 9 --dpi 254 --only ranking --greyscale"
    with mpl.rc_context({"savefig.bbox": "tight", "figure.figsize": (9, 9)}):
        formats = ["--format", "pdf,svg,png", "--format", "EPS,tif"]
        done = CliRunner().invoke(app, ["figures", str(analysed), *options.split(), *formats])
    assert done.exit_code == 0, done.output
    files = {path.suffix: path for path in (analysed / "redrawn").glob("ranking.*")}
    assert files.pop(".txt").read_text() == (analysed / "figures/ranking.caption.txt").read_text()
    assert sorted(done.stdout.splitlines()) == sorted(map(str, files.values()))
    for suffix, pattern in {
        ".pdf": rb"/MediaBox \[ 0 0 ([\d.]+)",
        ".svg": rb'width="([\d.]+)pt"',
        ".eps": rb"HiResBoundingBox: 0\S* 0\S* ([\d.]+)",
    }.items():
        content = files[suffix].read_bytes()
        assert float(re.search(pattern, content)[1]) == pytest.approx(84 / 25.4 * 72, abs=1e-3)
        assert b"STIXGeneral" in content and b"DejaVu" not in content
    for image in (open_image(files[".png"]), open_image(files[".tiff"])):
        assert (image.width, image.mode) == (840, "L")
        np.testing.assert_allclose(np.array(image.info["dpi"], float), 254)
    assert contents(analysed) == before


def test_all_of_the_reports_figures_are_drawn(analysed, tmp_path):
    files = iqm.redraw(analysed, width="page", formats="png", dpi=50, out=tmp_path)
    assert {file.name for file in files} == {f.name for f in analysed.glob("figures/*.png")}
    assert {open_image(file).width for file in files} == {360}


@may_warn
@pytest.mark.parametrize(
    ("kind", "name"),
    [("study", "f_heatmap"), ("ranking", "method_means"), ("evaluation", "scatter")],
)
def test_the_height_the_measures_and_the_labels_are_chosen(kind, name, tmp_path):
    folder = shutil.copytree(ROOT / "tests/data/release2" / kind, tmp_path / kind)
    *others, chosen = open_table(iqm.load(folder).scores).measures
    options = f"--height 50.8 --format svg --only {name} --measures {chosen}".split()
    with mpl.rc_context({"svg.fonttype": "none"}):
        arguments = ["figures", str(folder), *options, "--label", f"{chosen}=ours, n=3"]
        done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, done.output
    svg = (folder / f"redrawn/{name}.svg").read_text("utf-8")
    assert 'height="144pt"' in svg and ">ours, n=3" in svg
    assert others and not any(f">{measure}" in svg for measure in (*others, chosen))
    assert "of 1 chosen measure alone" in (folder / f"redrawn/{name}.caption.txt").read_text(
        "utf-8"
    )


def test_a_figure_is_found_by_its_function_or_its_family():
    names = ["figure1", "figure2", "ranking", "boxplot_D1", "boxplot_SSIM"]
    assert _figures_called("kohonen_map", names) == _figures_called("Figure 2", names) == names[1:2]
    assert _figures_called("boxplot", names) == names[3:]


def test_a_label_is_parted_from_a_name_with_options():
    assert _label("SSIM:downsample=true=SSIM") == ("SSIM:downsample=true", "SSIM")
    assert _label("jpeg:subsampling=444=JPEG 4:4:4") == ("jpeg:subsampling=444", "JPEG 4:4:4")
    assert _label("builtin/D1=MSE") == ("builtin/D1", "MSE")
    with pytest.raises(iqm.IqmError, match="NAME=TEXT"):
        _label("D1")


def test_text_that_cannot_fit_is_reported(analysed, tmp_path):
    with pytest.warns() as caught:
        iqm.redraw(analysed, width=30, font_size=30, formats="svg", only="figure1", out=tmp_path)
    assert any(re.match("In figure1, .* font smaller", str(w.message)) for w in caught)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"font": "DejaVu Sarif"}, "'DejaVu Sarif' is not installed. Did you mean 'DejaVu Serif'"),
        ({"width": "3.5"}, "millimetres from 30"),
        ({"width": "wide"}, "column, page, or millimetres"),
        ({"height": "page"}, "height cannot be 'page'. Give millimetres"),
        ({"labels": ["good"]}, "labels must be a dict"),
        ({"measures": "god"}, "Did you mean 'good'"),
        ({"formats": "jpg"}, "Unknown format"),
        ({"dpi": 0}, "dpi cannot be 0"),
        ({"font_size": float("nan")}, "font size cannot be"),
        ({"only": "figure9"}, "Unknown figure"),
    ],
)
def test_bad_options_write_nothing(analysed, tmp_path, options, message):
    with pytest.raises(iqm.IqmError, match=message):
        iqm.redraw(analysed, out=tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_neither_the_run_nor_a_users_file_is_replaced(analysed, tmp_path):
    (tmp_path / "ranking.pdf").write_text("mine")
    for out, message in ((analysed, "holds the results"), (tmp_path, "not written by iqmstudy")):
        with pytest.raises(iqm.IqmError, match=message):
            iqm.redraw(analysed, out=out)
    assert [path.read_text() for path in tmp_path.glob("*.pdf")] == ["mine"]
    with pytest.raises(iqm.IqmError, match=re.escape(str(tmp_path / "absent"))):
        iqm.redraw(tmp_path / "absent")
    assert not (tmp_path / "absent").exists()


@pytest.mark.parametrize(("kind", "name"), [("run", "f_heatmap"), ("evaluation", "scatter")])
def test_a_folder_of_release_1_needs_neither_its_images_nor_its_stored_scores(kind, name, tmp_path):
    stored = ROOT / "tests/data/format1" / kind
    folder = shutil.copytree(stored, tmp_path / kind, ignore=shutil.ignore_patterns(".iqmstudy"))
    before = contents(folder)
    (file,) = iqm.redraw(folder, width="column", formats="png", dpi=100, only=name)
    assert open_image(file).width == 350 and contents(folder) == before
