"""The report of a study: the answer first, then the evidence."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.score_table import Table
from iqmstudy.analysis.study_summary import Summary
from iqmstudy.analysis.variance.ranking import f_matrix, group_names
from iqmstudy.base.names import counted, listing
from iqmstudy.report.document import Document, Listing, Picture, file_name


def study_document(summary: Summary, boxplots: Sequence[str] = ()) -> Document:
    table, frame = summary.table, summary.table.frame
    sizes = [counted(len(frame), "pair"), counted(len(table.measures), "measure")]
    for column, noun in (("image", "image"), ("image_class", "image class")):
        sizes += [counted(frame[column].nunique(), noun)] if column in frame else []
    document = Document(
        "Which measure to trust", f"{', '.join(sizes)}. ANOVA of {' × '.join(table.factors)}."
    )
    _answer(document, summary)
    _evidence(document, summary, boxplots)
    _certainty(document, summary)
    _relations(document, summary)
    document.add("Notes", summary.notes, _anova_notes(summary))
    describe_measures(document, table)
    return document


def _answer(document: Document, summary: Summary) -> None:
    factor, answer = summary.table.factors[0], summary.tables["answer"]
    sentences = []
    for group, best, _, tied, _, remark in answer.itertuples(index=False):
        if not best or remark.startswith("no "):
            sentences.append(f"For {group} there is no answer ({remark}).")
        elif tied not in ("none", "not tested"):
            sentences.append(
                f"For {group}, {best} leads, but these images cannot tell it apart from {tied}."
            )
        else:
            sentences.append(
                f"For {group}, {'trust ' + best if tied == 'none' else best + ' leads'}."
            )
    document.add(
        "The answer",
        sentences,
        Listing(f"The best measures, by the F score of {factor}.", answer),
        f"A high F means that a measure changes much with {factor} and little from image to "
        "image. It does not mean that people agree with it: iqmstudy evaluate judges that.",
    )
    intervals = summary.tables.get("rank_intervals")
    if intervals is not None and (intervals["F"] > 0).any():
        caption = (
            "The leading measures, with 95% bootstrap intervals over images. Measures are compared "
            "on the same images, so two can be told apart although their intervals overlap."
        )
        document.add("The answer", Picture("ranking", caption, plot.ranking(intervals)))


def _evidence(document: Document, summary: Summary, boxplots: Sequence[str]) -> None:
    table, tables, section = summary.table, summary.tables, "The paper's analysis"
    first, result = table.factors[0], tables["anova"]
    if result.loc[result["term"] == first, "F"].notna().any():
        examples = plot.good_moderate_poor(
            table.frame, table.factors, table.by, measures=table.measures
        )
        document.add(
            section,
            Picture("figure1", "Figure 1. A good measure's boxes hardly overlap.", examples),
            Picture(
                "f_heatmap", f"The F score of {first} for every measure.", plot.f_heatmap(result)
            ),
        )
    for measure in boxplots:
        figure = plot.boxplot(table.frame, measure, first, table.by)
        document.add(
            section, Picture(f"boxplot_{file_name(measure)}", f"{measure} by {first}.", figure)
        )
    q_scores = tables["q_scores"].assign(term="").rename(columns={"Q": "F"})
    document.add(
        section,
        Listing("Table 2. F scores of the main effects.", tables["table2"]),
        Listing("Table 3. The first four measures of each ranking.", tables["table3"]),
        "table4" in tables
        and Listing("Table 4. F scores with the coders pooled.", tables["table4"]),
        Listing(
            "Q scores: the mean step between levels, in standard deviations.",
            f_matrix(q_scores, table.by, "").reset_index(),
            folded=True,
        ),
    )


def _certainty(document: Document, summary: Summary) -> None:
    table, tables, section = summary.table, summary.tables, "How far to trust it"
    checks = tables["assumptions"].dropna(subset="normality_p")
    if len(checks):
        failed = [(checks[name] < 0.05).sum() for name in ("normality_p", "equal_variance_p")]
        document.add(
            section,
            f"Of {len(checks)} analyses, {failed[0]} have residuals that are not normal and "
            f"{failed[1]} have unequal variances (p < 0.05). The paper's ANOVA also treats the "
            "same images at each level as independent groups. So read its F as a figure of merit, "
            "and take p from the tests below.",
        )
    first = table.factors[0]
    keys, robust = [*table.by, "measure"], tables["robust_tests"]
    columns: dict[str, Any] = {"F": tables["anova"].query("term == @first").set_index(keys)["F"]}
    if "anova_repeated" in tables:
        blocked = tables["anova_repeated"].query("term == @first").set_index(keys)
        columns |= {"F, image as block": blocked["F"], "its corrected p": blocked["p"]}
    for test, name in (("welch", "Welch's F"), ("kruskal", "Kruskal-Wallis H")):
        columns[name] = robust[robust["test"] == test].set_index(keys)["statistic"].astype(float)
    if "monotonicity" in tables:
        columns["share of images monotone"] = (
            tables["monotonicity"].set_index(keys)["monotone"].astype(float)
        )
    others = pd.DataFrame(
        {name: column.reindex(columns["F"].index) for name, column in columns.items()}
    )
    others = others.dropna(subset="F").reset_index()
    if len(others):
        groups = group_names(others, table.by)
        best = pd.concat(rows.nlargest(3, "F") for _, rows in others.groupby(groups, sort=False))
        document.add(
            section, Listing(f"The three best measures under other tests of {first}.", best)
        )
    if "rank_intervals" in tables:
        caption = "Every measure's rank with its interval, and those it cannot be told apart from."
        shown = tables["rank_intervals"].drop(columns="tied_with_best")
        document.add(section, Listing(caption, shown, folded=True))


def _relations(document: Document, summary: Summary) -> None:
    section, matrix = "How the measures relate", summary.tables["correlations"].set_index("measure")
    if trained := summary.kohonen:
        stability = summary.tables["kohonen_stability"]
        steady = stability[stability["share"] == 1]
        pairs = list(steady["measure_a"] + " and " + steady["measure_b"])
        document.add(
            section,
            Picture(
                "figure2",
                "Figure 2. The Kohonen map on its U-matrix. Measures that act alike lie close.",
                plot.kohonen_map(trained),
            ),
            f"Neighbours on the map under every seed tried: {listing(pairs, 12) or 'none'}.",
            Picture(
                "component_planes", "The map's component planes.", plot.component_planes(trained)
            ),
        )
    if len(matrix) > 1 and matrix.notna().any(axis=None):
        figure = plot.correlation_heatmap(matrix)
        document.add(
            section, Picture("correlations", "Pearson correlations over all pairs.", figure)
        )


def _anova_notes(summary: Summary) -> Listing | None:
    noted = summary.tables["anova"].query("note != ''")
    if noted.empty:
        return None
    measures = noted.groupby([*summary.table.by, "note"], sort=False)["measure"].unique()
    table = measures.map(lambda names: listing(list(names), 10)).rename("measures").reset_index()
    return Listing("Where an F is missing, or rests on fewer scores.", table)


def describe_measures(document: Document, table: Table) -> None:
    known = {label: found for label in table.measures if (found := table.known(label))}
    inexact = [label for label, measure in known.items() if not measure.exact]
    if inexact:
        document.add(
            "Notes",
            f"Not the authors' own programs, and not to be quoted as such: {', '.join(inexact)}. "
            "The manual's page on measures says how they differ.",
        )
    if known:
        rows = [(label, m.name, m.family, m.better) for label, m in known.items()]
        key = pd.DataFrame(rows, columns=["measure", "name", "family", "better"])
        document.add("Notes", Listing("What the symbols stand for.", key, folded=True))


def describe_run(document: Document, record: dict[str, Any], reasons: pd.DataFrame) -> None:
    """What the run itself has to say: its cautions, its empty cells and its sources."""
    document.cautions += record["notes"][:4]
    luma = record["study"].get("luma")
    document.add(
        "Notes", record["notes"][4:], luma and f"Colour images were scored on {luma} luma."
    )
    if len(reasons):
        counts = reasons.groupby(["measure", "reason"], sort=False).size().rename("pairs")
        document.add("Notes", Listing("Empty cells; reasons.csv lists each.", counts.reset_index()))
    libraries = ", ".join(f"{name} {version}" for name, version in record["libraries"].items())
    document.add(
        "Notes", record.get("credit") and f"Credit: {record['credit']}", f"Run with {libraries}."
    )
