"""The section of a study's report on how far its ranking can be trusted."""

import pandas as pd

from iqmstudy.analysis.summaries.study import Summary
from iqmstudy.analysis.uncertainty.verdicts import significant
from iqmstudy.analysis.variance.rank_intervals import FEWEST_A_CLASS, FEWEST_IMAGES
from iqmstudy.analysis.variance.ranking import f_matrix
from iqmstudy.base.names import counted
from iqmstudy.report.blocks import Document, Listing
from iqmstudy.report.cells import Layout

SECTION = "How far to trust it"


def certainty_section(document: Document, summary: Summary) -> None:
    tables = summary.tables
    document.add(SECTION, _assumptions(tables["assumptions"]), _significance(summary))
    rated = tables["answer"].query("recommended != ''")
    if len(rated):
        columns = [rated.columns[0], "best", "its rank with people", "best with people"]
        shown = rated[[*columns, "recommended", "evidence"]]
        headings = {"best": "best by F", "best with people": "highest SROCC of those run"}
        caption = "How the measures that were run agree with people, and on which rated images."
        document.add(SECTION, Listing(caption, shown, layout=Layout(headings=headings)))
    if len(tables["people"]):
        document.add(SECTION, Listing.of(tables, "people", folded=True))
    q_scores = tables["q_scores"].assign(term="", F=tables["q_scores"]["Q"])
    q_scores = f_matrix(q_scores, summary.table.by, "")
    caption = f"{tables.captions['q_scores'].text} Bold is highest."
    layout = Layout(decimals=2, bold=q_scores == q_scores.max())
    document.add(SECTION, Listing(caption, q_scores.reset_index(), True, layout))
    if "rank_intervals" in tables:
        caption = "Every measure's F and rank, with 95% intervals over images."
        shown = tables["rank_intervals"].drop(columns=["tied_with_best", "tied_with"])
        document.add(
            SECTION,
            "Two measures are told apart by a paired jackknife of their F, at 5%. That is not "
            f"adjusted for the many pairs. It needs {FEWEST_IMAGES} images, and "
            f"{FEWEST_A_CLASS} a class.",
            Listing(caption, shown, folded=True),
        )


def _assumptions(checks: pd.DataFrame) -> str:
    checks = checks.dropna(subset="normality_p")
    if checks.empty:
        return "There are too few scores in a cell to check what the analysis of variance assumes."
    tested = checks["equal_variance_p"].dropna()
    unequal = (
        f"and unequal variances in {(tested < 0.05).sum()} of {len(tested)}"
        if len(tested)
        else "but the cells are too small to test their variances"
    )
    return (
        "The analysis of variance assumes normal residuals with the same spread in every cell. "
        f"Tests at 5% find residuals that are not normal in {(checks['normality_p'] < 0.05).sum()} "
        f"of {len(checks)} analyses, {unequal}. Typically, the largest spread is "
        f"{checks['spread_ratio'].median():.3g} times the smallest. A test that finds nothing does "
        "not show that an assumption holds."
    )


def _significance(summary: Summary) -> str:
    repeated, first = summary.tables.get("anova_repeated"), summary.table.factors[0]
    if repeated is None or repeated["p_holm"].isna().all():
        if "image" in summary.table.frame:
            return ""
        return (
            "The table names no images, so its rows count as independent. If one image has several "
            "rows, every p is wrong: add a column image."
        )
    tests = repeated.dropna(subset="p_holm")
    counts = [
        f"{term} in {significant(rows).sum()} of {len(rows)}"
        for term, rows in tests[tests["term"].isin(summary.table.factors)].groupby(
            "term", sort=False
        )
    ]
    return (
        f"The paper takes the same images at each {first} as independent groups. Its F is a useful "
        "figure of merit, but its p does not hold. Significance here comes from a repeated-"
        f"measures test, adjusted over {counted(len(summary.table.measures), 'measure')}. At 5%, "
        f"it finds an effect of {', and of '.join(counts)} analyses."
    )
