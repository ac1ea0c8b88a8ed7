import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pytest import approx
from scipy import stats
from scipy.io import savemat

import iqmstudy as iqm
from iqmstudy.analysis.opinion.evidence import POSSIBLY_TUNED
from iqmstudy.base.notes import codes_of
from iqmstudy.datasets.rated import open_rated
from tests import authors
from tests.helpers import warns

pytestmark = pytest.mark.filterwarnings("ignore:A partial copy")


def overall(results, column="srocc"):
    return dict(iqm.agreement(results.scores, None).set_index("measure")[column])


def test_a57_gives_dumics_tables(shared):
    results = iqm.evaluate(shared / "rated/a57", list(authors.DUMIC_A57))
    assert overall(results) == approx(authors.DUMIC_A57, abs=0.003)
    for place, logistic in enumerate((4, 5)):
        ours = iqm.agreement(
            results.scores, None, measures=list(authors.DUMIC_A57_PLCC), logistic=logistic
        )
        assert list(ours["plcc"]) == approx(
            [p[place] for p in authors.DUMIC_A57_PLCC.values()], abs=0.003
        )


def test_live_gives_larsons_table(shared, monkeypatch):
    monkeypatch.setenv("IQMSTUDY_DATA", str(shared / "rated"))
    results = iqm.evaluate("live-jpeg", list(authors.LARSON_LIVE_JPEG), luma="full")
    assert len(results.scores) == 175 and not results.record["missing"]
    assert overall(results) == approx(authors.LARSON_LIVE_JPEG, abs=0.003)


def test_tid2013_gives_its_published_correlations(shared):
    results = iqm.evaluate(shared / "rated/tid2013", list(authors.TID2013))
    assert overall(results) == approx(authors.TID2013, abs=0.00055)
    assert np.isinf(results.scores["PSNR"]).any()


@pytest.mark.parametrize(("name", "rated", "present"), [("csiq", 866, 6), ("tid2008", 1700, 16)])
def test_a_partial_copy_scores_what_is_there(shared, name, rated, present):
    with warns("partial_copy"):
        results = iqm.evaluate(shared / "rated" / name, "PSNR", jobs=1)
    assert len(results.scores) == present and overall(results)["PSNR"] > 0
    assert len(results.record["missing"]) >= rated - present


def put(path, image):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(image).save(path)


def test_kadid_is_higher_is_better(shared, tmp_path, photo):
    with pytest.raises(iqm.IqmError, match="none of its 10125 pairs"):
        iqm.evaluate(shared / "rated/kadid10k")
    shutil.copy(shared / "rated/kadid10k/dmos.csv", tmp_path / "DMOS.csv")
    put(tmp_path / "Images/i01.tif", photo)
    for level in range(1, 6):
        put(tmp_path / f"Images/I01_01_0{level}.BMP", iqm.distort(photo, "blur", level))
    assert overall(iqm.evaluate(tmp_path, "D1")) == {"D1": approx(1)}


def test_live_is_laid_out_by_image_number(tmp_path, photo):
    numbers = np.arange(982.0)  # made up, so that each score tells its place
    savemat(tmp_path / "DMOS.MAT", {"dmos": numbers, "orgs": numbers == 228})
    savemat(tmp_path / "refnames_all.mat", {"refnames_all": np.array(["r.bmp"] * 982, object)})
    for name in (
        "RefImgs/R.png",
        "JPEG/img1.png",
        "JPEG/img2.png",
        "wn/IMG3.bmp",
        "gblur/img1.jpg",
    ):
        put(tmp_path / name, photo)
    results = iqm.evaluate(tmp_path, "D1")
    assert list(results.scores["dmos"]) == [227, 462]
    assert any("not comparable" in note for note in results.notes)
    assert len(open_rated(tmp_path).table) == 981


