from iqmstudy.analysis.paper import reproduction


def test_the_papers_own_table_gives_its_leaders():
    level = reproduction.level_scores(reproduction.published())
    assert list(level["jpeg"].nlargest(4).index) == ["H2", "H1", "S2", "E2"]
    verdicts = [
        verdict for _, verdict, _ in reproduction._ranking_findings(reproduction.published())
    ]
    # The paper's list of measures blind to the coder does not follow from its own Table 4.
    assert list(reproduction.published()["pooled: coder"].nsmallest(4).index) == [
        "D5",
        "Z3",
        "D1",
        "Z2",
    ]
    assert verdicts[:9] == ["holds"] * 8 + ["does not hold"]
