"""What every analysis must do on any table. The tables are generated, with simulated scores."""

import io
import re
import warnings
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.analysis.omissions import NOT_TESTED
from iqmstudy.analysis.score_table import open_table
from iqmstudy.analysis.summaries import effect_sentences as said
from iqmstudy.analysis.summaries.effects import effect_tables, parts_of
from iqmstudy.analysis.summaries.methods import summarise_methods
from iqmstudy.analysis.uncertainty.verdicts import significant
from iqmstudy.base.notes import codes_of
from tests.helpers import may_warn

pytestmark = may_warn
few = settings(max_examples=3, phases=[Phase.generate])  # shrinking a table takes minutes
MEASURES = ["PSNR", "VIF"]


@st.composite
def tables(draw, faults=("missing", "deleted", "repeats", "ties", "infinite")):
    """Method a beats method b in every cell, by both measures."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    design = {"image": [f"p{n}" for n in range(rng.integers(4, 11))], "method": ["a", "b"]}
    design |= dict([("level", [1, 2, 3]), ("chroma", ["full", "half"])][: rng.choice([0, 1, 1, 2])])
    table = pd.DataFrame(product(*design.values()), columns=list(design))
    image = pd.factorize(table["image"])[0]
    if rng.random() < 0.5:
        table["image_class"] = np.where(image % 3, "faces", "maps")
    if rng.random() < 0.3:
        table["activity"] = rng.uniform(size=11)[image]
    hardness = 4 * table.get("level", 0) + 3 * (table.get("chroma", "") == "half")
    for name in MEASURES:
        table[name] = rng.normal(40, 5, 11)[image] - hardness + rng.uniform(0, 0.5, len(table))
        table[name] += table["method"] == "a"
    chosen = [fault for fault in faults if rng.random() < 0.45]
    if "ties" in chosen:
        table[MEASURES] = (2 * table[MEASURES]).round() / 2
    if "infinite" in chosen:
        table.loc[rng.choice(table.index[table["method"] == "a"]), "PSNR"] = np.inf
    if "missing" in chosen:
        table["PSNR"] = table["PSNR"].mask(rng.random(len(table)) < 0.08)
    if "repeats" in chosen:
        table = pd.concat([table, table.sample(3, random_state=rng)])
    if "deleted" in chosen:  # mostly the hard cells of b, which flatters it
        odds = 0.04 + 0.5 * (table["method"] == "b") * (table["VIF"] < table["VIF"].median())
        table = table[(rng.random(len(table)) > odds) | (table["image"] == "p0")]
    return table.reset_index(drop=True)


def factors_of(table):
    return [name for name in ("method", "level", "chroma", "image_class") if name in table]


def covariates_of(table):
    return ["activity"] if "activity" in table else []


def parts(scores, factors, covariates):
    stated = iqm.read_scores(scores, columns={"factor": "method", "covariate": covariates})
    return parts_of(open_table(stated, factors))


def results(scores, design, paper=False):
    """Every analysis that knows the images, and with `paper` also those that take rows."""
    factors, covariates = factors_of(design), covariates_of(design)
    found = {
        "anova": iqm.anova(scores, factors, block="image", covariates=covariates),
        "pooled": iqm.anova(scores, "method", block="image"),
        "means": iqm.cell_means(scores, factors, covariates=covariates),
        "contrasts": iqm.contrasts(scores, "method"),
        "monotonicity": iqm.monotonicity(scores, "method", order={"method": ["a", "b"]}),
        "tukey": iqm.tukey(scores, factors[-1]),
        "robust": iqm.robust_tests(scores, factors[-1]),
    }
    if "level" in design:
        found["trends"] = iqm.trends(scores)
    if paper:
        found["paper"] = iqm.anova(scores, factors, block=None)
        found["assumptions"] = iqm.assumptions(scores, factors)
        found["q"] = iqm.q_scores(scores, "method", order={"method": ["a", "b"]})
    return found | effect_tables(parts(scores, factors, covariates))


def assert_same(first, second, but=()):
    """The same numbers, whatever the order of the rows and of the two levels in a pair."""
    assert first.keys() == second.keys()
    for name in first:
        a, b = (found[name].select_dtypes("number") for found in (first, second))
        for column in a.columns.difference([*but, "level_a", "level_b"]):
            ends = [
                c
                for c in a
                if re.sub("low|high|_a$|_b$", "", c) == re.sub("low|high|_a$|_b$", "", column)
            ]
            ours, theirs = (np.sort(np.abs(t[ends].to_numpy(float)), axis=None) for t in (a, b))
            assert ours == approx(theirs, rel=1e-6, abs=1e-9, nan_ok=True), (name, column)


def reshaped(table, how):
    if how == "shuffled":
        return table.sample(frac=1, random_state=0)[table.columns[::-1]]
    if how == "renamed":
        return table.assign(
            image="z" + table["image"].str[::-1], comment=list(map(hex, table.index))
        )
    if how == "merged":
        about = pd.DataFrame({"image": table["image"].unique(), "camera": "the same"})
        return pd.concat([table[:5], table[5:]]).merge(about)
    if how == "csv":
        return pd.read_csv(io.StringIO(table.to_csv(index=False)))
    numbered = table.assign(row=list(map(hex, table.index)))
    return numbered.melt(numbered.columns.difference(MEASURES), MEASURES, "measure", "score")


@pytest.mark.parametrize("how", ["shuffled", "renamed", "merged", "csv", "long"])
@few
@given(table=tables())
def test_the_form_of_a_table_changes_nothing(table, how):
    assert_same(results(table, table, True), results(reshaped(table, how), table, True))


@few
@given(tables())
def test_a_constant_added_to_one_image_changes_nothing_within_images(table):
    moved = table.assign(PSNR=table["PSNR"] + 64 * (table["image"] == "p0"))
    first, second = results(table, table), results(moved, table)
    for found in (first, second):
        found["anova"] = found["anova"][found["anova"]["term"].str.contains("method|level|chroma")]
    names = {"anova", "pooled", "contrasts", "trends", "monotonicity"} & first.keys()
    assert_same(*({n: found[n] for n in names} for found in (first, second)), ["generalized_eta2"])
    assert first["contrasts"]["better"].equals(second["contrasts"]["better"])


@few
@given(tables())
def test_repeated_rows_add_no_degrees_of_freedom(table):
    again = pd.concat([table, table[table["image"] == "p1"], table[:1]])
    assert_same(results(table, table), results(again, table), ["n"])


@settings(few, max_examples=3 * few.max_examples)
@given(tables())
def test_a_method_that_loses_every_cell_is_never_ahead(table):
    found = results(table, table)
    for name in {"contrasts", "effect_contrasts"} & found.keys():
        pairs = found[name][found[name]["level_a"].isin(["a", "b"])]
        lead = pairs["difference"] * np.where(pairs["level_b"] == "a", 1, -1)
        assert "b" not in set(pairs["better"]) and not (lead < 0).any()
    for means in (iqm.cell_means(table, "method"), found["cell_means"]):
        cells = list(means.columns[: means.columns.get_loc("n")].drop("method"))
        wide = means.pivot(index=cells, columns="method", values="mean").reindex(columns=["a", "b"])
        assert not (wide["b"] > wide["a"]).any()
    if factors_of(table)[1:] in ([], ["image_class"]):
        rows = table.drop_duplicates(["image", "method"])
        answer = summarise_methods(rows, "method", dict.fromkeys(MEASURES, "higher")).tables
        assert "b" not in set(answer["answer"]["best"])


@pytest.mark.parametrize("spoilt", [np.nan, np.inf])
@few
@given(table=tables(faults=("deleted", "ties")), everywhere=st.booleans())
def test_a_bad_score_touches_no_other_measure_and_is_told(table, everywhere, spoilt):
    bad = table.assign(PSNR=table["PSNR"].mask((table.index == 0) | everywhere, spoilt))
    first, second = (
        {n: rows[rows["measure"] == "VIF"] for n, rows in results(t, table, True).items()}
        for t in (table, bad)
    )
    for found in (first, second):
        found.pop("effect_contrasts", None)  # it lists only what is significant after adjustment
    assert_same(first, second, ["p_holm"])
    with warnings.catch_warnings(record=True, action="always") as caught:
        tests = iqm.anova(bad, factors_of(table), block="image").query("measure == 'PSNR'")
    told = [warning.message for warning in caught]
    assert codes_of(told) & {"not_tested", "partly_used", "partly_tested", "more_omissions"}
    if tests["F"].isna().all():
        assert any("PSNR" in note.facts["measures"] for note in NOT_TESTED.among(told))


@few
@given(tables())
def test_a_negated_measure_names_the_same_winner(table):
    turned = table.assign(PSNR=-table["PSNR"])[::-1]
    winners = iqm.contrasts(turned, "method", better={"PSNR": "lower"})["better"]
    assert list(winners) == list(iqm.contrasts(table, "method")["better"])


@settings(few, max_examples=2 * few.max_examples)
@given(tables())
def test_sentences_and_lines_follow_from_the_rows_that_were_tested(table):
    (part,) = parts(table, factors_of(table), covariates_of(table))
    for row in said.effects_answer([part]).itertuples():
        tests = part.tests[part.tests["term"] == row.term].set_index("measure")
        for note in said.EFFECT.among(row.answer):
            assert significant(tests)[note.facts["measures"]].all()
        for note in said.NO_EFFECT.among(row.answer):
            assert tests["F"][note.facts["measures"]].notna().all() and not significant(tests).any()
        for note in said.MEANS.among(row.answer) if row.term in part.within else ():
            observed = part.observed[note.facts["measure"]]
            used = table[table["image"].isin(observed.names)]
            for factor, levels in observed.within.items():
                used = used[used[factor].isin(levels)]
            cells = used.groupby(["image", *part.within])[observed.measure].mean()
            expected = cells.groupby(row.term).mean()
            assert sorted(note.facts["means"].values()) == approx(sorted(expected))
    for row in part.tests.dropna(subset="F").itertuples():
        assert approx(row.sum_sq / row.df / (row.sum_sq_error / row.df_resid), abs=1e-9) == row.F
        assert row.p == approx(stats.f.sf(row.F, row.df * row.epsilon, row.df_resid * row.epsilon))
        looks_significant = row.p < 0.05 and not re.search("Holm|rank-check", row.reported)
        assert looks_significant == significant(part.tests)[row.Index]


SPELLINGS = [list, tuple, np.array, pd.Index, pd.Series, dict.fromkeys]
CALLS = {
    iqm.anova: {"factors": "method,level", "block": "image", "covariates": "activity"},
    iqm.cell_means: {"factors": "method,level", "block": "image", "covariates": "activity"},
    iqm.contrasts: {"factor": "method", "block": "image", "group": "shot"},
    iqm.images_needed: {"factor": "method", "block": "image"},
    iqm.trends: {"factor": "level", "block": "image"},
    iqm.tukey: {"factor": "method", "block": "shot"},
    iqm.robust_tests: {"factor": "method", "block": "shot"},
    iqm.monotonicity: {"factor": "level", "block": "image"},
    iqm.q_scores: {"factor": "level"},
    iqm.assumptions: {"factors": "method,level"},
    iqm.rankings: {"factors": "level,method"},
    iqm.rank_intervals: {"factors": "level,method", "block": "image"},
}


@pytest.mark.parametrize("analysis", CALLS)
def test_every_spelling_of_a_name_gives_the_same_result(analysis):
    rng, design = np.random.default_rng(0), ["image", "method", "level", "chroma"]
    table = pd.DataFrame(product(range(6), "ab", [1, 2, 3], ["full", "half"]), columns=design)
    table = table.assign(shot=table["image"] // 2, activity=table["image"] ** 0.5)
    table[["PSNR", "VIF", "SSIM"]] = rng.normal(size=(len(table), 3))
    arguments = CALLS[analysis] | {"by": "chroma", "measures": "VIF,SSIM"}
    expected = analysis(table, **arguments)
    for spell in SPELLINGS:
        spelt = {name: spell(text.split(",")) for name, text in arguments.items()}
        pd.testing.assert_frame_equal(analysis(table, **spelt), expected)
