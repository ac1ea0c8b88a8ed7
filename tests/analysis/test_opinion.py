"""The ratings in this file are simulated: they test the arithmetic, and are nobody's opinion."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import iqmstudy as iqm
from iqmstudy.analysis.detection import detect
from iqmstudy.analysis.logistic import fit_logistic


def four(x, a, b, c, d):
    return (a - b) / (1 + np.exp((x - c) / d)) + b


def five(x, a, b, c, d, e):
    return a * (0.5 - 1 / (1 + np.exp(b * (x - c)))) + d * x + e


@pytest.fixture
def rated():
    rng = np.random.default_rng(0)
    truth = rng.uniform(20, 45, 120)
    table = pd.DataFrame({"reference": np.arange(120) // 10, "distortion": ["a", "b"] * 60})
    table["dmos"] = four(truth, 90, 5, 32, 3) + rng.normal(0, 3, 120)
    noisy = truth + rng.normal(0, 4, 120)
    return table.assign(std=2.0, PSNR=truth, D1=10 ** (-noisy / 10), own=rng.random(120))


@pytest.mark.parametrize(
    ("curve", "true"), [(four, (90, 5, 32, 3)), (five, (-60, 0.6, 30, -1, 80))]
)
def test_the_fit_is_the_least_squares_one(curve, true):
    rng = np.random.default_rng(0)
    x = rng.uniform(20, 45, 200)
    y = curve(x, *true) + rng.normal(0, 2, 200)
    fitted = fit_logistic(x, y, len(true))
    assert fitted.converged
    assert fitted(x) == approx(curve(x, *optimize.curve_fit(curve, x, y, true)[0]), abs=0.01)


@pytest.mark.parametrize("logistic", [4, 5])
def test_the_fit_does_not_depend_on_the_scale(rated, logistic):
    columns = {
        f"{m}{k}": rated[m] * s for m in ("PSNR", "D1") for k, s in enumerate((1, 1e-6, 1e6))
    }
    plcc = iqm.agreement(rated[["dmos"]].assign(**columns), logistic=logistic)["plcc"].to_numpy()
    assert plcc == approx(plcc[[0, 0, 0, 3, 3, 3]], abs=1e-7)


def test_the_figures_agree_with_scipy_and_are_signed(rated):
    result = iqm.agreement(rated, quality_ranges=True)
    assert list(result)[:7] == ["subset", "measure", "n", "srocc", "krocc", "plcc", "rmse"]
    assert list(result["subset"].unique()) == ["all", "a", "b", "high quality", "low quality"]
    x, y, row = rated["PSNR"], rated["dmos"], result.iloc[0]
    errors = four(x, *optimize.curve_fit(four, x, y, (90, 5, 32, 3))[0]) - y
    expected = [
        -stats.spearmanr(x, y)[0],
        -stats.kendalltau(x, y)[0],
        stats.pearsonr(errors + y, y)[0],
    ]
    assert list(row[["srocc", "krocc", "plcc"]]) == approx(expected)
    beyond = (errors.abs() - 4).clip(lower=0)
    expected = [np.sqrt((errors**2).mean()), (beyond > 0).mean(), beyond.sum()]
    assert list(row[["rmse", "outlier_ratio", "outlier_distance"]]) == approx(expected, rel=1e-3)
    assert result["n"][9] == (y <= y.min() + np.ptp(y) / 5).sum()
    assert "taken from the data" in result["note"][2]
    as_mos = iqm.agreement(rated.rename(columns={"dmos": "mos"}))
    assert list(as_mos["srocc"][:2]) == approx(list(-result["srocc"][:2])) and as_mos["plcc"][0] < 0


def test_awkward_scores_get_notes(rated):
    table = rated.assign(PSNR=rated["PSNR"].where(rated.index > 1, np.inf), D1=1.0, own=np.nan)
    notes = iqm.agreement(table, None)["note"]
    assert "2 infinite" in notes[0] and "vary" in notes[1] and "120 of 120" in notes[2]
    assert "too few" in iqm.agreement(rated[:4], None)["note"][0]
    assert "flatters" in iqm.agreement(rated[:11], None)["note"][0]
    assert iqm.agreement(rated[:12], None)["note"][0] == ""
    assert iqm.significance(table)["note"].all()
    with pytest.raises(iqm.IqmError, match="exactly one column"):
        iqm.agreement(rated.assign(mos=1))


def test_significance_agrees_with_scipy(rated):
    row = iqm.significance(rated).iloc[0]
    y = rated["dmos"].to_numpy()
    a, b = (fit_logistic(rated[m].to_numpy(), y)(rated[m]) - y for m in ("PSNR", "D1"))
    assert row["variance_ratio"] == approx(a.var() / b.var())
    assert row["f_p"] == approx(2 * stats.f.cdf(a.var() / b.var(), 119, 119), rel=1e-6, abs=0)
    expected = stats.ansari(a - np.median(a), b - np.median(b)).pvalue
    assert row["ansari_p"] == approx(expected, rel=1e-6, abs=0) and row["better"] == "PSNR"
    assert iqm.significance(rated.assign(D1=-rated["PSNR"]))["better"][0] == ""


def test_means_over_databases_and_coder_correlations(rated):
    tables = {
        "small": iqm.agreement(rated[:30]),
        "large": iqm.agreement(rated[30:].drop(columns="own")),
    }
    means, (a, b) = iqm.mean_agreement(tables), (t["srocc"][0] for t in tables.values())
    assert list(means.loc[0, ["srocc", "weighted_srocc"]]) == approx([(a + b) / 2, (a + 3 * b) / 4])
    assert means["note"][2] == "not in large"
    found = iqm.coder_correlations(
        rated.assign(distortion=list("abcde") * 24, level=[1] * 5 + [2] * 115)
    )
    across = found.query("scope == 'across' and image == 0 and group == 1")
    assert across["r"].iloc[0] == approx(-stats.pearsonr(rated["PSNR"][:5], rated["dmos"][:5])[0])
    assert iqm.coder_correlations(rated)["r"][0] == approx(
        -rated["PSNR"][:10:2].corr(rated["dmos"])
    )


def test_screening_rejects_the_erratic_observer_and_not_the_harsh_one():
    offsets = [-1, -0.75, -0.5, -0.25, 0, 0.25, 0.5, 0.75, 1] * 2
    rows = []
    for image in range(40):
        wild = {0: 1.7, 1: -1.7}.get(image % 10, 0)
        given = [*offsets, wild, -1.7 * (image % 10 == 5)]
        rows += [
            (f"o{n}", f"i{image}", "r", 3 + (v if image < 39 else 0)) for n, v in enumerate(given)
        ]
    raw = pd.DataFrame(rows, columns=["observer", "distorted", "reference", "score"])
    opinions = iqm.opinion_scores(raw)
    people = opinions.observers.set_index("observer")
    assert list(people.index[people["rejected"]]) == ["o18"]
    assert people.loc[["o18", "o19"], ["above", "below"]].to_numpy().tolist() == [[4, 4], [0, 4]]
    kept, first = 3 + np.array([*offsets, 0]), opinions.scores.iloc[0]
    interval = stats.ttest_1samp(kept, 0).confidence_interval()
    assert list(first[["mos", "std", "ci_low", "ci_high"]]) == approx(
        [3, kept.std(ddof=1), *interval]
    )
    assert first["reference"] == "r" and first["observers"] == 19
    assert iqm.opinion_scores(raw, screen=False).scores["observers"][0] == 20


class TestSupermetric:
    def test_it_is_least_squares_with_whole_images_held_out(self, rated):
        fit = iqm.fit_supermetric(rated, "PSNR,own", folds=4)
        design, y = np.column_stack([np.ones(120), rated[["PSNR", "own"]]]), rated["dmos"]
        assert fit.model.predict(rated) == approx(design @ np.linalg.lstsq(design, y)[0])
        assert (fit.predictions.groupby("reference")["fold"].nunique() == 1).all()
        held = fit.predictions["fold"] == 2
        expected = design[held] @ np.linalg.lstsq(design[~held], y[~held])[0]
        assert list(fit.predictions["cross_validated"][held]) == approx(expected)

    def test_the_search_finds_what_matters_and_is_not_fooled_by_noise(self, rated):
        rng = np.random.default_rng(1)
        noise = pd.DataFrame(rng.normal(size=(120, 40))).add_prefix("n")
        table = pd.concat([rated[["reference"]], noise], axis=1)
        found = iqm.search_supermetric(
            table.assign(mos=noise["n3"] - noise["n7"] + rng.normal(0, 0.1, 120))
        )
        assert {"n3", "n7"} <= set(found.model.measures) and found.accuracy["plcc"].min() > 0.99
        plcc = iqm.search_supermetric(table.assign(mos=rng.normal(size=120))).accuracy["plcc"]
        chance = stats.norm.isf(0.01) / np.sqrt(120)  # what one honest correlation rarely passes
        assert plcc["cross_validated"] < chance < plcc["in_sample"]

    def test_the_link_is_monotone_and_bounded(self, rated):
        plain, linked = (
            iqm.fit_supermetric(rated, "D1", link=link) for link in ("none", "logistic")
        )
        assert linked.accuracy["plcc"].min() > plain.accuracy["plcc"].max() + 0.1
        predicted = linked.model.predict({"D1": [-np.inf, *np.logspace(-9, 9), np.inf]})
        assert (np.diff(predicted) >= 0).all() and np.ptp(predicted) < 2 * np.ptp(rated["dmos"])

    def test_saved_it_is_a_measure(self, rated, photo, tmp_path):
        model, path = iqm.fit_supermetric(rated, "PSNR,D1", name="Mine").model, tmp_path / "m.json"
        model.save(path)
        assert iqm.Supermetric.load(path) == model
        other = iqm.distort(photo, "jpeg", 50)
        expected = model.predict(iqm.compare(photo, other, "PSNR,D1"))
        assert iqm.compare(photo, other, f"D2,{path}")["Mine"] == expected
        assert (
            iqm.Study([photo, other], [model], {"jpeg": 50}).run(jobs=2).scores["Mine"][0]
            == expected
        )

    def test_bad_files_are_refused_by_name(self, rated, tmp_path):
        model, path = iqm.fit_supermetric(rated, "PSNR").model, tmp_path / "m.json"
        for change, message in (
            ({"format_version": 2}, "m.json has format version 2"),
            ({"terms": [{"measure": "D1"}]}, "m.json is damaged at terms.0"),
            ({"format": "other"}, "m.json is not an iqmstudy supermetric"),
        ):
            path.write_text(json.dumps(json.loads(model.to_json()) | change))
            with pytest.raises(iqm.IqmError, match=message):
                iqm.Supermetric.load(path)
        with pytest.raises(iqm.IqmError, match="will not be replaced"):
            model.save(path)


def test_the_detector_finds_a_clear_mark_and_nothing_in_noise():
    rng = np.random.default_rng(0)
    kinds = [("clean", 0), *((scheme, level) for scheme in "ab" for level in (1, 2, 3, 4))]
    rows = [
        (f"i{n}", "c", scheme, level, level, np.nan) for n in range(60) for scheme, level in kinds
    ]
    design = pd.DataFrame(
        rows, columns=["image", "image_class", "distortion", "level", "parameter", "bpp"]
    )
    noise = {name: rng.lognormal(0, 0.05, len(design)) for name in "ab"}
    clear = design.assign(
        **{s: noise[s] * (1 + (design["distortion"] == s) * (9 + design["level"])) for s in "ab"}
    )
    effects = clear[clear["distortion"] != "clean"]
    found = detect(effects, clear, 1, 5, 0)
    assert found.measures in (["a", "b"], ["b", "a"])
    assert list(found.accuracy.loc[0, ["accuracy", "false_alarms", "auc", "scheme_correct"]]) == [
        1,
        0,
        1,
        1,
    ]
    blind = detect(effects, design.assign(**noise), 1, 5, 0)
    curve = blind.roc.query("scheme == 'all'")
    assert blind.accuracy["auc"][0] == approx(
        np.trapezoid(curve["detected"], curve["false_alarms"])
    )
    assert blind.accuracy["accuracy"][0] == approx(0.5, abs=0.1)
