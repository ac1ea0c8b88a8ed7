"""The report of a study with crossed factors or covariates: which factors matter, and how much."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations, islice
from typing import Any

import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.summaries.effects import Part
from iqmstudy.analysis.summaries.study import Summary
from iqmstudy.analysis.uncertainty.verdicts import significant
from iqmstudy.analysis.variance.cell_means import column_for
from iqmstudy.base.names import counted, in_words, listing
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.figures import means as mean_figures
from iqmstudy.report.blocks import Document, Heading, Listing, Picture, file_name
from iqmstudy.report.cells import Layout
from iqmstudy.report.introductions import describe_measures
from iqmstudy.report.pages.coders import SECTION as RATES
from iqmstudy.report.pages.coders import rate_section
from iqmstudy.report.pages.examples import examples_section
from iqmstudy.report.remarks import remarks
from iqmstudy.tables.schema.design import SCALE

_ANSWER = "What matters"
_MOST_POINTS, _MOST_PANELS, _MOST_PICTURES = 5, 6, 4
_MOST_COLUMNS = 8
_LONGEST_OPEN = 16  # rows


def factorial_document(
    summary: Summary, boxplots: Sequence[str] = (), examples: Mapping[str, Any] | None = None
) -> Document:
    table, tables, parts = summary.table, summary.tables, summary.parts
    asked = [name for part in parts for name in (*part.crossed, *part.covariates)]
    strength = [parts[0].title("level")] if len(parts) == 1 and "level" in parts[0].within else []
    groups = listing([spelled(part.name) for part in parts if part.name])
    document = Document(
        f"How the scores depend on {in_words([*strength, *dict.fromkeys(asked)])}",
        f"Repeated-measures {'ANCOVA' if parts[0].covariates else 'ANOVA'} of "
        f"{counted(len(table.measures), 'measure')} on "
        f"{counted(table.frame['image'].nunique(), 'image')}{groups and f', under {groups}'}.",
        list(summary.cautions),
    )
    for part in parts:
        heading = len(parts) > 1 and Heading(spelled(part.name))
        document.add(_ANSWER, heading, *_answer(part, tables))
    for part in parts:
        if pictures := list(_pictures(part)):
            heading = len(parts) > 1 and Heading(f"Plots of {spelled(part.name)}")
            document.add(_ANSWER, heading, *pictures)
    for measure in boxplots:
        draw = partial(plot.boxplot, table.frame, measure, table.factors[0], table.by)
        caption = f"The scores of {measure} by {table.factors[0]}."
        document.add(_ANSWER, Picture(f"boxplot_{file_name(measure)}", caption, draw))
    _lines(document, parts, tables)
    _means(document, parts, tables)
    _contrasts(document, parts, tables)
    rate_section(document, tables)
    examples_section(document, table, examples)
    describe_measures(document, table)
    document.add(
        "Notes",
        "The folder tables/ also holds the tables of an ordinary study. Among them, tables/answer "
        "ranks the measures.",
        [note for note in summary.notes if note not in summary.cautions],
    )
    return document


def _answer(part: Part, tables: Tables) -> list[Any]:
    if not part.terms:
        return ["No factor varies here."]
    answer = part.rows_of(tables["effects_answer"])
    titles = {term: part.title(*part.terms[term]) for term in answer["term"]}
    sizes, clear = (
        part.tests.assign(clear=significant(part.tests))
        .pivot(index="measure", columns="term", values=column)
        .loc[part.table.measures, list(titles)]
        .rename(columns=titles)
        for column in ("generalized_eta2", "clear")
    )
    if len(titles) > max(len(sizes), _MOST_COLUMNS):
        sizes, clear = sizes.T, clear.T
    shown = answer[answer["asked"]] if answer["asked"].any() else answer
    caption = (
        "The effect size of each term, as generalised eta squared (η²G). It compares the term with "
        "the variation among images, from 0 to 1, and the terms do not add up to 1. Significant "
        "effects are in bold."
    )
    if len(shown) > _MOST_POINTS:  # the table shows the others
        is_main = shown["term"].map(lambda term: len(part.terms[term]) == 1)
        shown = shown[(shown["significant"] > 0) | is_main]
    points = list(shown["answer"])
    if "bd_rate" in tables and part.table.frame["bpp"].notna().all() and {*part.crossed} - {SCALE}:
        points.append(f"The cells may also differ in bit rate. “{RATES}” allows for that.")
    rows = sizes.reset_index(allow_duplicates=True)
    return [points, Listing(caption, rows, False, Layout(decimals=3, bold=clear))]


def _pictures(part: Part) -> Iterator[Picture]:
    """Plot each two factors that the study asks about, and those that interact with a class."""
    observed = [one for one in part.observed.values() if len(one.units)][:_MOST_PANELS]
    if not observed:
        return
    measures, stem = [one.measure for one in observed], file_name(part.name or "all")
    which = "" if len(measures) == len(part.table.measures) else f", for {in_words(measures)}"
    for name in part.covariates:
        caption = f"Each image's score against its {name}{which}."
        if part.between:
            caption += f" The slopes of the lines are adjusted for {part.title(*part.between)}."
        draw = partial(mean_figures.slopes, observed, name, part.within[:1])
        yield Picture(f"slopes_{stem}_{file_name(name)}", caption, draw, reflows=True)
    clear = set(map(part.terms.get, part.tests.loc[significant(part.tests), "term"]))
    pairs = [pair for pair in combinations(part.table.factors, 2) if {*pair} & {*part.crossed}]
    inner = [pair for pair in pairs if {*pair} <= {*part.within}]
    outer = [pair for pair in pairs if pair not in inner and (pair in clear or not inner)]
    lone = [] if pairs else [(name, "") for name in part.crossed]
    for factor, hue in islice([*inner, *outer, *lone], _MOST_PICTURES):
        factors = list(filter(None, (factor, hue)))
        caption = f"The scores by {part.title(*factors)}{which}."
        if hue:
            caption += " Lines that are not parallel show an interaction."
        draw = partial(mean_figures.interactions, observed, factors, part.held(*factors))
        yield Picture(file_name(f"interaction_{stem}_{factor}_{hue}"), caption, draw, reflows=True)


def _listing(part: Part, several: bool, caption: str, rows: pd.DataFrame, fold: bool) -> Listing:
    rows = rows.drop(columns=list(part.labels), errors="ignore").dropna(axis=1, how="all")
    caption = f"{spelled(part.name)}. {caption}" if several else caption
    layout = Layout(
        headings={"slope_low": "CI low", "slope_high": "CI high"} if "slope" in rows else None
    )
    return Listing(caption, rows, fold or len(rows) > _LONGEST_OPEN, layout)


def _lines(document: Document, parts: list[Part], tables: Tables) -> None:
    for part in (part for part in parts if part.terms):
        answer, tests = part.rows_of(tables["effects_answer"]), part.tests
        is_asked = tests["term"].isin(answer.loc[answer["asked"], "term"])
        rows = tests.assign(term=[part.title(*part.terms[term]) for term in tests["term"]])
        rows = rows[["measure", "term", "reported", "p_holm", "note"]]
        captions = {True: tables.captions["effects"].text, False: "The effects of the classes."}
        for chosen, caption in captions.items():
            if len(shown := rows[is_asked == chosen]):
                block = _listing(part, len(parts) > 1, caption, shown, not chosen)
                document.add(
                    "The effects, for a paper", _with_footnotes(block, ["measure", "term"])
                )


def _with_footnotes(block: Listing, keys: list[str]) -> Listing:
    """Move the notes from their column to below the table, where each is said once."""
    said = remarks(block.table, keys)
    return replace(block, table=block.table.drop(columns="note"), footnotes=said)


def _named(part: Part, rows: pd.DataFrame) -> pd.DataFrame:
    """Put strengths in place of the levels' numbers."""
    rows = rows.assign(
        **{column_for(f): rows[column_for(f)].map(part.texts(f)) for f in part.within}
    )
    is_free = "level" in part.within and part.title("level") not in rows
    return rows.rename(columns={"level": part.title("level")} if is_free else {})


