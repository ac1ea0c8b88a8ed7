import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from statsmodels.stats.multitest import multipletests

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from tests.helpers import may_warn


def methods(seed=0, images=12, gains=(0, 0.3, 0.32)):
    """Images differ far more than methods do."""
    rng = np.random.default_rng(seed)
    psnr = rng.normal(30, 4, images) + np.array(gains)[:, None] + rng.normal(0, 0.1, (3, images))
    table = pd.DataFrame({"image": list(range(images)) * 3, "PSNR": psnr.ravel()})
    return table.assign(method=np.repeat(list("ABC"), images), D1=10 ** (-table["PSNR"] / 10))


def test_it_agrees_with_scipy_whatever_the_order_of_rows():
    table = methods()
    shuffled = pd.concat(rows.sample(frac=1, random_state=1) for _, rows in table.groupby("method"))
    result = iqm.contrasts(shuffled.assign(image=shuffled["image"].astype(str)), "method")
    columns = "measure level_a level_b n difference ci_low ci_high wins_a wins_b p p_holm better"
    assert list(result) == [*columns.split(), "note", "p_robust", "median_difference"]
    for row in result.itertuples():
        a, b = (table.loc[table["method"] == m, row.measure] for m in (row.level_a, row.level_b))
        test = stats.ttest_rel(b, a)
        assert (row.p, row.ci_low, row.ci_high) == approx(
            (test.pvalue, *test.confidence_interval())
        )
    assert list(result["p_holm"]) == approx(multipletests(result["p"], method="holm")[1])
    assert list(result["better"][:3]) == ["B", "C", ""]
    assert list(result["wins_b"][:3]) == list(result["wins_b"][3:])  # D1 falls as PSNR rises


@may_warn
def test_what_a_t_test_cannot_take_is_said():
    table = methods()
    first = lambda t, **more: iqm.contrasts(t, "method", **more).iloc[0]  # noqa: E731
    lossless = first(table.assign(PSNR=table["PSNR"].mask(table["method"] == "B", np.inf)))
    assert (lossless["p"], lossless["better"]) == (approx(2 / 2**12), "B")
    assert "sign_test" in codes_of(lossless["note"]) and np.isnan(lossless["difference"])
    assert first(table.assign(PSNR=table["image"] * 1.0))["p"] == 1
    assert first(table[1:])["n"] == 11 and "incomplete_units" in codes_of(first(table[1:])["note"])
    assert "too_few_pairs" in codes_of(first(table.query("image == 0"))["note"])
    unknown = table.rename(columns={"PSNR": "mine"})
    assert first(unknown)["better"] == "" and "direction_unknown" in codes_of(
        first(unknown)["note"]
    )
    assert first(unknown, better={"mine": "lower"})["better"] == "A"
    assert first(pd.concat([table] * 2))["p"] == approx(first(table)["p"])
    with pytest.raises(iqm.IqmError, match="pairs the rows"):
        iqm.contrasts(table, "image")


@may_warn
def test_a_group_is_a_column_or_a_pattern_and_pairs_images_first():
    table = methods().drop(columns="D1").query("method != 'C'")
    table = table.assign(shot=table["image"] // 3, image=table["image"] % 3)
    table = table.assign(PSNR=table["PSNR"].mask(table.index == 0))
    psnr = table.pivot(index=["shot", "image"], columns="method", values="PSNR")
    expected = stats.ttest_1samp((psnr["B"] - psnr["A"]).groupby("shot").mean(), 0)
    named = table.assign(image=[f"clip_{r.shot}_f{r.image}.png" for r in table.itertuples()])
    for scores, group in ((table, "shot"), (named.drop(columns="shot")[1:], "clip_{source}_f*")):
        (row,) = iqm.contrasts(scores, "method", group=group).itertuples()
        assert (row.n, row.p) == (4, approx(expected.pvalue))
    for group, message in {
        "shoot": "one of the columns",
        "method": "neither a factor",
        "{source}_*": "one source, clip",
        "{source}-*": "no source for clip_0_f0.png",
    }.items():
        with pytest.raises(iqm.IqmError, match=message):
            iqm.contrasts(named, "method", group=group)
