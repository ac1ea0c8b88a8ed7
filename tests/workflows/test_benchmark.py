"""Evaluations of several databases. All ratings in this file are simulated."""

import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from typer.testing import CliRunner

import iqmstudy as iqm
from iqmstudy.analysis.opinion import ratings
from iqmstudy.analysis.opinion.agreement import BACKWARDS_IN_SUBSET
from iqmstudy.analysis.opinion.benchmark import Database, benchmark
from iqmstudy.analysis.opinion.databases import DATABASE_REVERSED
from iqmstudy.analysis.opinion.evidence import TUNED
from iqmstudy.analysis.opinion.people import People
from iqmstudy.analysis.score_table import note_column
from iqmstudy.base.notes import codes_of
from iqmstudy.cli.app import app
from iqmstudy.report.blocks import Listing, Strip
from iqmstudy.report.cells import typeset
from iqmstudy.report.standing import own_measures
from iqmstudy.workflows.results import open_people
from tests.analysis import simulations
from tests.helpers import warns

QUIET = {"jobs": 1, "progress": False}


@pytest.fixture(scope="module")
def files(simulated_ratings, tmp_path_factory):
    """One database has MOS and two types. The other has DMOS, one type and fewer images."""
    folder = shutil.copytree(simulated_ratings.parent, tmp_path_factory.mktemp("two") / "wide")
    table = pd.read_csv(simulated_ratings).query("distortion == 'webp'")
    table.assign(dmos=100 - 20 * table.pop("mos")).to_csv(folder / "narrow.csv", index=False)
    return [folder / "ratings.csv", folder / "narrow.csv"]


def mine(power=1):
    def difference(x, y):
        return float((np.abs(x - y) ** power).mean())

    return iqm.measure("Mine", better="lower")(difference)


def made_up(seed=0):
    table = simulations.rated(np.random.default_rng(seed), 10, 0.3, 3)
    return table.assign(m2=table["m2"] + np.random.default_rng(seed).normal(0, 2, len(table)))


def marks_of(table, column):
    shown = typeset(table)
    return {row[0].text: row[shown.names.index(column)].mark for row in shown.rows}


def test_each_database_keeps_its_scale_and_only_a_changed_measure_is_scored_again(
    files, tmp_path, drawn
):
    results = iqm.evaluate(files, [mine(), "PSNR"], tmp_path, **QUIET)
    table, sroccs = results.tables["benchmark"].set_index("measure"), []
    for name, file in zip(("wide", "narrow"), files, strict=True):
        alone = iqm.evaluate(file, "PSNR", **QUIET).scores
        sroccs.append(abs(stats.spearmanr(alone["PSNR"], alone.filter(like="mos").iloc[:, 0])[0]))
        assert table[f"{name}: SROCC"]["PSNR"] == approx(sroccs[-1])
        assert table[f"{name}: PLCC"]["PSNR"] == approx(iqm.agreement(alone)["plcc"][0])
    assert table["mean: SROCC"]["PSNR"] == approx(np.mean(sroccs))
    assert table["weighted mean: SROCC"]["PSNR"] == approx(np.average(sroccs, weights=[30, 15]))
    assert set(results.tables["blind_spots"]["database"]) == {"wide"}
    assert iqm.load(tmp_path).tables["benchmark"].equals(results.tables["benchmark"])
    assert list(iqm.agreement(tmp_path / "scores.csv", None)["n"]) == [30, 30, 15, 15]
    with pytest.raises(iqm.IqmError, match="wide, narrow"):
        iqm.fit_supermetric(results.scores, "PSNR")
    assert len(iqm.supermetric_transfer(results.scores, "PSNR", train="wide")) == 2
    assert sorted(drawn) == ["blind_spots-1-wide", "scatter-1-wide", "scatter-2-narrow"]
    assert (tmp_path / "tables/agreement.md").read_text("utf-8").count("| narrow |") == 2
    people = People.of(*open_people(results)).table
    assert not people.duplicated(["distortion", "measure"]).any()
    assert results.computed == 60  # the second database's pairs are among the first's
    assert iqm.evaluate(files, [mine(2), "PSNR"], tmp_path, **QUIET).computed == 30


def test_the_report_points_to_the_users_measure_and_shows_what_it_confuses(files):
    table = pd.read_csv(files[0])
    table[["reference", "distorted"]] = f"{files[0].parent}/" + table[["reference", "distorted"]]
    table["mos"] += 2 * table["distortion"].eq("webp")
    page = iqm.evaluate([table, files[1]], ["PSNR", mine()], **QUIET)._job.page()
    said, shown = page.sections["The answer"]
    assert "Mine" in said[1] and isinstance(shown, Listing)
    assert list(shown.table["measure"][np.array(shown.shades["measure"]) > 0]) == ["Mine"]
    (strip,) = page.blocks(Strip)
    assert [caption.split(":")[0] for caption in strip.images] == ["WebP", "JPEG", "reference"]


