import pandas as pd
import pytest
from pytest import approx

from iqmstudy.analysis.paper import conclusions
from iqmstudy.analysis.paper.published import f_scores, published
from iqmstudy.analysis.paper.steganalysis import Steganalysis


def test_the_papers_own_table_gives_its_leaders():
    assert list(f_scores(published())["jpeg"].nlargest(4).index) == ["H2", "H1", "S2", "E2"]
    _, verdicts, evidence = zip(*conclusions.ranking_findings(published()), strict=True)
    ours, theirs = ["holds"], ["depends on the paper's images"]
    assert list(verdicts) == ours * 5 + theirs + ours * 2 + ["does not hold"] + theirs * 2
    assert evidence[5].facts["shared"] == 4
    # Its list of measures that are blind to the coder does not follow from its own Table 4.
    assert conclusions.LEADERS.among(evidence[8])[0].facts["top"] == ["D5", "Z3", "D1", "Z2"]


@pytest.mark.parametrize(("measure", "most"), [("Z2", 8.8), ("Z3", 11.2)])
def test_the_papers_table_4_exceeds_what_its_table_2_allows(measure, most):
    """Pooling moves the classes' sum of squares into the error, of 135 and then 290 degrees of
    freedom. The pooled F is then at most the mean of the two coders' F with that larger error.
    """
    level, classes = (f_scores(published(), t).loc[measure][:2] for t in ("level", "image_class"))
    assert (level * 290 / (135 + 2 * classes)).mean() == approx(most, abs=0.05)
    assert published()["pooled: level"][measure] > most + 0.05


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (0.72, 0.89, "consistent with our result"),
        (0.95, 1.0, "consistent with our result"),
        (0.6, 0.8, "does not hold"),
        (0.4, 0.9, "does not hold"),
    ],
)
def test_the_watermark_claim_is_at_best_consistent(low, high, verdict):
    row = {"scheme": "a", "strength": None, "accuracy": (low + high) / 2}
    table = pd.DataFrame([row | {"ci_low": low, "ci_high": high}])
    found = Steganalysis(table, None, None, None, [], by_scheme=table)
    assert conclusions.watermark_finding(found)[1] == verdict
