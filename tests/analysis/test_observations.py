"""Untidy tables, on which every analysis must use the same observations. Scores are simulated."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import stats
from statsmodels.stats.multitest import multipletests

import iqmstudy as iqm
from iqmstudy.analysis.omissions import BLOCK_NEVER_REPEATS, NOT_TESTED
from iqmstudy.analysis.summaries import effect_sentences as said
from iqmstudy.analysis.summaries.study import summarise
from iqmstudy.base.notes import codes_of
from iqmstudy.report.answer_words import by_f
from tests.helpers import may_warn, simulated_scores, warns

pytestmark = pytest.mark.usefixtures("short_training")


def crossed(images=8, lead=0.5, seed=0):
    """Method a leads b in every cell."""
    rng = np.random.default_rng(seed)
    rows = product([f"p{n}" for n in range(images)], [1, 2, 3], "ab")
    table = pd.DataFrame(rows, columns=["image", "level", "method"])
    base = (
        rng.normal(40, 3, images).repeat(6) - 4 * table["level"] + lead * (table["method"] == "a")
    )
    return table.assign(
        PSNR=base + rng.uniform(-0.1, 0.1, len(table)), VIF=rng.normal(0.5, 0.1, len(table))
    )


def sentence(summary, term):
    return summary.tables["effects_answer"].set_index("term")["answer"][term]


@pytest.mark.parametrize("name", ["level", "sigma", "my setting"])
def test_a_method_that_lacks_the_hardest_level_does_not_win(name):
    table = crossed().query("method == 'a' or level < 3")
    wide = table.pivot(index=["image", "level"], columns="method", values="PSNR")
    gaps = (wide["b"] - wide["a"]).groupby("image").mean()
    table = table.rename(columns={"level": name})
    with warns("partly_used"):
        (row,) = iqm.contrasts(table, "method", measures="PSNR").itertuples()
        test = iqm.anova(table, "method", block="image", measures="PSNR").iloc[0]
        means = iqm.cell_means(table, "method", measures="PSNR")["mean"]
    assert (row.better, row.difference) == ("a", approx(gaps.mean()))
    assert row.p == approx(stats.ttest_1samp(gaps, 0).pvalue) == test["p"]
    assert means[1] - means[0] == approx(gaps.mean())


def test_methods_without_a_common_level_are_warned_of():
    table = crossed()
    with warns("no_common_level"):
        iqm.contrasts(table.assign(level=table["level"] + 3 * (table["method"] == "b")), "method")


def test_a_class_that_lacks_the_hardest_level_is_compared_on_the_others():
    table = simulated_scores(distortions=["jpeg"])
    gappy = table.query("image_class != 'a' or level < 4")
    with warns("partly_used"):
        found = iqm.tukey(gappy, "image_class")
    assert list(found["p"]) == approx(list(iqm.tukey(table.query("level < 4"), "image_class")["p"]))


def test_a_sentence_shows_the_means_of_the_images_that_were_tested():
    table = crossed(12)
    low = table.groupby("image")["PSNR"].mean().nsmallest(4).index
    table.loc[table["image"].isin(low) & (table["method"] == "b"), "PSNR"] = np.nan
    assert table.groupby("method")["PSNR"].mean().idxmax() == "b"
    summary = summarise(table, ["level", "method"])
    (note,) = said.MEANS.among(sentence(summary, "method"))
    tested = table[~table["image"].isin(low)].groupby("method")["PSNR"].mean()
    assert list(note.facts["means"].values()) == approx(list(tested))
    assert " falls from " in said.MEANS.among(sentence(summary, "level"))[0]
    assert set(summary.tables["cell_means"].query("measure == 'PSNR'")["n"]) == {8}
    assert "partly_used" in codes_of(summary.cautions)


def test_an_infinite_score_costs_one_image_and_not_the_measure():
    table = crossed()
    spoilt = table.assign(PSNR=table["PSNR"].mask(table.index == 0, np.inf))
    with warns("partly_used"):
        found = iqm.anova(spoilt, ["level", "method"], block="image")
    expected = iqm.anova(table[6:], ["level", "method"], block="image")
    assert list(found["F"][:3]) == approx(list(expected["F"][:3]))


@may_warn
def test_a_lossless_level_is_left_out_and_the_others_are_tested():
    table = crossed()
    spoilt = table.assign(PSNR=table["PSNR"].mask(table["level"] == 1, np.inf))
    with warns("partly_used"):
        found = iqm.anova(spoilt, ["level", "method"], block="image")
    expected = iqm.anova(table.query("level > 1"), ["level", "method"], block="image")
    assert list(found["F"][:3]) == approx(list(expected["F"][:3]))
    assert iqm.contrasts(spoilt, "method")["better"][0] == "a"


def test_a_measure_that_could_not_be_tested_is_named_and_is_not_said_to_show_no_effect():
    summary = summarise(crossed().assign(PSNR=np.inf), ["level", "method"])
    answer = sentence(summary, "level:method")
    assert said.NO_EFFECT.among(answer)[0].facts["measures"] == ["VIF"]
    assert said.UNTESTED.among(answer)[0].facts["measures"] == ["PSNR"]
    assert NOT_TESTED.among(summary.cautions)[0].facts["measures"] == ["PSNR"]
    ordinary = summarise(crossed().query("method == 'a'").assign(PSNR=np.inf), "level")
    assert NOT_TESTED.among(ordinary.cautions)[0].facts["measures"] == ["PSNR"]


def test_classes_are_compared_by_their_images_means():
    table = simulated_scores(distortions=["jpeg"])[4:]
    means = table.groupby(["image_class", "image"])["fair"].mean()
    groups = [own for _, own in means.groupby("image_class")]
    tukey = iqm.tukey(table, "image_class", measures="fair")
    assert list(tukey["p"]) == approx(stats.tukey_hsd(*groups).pvalue[[0, 0, 1], [1, 2, 2]])
    robust = iqm.robust_tests(table, "image_class", measures="fair")
    assert robust["p"][1] == approx(stats.kruskal(*groups).pvalue)
    row = iqm.contrasts(table, "image_class", measures="fair").iloc[0]
    welch = stats.ttest_ind(groups[1], groups[0], equal_var=False)
    assert list(row[["n", "p", "ci_low", "ci_high"]]) == approx(
        [11, welch.pvalue, *welch.confidence_interval()]
    )
    assert np.isnan(iqm.images_needed(table, "image_class", 1)["images"]).all()


def test_a_block_that_never_repeats_is_warned_of_with_the_likely_column():
    table = crossed().query("method == 'a'").rename(columns={"image": "shot"})
    with warns("block_never_repeats") as caught:
        iqm.anova(table.assign(row=range(len(table))), "level", block="row")
    (note,) = BLOCK_NEVER_REPEATS.among(warning.message for warning in caught)
    assert note.facts["likelier"] == "shot"


def with_covariate():
    """Class y has busier images and a lower raw mean, but scores higher for its activity."""
    rng, table = np.random.default_rng(1), crossed(40).query("method == 'a'").drop(columns="method")
    number = pd.factorize(table["image"])[0]
    activity = (rng.normal(size=40) + 1.5 * (np.arange(40) > 15))[number]
    psnr = 30 - table["level"] - 2 * activity + 2 * (number > 15) + rng.normal(0, 0.3, len(table))
    return table.assign(image_class=np.where(number > 15, "y", "x"), activity=activity, PSNR=psnr)


def test_adjusted_means_are_the_predictions_at_the_mean_covariate():
    table = with_covariate()
    found = iqm.cell_means(table, ["level", "image_class"], covariates="activity", measures="PSNR")
    for level, rows in table.groupby("level"):
        at = pd.DataFrame({"image_class": ["x", "y"], "activity": rows["activity"].mean()})
        expected = smf.ols("PSNR ~ image_class + activity", rows).fit().get_prediction(at)
        ours = found.loc[found["level"] == level, ["mean", "ci_low", "ci_high"]].to_numpy()
        assert ours == approx(np.c_[expected.predicted_mean, expected.conf_int()])


def test_the_sentence_on_classes_gives_adjusted_means():
    table = iqm.read_scores(with_covariate(), columns={"covariate": "activity"})
    (note,) = said.MEANS.among(sentence(summarise(table, measures="PSNR"), "image_class"))
    raw, (x, y) = table.groupby("image_class")["PSNR"].mean(), note.facts["means"].values()
    assert raw["y"] < raw["x"] and y - x == approx(2, abs=0.5)


def test_ranks_leave_a_covariate_as_it_is():
    table, settings = with_covariate(), {"block": "image", "covariates": "activity"}
    found = iqm.anova(table, "level", ranks=True, **settings).query("measure == 'PSNR'")
    ranked = table.assign(PSNR=table["PSNR"].rank())
    assert list(found["F"]) == approx(list(iqm.anova(ranked, "level", **settings)["F"][:3]))


def test_replicates_never_count_as_more_images():
    table = simulated_scores(distortions=["noise"])
    runs = pd.concat(table.assign(replicate=n, good=table["good"] + n - 2) for n in (1, 2, 3))
    for analysis in (iqm.q_scores, iqm.rank_intervals, iqm.tukey, iqm.assumptions, iqm.rankings):
        ours, expected = (analysis(t).select_dtypes("number") for t in (runs, table))
        pd.testing.assert_frame_equal(ours, expected)
    by_seed = iqm.anova(runs, ["level", "image"], measures="good", block=None)
    assert by_seed["sum_sq_error"][0] == approx(2 * len(table))


def test_the_factorial_answer_and_its_contrasts_are_holm_adjusted():
    table = crossed(10)[["image", "level", "method", "PSNR"]]
    gaps = np.repeat([-0.1, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 1, 2], 6) * (
        table["method"] == "a"
    )
    noise = {f"m{n}": np.random.default_rng(n).normal(size=60) for n in range(4)}
    summary = summarise(table.assign(VIF=gaps + table["level"], **noise), ["level", "method"])
    tests = summary.tables["effects"].query("term == 'method'").set_index("measure")
    assert tests["p"]["VIF"] < 0.05 < tests["p_holm"]["VIF"]
    assert said.EFFECT.among(sentence(summary, "method"))[0].facts["measures"] == ["PSNR"]
    assert tests["p_robust"]["VIF"] < 0.05 and "Holm-adjusted p = " in tests["reported"]["VIF"]
    pairs = iqm.contrasts(summary.table.frame, "method")
    (row,) = summary.tables["effect_contrasts"].query("term == 'method'").itertuples()
    expected = multipletests(pairs["p"], method="holm")[1][0]
    assert row.p_holm == approx(expected, abs=0) and row.p_holm > 5 * row.p
    assert pairs["better"][1] == "" and pairs["p"][1] < 0.05


@pytest.mark.parametrize("name", ["mean", "n", "p", "term", "note", "test", "slope"])
def test_a_users_name_may_be_that_of_a_result_column(name, tmp_path, drawn):
    table = crossed().assign(kind=lambda t: np.where(t["image"] < "p4", "x", "y"))
    expected = iqm.analyze(table, ["level", "method", "kind"], jobs=1).tables["effects"]["F"]
    for column in ("method", "kind"):
        factors = [name if n == column else n for n in ("level", "method", "kind")]
        named = table.rename(columns={column: name})
        found = iqm.analyze(named, factors, out=tmp_path / column, jobs=1)
        assert list(found.tables["effects"]["F"]) == approx(list(expected))
    apart = iqm.analyze(named, ["level", "method"], by=name, jobs=1).tables["effects"]
    assert list(apart.iloc[:, 0].unique()) == ["x", "y"] and apart["F"].notna().all()


def test_two_studies_with_different_factors_are_warned_of():
    table = crossed()
    both = pd.concat([table, table.query("method == 'a'").drop(columns="method")])
    with warns("partly_set"):
        iqm.anova(both, ["level", "method"], block="image", columns={"factor": "method"})


def test_the_sentence_on_two_methods_names_the_better_one():
    (note,) = said.BETTER.among(sentence(summarise(crossed(), measures="PSNR"), "method"))
    assert note.facts["where"] == "for a"


def test_a_source_has_the_mean_of_its_complete_images_however_often_they_are_listed():
    table = crossed(12).query("level == 1").assign(shot=lambda t: t.index // 12)
    expected = iqm.contrasts(table, "method", group="shot")["difference"]
    again = iqm.contrasts(pd.concat([table, table[:2]]), "method", group="shot")["difference"]
    assert list(again) == approx(list(expected))
    with warns("incomplete_images"):  # each image of the first source lacks another method
        found = iqm.contrasts(table.drop(index=[0, 7]), "method", group="shot")
    assert list(found["n"]) == [5, 5]


def test_seeds_are_averaged_and_not_matched():
    table = crossed().query("level == 1").assign(seed=0)
    more = table.query("method == 'a'").assign(PSNR=lambda t: t["PSNR"] - 1)
    table = pd.concat([table, more.assign(seed=1), more.assign(seed=2)])
    means = table.groupby("method")["PSNR"].mean()
    found = iqm.contrasts(table, "method").iloc[0]
    assert (found["difference"], found["better"]) == (approx(means["b"] - means["a"]), "b")


def test_a_setting_that_cannot_be_matched_is_warned_of():
    table = crossed().query("method == 'a' or level < 3")
    measured = table["level"] + np.linspace(0, 0.1, len(table))
    with warns("partly_used"):
        iqm.contrasts(table.drop(columns="level").assign(dose=measured), "method", measures="PSNR")


def test_the_f_that_ranks_the_measures_uses_the_images_of_the_test():
    table = crossed().query("level == 1")
    gappy = table.query("method == 'a' or image > 'p2'")
    expected = iqm.anova(table.query("image > 'p2'"), "method", block=None)["F"]
    assert list(summarise(gappy, "method").tables["anova"]["F"]) == approx(list(expected))
    sparse = table.query("method == 'a' or image > 'p5'")
    assert "uneven_f" in codes_of(summarise(sparse, "method").cautions)
    assert "duplicate_rows" in codes_of(summarise(pd.concat([table] * 2), "method").cautions)


def test_a_plan_leaves_out_an_image_with_an_infinite_score():
    table = crossed().query("level == 1")
    spoilt = table.assign(PSNR=table["PSNR"].mask(table.index == 0, np.inf))
    with warns("partly_used"):
        found = iqm.images_needed(spoilt, "method", 0.05, by="none")
    assert found["images"][0] == iqm.images_needed(table[2:], "method", 0.05)["images"][0]


def test_a_leader_that_owes_its_place_to_a_missing_image_is_qualified():
    table = crossed().query("method == 'a'").drop(columns="method")
    table["VIF"] = np.random.default_rng(0).normal(-table["level"], 0.1)
    flat = table["image"] == "p0"
    table.loc[flat, ["PSNR", "VIF"]] = [np.inf, 30]
    answer = summarise(table).tables["answer"].iloc[0]
    assert answer["best"] == "PSNR" and by_f(answer).qualifier.endswith("VIF has the highest F.")


def test_a_report_says_which_setting_it_averaged_over():
    table = crossed().rename(columns={"level": "sigma"})
    assert "pooled" in codes_of(summarise(table, "method").cautions)
    assert "pooled" not in codes_of(summarise(table, "method,sigma").cautions)


def test_an_images_mean_weighs_its_methods_equally_however_often_they_are_listed():
    table = crossed().query("level == 1").drop(columns="level")
    table["image_class"] = np.where(table["image"] < "p4", "x", "y")
    with warns("partly_used"):
        again = iqm.tukey(pd.concat([table, table[:1]]), "image_class")
    assert list(again["p"]) == approx(list(iqm.tukey(table, "image_class")["p"]))