@pytest.mark.parametrize("fault", ["absent.csv", "broken.csv"])
def test_a_bad_database_is_reported_before_anything_is_scored(files, tmp_path, fault):
    calls = []
    counting = iqm.measure("Counting", better="lower")(lambda x, y: calls.append(1) or 0.0)
    (tmp_path / "absent.png").write_bytes(b"not an image")
    table = pd.DataFrame({"reference": "absent.png", "distorted": "absent.png", "mos": [1, 2]})
    table.to_csv(tmp_path / "broken.csv", index=False)
    with pytest.raises(iqm.IqmError, match="absent"):
        iqm.evaluate([files[0], tmp_path / fault], [counting], **QUIET)
    assert not calls


def test_a_table_without_images_gives_the_measures_that_it_has(files):
    table = made_up().rename(columns={"m0": "psnr"})
    with warns("lacks_measures"):
        results = iqm.evaluate({"a": files[1], "b": table}, pd.Index(["PSNR", "D2", "m1"]), **QUIET)
    found = results.tables["benchmark"].set_index("measure").filter(like="SROCC").notna()
    assert found.sum(axis=1).to_dict() == {"PSNR": 4, "D2": 1, "m1": 1}
    with pytest.raises(iqm.IqmError, match="psnr, m1, m2"):
        iqm.evaluate([files[1], table], "D2", **QUIET)


def test_scores_from_another_file_join_a_list_as_the_error_advises(files, tmp_path, drawn):
    own = iqm.evaluate(files[1], "PSNR,D2", **QUIET).scores[["distorted", "PSNR", "D2"]]
    alone = iqm.evaluate(files[1], out=tmp_path / "mine", scores=own, **QUIET)
    both = iqm.evaluate([files[0], alone.folder / "scores.csv"], "PSNR,D2", search=True, **QUIET)
    assert list(
        both.tables["benchmark"].set_index("measure")["mine: SROCC"].sort_index()
    ) == approx(
        list(alone.tables["agreement"].query("subset == 'all'").sort_values("measure")["srocc"])
    )
    assert set(both.tables["supermetrics"]["database"]) == {"wide", "mine"}


def test_the_marks_are_the_verdicts_of_best_measures():
    parts = {"x": made_up(0), "y": made_up(1)}
    table = iqm.evaluate(parts, **QUIET).tables["benchmark"]
    for name, part in parts.items():
        best = iqm.best_measures(part, criterion="srocc")
        expected = dict(zip(best["measure"], ["bold", "tied", ""], strict=True))
        assert list(best["tied_with_best"]) == [True, True, False]
        assert marks_of(table, f"{name}: SROCC") == expected
    for column in table.filter(like="mean"):
        marks = marks_of(table.sort_values("measure"), column)
        assert marks[table["measure"][table[column].idxmax()]] == "bold" and marks["m2"] == ""


def test_the_exported_table_marks_tuning_and_rebuilding_and_carries_the_credits(tmp_path):
    judged = iqm.agreement(made_up())
    judged["note"] = note_column([TUNED(), "", ""])
    database = Database(ratings.open_rated(made_up()), judged, "A & B.", is_rebuilt=True)
    iqm.export_table(benchmark({"x": database}, 4), tmp_path / "t.md", caption="Mine.")
    caption, *_, m0 = (
        line for line in (tmp_path / "t.md").read_text("utf-8").splitlines() if "†" in line
    )
    assert all(word in caption for word in ("Mine.", "rebuilt", r"A \& B."))
    assert m0.startswith("| m0 |") and m0.count("†") == 2


@pytest.mark.parametrize(
    ("given", "options", "word"),
    [
        ([], {}, "empty"),
        (["a.csv", "./a.csv"], {}, "a.csv"),
        ({"mean": made_up()}, {}, "mean"),
        ([made_up()], {"scores": made_up()}, "scores="),
        ([made_up()], {"measures": "m0,SSIM"}, "SSIM"),
        ([made_up()], {"luma": "full"}, "luma"),
    ],
)
def test_what_cannot_be_used_is_refused(given, options, word):
    with pytest.raises(iqm.IqmError, match=word):
        iqm.evaluate(given, **options)


@pytest.mark.parametrize(
    ("options", "code"),
    [({"link": "logistic"}, "unused_link"), ({"clip": True}, "unused_settings")],
)
def test_a_setting_without_effect_is_warned_of(options, code):
    with warns(code):
        iqm.evaluate(made_up(), np.array(["m0", "m1"]), **options)


def test_the_command_takes_several_databases(files, tmp_path, drawn):
    arguments = ["evaluate", *map(str, files), "--measures", "PSNR,D2", "--out", str(tmp_path)]
    printed = CliRunner().invoke(app, [*arguments, "--jobs", "1"], catch_exceptions=False).output
    best = pd.read_csv(tmp_path / "tables/benchmark.csv").iloc[0]
    assert "narrow" in printed and f"{best['mean: SROCC']:.3f}" in printed
    (figure,) = iqm.redraw(tmp_path, measures="D2", only="blind_spots-1-wide")
    assert figure.exists()


