import numpy as np
import pandas as pd
from lxml import html

import iqmstudy as iqm
from iqmstudy.analysis.summaries.study import summarise
from iqmstudy.base import forking
from iqmstudy.report.pages.study import study_document
from iqmstudy.workflows.jobs.kinds import open_job
from tests.helpers import simulated_scores


def test_only_a_changed_report_is_written_again(photos, tmp_path, drawn):
    def redoes(**more):
        drawn.clear()
        results = iqm.Study(photos, "D1,SSIM", {"jpeg": [80, 20]}).run(tmp_path, jobs=1, **more)
        assert results.tables["answer"]["best"][0]
        assert list(results.record) == list(iqm.load(tmp_path).record)
        return bool(drawn)

    assert [redoes(), redoes()] == [True, False]
    page = html.fromstring((tmp_path / "report.html").read_bytes())
    captions = [element.text for element in page.xpath("//*[@class='strip']//figcaption")]
    assert captions == ["reference", "quality 80", "quality 20"]
    (tmp_path / "tables/anova.csv").write_text("edited")
    assert [redoes(), redoes(boxplots="D1")] == [True, True]


def test_an_analysed_table_is_kept_for_redrawing(tmp_path, drawn):
    table = simulated_scores(distortions=["jpeg"])
    table["level"] = pd.Categorical.from_codes(table["level"] - 1, list("dbca"), ordered=True)
    iqm.analyze(table, measures="good,poor", out=tmp_path, boxplots="poor")
    again = {picture.name: picture for picture in open_job(tmp_path).page().pictures()}
    assert set(again) == set(drawn)
    ticks = again["boxplot_poor"].figure.axes[0].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == list("dbca")


def levels_drawn(folder):
    (figure,) = (p.figure for p in open_job(folder).page().pictures() if p.name == "boxplot_good")
    return [tick.get_text() for tick in figure.axes[0].get_xticklabels()]


def test_a_redrawn_figure_keeps_the_order_that_was_stated(tmp_path, drawn):
    table = simulated_scores(levels=3, distortions=["jpeg"])
    iqm.analyze(table, measures="good", out=tmp_path, boxplots="good", order=[3, 2, 1])
    assert levels_drawn(tmp_path) == ["3", "2", "1"]


def test_a_redrawn_figure_keeps_the_order_of_an_unordered_categorical(tmp_path, drawn):
    table, words = simulated_scores(levels=3, distortions=["jpeg"]), ["low", "medium", "high"]
    table["level"] = pd.Categorical([words[level - 1] for level in table["level"]])
    iqm.analyze(table, measures="good", out=tmp_path, boxplots="good")
    assert levels_drawn(tmp_path) == words


def test_a_run_without_a_report_is_redrawn_with_its_own_measures(photos, tmp_path, drawn):
    iqm.Study(photos, "D1,SSIM", {"blur": [1, 2]}).run(tmp_path, jobs=1, boxplots="D1")
    iqm.Study(photos, "SSIM,PSNR", {"blur": [1, 2]}).run(tmp_path, jobs=1, report=False)
    job = open_job(tmp_path)
    assert list(job.tables()["table2"]["measure"]) == ["SSIM", "PSNR"]
    assert "boxplot_D1" not in [picture.name for picture in job.page().pictures()]


def test_a_loaded_run_has_the_tables_of_its_report(photos, tmp_path, drawn):
    own = pd.DataFrame({"subset": "blur", "measure": ["D1", "SSIM"], "n": 40, "srocc": [0.9, 0.5]})
    ran = iqm.Study(photos, "D1,SSIM", {"blur": [1, 2]}).run(tmp_path, jobs=1, people=own)
    pd.testing.assert_frame_equal(iqm.load(tmp_path).tables["answer"], ran.tables["answer"])
    again = iqm.analyze(tmp_path, out=tmp_path, order=[2, 1], jobs=1)
    assert list(iqm.load(tmp_path).tables["q_scores"]["Q"]) == list(again.tables["q_scores"]["Q"])
    assert (again.tables["q_scores"]["Q"] < 0).all()


def test_one_job_means_one_process(photos, tmp_path, monkeypatch, drawn):
    asked = []
    monkeypatch.setattr(forking, "_processes", lambda wanted: asked.append(wanted) or 1)
    results = iqm.Study(photos, "D1", {"blur": [1, 2]}).run(tmp_path, jobs=1, report=False)
    for found in (results, iqm.load(tmp_path), iqm.analyze(results, jobs=1)):
        assert "anova" in found.tables
    assert asked == [1, 1, 1]


def test_an_evaluation_sets_its_supermetric_beside_single_measures(tmp_path, drawn):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(80, 2)), columns=["a", "b"]).assign(
        reference=np.arange(80) // 8
    )
    table["mos"] = table["a"] + 2 * table["b"] + rng.normal(0, 0.1, 80)  # simulated
    results = iqm.evaluate(table, out=tmp_path, search=True)
    rows = results.tables["supermetrics"].set_index("measures")
    alone = iqm.fit_supermetric(table, "b", link="logistic", folds=5).accuracy
    assert (
        list(rows.index) == ["a, b", "b", "a"]
        and rows["rmse"]["b"] == alone["rmse"]["cross_validated"]
    )
    text = " ".join(html.fromstring(results.report.read_bytes()).text_content().split())
    assert f"its RMSE is {rows['rmse']['a, b']:.3g}, against {rows['rmse']['b']:.3g} for b" in text


def test_figure_1_follows_the_additive_model_where_the_image_is_a_factor():
    table = simulated_scores(distortions=["jpeg"]).drop(columns="image_class")
    additive = iqm.anova(table, ["level", "image"], measures="good", interactions=False)["F"][0]
    document = study_document(summarise(table, ["level", "image"], measures="good,poor"))
    figure = next(p.figure for p in document.pictures() if p.name == "figure1")
    assert figure.axes[0].get_title().endswith(f"F = {additive:.0f}")


def test_hundreds_of_levels_get_no_box_each():
    table = simulated_scores(images=1, levels=201, distortions=["jpeg"])
    document = study_document(summarise(table, "level", measures="good"))
    assert "figure1" not in [picture.name for picture in document.pictures()]


def test_the_file_of_a_runs_scores_is_read_by_its_record(photos, tmp_path):
    design = {"jpeg": {"levels": [80, 20], "subsampling": [444, 420]}}
    study = iqm.Study(photos, "D1", design, image_factors={"activity": iqm.spatial_frequency})
    study.run(tmp_path, jobs=1, report=False)
    assert list(iqm.anova(tmp_path / "scores.csv", "level", block="image")["measure"]) == ["D1"]
