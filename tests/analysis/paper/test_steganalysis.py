import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import iqmstudy as iqm
from iqmstudy.analysis.paper.detection_rates import accuracy_table, interval, overall
from iqmstudy.analysis.paper.steganalysis import detect
from tests.analysis.paper.interval_coverage import coverage


def simulated(a=0, b=0, photographs=30):
    """Scheme a multiplies measure a by 1 + a·(9 + level), and scheme b likewise measure b."""
    rng = np.random.default_rng(0)
    kinds = [("clean", 0), *((scheme, level) for scheme in "ab" for level in (1, 2, 3, 4))]
    rows = [(f"i{n}", scheme, level, level) for n in range(photographs) for scheme, level in kinds]
    table = pd.DataFrame(rows, columns=["image", "distortion", "level", "parameter"])
    for name, gain in {"a": a, "b": b}.items():
        mark = (table["distortion"] == name) * gain * (9 + table["level"])
        table[name] = rng.lognormal(0, 0.05, len(table)) * (1 + mark)
    return table


def effects_of(features):
    return features[features["distortion"] != "clean"].eval("D1 = parameter ** 2")


def test_the_detector_finds_a_clear_mark_and_nothing_in_noise():
    clear = simulated(1, 1, 60)
    found = detect(effects_of(clear), clear, 1, 5)
    assert sorted(found.measures) == ["a", "b"]
    pooled = found.accuracy.loc[0, ["accuracy", "false_alarms", "auc", "scheme_correct"]]
    assert list(pooled) == [1, 0, 1, 1] and (found.by_scheme["accuracy"] == 1).all()
    assert list(found.by_scheme["psnr"][1:3]) == approx([48.1308, 42.1102], abs=1e-4)
    blind = detect(effects_of(clear), simulated(0, 0, 60), 1, 5)
    curve = blind.roc.query("scheme == 'all'")
    assert blind.accuracy["auc"][0] == approx(
        np.trapezoid(curve["detected"], curve["false_alarms"])
    )
    assert blind.accuracy["accuracy"][0] == approx(0.5, abs=0.1)


@pytest.mark.parametrize("choice", [["a", "b"], 1])
def test_a_scheme_that_cannot_be_seen_is_shown_and_does_not_harm_the_others_detector(choice):
    features = simulated(a=1)
    own = overall(detect(effects_of(features), features, choice, 3).by_scheme).set_index("scheme")
    assert own["accuracy"]["a"] == 1
    assert own["ci_low"]["b"] < 0.5 < own["ci_high"]["b"]


def test_no_prediction_has_seen_its_own_photograph():
    """Were it trained on, turning a photograph's marks round would change its clean verdict."""
    features = simulated(0.01, 0.01)
    changed = features.copy()
    changed.loc[(features["image"] == "i0") & (features["level"] > 0), ["a", "b"]] *= 0.01
    before, after = (detect(effects_of(features), f, ["a", "b"]) for f in (features, changed))
    same = before.predictions["evidence"] == after.predictions["evidence"]
    assert same[0] and same.mean() < 0.2


def test_a_measure_without_a_finite_score_is_named():
    features = simulated(1, 1)
    features.loc[3, "b"] = np.inf
    with pytest.raises(iqm.IqmError, match="finite score of b"):
        detect(effects_of(features), features, ["a", "b"])


def test_accuracy_and_its_interval_by_hand():
    said = {"p": (False, True, True), "q": (True, True, True), "r": (False, False, True)}
    rows = [
        (image, scheme, strength, float(marked), marked, "a")
        for image, verdicts in said.items()
        for scheme, strength, marked in zip(("clean", "a", "a"), (0, 1, 2), verdicts, strict=True)
    ]
    columns = ["image", "distortion", "parameter", "evidence", "marked", "likeliest_scheme"]
    table = accuracy_table(pd.DataFrame(rows, columns=columns), pd.Series())
    # The photographs have 1, 0.5 and 0.75. With 0 and 1 the mean is 0.65, and the variance 0.175.
    assert list(table["accuracy"]) == approx([0.75, 0.75, 2 / 3, 5 / 6])
    assert list(table.loc[0, ["ci_low", "ci_high"]]) == [0, 1]
    # Ten of each: with 0 and 1 the mean is 0.734375, the sum of squares 1.8671875, t(29) 2.04523.
    reach = 2.04523 * (1.8671875 / 31 / 32) ** 0.5
    assert interval(np.repeat([1, 0.5, 0.75], 10)) == approx((0.734375 - reach, 0.734375 + reach))


@given(st.lists(st.sampled_from([0, 0.25, 0.5, 0.75, 1]), min_size=2, max_size=200))
def test_an_interval_has_width_and_holds_its_estimate(shares):
    low, high = interval(np.array(shares, float))
    assert 0 <= low <= np.mean(shares) <= high <= 1 and low < high


def test_the_intervals_cover_the_accuracy_on_new_photographs():
    """At the signal where the full simulation finds the lowest rate for 30 photographs."""
    assert coverage(30, 0.1, trials=100).mean() >= 0.9