def _means(document: Document, parts: list[Part], tables: Tables) -> None:
    section, several = "Cell means", len(parts) > 1
    for part in (part for part in parts if part.within):
        means, keys = part.rows_of(tables["cell_means"]), list(map(column_for, part.within))
        places = [
            means[column_for(f)].map(part.grid.levels[f].index).astype(int) for f in part.within
        ]
        cells = means.groupby(places).ngroup()
        wide = means.assign(n=cells).pivot(index="n", columns="measure", values="mean")
        labels = means[keys].groupby(cells).first()
        rows = pd.concat([_named(part, labels), wide[part.table.measures]], axis=1)
        document.add(section, _listing(part, several, "The mean over images.", rows, False))
    every = {column_for(name) for part in parts for name in part.within}
    for name in ("slopes", "cell_means", "group_means"):
        for part in parts if name in tables else ():
            if len(rows := part.rows_of(tables[name])):
                others = every - set(map(column_for, part.table.factors))
                rows = _named(part, rows.drop(columns=list(others), errors="ignore"))
                caption = tables.captions[name].text
                document.add(section, _listing(part, several, caption, rows, name != "slopes"))


def _contrasts(document: Document, parts: list[Part], tables: Tables) -> None:
    if "effect_contrasts" not in tables:
        return
    section, every = "Which levels differ", tables["effect_contrasts"]
    document.add(
        section,
        f"{tables.captions['effect_contrasts'].text} An image's scores are averaged over the other "
        "factors. Holm's adjustment covers all the comparisons of one term, for every measure.",
    )
    for part in parts:
        for term, rows in part.rows_of(every).groupby("term", sort=False):
            factors = part.terms[str(term)]
            others = [name for name in factors if part.title(name) != rows["factor"].iloc[0]]
            caption = f"Pairs of {rows['factor'].iloc[0]}"
            caption += f", at each {part.title(*others)}." if others else "."
            shown = rows.drop(columns=["term", "factor", "p"] + ([] if others else ["at"]))
            fold = bool({*factors} - {*part.within})
            block = _listing(part, len(parts) > 1, caption, shown, fold)
            keys = ["measure", *(["at"] if others else []), "level_a", "level_b"]
            document.add(section, _with_footnotes(block, keys))
