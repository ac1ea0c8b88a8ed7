import shutil

import numpy as np
import pandas as pd
import pytest
import typer
from PIL import Image
from pytest import approx
from scipy import stats
from skimage.color import rgb2ycbcr
from skimage.metrics import peak_signal_noise_ratio
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.cli.rank import rank
from iqmstudy.workflows.jobs.ranking import RankingJob
from iqmstudy.workflows.rank import rank_methods
from tests.helpers import warns

SIGMAS = {"sharp": 0.6, "soft <b>&_$": 1.5}


@pytest.fixture(scope="module")
def outputs(small_images, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    for name, image in small_images.items():
        for method, sigma in SIGMAS.items():
            path = folder / method / name.replace(".png", "_x4.png")
            path.parent.mkdir(parents=True, exist_ok=True)
            Image.fromarray(iqm.distort(image, "blur", sigma)).save(path)
    return folder


def test_the_command_its_report_and_its_folder(photos, outputs, tmp_path):
    app, out = typer.Typer(), tmp_path / "out"
    app.command()(rank)
    copy = shutil.copytree(outputs, tmp_path / "copy")
    arguments = [photos, copy, "--measures", "PSNR,SSIM", "--detect", "psnr=0.5", "--out", out]
    done = CliRunner().invoke(app, [*map(str, arguments), "--jobs", "1"], catch_exceptions=False)
    assert "sharp: paired scenes/astronaut_x4.png with scenes/astronaut.png" in done.output
    page = (out / "report.html").read_text("utf-8")
    assert "sharp wins by every measure." in page and "soft &lt;b&gt;&amp;_$" in page
    typeset = (out / "tables/paper_table.tex").read_text("utf-8")
    assert typeset.count("textbf") == 2 and "underline" not in typeset
    shutil.rmtree(copy)
    assert iqm.load(out).tables["answer"]["best"].tolist() == ["sharp", "sharp"]
    pictures = {picture.name for picture in RankingJob.open(out).page().pictures()}
    assert pictures == {path.stem for path in out.glob("figures/*.png")} >= {"close_up_1"}
    by_method = pd.read_csv(out / "scores.csv").pivot(
        index="image", columns="method", values="PSNR"
    )
    gaps = by_method.iloc[:, 1] - by_method["sharp"]
    row = pd.read_csv(out / "tables/contrasts.csv").iloc[0]
    assert [row["difference"], row["p"]] == approx([gaps.mean(), stats.ttest_1samp(gaps, 0).pvalue])
    assert pd.read_csv(out / "tables/methods.csv")["mean"][0] == approx(by_method["sharp"].mean())
    assert pd.read_csv(out / "tables/power.csv")["difference"].tolist() == [0.5]


def test_the_conventions_of_super_resolution_papers(photos, outputs, small_images):
    results = rank_methods(photos, outputs, "PSNR", crop=4, luma="studio-unrounded", jobs=1)
    row = results.scores.iloc[0]
    x = small_images[row["image"]]
    planes = (rgb2ycbcr(v)[4:-4, 4:-4, 0] for v in (x, iqm.distort(x, "blur", 0.6)))
    assert row["PSNR"] == approx(peak_signal_noise_ratio(*planes, data_range=255), abs=1e-9)


def test_a_folder_of_masks(photos, outputs, small_images, tmp_path):
    masks = {}
    for number, name in enumerate(small_images):
        masks[name] = np.tri(64, k=number, dtype=bool)
        (tmp_path / name).parent.mkdir(exist_ok=True)
        Image.fromarray(masks[name]).save(tmp_path / name.replace(".png", "_mask.png"))
    results = rank_methods(photos, outputs, "D1", mask=tmp_path, jobs=1)
    for row in results.scores[::2].itertuples():
        x = small_images[row.image]
        errors = (x - iqm.distort(x, "blur", 0.6).astype(float))[masks[row.image]]
        assert approx(np.mean(errors**2)) == row.D1


def test_an_unreadable_or_missing_output_drops_the_image_for_all(photos, outputs, tmp_path):
    copy = shutil.copytree(outputs, tmp_path / "copy")
    (copy / "sharp/scenes/astronaut_x4.png").write_bytes(b"cut")
    (copy / "sharp/scenes/coffee_x4.png").unlink()
    with warns("outputs_missing"):
        results = rank_methods(photos, copy, "PSNR,MS-SSIM", skip_unreadable=True, jobs=1)
    assert results.scores.groupby("method").size().tolist() == [7, 7]
    assert results.reasons[["image", "method"]].equals(results.scores[["image", "method"]])
    assert (results.tables["pairing"]["remark"] != "").sum() == 4


def test_copies_are_noticed_and_a_users_measure_keeps_its_name(photos, outputs):
    own = iqm.measure("method", better="lower")(lambda x, y: np.abs(x - y).mean())
    with warns("identical_outputs"):
        results = rank_methods(photos, {"a": outputs / "sharp", "b": photos}, own, jobs=1)
    assert results.tables["answer"]["best"][0] == "b" and results.scores["method"].dtype == float


def test_a_group_is_stored_and_the_terminals_answer_is_narrow(photos, outputs, tmp_path):
    app = typer.Typer()
    app.command()(rank)
    arguments = [*map(str, [photos, outputs, "--out", tmp_path]), "--measures=PSNR", "--jobs=1"]
    wrong = CliRunner().invoke(app, [*arguments, "--group=scene"])
    assert "image, image_class" in str(wrong.exception) and not any(tmp_path.iterdir())
    done = CliRunner().invoke(app, [*arguments, "--group=image_class"], catch_exceptions=False)
    answer = done.output[: done.output.index("Report:")].splitlines()
    assert max(len(line) for line in answer if "paired" not in line) <= 100
    loaded = iqm.load(tmp_path)
    means = loaded.scores.groupby(["method", "image_class"])["PSNR"].mean().unstack().to_numpy()
    assert loaded.tables["answer"]["p_holm"][0] == approx(stats.ttest_rel(*means).pvalue)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "9 images count as 3 sources" in page and "PIPAL" in page