def test_the_advice_on_reversed_ratings_names_the_database_and_works(tmp_path):
    table = made_up()[["reference", "mos", "m0"]].rename(columns={"m0": "PSNR"})
    table.assign(mos=-table["mos"]).to_csv(tmp_path / "lab.csv", index=False)
    given, right = [table, tmp_path / "lab.csv"], [stats.spearmanr(table["mos"], table["PSNR"])[0]]
    with warns("ratings_may_be_reversed") as caught:
        scores = iqm.evaluate(given, **QUIET).scores
    (note,) = DATABASE_REVERSED.among(warning.message for warning in caught)
    better = {note.facts["database"]: note.facts["opposite"]}
    with warnings.catch_warnings(action="error"):
        followed = iqm.evaluate(given, better=better, **QUIET).tables["agreement"]
        assert list(followed["srocc"]) == approx(right * 2)
        assert list(iqm.agreement(scores, better=better)["srocc"]) == approx(right * 2)


def test_a_stated_column_applies_to_the_tables_that_have_it():
    table = made_up()[["reference", "mos", "m0"]]
    given = {"a": table, "lab": table.assign(jnd=-table["mos"]).drop(columns="mos")}
    found = iqm.evaluate(given, columns={"dmos": "jnd"}, better={"m0": "higher"}, **QUIET)
    assert found.tables["agreement"]["srocc"].min() > 0.8
    with pytest.raises(iqm.IqmError, match=r"^a: .*jdn"):
        iqm.evaluate(given, columns={"dmos": "jdn"})


def test_a_measure_that_fails_on_one_type_is_not_ranked_and_the_report_says_why():
    whole = made_up().assign(distortion=list("abcd") * 20, m0=lambda t: t["mos"] + t["m0"] / 9)
    holed = whole.assign(m0=whole["m0"].mask(whole["distortion"] == "c"))
    results = iqm.evaluate({"holed": holed, "x": whole, "y": whole}, **QUIET)  # 92% in all
    table = results.tables["benchmark"]
    assert table["measure"][table["mean: SROCC"].idxmax()] == table["measure"].iloc[-1] == "m0"
    cells = dict(zip(typeset(table).names, typeset(table).rows[-1], strict=True))
    assert cells["x: SROCC"].mark == "bold" and cells["mean: SROCC"].mark == ""
    assert cells["mean: SROCC"].text.endswith("§")
    page = results._job.page()
    best, reason = page.sections["The answer"][0]
    assert best.startswith("m1") and "highest" not in best
    assert all(word in reason for word in ("m0", "90%", "holed", "x and y"))
    spots = next(block for block in page.sections["Blind spots"] if isinstance(block, list))
    assert all(word in spots[-1] for word in ("m0", "20 of 80", "on c"))


def test_a_measure_has_one_direction_for_all_databases(tmp_path, drawn):
    parts = {"a": made_up(0), "b": made_up(1).assign(m0=lambda table: -table["m0"])}
    rho = [stats.spearmanr(part["m0"], part["mos"])[0] for part in parts.values()]
    expected = approx(list(np.sign(sum(rho)) * np.array(rho)))
    with warns("opposite_directions"):
        results = iqm.evaluate(parts, out=tmp_path, **QUIET)
    for table in (results.tables["benchmark"], iqm.load(tmp_path).tables["benchmark"]):
        assert list(table.set_index("measure").loc["m0", ["a: SROCC", "b: SROCC"]]) == expected
        assert marks_of(table, "mean: SROCC")["m0"] == ""
    with warns("opposite_directions"):
        bare = iqm.agreement(pd.read_csv(tmp_path / "scores.csv"), measures="m0")
    assert list(bare["srocc"]) == expected
    means = iqm.mean_agreement({name: iqm.agreement(part) for name, part in parts.items()})
    assert list(means["srocc"].isna()) == [True, False, False]


def test_a_type_on_which_a_measure_runs_backwards_is_named():
    table = made_up().assign(distortion=list("aaab") * 20)[["reference", "distortion", "mos", "m0"]]
    table["m0"] = table["m0"].mask(table["distortion"] == "b", -table["m0"])
    results = iqm.evaluate(table, **QUIET)
    judged = results.tables["agreement"]
    assert list(judged["srocc"] < 0) == BACKWARDS_IN_SUBSET.marks(judged["note"]) == [0, 0, 1]
    assert "backwards_on_types" in codes_of(results._job.page().sections["The answer"][0])


def test_a_common_measure_from_another_tool_is_not_taken_for_the_users():
    table = made_up().rename(columns={"m0": "PSNR-Y", "m1": "SSIM"})
    assert own_measures(ratings.open_rated(table)) == ["m2"]
