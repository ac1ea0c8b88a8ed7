"""The section of a study's report on how far its ranking can be trusted."""

import pandas as pd

from iqmstudy.analysis.summaries.study import Summary
from iqmstudy.analysis.uncertainty.verdicts import significant
from iqmstudy.analysis.variance.rank_intervals import FEWEST_A_CLASS, FEWEST_IMAGES
from iqmstudy.analysis.variance.ranking import f_matrix
from iqmstudy.report.answer_words import group_titles
from iqmstudy.report.blocks import Document, Listing
from iqmstudy.report.cells import Layout

SECTION = "How far to trust it"


_F_DETAILS = {
    "best": "highest F",
    "not told apart from it": "not significantly different",
    "near copies": "its near-duplicates",
    "next": "next highest",
    "best on ranks": "highest F with scores converted to ranks",
    "remark": "remark",
    "caution": "caution",
}
_RATING_DETAILS = {
    "recommended": "highest SROCC",
    "caveat": "remark",
    "evidence": "rated images",
    "best with people": "highest SROCC in your study",
    "its rank with people": "SROCC rank of the highest F",
}


def _details(answer: pd.DataFrame, headings: dict[str, str], caption: str) -> Listing | None:
    shown = [name for name in headings if (answer[name] != "").any()]
    rows = answer[shown].copy()
    rows.insert(0, answer.columns[0], group_titles(answer), allow_duplicates=True)
    layout = Layout(headings={name: headings[name] for name in shown})
    return Listing(caption, rows, layout=layout) if shown else None


def certainty_section(document: Document, summary: Summary) -> None:
    tables, answer = summary.tables, summary.tables["answer"]
    document.add(
        SECTION,
        _details(answer, _F_DETAILS, "The measures that track the levels best, and their rivals."),
        _significance(summary),
        _details(
            answer[answer["recommended"] != ""],
            _RATING_DETAILS,
            "The measures with the highest Spearman rank-order correlation (SROCC) with subjective "
            "ratings. The command iqmstudy measures --for blur shows which others tie for blur.",
        ),
    )
    if len(tables["people"]):
        document.add(SECTION, Listing.of(tables, "people", folded=True))
    q_scores = tables["q_scores"].assign(term="", F=tables["q_scores"]["Q"])
    q_scores = f_matrix(q_scores, summary.table.by, "")
    caption = f"{tables.captions['q_scores'].text} The highest is in bold."
    layout = Layout(decimals=2, bold=q_scores == q_scores.max())
    document.add(SECTION, Listing(caption, q_scores.reset_index(), True, layout))
    if "rank_intervals" in tables:
        caption = "Every measure's F and rank, with 95% confidence intervals."
        shown = tables["rank_intervals"].drop(columns=["tied_with_best", "tied_with"])
        document.add(
            SECTION,
            "A paired jackknife tests whether two measures differ in F, at the 5% level and with "
            f"no adjustment for the number of pairs. It needs at least {FEWEST_IMAGES} images, "
            f"and {FEWEST_A_CLASS} per class.",
            Listing(caption, shown, folded=True),
        )


def _significance(summary: Summary) -> str:
    repeated, first = summary.tables.get("anova_repeated"), summary.table.factors[0]
    if repeated is None or repeated["p_holm"].isna().all():
        if "image" in summary.table.frame:
            return ""
        return (
            "The table names no images, so its rows are treated as independent. If one image has "
            "several rows, every p is wrong. In that case, add a column named image."
        )
    tests = repeated.dropna(subset="p_holm")
    counts = [
        f"{str(term).replace('_class', ' class')} in {significant(rows).sum()} of {len(rows)}"
        for term, rows in tests[tests["term"].isin(summary.table.factors)].groupby(
            "term", sort=False
        )
    ]
    return (
        f"The paper treats the same images at each {first} as independent groups. Its F is useful "
        "for comparing measures, but its p is not valid. Significance here comes from a repeated-"
        "measures ANOVA with Holm's adjustment, confirmed by a rank check. At the 5% level, there "
        f"is an effect of {', and of '.join(counts)} analyses."
    )
