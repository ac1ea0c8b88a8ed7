import numpy as np
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from tests.helpers import simulated_scores, warns

TABLE = simulated_scores(distortions=["jpeg"])


def test_equal_steps_give_the_tabulated_polynomial_contrasts():
    wide = TABLE.pivot(index="image", columns="level", values="fair")
    found = iqm.trends(TABLE.sample(frac=1, random_state=0), measures="fair").set_index("trend")
    for trend, weights, norm in (("linear", [-3, -1, 1, 3], 10), ("quadratic", [1, -1, -1, 1], 4)):
        contrast = wide @ np.array(weights) / norm
        test = stats.ttest_1samp(contrast, 0)
        assert list(found.loc[trend, "estimate":"p_robust"]) == approx(
            [contrast.mean(), *test.confidence_interval(), test.pvalue, stats.wilcoxon(contrast)[1]]
        )


def test_numbers_are_used_as_they_are_and_labels_as_steps():
    table = TABLE.assign(parameter=2.0 ** TABLE["level"], name="step " + TABLE["level"].astype(str))
    line, parabola = iqm.trends(table, "parameter", measures="fair")["estimate"]
    assert line == approx(smf.ols("fair ~ image + parameter", table).fit().params["parameter"])
    curved = smf.ols("fair ~ image + parameter + I(parameter**2)", table).fit()
    assert parabola == approx(curved.params.iloc[-1])
    labelled = iqm.trends(table, "name", measures="fair")
    assert list(labelled["p"]) == approx(list(iqm.trends(table, measures="fair")["p"]))
    assert "equal_steps" in codes_of(labelled["note"])


@pytest.mark.parametrize("factor", ["level", "image_class"])
def test_a_trend_that_cannot_be_tested_is_warned_of(factor):
    with warns("partly_tested" if factor == "level" else "not_tested"):
        found = iqm.trends(TABLE.query("level < 3"), factor, measures="fair")
    assert np.isnan(found["p"][1]) and "too_few_levels" in codes_of(found["note"][1])


def test_a_straight_line_has_no_curvature():
    straight = TABLE.assign(
        fair=0.1 * TABLE["level"] * TABLE.groupby("image")["poor"].transform("max")
    )
    assert list(iqm.trends(straight, measures="fair").loc[1, ["estimate", "p"]]) == [0, 1]
