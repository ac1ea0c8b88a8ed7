"""The report of agreement with people."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.opinion.supermetrics import SupermetricFit
from iqmstudy.analysis.score_table import open_table
from iqmstudy.base.names import counted, listing
from iqmstudy.report.document import Document, Listing, Picture
from iqmstudy.report.study_report import describe_measures


def opinion_document(
    name: str,
    scores: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    fits: Mapping[str, SupermetricFit],
    logistic: Literal[4, 5],
) -> Document:
    agreement = tables["agreement"]
    measures = list(agreement["measure"].unique())
    whole = agreement[agreement["subset"] == "all"].drop(columns="subset")
    whole = whole.sort_values("srocc", ascending=False, kind="stable").dropna(axis=1, how="all")
    sizes = f"{counted(len(scores), 'rating')}, {counted(len(measures), 'measure')}"
    document = Document("Which measure agrees with people", f"{name}: {sizes}.")
    caption = f"Agreement, best first. PLCC and RMSE follow a logistic of {logistic} parameters."
    document.add("The answer", _verdict(whole, tables["significance"]), Listing(caption, whole))
    if "plcc" in whole:
        best = list(whole.dropna(subset="plcc")["measure"][:9])
        figure = plot.scatter(scores, best, logistic=logistic)
        document.add(
            "The answer", Picture("scatter", "Ratings against the leading measures.", figure)
        )
    parts = pd.concat([agreement, tables["quality_ranges"]])
    matrix = parts.pivot(index="measure", columns="subset", values="srocc")
    matrix = matrix.loc[whole["measure"], parts["subset"].unique()].astype(float)
    document.add(
        "By distortion and quality",
        Listing(
            "SROCC by subset. High and low quality are the outer fifths of the ratings' range.",
            matrix.reset_index(),
        ),
    )
    for key, fit in fits.items():
        supermetric_section(document, key, fit)
    if "table5" in tables:
        caption = "Table 5. Pearson's correlation with the ratings, with no logistic."
        document.add("Supermetrics", Listing(caption, tables["table5"], folded=True))
    describe_measures(document, open_table(scores, measures=measures))
    return document


def _verdict(whole: pd.DataFrame, pairs: pd.DataFrame) -> str:
    if "srocc" not in whole:
        return "There are too few ratings, or too little variation, to judge any measure."
    best = whole.iloc[0]
    text = f"{best['measure']} ranks the images most like people do (SROCC {best['srocc']:.3f})."
    if "plcc" not in whole or len(whole) == 1:
        return text
    closest = whole.loc[whole["plcc"].idxmax()]
    name, tied = closest["measure"], pairs[pairs["better"] == ""]
    others = {
        *tied.loc[tied["measure_a"] == name, "measure_b"],
        *tied.loc[tied["measure_b"] == name, "measure_a"],
    }
    rivals = listing([measure for measure in whole["measure"] if measure in others], 12)
    verdict = (
        f"its errors cannot be told apart from those of {rivals}"
        if rivals
        else "no other ties with it"
    )
    plcc = closest["plcc"]
    return f"{text} {name} predicts the ratings most closely (PLCC {plcc:.3f}), and {verdict}."


def supermetric_section(document: Document, key: str, fit: SupermetricFit) -> None:
    plcc, searched = fit.accuracy["plcc"], key != "supermetric"
    name = ", ".join(fit.model.measures)
    lead = f"The search chose {name}." if searched else f"The paper's regression, on {name}."
    nested = (
        "Each fold repeats the search without its own images."
        if searched
        else "The paper's 0.987 is in sample."
    )
    document.add(
        "Supermetrics",
        f"{lead} Its PLCC is {plcc['in_sample']:.3f} in sample, and {plcc['cross_validated']:.3f} "
        f"on reference images that it was not fitted to. {nested}",
        Picture(
            key if searched else "figure3",
            "The searched supermetric." if searched else "Figure 3. Ratings and the supermetric.",
            plot.supermetric(fit),
        ),
        fit.notes,
    )
