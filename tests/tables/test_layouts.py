"""Tables as people keep them. The scores and votes in this file are simulated."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.score_table import open_table
from iqmstudy.base.notes import codes_of
from iqmstudy.tables.schema.summary_rows import SUMMARIES_LEFT_OUT
from iqmstudy.tables.schema.vote_checks import REJECTED_VOTES
from tests.helpers import cli, warns

RANDOM = np.random.default_rng(0)
IMAGES = [f"p{n}.png" for n in range(12)]
SCORES = pd.DataFrame(
    {"image": IMAGES, "PSNR": RANDOM.normal(31, 2, 12), "SSIM": RANDOM.normal(0.9, 0.02, 12)}
).round(4)
WIDE = pd.DataFrame({"image": IMAGES, "median": SCORES["PSNR"]})
WIDE["mine"] = WIDE["median"] + RANDOM.normal(0.5, 0.3, 12)
PAIRED_P = stats.ttest_rel(WIDE["mine"], WIDE["median"]).pvalue
LONG = WIDE.melt("image", var_name="method", value_name="PSNR")


def summaries(**statistics):
    rows = SCORES[["PSNR", "SSIM"]].agg(list(statistics.values())).round(4)
    return rows.assign(image=list(statistics))


@pytest.mark.parametrize(
    "below",
    [
        summaries(Mean="mean", Maximum="max", Minimum="min", **{"Std dev": "std"}),
        summaries(Average="mean", Spread="std", Skewness="skew"),
        summaries(Mittelwert="mean", Standardabweichung="std"),
        summaries(Moyenne="mean", Max="max"),
        summaries(Total="sum").round(2),
        summaries(**{"MEAN (12 images)": "mean"}),
        summaries(average_psnr="mean"),
        SCORES.describe().reset_index(names="image"),
        SCORES.describe(),
    ],
)
@pytest.mark.parametrize("as_file", [False, True])
def test_summary_rows_are_left_out(below, as_file, tmp_path):
    table = pd.concat([SCORES, below])
    if as_file:
        table.to_csv(table := tmp_path / "t.csv", index="image" not in below)
    with warns("summary_rows_left_out") as caught:
        found = iqm.correlations(table)
    assert found.loc["PSNR", "SSIM"] == approx(stats.pearsonr(SCORES["PSNR"], SCORES["SSIM"])[0])
    (note,) = SUMMARIES_LEFT_OUT.among(warning.message for warning in caught)
    assert note.facts["rows"] == list(range(13, 13 + len(below)))


@pytest.mark.parametrize("label", ["Average", "Overall", "All", "Set12 average", "Std"])
@pytest.mark.parametrize("by", [["method"], ["method", "sigma"]])
def test_summary_rows_of_each_method_are_left_out(label, by):
    table = pd.concat([LONG.assign(sigma=s, PSNR=LONG["PSNR"] - s) for s in (1, 2, 3)])
    groups = table.groupby(by, as_index=False)
    rows = groups.agg("std" if label == "Std" else "mean", numeric_only=True).round(2)
    both = pd.concat([table, rows.assign(image=label)])
    for theirs in (both, both.sort_values(by).assign(shape=[[8, 8]] * len(both))):
        with warns("summary_rows_left_out") as caught:
            assert sorted(iqm.read_scores(theirs)["PSNR"]) == sorted(table["PSNR"])
        assert len(caught) == 1


def test_the_margins_of_a_pivot_table_are_no_image_and_no_method():
    wide = LONG.pivot_table("PSNR", "image", "method", margins=True)
    with warns("summary_rows_left_out"):
        found = iqm.contrasts(wide.reset_index().melt("image", value_name="PSNR"), "method")
    assert found["p"].tolist() == approx([PAIRED_P])


def test_a_filter_called_average_stays_and_an_unconfirmed_margin_gets_a_warning():
    mean = WIDE[["median", "mine"]].mean(axis=1)
    near = WIDE.assign(average=mean + 0.02, box=mean)
    table = near.melt("image", var_name="method", value_name="PSNR")
    with warnings.catch_warnings(action="error"):
        assert len(iqm.read_scores(table)) == 48
    with warns("possible_summary_rows"):
        assert len(iqm.read_scores(table.replace("average", "All"))) == 48


def test_rows_that_may_be_summaries_are_kept_with_a_warning():
    mean = summaries(Mean="mean")
    for rows in ([SCORES, mean.assign(PSNR=9, SSIM=0)], [SCORES, mean, SCORES, SCORES]):
        with warns("possible_summary_rows"):
            assert len(iqm.read_scores(pd.concat(rows))) == sum(map(len, rows))


def test_images_with_words_for_names_are_not_taken_for_summaries():
    random = np.random.default_rng(1)
    for _ in range(40):
        values = random.normal([31, 0.9], [1, 0.02], (8, 2)).round(2)
        table = pd.DataFrame(values, columns=["PSNR", "SSIM"]).assign(image=list("abcdefgh"))
        assert len(iqm.read_scores(table)) == 8
        with warnings.catch_warnings(action="ignore"):
            mean = table[["PSNR", "SSIM"]].agg(["mean"]).round(2).assign(image="Mean")
            assert len(iqm.read_scores(pd.concat([table, mean]))) == 8


@pytest.fixture
def methods(tmp_path):
    (folder := tmp_path / "methods").mkdir()
    for method, name in {"median": "PSNR", "mine": "psnr"}.items():
        table = WIDE[["image", method]].rename(columns={method: name})
        table.to_csv(folder / f"{method}.csv", index=False)
    (folder / "~$mine.xlsx").write_text("Excel's lock")
    return folder


def test_one_file_for_each_method(methods):
    files = sorted(methods.glob("*.csv"))
    for source in (methods, files, tuple(map(str, files)), iter(files)):
        table = iqm.read_scores(source)
        assert list(table) == ["file", "image", "PSNR"]
        assert iqm.contrasts(table, "file").loc[0, ["better", "p"]].tolist() == [
            "mine",
            approx(PAIRED_P),
        ]
    assert open_table(methods).schema.design_factors == ("file",)
    assert iqm.analyze(methods, jobs=1).tables["contrasts"]["p"][0] == approx(PAIRED_P)


def test_files_of_other_images_or_columns_are_stacked_too(tmp_path):
    files = [tmp_path / name / "results.csv" for name in "ab"]
    for file, rows in zip(files, (SCORES[:6], SCORES[6:].drop(columns="SSIM")), strict=True):
        file.parent.mkdir()
        rows.rename(columns={"image": "file"}).to_csv(file, index=False)
    with warns("file_lacks_columns"):
        table = open_table(files)
    assert table.frame["table"].tolist() == ["a"] * 6 + ["b"] * 6
    assert table.frame["image"].tolist() == IMAGES and not table.schema.design_factors


def test_what_is_no_table_is_refused(methods, tmp_path):
    (tmp_path / "empty").mkdir()
    for source in ([], [SCORES], {"a": methods}, 3, [methods / "mine.csv"] * 2, tmp_path / "empty"):
        with pytest.raises(iqm.IqmError):
            iqm.read_scores(source)


def test_a_sheet_can_be_named(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        LONG.assign(level=1).to_excel(writer, sheet_name="all scores", index=False)
        LONG[:3].assign(level=1).to_excel(writer, sheet_name="some", index=False)
    with pytest.raises(iqm.IqmError, match='--sheet "all scores"'):
        iqm.read_scores(book)
    assert len(iqm.read_scores(book, sheet="Some")) == 3
    with pytest.raises(iqm.IqmError, match=r"book\.xlsx.*all scores, some"):
        iqm.read_scores(book, sheet="PSNR")
    LONG.to_csv(tmp_path / "t.csv")
    for source in (LONG, tmp_path / "t.csv"):
        with pytest.raises(iqm.IqmError, match="--sheet"):
            iqm.read_scores(source, sheet="some")


def test_the_command_takes_several_files_and_a_sheet(tmp_path):
    for method, rows in LONG.groupby("method"):
        with pd.ExcelWriter(tmp_path / f"{method}.xlsx") as writer:
            SCORES.to_excel(writer, sheet_name="old", index=False)
            rows.drop(columns="method").to_excel(writer, sheet_name="new", index=False)
    cli("analyze", "median.xlsx", "mine.xlsx", "--sheet", "new", "--jobs", 1, cwd=tmp_path)
    found = pd.read_csv(tmp_path / "iqmstudy-analysis/tables/contrasts.csv")
    assert found["p"][0] == approx(PAIRED_P)


def test_an_index_and_its_merged_cells_hold_the_design(tmp_path):
    indexed = LONG.assign(level=0).set_index(["image", "level", "method"]).sort_index()
    indexed.to_excel(tmp_path / "t.xlsx", startrow=2, startcol=1)
    for source in (indexed, tmp_path / "t.xlsx"):
        assert iqm.read_scores(source).to_numpy()[:, :3].tolist() == [*map(list, indexed.index)]
        assert iqm.contrasts(source, "method")["p"][0] == approx(PAIRED_P)
    assert iqm.contrasts(LONG.set_index("image").rename_axis(None), "method")["n"][0] == 12
    assert open_table(SCORES.rename_axis("dose")).measures == ["PSNR", "SSIM"]


@pytest.mark.parametrize(
    ("headings", "factor"),
    [
        (["median", "mine"], "method"),
        (["sigma 10", "sigma 20"], "level"),
        (["SSIM_median", "SSIM_mine"], "method"),
    ],
)
def test_the_advice_for_a_column_for_each_level_works(headings, factor):
    table = WIDE.set_axis(["image", *headings], axis=1)
    with pytest.raises(iqm.IqmError) as caught:
        iqm.analyze(table)
    long = eval(re.search(r"long = (.*)", str(caught.value))[1], {"pd": pd, "table": table})
    assert iqm.contrasts(long, factor)["p"][0] == approx(PAIRED_P)
    assert ("--factors method" in str(caught.value)) == (factor == "method")


def test_a_table_of_methods_without_levels_gets_the_flag():
    with pytest.raises(iqm.IqmError, match="--factors method") as caught:
        iqm.analyze(LONG.assign(SSIM=LONG["PSNR"] / 40))
    assert "melt" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "winner"),
    [
        *[(name, "median") for name in ("LPIPS", "lpips-vgg", "DISTS ↓", "pyiqa/pieapp", "NIQE")],
        *[(name, "mine") for name in ("MUSIQ", "clipiqa+", "PSNR (dB)", "topiq_fr")],
        *[(name, "") for name in ("1-LPIPS", "-LPIPS", "neg_lpips", "ssim_loss")],
    ],
)
def test_common_measures_have_their_usual_direction(name, winner):
    table = LONG.rename(columns={"PSNR": name})
    assert iqm.contrasts(table, "method")["better"][0] == winner
    for better in ({name: "higher"}, "higher"):
        assert iqm.contrasts(table, "method", better=better)["better"][0] == "mine"


def test_a_bare_direction_leaves_a_common_measure_alone_if_another_needs_it():
    table = open_table(LONG.assign(LPIPS=LONG["PSNR"], own=LONG["PSNR"]), better="higher")
    assert table.signs() == {"PSNR": 1, "LPIPS": -1, "own": 1}
    assert codes_of(table.notes) == {"direction_stated", "direction_by_name"}


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [("AssignmentStatus", "Approved", "Rejected"), ("is_rejected", 0, 1), ("accept", True, False)],
)
def test_rejected_votes_get_a_warning_whose_advice_works(column, good, bad):
    rows = [(image, who, 1 + n) for n, image in enumerate("abc") for who in "wxyz"]
    table = pd.DataFrame(rows, columns=["image", "WorkerId", "vote"])
    table[column] = [bad if who == "z" else good for who in table["WorkerId"]]
    with warns("rejected_votes") as caught:
        assert iqm.opinion_scores(table).scores["observers"].tolist() == [4, 4, 4]
    (note,) = REJECTED_VOTES.among(warning.message for warning in caught)
    kept = eval(re.search(r"table\[~.*\]", note)[0], {"table": table})
    with warnings.catch_warnings(action="error"):
        assert iqm.opinion_scores(kept).scores["observers"].tolist() == [3, 3, 3]


@pytest.mark.parametrize("name", ["-PSNR", "(-PSNR)", " - psnr", "\u2013PSNR", "(-LPIPS)"])
def test_a_negated_measure_is_not_that_measure(name, tmp_path):
    table = LONG.assign(**{name: -LONG["PSNR"]}).drop(columns="PSNR")
    assert name not in open_table(table).schema.directions
    assert iqm.contrasts(table, "method", better="lower")["better"].tolist() == ["mine"]
    table.to_csv(tmp_path / "a.csv", index=False)
    LONG.to_csv(tmp_path / "b.csv", index=False)
    with warns("file_lacks_columns"):
        assert iqm.read_scores(tmp_path)["PSNR"].count() == len(LONG)


def test_the_columns_that_reset_index_makes_are_no_measures():
    stacked = pd.concat({"a": SCORES, "b": SCORES}, names=["method", None]).reset_index()
    for table in (SCORES.reset_index().reset_index(), stacked):
        assert open_table(table).measures == ["PSNR", "SSIM"]
