"""The answer of a study. Ratings that are made here are simulated."""

import numpy as np
import pandas as pd
import pytest
from lxml import html

import iqmstudy as iqm
from iqmstudy.analysis.opinion import evidence
from iqmstudy.analysis.opinion.people import People
from iqmstudy.analysis.score_table import note_column, open_table
from iqmstudy.analysis.summaries.findings import BORROWED, GENERAL_PURPOSE, WORST_CASE
from iqmstudy.analysis.summaries.study import summarise
from iqmstudy.base.notes import codes_of
from iqmstudy.catalogue.measures import LISTED
from iqmstudy.cli.answer import print_answer
from iqmstudy.report import answer_words as words
from iqmstudy.report.blocks import Listing
from iqmstudy.report.pages.study import study_document
from iqmstudy.study.series import PAPER_DISTORTIONS
from iqmstudy.tables.schema.attrs import give
from iqmstudy.tables.schema.schema import Given, Recorded
from tests.analysis.variance.test_contrasts import methods
from tests.helpers import may_warn, simulated_scores

pytestmark = pytest.mark.usefixtures("short_training")


@pytest.fixture(scope="module")
def study():
    """S2 separates the levels best, S1 all but repeats it, and VIF comes last."""
    table = simulated_scores(images=3, distortions=("blur", "noise", "spiht"))
    table = table.rename(columns={"good": "S2", "fair": "D1", "poor": "VIF"})
    return table.assign(S1=table["S2"] ** 1.05, parameter=table["level"] / 2)


def sentences(summary):
    """The text of each row of the page's answer, and then that of the footnotes."""
    answer = study_document(summary).sections["The answer"][0]
    cells = answer.table + " " + pd.DataFrame(answer.asides)
    return [*map(" ".join, cells.to_numpy()), " ".join(answer.footnotes)]


def mean_srocc(distortion):
    rows = iqm.measured_agreement().query("distortion == @distortion and n > 100")
    return rows.groupby("measure")["srocc"].mean()


def test_both_kinds_of_evidence_stand_side_by_side(study):
    summary = summarise(study)
    blur = summary.tables["answer"].iloc[0]
    srocc = mean_srocc("blur")[["S1", "S2", "D1", "VIF"]]
    place = (srocc > srocc["S2"]).sum() + 1
    assert (blur["best"], blur["near copies"], blur["next"]) == ("S2", "S1", "D1, VIF")
    assert (blur["its rank with people"], blur["best with people"]) == (f"{place} of 4", "VIF")
    said = sentences(summary)[0]
    assert f"Spectral phase-magnitude error [S2], F = {blur['F']:.0f}" in said
    best = mean_srocc("blur").idxmax()
    assert f"{LISTED[best].name} [{best}], {mean_srocc('blur').max():.3f}" in said


def test_every_default_distortion_has_ratings_and_says_what_they_are(study):
    blurred = study.query("distortion == 'blur'")
    table = pd.concat([blurred.assign(distortion=name) for name in PAPER_DISTORTIONS])
    answer = summarise(table).tables["answer"].set_index("distortion").loc[list(PAPER_DISTORTIONS)]
    assert (answer["best with people"] != "").all()
    assert BORROWED.among(answer["caveat"]["spiht"])[0].facts == {"lender": "jpeg2000"}
    assert answer["evidence"]["jpeg"] == (
        "175 images of LIVE and 125 images of TID2013 (rebuilt with the same pixels)"
    )
    assert answer["evidence"]["noise"].count("rebuilt at the same strength only") == 2


def test_the_best_with_people_is_named_even_if_it_was_not_run(study):
    srocc, blurred = mean_srocc("blur"), study.query("distortion == 'blur'").drop(columns="VIF")
    summary, best = summarise(blurred), srocc.idxmax()
    answer = summary.tables["answer"].iloc[0]
    assert (answer["recommended"], answer["its SROCC"]) == (best, pytest.approx(srocc.max()))
    assert "not_run" in codes_of(answer["caveat"]) and best in sentences(summary)[-1]
    with_it = summarise(blurred.rename(columns={"D1": best}))
    assert not words.not_run(with_it.tables["answer"]) and best not in sentences(with_it)[-1]


def test_a_distortion_without_ratings_gets_a_general_purpose_measure_and_its_worst_case(study):
    summary = summarise(study.query("distortion == 'blur'").assign(distortion="rotation"))
    answer, best = summary.tables["answer"].iloc[0], iqm.measured_agreement("all").iloc[0]
    assert (answer["ratings"], answer["recommended"]) == ("none", best["measure"])
    assert WORST_CASE.among(answer["caveat"])[0].facts["srocc"] == best["worst_srocc"]
    assert GENERAL_PURPOSE()[1:] in sentences(summary)[0]


@pytest.mark.parametrize("measure", ["IQM2", "HaarPSI"])
def test_a_measure_that_was_fitted_to_the_ratings_is_marked_beside_its_figure(study, measure):
    summary = summarise(study.rename(columns={"D1": measure}).query("distortion == 'blur'"))
    (shown,) = (b.table for b in study_document(summary).blocks(Listing) if b.name == "people")
    assert {"tuned", "possibly_tuned"} & codes_of(shown.set_index("measure")["note"][measure])


def test_the_answer_says_when_its_figure_is_borrowed_rebuilt_or_tuned(study, monkeypatch):
    rows = iqm.measured_agreement().query("distortion == 'blur' and database == 'LIVE'")
    rows = rows.assign(database="LIVE (rebuilt)", images="rebuilt alike")
    rows["note"] = note_column([evidence.TUNED()] * len(rows), rows.index)
    monkeypatch.setattr(evidence, "evidence_on", lambda _: rows)
    answer = summarise(study.query("distortion == 'spiht'")).tables["answer"].iloc[0]
    assert codes_of(answer["caveat"]) >= {"borrowed", "tuned"} and "rebuilt" in answer["evidence"]
    assert words.by_people(answer).qualifier[1:-1] == BORROWED(lender="jpeg2000")[1:]


