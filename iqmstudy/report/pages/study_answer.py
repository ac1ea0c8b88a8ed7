"""The first screen of a study's report."""

from functools import partial

import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.level_names import level_names
from iqmstudy.analysis.summaries.findings import OVERALL, Finding
from iqmstudy.analysis.summaries.study import Summary
from iqmstudy.analysis.variance.ranking import group_names
from iqmstudy.base.names import counted
from iqmstudy.report.answer_words import BY_F, BY_PEOPLE, Said, by_f, by_people, footnotes
from iqmstudy.report.blocks import Document, Listing, Picture

SECTION = "The answer"
_LEADERS = 5  # in the figure
_LONGEST_OPEN = 24  # rows


def answer_section(document: Document, summary: Summary) -> None:
    document.add(SECTION, _answer(summary), _leaders(summary))
    if summary.table.factors[0] != "level":
        for finding in summary.findings:
            document.add("Which levels differ", _differences(finding, summary))


def _answer(summary: Summary) -> Listing:
    table, answer = summary.table, summary.tables["answer"]
    columns = {BY_F: by_f(answer)}
    if table.by:
        groups = [Said(finding.group, _span(finding, summary)) for finding in summary.findings]
        columns = {answer.columns[0]: groups} | columns
    if answer["ratings"].any():
        columns[BY_PEOPLE] = by_people(answer)
    return Listing(
        "",
        pd.DataFrame({title: [said.choice for said in cells] for title, cells in columns.items()}),
        asides={title: [said.caveats for said in cells] for title, cells in columns.items()},
        footnotes=footnotes(answer),
    )


def _span(finding: Finding, summary: Summary) -> str:
    table, factor = summary.table, summary.table.factors[0]
    rows = table.frame[group_names(table.frame, table.by) == finding.group]
    if rows.empty or (levels := level_names(rows, factor)).title == factor:
        return ""
    return levels.span()


def _leaders(summary: Summary) -> Picture | None:
    intervals, findings = summary.tables.get("rank_intervals"), summary.findings
    if intervals is None or not (intervals["F"] > 0).any():
        return None
    keys = pd.MultiIndex.from_arrays(
        [group_names(intervals, summary.table.by), intervals["measure"]]
    )
    tied = keys.isin([(f.group, m) for f in findings for m in (f.best, *(f.tied or ()))])
    distinct = keys.isin([(f.group, measure) for f in findings for measure in f.copies])
    shown = intervals.assign(tied_with_best=tied)[distinct]
    caption = "The highest F scores"
    if shown["F_low"].notna().any():
        caption += ", with 95% intervals over images"
    if any(any(finding.copies.values()) for finding in findings):
        caption += ". Near copies are left out"
    return Picture("ranking", f"{caption}.", partial(plot.ranking, shown, _LEADERS), reflows=True)


def _differences(finding: Finding, summary: Summary) -> Listing | str | None:
    """Where the levels are methods or the like, the reader wants to know which is better."""
    if not finding.responds or finding.p_values.empty or finding.group == OVERALL:
        return None
    table, pairs = summary.table, summary.tables.get("contrasts")
    where = f" for {finding.group}" if table.by else ""
    test = "a repeated-measures test" if finding.paired else "a test of independent groups"
    text = (
        f"The levels of {table.factors[0]} differ significantly{where} on "
        f"{len(finding.responding)} of {counted(len(finding.p_values), 'measure')}, by "
        f"{test} at 5%, adjusted for their number."
    )
    if pairs is None:
        return text
    rows = pairs[group_names(pairs, table.by) == finding.group].dropna(subset="p")
    if len(rows) > _LONGEST_OPEN:
        rows = rows[rows["measure"] == finding.best]
    if rows.empty:
        return text
    caption = (
        f"{text} Here they are compared in pairs, image by image. The difference is B less A, with "
        "its 95% interval. p is adjusted over all pairs and measures."
    )
    columns = "measure level_a level_b better difference ci_low ci_high wins_a wins_b p_holm"
    return Listing(caption, rows[columns.split()], folded=len(rows) > _LONGEST_OPEN)