def test_a_plain_file_gives_a_folder_that_reopens_and_resumes(simulated_ratings, tmp_path):
    measures = "E2,H1,S2,H2,S5,PSNR"
    results = iqm.evaluate(simulated_ratings, measures, tmp_path, search=True)
    written = pd.read_csv(tmp_path / "tables/agreement.csv").set_index(["subset", "measure"])
    rows = pd.read_csv(simulated_ratings)
    psnr = [
        iqm.score(*(simulated_ratings.parent / n for n in pair), "PSNR")
        for pair in rows.to_numpy()[:, :2]
    ]
    assert written["srocc"]["all", "PSNR"] == approx(stats.spearmanr(psnr, rows["mos"])[0])
    assert iqm.Supermetric.load(tmp_path / "supermetric.json").measures == measures.split(",")[:5]
    assert (tmp_path / "figures/figure3.pdf").exists() and "Table 5" in results.report.read_text(
        "utf-8"
    )
    assert iqm.load(tmp_path).tables["table5"].equals(results.tables["table5"])
    assert iqm.evaluate(simulated_ratings, "PSNR,D2", tmp_path).computed == len(rows)
    assert not (tmp_path / "supermetric.json").exists()


def test_ratings_as_windows_saves_them(simulated_ratings, tmp_path):
    shutil.copytree(simulated_ratings.parent, tmp_path / "Bilder")
    table = pd.read_csv(simulated_ratings)
    table[["reference", "distorted"]] = "bilder\\" + table[["reference", "distorted"]]
    table.rename(columns=str.upper).to_csv(
        tmp_path / "r.csv", sep=";", decimal=",", encoding="utf-16"
    )
    assert overall(iqm.evaluate(tmp_path / "r.csv", "D1"), "plcc") == approx(
        overall(iqm.evaluate(simulated_ratings, "D1"), "plcc")
    )


def test_raw_ratings_are_averaged_first(simulated_ratings):
    table = pd.read_csv(simulated_ratings).drop(columns="std")
    table[["reference", "distorted"]] = (
        f"{simulated_ratings.parent}/" + table[["reference", "distorted"]]
    )
    raw = pd.concat(table.assign(observer=f"o{n}", mos=table["mos"] + n) for n in (-1, 0, 1))
    scores = iqm.evaluate(raw, "D1", jobs=1).scores
    assert list(scores["mos"]) == approx(list(table["mos"])) and list(scores["std"]) == approx(
        [1] * 30
    )


def test_a_skipped_image_takes_only_its_own_row(simulated_ratings, tmp_path):
    folder = shutil.copytree(simulated_ratings.parent, tmp_path / "copy")
    (folder / "r0_webp1.png").write_bytes(b"broken")
    with pytest.warns(iqm.IqmWarning, match="r0_webp1.png"):
        scores = iqm.evaluate(folder, "D1", skip_unreadable=True).scores
    assert scores.equals(
        iqm.evaluate(simulated_ratings, "D1").scores.drop(index=1).reset_index(drop=True)
    )


def test_an_evaluation_says_which_measures_are_in_sample(shared):
    judged = iqm.evaluate(shared / "rated/tid2013", "FSIMc,PSNR").tables["agreement"]
    flattered = pd.Series(POSSIBLY_TUNED.marks(judged["note"]))
    assert set(judged["measure"][flattered]) == {"FSIMc"}
    assert flattered[judged["measure"] == "FSIMc"].all()


def test_a_crop_leaves_out_the_borders_of_both_images(simulated_ratings):
    row = iqm.evaluate(simulated_ratings, "MSE", crop=5, jobs=1).scores.iloc[0]
    x, y = (
        np.asarray(Image.open(simulated_ratings.parent / row[role]), float)[5:-5, 5:-5]
        for role in ("reference", "distorted")
    )
    assert row["MSE"] == approx(((x - y) ** 2).mean())


def test_the_report_states_no_unconfirmed_fit_as_a_fact(shared):
    results = iqm.evaluate(shared / "rated/tid2013", "FSIMc,SSIM", jobs=1)
    said = results._job.page().sections["The answer"][0]
    assert codes_of(said) == {"were_possibly_tuned"} and said[-1].facts == {"measures": "FSIMc"}