def test_the_committees_psnr_of_luma_is_not_lent_to_ours(study):
    table = study.query("distortion == 'blur'").assign(distortion="avif")
    summary = summarise(table.rename(columns={"D1": "PSNR", "S2": "SSIM"}))
    assert list(summary.tables["people"]["measure"]) == ["SSIM"]
    assert (
        "the JPEG committee's scores on five photographs" in summary.tables["answer"]["evidence"][0]
    )


def test_our_figures_are_not_lent_to_another_measure(study):
    table = study.rename(columns={"S2": "S2:weight=0.5"}).query("distortion == 'blur'")
    give(table, Given(recorded={"D1": Recorded(LISTED["D1"], "full", 1)}))
    assert set(summarise(table).tables["people"]["measure"]) == {"S1", "VIF"}


def test_a_users_evaluation_takes_the_place_of_ours(study):
    rng = np.random.default_rng(0)
    rated = pd.DataFrame({"distortion": "gblur", "dmos": np.arange(40), "D1": np.arange(40.0)})
    theirs = iqm.agreement(rated.assign(S2=rng.normal(np.arange(40), 20)))
    answer = summarise(study, people=People.of(theirs, "mine")).tables["answer"]
    assert list(answer["ratings"][:2]) == ["mine, 40 images", "none"]
    assert (answer["best with people"][0], answer["its rank with people"][0]) == ("D1", "2 of 2")
    assert list(answer["recommended"][:2]) == ["D1", ""]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("sizes", "asked", "used"),
    [
        ({"all": 70, "jpeg (subsampling=444)": 30, "jpeg (subsampling=420)": 40}, "jpeg", 70),
        ({"all": 90, "jpeg (subsampling=444)": 40, "blur": 50}, "jpeg", 40),
        ({"all": 70, "jpeg:optimize=true": 30, "jpeg": 40}, "jpeg:optimize=true", 30),
        ({"all": 70}, "jpeg", 70),
    ],
)
def test_a_distortion_finds_its_own_ratings_among_cells_and_options(study, sizes, asked, used):
    theirs = pd.DataFrame({"subset": list(sizes), "n": list(sizes.values())})
    people = People.of(theirs.assign(measure="D1", srocc=0.9), "mine")
    assert people.about(asked, open_table(study))["n"].tolist() == [used]


@may_warn
def test_methods_that_differ_image_by_image_are_significant(tmp_path):
    table = methods()
    assert iqm.anova(table, "method")["p"].min() > 0.5  # the paper's model sees nothing
    found = iqm.analyze(table, "method", out=tmp_path)
    assert found.tables["answer"]["remark"][0] == "" and found.tables["answer"]["p_holm"][0] < 0.001
    text = html.fromstring(found.report.read_bytes()).text_content()
    assert "compared in pairs" in text and "No answer" not in text
    equal = iqm.analyze(methods(gains=(0, 0, 0)), "method").tables["answer"]
    assert codes_of(equal["remark"]) == {"none_responds"}


def test_the_image_may_be_a_factor(study):
    summary = summarise(study, ["level", "image"])
    assert summary.tables["answer"]["p_holm"][0] < 0.001 and "no interactions" in summary.notes[0]


def test_three_images_a_class_are_too_few_to_rank(study):
    summary = summarise(study)
    first = study_document(summary).cautions[0]
    assert (first.code, first.facts) == ("images_needed", {"images": 9, "classes": 3})
    assert [words.by_f(row).qualifier for _, row in summary.tables["answer"][:3].iterrows()] == [
        ""
    ] * 3


def test_a_leader_that_is_not_monotonic_or_improves_is_called_so():
    table = simulated_scores(images=5, distortions=("a", "b", "c")).drop(columns="poor")
    steps = {"a": [0, 2, 1, 3], "b": [3, 2, 1, 0], "c": [0, 1, 2, 3]}
    path = [steps[row.distortion][row.level - 1] for row in table.itertuples()]
    summary = summarise(table.assign(D1=100 * np.array(path) + table["fair"]))
    answer, said = summary.tables["answer"], sentences(summary)
    expected = [{"not_monotonic"}, {"improving"}, set(), {"not_monotonic", "improving"}]
    assert list(map(codes_of, answer["caution"])) == expected
    assert answer["caution"][0].facts["count"] == 15 and answer["caution"][0][1:] in said[0]
    assert "significantly higher" not in said[0] and "significantly higher" in said[2]


def test_f_on_ranks_stands_beside_f():
    table = simulated_scores(images=5, distortions=("a",))
    table["good"] = np.exp(table["good"])  # the same order of images, with hardly any F
    summary = summarise(table)
    row = summary.tables["answer"].iloc[0]
    ranked = iqm.anova(table.assign(fair=table["fair"].rank()), measures="fair", block=None)["F"][0]
    assert (row["best"], row["best on ranks"]) == ("fair", "good")
    assert row["F on ranks"] == pytest.approx(ranked)


def test_the_terminal_gives_two_choices_for_each_distortion_within_100_columns(study, capsys):
    print_answer(summarise(study).tables)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines[:-1])) <= 100 and "5 images per class" in lines[0]
    assert "Spectral phase-magnitude error [S2]" in lines[4]
    assert sum(line.startswith(("  blur", "  noise", "  SPIHT")) for line in lines) == 6


def test_a_map_of_a_few_measures_is_written_but_not_shown(study):
    document = study_document(summarise(study))
    assert "figure2" in {picture.name for picture in document.unshown}
