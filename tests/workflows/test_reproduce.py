import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import iqmstudy as iqm
from tests.releases import surface


@pytest.mark.filterwarnings("ignore::iqmstudy.IqmWarning")
def test_the_whole_paper_on_small_images(photos, simulated_ratings, tmp_path):
    found = iqm.reproduce(tmp_path, images=photos, ratings=simulated_ratings)
    table2 = pd.read_csv(tmp_path / "tables/table2.csv", index_col="measure")
    assert table2["jpeg: level, paper"]["H2"] == 2291
    ours = iqm.anova(iqm.load(tmp_path / "study").scores).query(
        "distortion == 'blur' and term == 'level'"
    )
    assert list(table2["blur: level, here"]) == approx(list(ours["F"]))
    agreement = found.tables["rank_agreement"].set_index("column")["all 26"]
    assert agreement["blur: level"] == approx(
        stats.spearmanr(ours["F"], table2["blur: level, paper"])[0]
    )
    assert set(found.tables["conclusions"]["verdict"]) <= {"holds", "partly holds", "does not hold"}
    promised = {line for line in surface.promised() if line.startswith("table reproduce:")}
    assert promised - set(surface.reproduction_columns(tmp_path)) == set()
    for name in (
        "tables/table3.tex",
        "tables/table4.md",
        "tables/table5.csv",
        "figures/figure3.svg",
    ):
        assert (tmp_path / name).exists()


def test_offline_it_falls_back_on_the_sample_and_says_so(tmp_path):
    with pytest.warns(iqm.IqmWarning, match="is not available"):
        found = iqm.reproduce(tmp_path, watermarks=False)
    report = found.report.read_text("utf-8")
    assert "small sample" in report and "need ratings" in report
    assert list(found.tables["conclusions"]["verdict"][-2:]) == ["not tested"] * 2
