"""The report of a study: the answer first, then the evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.similarity.kohonen import fidelity
from iqmstudy.analysis.similarity.near_copies import ALIKE
from iqmstudy.analysis.summaries.findings import OVERALL
from iqmstudy.analysis.summaries.study import Summary
from iqmstudy.analysis.variance.ranking import group_names
from iqmstudy.base.names import counted, listing
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.report.blocks import Document, Listing, Picture, file_name
from iqmstudy.report.cells import Layout
from iqmstudy.report.introductions import Introducer, describe_measures
from iqmstudy.report.pages.coders import SECTION as RATES
from iqmstudy.report.pages.coders import rate_section
from iqmstudy.report.pages.examples import examples_section
from iqmstudy.report.pages.study_answer import answer_section
from iqmstudy.report.pages.study_certainty import SECTION as CERTAINTY
from iqmstudy.report.pages.study_certainty import certainty_section
from iqmstudy.study.folder import Run
from iqmstudy.study.record import EXPECTED, Record

_PAPER = (
    "The method, and the numbers of figures and tables, are those of Avcıbaş, Sankur and Sayood, "
    '"Statistical evaluation of image quality measures", Journal of Electronic Imaging 11(2), '
    "2002. The ANOVA's F score is high if a measure changes much from level to level, and little "
    "from image to image."
)
_ANALYSIS, _RELATIONS = "The paper's analysis", "How the measures relate"
_MOST_BOXES = 200
_FEWEST_ON_A_MAP = 6  # measures
_LONGEST_OPEN = 30  # rows; longer tables are folded


def study_document(
    summary: Summary,
    boxplots: Sequence[str] = (),
    examples: Mapping[str, Any] | None = None,
    record: Record | None = None,
) -> Document:
    table, frame = summary.table, summary.table.frame
    scored = counted(len(frame), "distorted image")
    if "image" in frame:
        scored += f" of {counted(frame['image'].nunique(), 'reference')}"
    document = Document(
        "Which measure to trust",
        f"This report compares {counted(len(table.measures), 'measure')} on {scored}, by analysis "
        f"of variance (ANOVA) of {' × '.join(table.factors).replace('_class', ' class')}.",
        list(summary.cautions),
        folded={CERTAINTY, _RELATIONS, RATES, "The measures", "Notes"},
    )
    answer_section(document, summary, record)
    examples_section(document, table, examples)
    _papers_figures(document, summary, boxplots)
    _papers_tables(document, summary)
    certainty_section(document, summary)
    _relations(document, summary)
    rate_section(document, summary.tables)
    describe_measures(document, table)
    notes = [note for note in summary.notes if note not in summary.cautions]
    document.add("Notes", notes, _anova_notes(summary), *_credits(summary))
    return document


def _leaders(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    return table[list(columns)] == table[list(columns)].max()


def _papers_figures(document: Document, summary: Summary, boxplots: Sequence[str]) -> None:
    table, first, introduce = summary.table, summary.table.factors[0], Introducer(summary.table)
    document.add(_ANALYSIS, _PAPER)
    if shown := next((finding for finding in summary.findings if finding.best), None):
        order = shown.f_scores.index
        chosen = list(dict.fromkeys([order[0], order[len(order) // 2], order[-1]]))
        which = ("only", "best and the worst", "best, the middle and the worst")[len(chosen) - 1]
        where = f" under {spelled(shown.group)}" if table.by else ""
        caption = (
            f"Figure 1. The {which} measure by F{where}: {introduce.several(chosen)}. A box holds "
            "the middle half of the scores at one level."
        )
        draw = partial(_good_moderate_poor, summary, shown.group, chosen)
        if table.frame[first].nunique() > _MOST_BOXES:
            document.add(_ANALYSIS, f"There are too many levels of {first} for a box plot.")
        else:
            document.add(_ANALYSIS, Picture("figure1", caption, draw))
        draw = partial(plot.f_heatmap, summary.tables["anova"])  # the page shades Table 2 instead
        caption = f"The F score of {first} for every measure."
        document.unshown.append(Picture("f_heatmap", caption, draw))
    for measure in boxplots:
        draw = partial(plot.boxplot, table.frame, measure, first, table.by)
        caption = f"The scores of {introduce(measure)} by {first}."
        document.add(_ANALYSIS, Picture(f"boxplot_{file_name(measure)}", caption, draw))


def _papers_tables(document: Document, summary: Summary) -> None:
    table, tables, first = summary.table, summary.tables, summary.table.factors[0]
    table2, folded = tables["table2"], len(table.measures) > _LONGEST_OPEN
    of_first = {f"{f.group}: {first}": f for f in summary.findings if f.group != OVERALL}
    tied = pd.DataFrame(
        {
            column: table2["measure"].isin(
                [m for t in (f.best, *(f.tied or ())) for m in (t, *f.copies.get(t, ()))]
            )
            for column, f in of_first.items()
        }
    )
    bold = f"The highest F of {first} is in bold."
    marked = "Its near-duplicates, and F scores not significantly lower, are underlined."
    if any(finding.too_few for finding in summary.findings):
        marked += " Where the images are too few to rank, only near-duplicates are."
    headings = {
        f"{f.group}: {factor}": f"{spelled(f.group)}: {factor.replace('_class', ' class')}"
        for f in of_first.values()
        for factor in table.factors
    }
    leaders = _leaders(table2, list(of_first))
    layout = Layout(headings=headings, decimals=2, bold=leaders, tied=tied)
    plain = Listing.of(tables, "table2", f"{bold} {marked}", number=2, folded=folded, layout=layout)
    shaded = replace(
        plain,
        caption=f"{plain.caption} A darker cell has a higher F.",
        asides={"measure": list(map(Introducer(table).name, table2["measure"]))},
        shades={column: _shades(table2[column]) for column in of_first},
    )
    document.add(_ANALYSIS, shaded, Listing.of(tables, "table3", number=3))
    if "table4" in tables:
        layout = Layout(decimals=2, bold=_leaders(tables["table4"], [first]))
        table4 = Listing.of(tables, "table4", bold, number=4, folded=folded, layout=layout)
        document.add(_ANALYSIS, table4)


def _shades(f_scores: pd.Series) -> list[float]:
    """By log F, from none at F = 1."""
    top = max(10, f_scores[np.isfinite(f_scores)].max())
    return list(np.log(f_scores.fillna(1).clip(1, top)) / np.log(top))


def _good_moderate_poor(summary: Summary, group: str, measures: list[str]) -> Any:
    table = summary.by_row or summary.table
    rows = table.frame[group_names(table.frame, table.by) == group]
    return plot.good_moderate_poor(rows, table.factors, table.by, measures=measures)


def _relations(document: Document, summary: Summary) -> None:
    section, matrix = _RELATIONS, summary.tables["correlations"].set_index("measure")
    sets = {
        frozenset((m, *copies))
        for f in summary.findings
        for m, copies in f.copies.items()
        if copies
    }
    order = summary.table.measures.index
    named = sorted(
        (sorted(found, key=order) for found in sets if not any(found < s for s in sets)),
        key=lambda names: order(names[0]),
    )
    if named:
        document.add(
            section,
            "These near-duplicate measures put your images in almost the same order, with an "
            f"absolute rank correlation of {ALIKE} or more. Each group counts as one finding. "
            "Their F scores can still differ, because F depends on a measure's scale.",
            [", ".join(names) for names in named],
        )
    if trained := summary.kohonen:
        clusters = trained.centres.query("cluster > 0").groupby("cluster")["measure"].agg(", ".join)
        caption = "Figure 2. The Kohonen self-organising map, on which similar measures lie close."
        if len(trained.centres) > 3 and np.isfinite(kept := fidelity(trained, summary.table.frame)):
            caption += (
                " Closeness on the map follows the measures' absolute rank correlations with a "
                f"Spearman correlation of {kept:.2f}. A perfect map would have 1."
            )
        the_map = Picture("figure2", caption, partial(plot.kohonen_map, trained))
        draw = partial(plot.component_planes, trained)
        planes = Picture("component_planes", "The map's component planes.", draw)
        if len(trained.centres) < _FEWEST_ON_A_MAP:
            document.unshown += [the_map, planes]
        else:
            groups = counted(len(clusters), "group") if len(clusters) else "No group"
            stable = f"{groups} of measures stayed together with every random seed."
            document.add(section, the_map, stable, list(clusters), planes)
    if len(matrix) > 1 and np.isfinite(matrix.to_numpy(float)).any():
        caption = "Pearson correlations of the measures' scores, over all pairs of images."
        draw = partial(plot.correlation_heatmap, matrix)
        document.add(section, Picture("correlations", caption, draw))


def _anova_notes(summary: Summary) -> Listing | None:
    noted = summary.tables["anova"].query("note != ''")
    if noted.empty:
        return None
    measures = noted.groupby([*summary.table.by, "note"], sort=False, observed=True)[
        "measure"
    ].unique()
    table = measures.map(lambda names: listing(list(names), 10)).rename("measures").reset_index()
    return Listing("These F scores are missing, or rest on fewer scores.", table)


def _credits(summary: Summary) -> list[str]:
    people, tables = summary.people, summary.tables
    used = " ".join([*tables["people"]["database"], *tables["answer"]["evidence"]])
    if people is None or not used.strip():
        return []
    origin = (
        "This toolkit computed the correlations with subjective ratings."
        if people.is_ours
        else "The correlations with subjective ratings are from your own evaluation."
    )
    quoted = (text for name, text in people.credits.items() if name.partition(" (")[0] in used)
    credits = " ".join(dict.fromkeys(filter(None, quoted)))
    return [f"{origin} Ratings: {credits}" if credits else origin]


def describe_run(document: Document, run: Run) -> None:
    """What the run itself has to say: its cautions, its empty cells and its sources."""
    record, reasons = run.record, run.reasons
    cautions = [note for note in record["notes"] if not note.startswith(EXPECTED)][:6]
    document.cautions += cautions
    notes = [note for note in record["notes"] if note not in cautions]
    luma = record["study"].get("luma")
    document.add("Notes", notes, luma and f"Colour images were scored on {luma} luma.")
    if len(reasons):
        counts = reasons.groupby(["measure", "reason"], sort=False).size().rename("pairs")
        document.add(
            "Notes", Listing("The empty cells. reasons.csv lists each one.", counts.reset_index())
        )
    libraries = ", ".join(f"{name} {version}" for name, version in record["libraries"].items())
    document.add(
        "Notes",
        record.get("credit") and f"Credit: {record['credit']}",
        f"The run used {libraries}.",
    )
