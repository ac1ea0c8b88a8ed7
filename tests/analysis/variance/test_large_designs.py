import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import iqmstudy as iqm
from iqmstudy.analysis.variance import factorial_design
from tests.helpers import may_warn, simulated_scores

pytestmark = may_warn

FACTORS = ["level", "image", "image_class", "distortion"]


@given(st.permutations(FACTORS), st.integers(1, 3), st.booleans(), st.floats(0.4, 1))
def test_absorbing_a_factor_gives_what_the_full_matrix_gives(order, count, interactions, share):
    table = simulated_scores(images=2, levels=3).sample(frac=share, random_state=0)
    analyse = lambda: iqm.anova(table, order[:count], None, interactions=interactions)  # noqa: E731
    expected = analyse().dropna(subset="F")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(factorial_design, "_WIDEST_MATRIX", 0)
        found = analyse().dropna(subset="F")
    assert found[["df", "df_resid", "F"]].to_numpy() == approx(
        expected[["df", "df_resid", "F"]].to_numpy()
    )


def test_thousands_of_images_as_a_factor():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(3000, 1)) + 0.05 * np.arange(5) + rng.normal(size=(3000, 5))
    image, level = np.indices(scores.shape).reshape(2, -1)
    table = pd.DataFrame({"image": image, "level": level, "D1": scores.ravel()})
    saturated = iqm.anova(table, ["level", "image"])
    assert list(saturated["df"]) == [4, 2999, 11996] and "no residual" in saturated["note"][0]
    left = scores - scores.mean(axis=0) - scores.mean(axis=1, keepdims=True) + scores.mean()
    squares = [3000 * scores.mean(axis=0).var(ddof=1), 5 * scores.mean(axis=1).var(ddof=1)]
    additive = iqm.anova(table, ["level", "image"], interactions=False)
    assert list(additive["F"]) == approx(np.array(squares) / ((left**2).sum() / 11996))
    with pytest.raises(iqm.IqmError, match="too many levels"):
        iqm.anova(pd.concat([table, table.assign(D1=1.0)]), ["level", "image"], ss_type=3)
