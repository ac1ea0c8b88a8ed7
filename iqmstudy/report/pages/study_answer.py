"""The first screen of a study's report."""

from functools import partial

import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.level_names import level_names
from iqmstudy.analysis.summaries.findings import OVERALL, Finding
from iqmstudy.analysis.summaries.study import Summary
from iqmstudy.analysis.variance.ranking import group_names
from iqmstudy.base.names import counted
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.report import answer_words as words
from iqmstudy.report.answer_words import Said
from iqmstudy.report.blocks import Document, Listing, Picture
from iqmstudy.report.pages.study_certainty import SECTION as CERTAINTY
from iqmstudy.report.remarks import remarks
from iqmstudy.study.record import Record
from iqmstudy.study.repeating import how_to_add_measures

SECTION = "The answer"
_LEADERS = 5  # in the figure
_LONGEST_OPEN = 24  # rows
_PAIR_COLUMNS = (
    "measure level_a level_b better difference ci_low ci_high median_difference wins_a wins_b "
    "p_holm p_robust"
)


def answer_section(document: Document, summary: Summary, record: Record | None) -> None:
    document.cautions[:0] = filter(None, [words.images_needed(summary.tables["answer"])])
    document.add(SECTION, _answer(summary, record), _leaders(summary))
    if summary.table.factors[0] != "level":
        for finding in summary.findings:
            document.add("Which levels differ", _differences(finding, summary))


def _answer(summary: Summary, record: Record | None) -> Listing:
    table, answer = summary.table, words.by_group(summary.tables["answer"])
    rows, footnotes = [row for _, row in answer.iterrows()], []
    columns = {words.heading_of_f(table.factors[0]): list(map(words.by_f, rows))}
    if table.by:
        spans = (_span(finding, summary) for finding in summary.findings)
        columns = {answer.columns[0]: list(map(Said, words.group_titles(answer), spans))} | columns
    if answer["ratings"].any():
        columns[words.BY_PEOPLE] = list(map(words.by_people, rows))
        footnotes.append(f"{words.TWO_QUESTIONS} “{CERTAINTY}” has the details of both answers.")
    if absent := words.not_run(answer):
        footnotes.append(how_to_add_measures(record, absent))
    return Listing(
        "",
        pd.DataFrame({title: [said.choice for said in cells] for title, cells in columns.items()}),
        asides={title: [said.qualifier for said in cells] for title, cells in columns.items()},
        footnotes=footnotes,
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
        caption += ", with their 95% confidence intervals"
    if any(any(finding.copies.values()) for finding in findings):
        caption += ". Near-duplicate measures are left out"
    return Picture("ranking", f"{caption}.", partial(plot.ranking, shown, _LEADERS), reflows=True)


def _differences(finding: Finding, summary: Summary) -> Listing | str | None:
    """Where the levels are methods or the like, the reader wants to know which is better."""
    if not finding.responds or finding.p_values.empty or finding.group == OVERALL:
        return None
    table, pairs = summary.table, summary.tables.get("contrasts")
    where = f" under {spelled(finding.group)}" if table.by else ""
    test = "a repeated-measures test" if finding.paired else "a test of independent groups"
    text = (
        f"The levels of {table.factors[0]} differ significantly{where} for "
        f"{len(finding.responding)} of {counted(len(finding.p_values), 'measure')}, by "
        f"{test} at the 5% level, with Holm's adjustment."
    )
    if pairs is None:
        return text
    rows = pairs[group_names(pairs, table.by) == finding.group].dropna(subset="p")
    if len(rows) > _LONGEST_OPEN:
        rows = rows[rows["measure"] == finding.best]
    if rows.empty:
        return text
    caption = (
        f"{text} Here they are compared in pairs. The difference is B minus A, with its 95% "
        "confidence interval. A winner needs both the adjusted p and the rank check."
    )
    shown = rows[_PAIR_COLUMNS.split()].dropna(axis=1, how="all")
    notes = remarks(rows, ["measure", "level_a", "level_b"])
    return Listing(caption, shown, folded=len(rows) > _LONGEST_OPEN, footnotes=notes)
