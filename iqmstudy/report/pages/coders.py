"""The report that compares coders, and the section on coders in the report of a study."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.score_table import note_column
from iqmstudy.analysis.summaries.study import Summary
from iqmstudy.analysis.variance.bd_rate_notes import HUFFMAN, IN_DECIBELS, NOT_IN_DECIBELS
from iqmstudy.base.names import counted, in_words
from iqmstudy.base.notes import NoteType, joined
from iqmstudy.catalogue.spellings import spelled
from iqmstudy.figures import rates as rate_figures
from iqmstudy.report.blocks import Document, Listing, Picture
from iqmstudy.report.cells import Layout
from iqmstudy.report.introductions import describe_measures
from iqmstudy.report.pages.examples import examples_section
from iqmstudy.report.remarks import remarks
from iqmstudy.tables.schema.attrs import details_of

SECTION = "Rate and distortion"
_MOST_INTERVALS = 12  # measures in a figure
_ONE_ROW = 3  # panels, where the coders are a side issue
_MOST_REMARKS = 8
_SLIGHT = 1  # per cent; JPEG differs from itself at other qualities by up to half of this
_PER_CENT = ("bd_rate", "ci_low", "ci_high")

SAVES = NoteType("coder_saves", "The saving is significant for {named}.")
COSTS = NoteType("coder_costs", "It needs significantly more bits for {named}.")
SLIGHT = NoteType("coder_slight", "The change is within the error of interpolation for {named}.")
UNCLEAR = NoteType("coder_unclear", "The change is not significant for {named}.")
LACKING = NoteType("coder_lacking", "For {named}, most images gave no BD-rate.")


def coders_document(
    summary: Summary, of_measures: Document | None = None, examples: Mapping[str, Any] | None = None
) -> Document:
    """`of_measures` judges the measures on the same scores. Only its files are written."""
    details = details_of(summary.tables["bd_rate"])
    sizes = [
        counted(len(details["coders"]), "coder"),
        counted(len(summary.table.measures), "measure"),
    ]
    if "image" in summary.table.frame:
        sizes.insert(1, counted(details["images"], "image"))
    document = Document("How many bits each coder saves", f"The study has {in_words(sizes)}.")
    rate_section(document, summary.tables, "The answer")
    if of_measures:
        asked = [p for p in of_measures.pictures() if p.name.startswith("boxplot_")]
        document.add(SECTION, *asked)
        document.unshown += [*of_measures.pictures(), *of_measures.blocks(Listing)]
    examples_section(document, summary.table, examples)
    describe_measures(document, summary.table)
    document.add(
        "Notes",
        summary.table.notes,
        of_measures
        and "The measures were also ranked by how well they separate the levels. Those results are "
        "in the folders tables/ and figures/. Begin with tables/answer.",
    )
    return document


def savings(deltas: pd.DataFrame) -> list[str]:
    """A sentence for each coder in the table `bd_rate`."""
    anchor, measures = details_of(deltas)["anchor"], list(deltas["measure"].unique())
    usable = _usable(deltas)
    return [
        _sentence(name, anchor, usable[usable["distortion"] == name], measures)
        for name in deltas["distortion"].unique()
    ]


def caveats(deltas: pd.DataFrame) -> list[str]:
    said = remarks(
        deltas.assign(distortion=deltas["distortion"].map(spelled)), ["distortion", "measure"]
    )
    if len(said) <= _MOST_REMARKS:
        return said
    return [*said[:_MOST_REMARKS], "The other notes are in tables/bd_rate."]


def _usable(deltas: pd.DataFrame) -> pd.DataFrame:
    """A mean over the few images whose curves happen to be usable says little of the others."""
    return deltas[deltas["n"] >= max(1, details_of(deltas)["images"] / 2)]


def rate_section(document: Document, tables: Tables, lead: str = SECTION) -> None:
    """From the tables of `rate_tables`, if any. The BD-rates go in the section `lead`."""
    if "bd_rate" not in tables:
        return
    deltas, curves = tables["bd_rate"], tables["rate_distortion"]
    anchor, usable = details_of(deltas)["anchor"], _usable(deltas)
    caption = (
        f"The Bjøntegaard delta rate (BD-rate) is the change in bits, in per cent, that a coder "
        f"(codec) needs for the same score as {spelled(anchor)}. The gain is the change in score "
        "at the same bit rate."
    )
    if details_of(deltas)["images"] > 1:
        caption += (
            " Both are means over images. Their 95% confidence intervals (CI) are not adjusted for "
            "multiple comparisons."
        )
    figures = deltas.drop(columns="note").dropna(axis=1, how="all")
    layout = Layout(
        headings={"distortion": "coder"}, decimals={c: 1 for c in _PER_CENT if c in figures}
    )
    document.add(
        lead, savings(deltas), Listing(caption, figures, len(deltas) > 24, layout), caveats(deltas)
    )
    exported = Layout(decimals=dict.fromkeys(_PER_CENT, 1))
    document.unshown.append(Listing.of(tables, "bd_rate", layout=exported))
    if len(curves):
        most = rate_figures.MOST_CURVES
        if SECTION in document.folded and curves["measure"].nunique() > most:
            most = _ONE_ROW
        shown, which = _at_most(curves, most)
        caption = f"Mean score against mean bit rate at each level.{which}"
        document.add(
            SECTION,
            Picture(
                "rate_distortion", caption, partial(rate_figures.mean_curves, shown), reflows=True
            ),
        )
    if len(usable):
        shown, which = _at_most(usable, _MOST_INTERVALS)
        caption = (
            "BD-rates, with 95% CIs if there are several images. A value is shown only if at least "
            f"half of the images gave one.{which}"
        )
        caption = " ".join([caption, *_basis(shown)])
        document.add(
            SECTION, Picture("bd_rate", caption, partial(rate_figures.bd_rate, shown), reflows=True)
        )


def _basis(deltas: pd.DataFrame) -> list[str]:
    """Return the notes without which the figure's BD-rates could be misread."""
    kinds = HUFFMAN, IN_DECIBELS, NOT_IN_DECIBELS
    kept = (joined(*(n for kind in kinds for n in kind.among(note))) for note in deltas["note"])
    return caveats(deltas.assign(note=note_column(kept, deltas.index)))


def _at_most(table: pd.DataFrame, most: int) -> tuple[pd.DataFrame, str]:
    if table["measure"].nunique() <= most:
        return table, ""
    which = f" The figure shows {most} of the measures, and the tables hold all of them."
    return rate_figures.telling_rows(table, most), which


def _change(percent: float) -> str:
    return f"{abs(percent):.1f}% {'fewer' if percent < 0 else 'more'}"


def _sentence(name: str, anchor: str, rows: pd.DataFrame, measures: list[str]) -> str:
    name, anchor = spelled(name), spelled(anchor)
    if rows.empty:
        return f"{name} cannot be compared with {anchor} on most images. The notes say why."
    ends = rows.sort_values("bd_rate", kind="stable").iloc[[0, -1]].itertuples()
    least, most = (f"{_change(row.bd_rate)} bits for the same {row.measure}" for row in ends)
    amount = f"from {least} to {most}" if len(rows) > 1 else least
    sizeable = rows["bd_rate"].abs() >= _SLIGHT
    saves, costs = rows["ci_high"] < 0, rows["ci_low"] > 0
    names = rows["measure"]
    verdicts = {
        SAVES: list(names[saves & sizeable]),
        COSTS: list(names[costs & sizeable]),
        SLIGHT: list(names[(saves | costs) & ~sizeable]),
        UNCLEAR: list(names[~saves & ~costs & rows["ci_low"].notna()]),
        LACKING: [measure for measure in measures if measure not in set(names)],
    }
    said = (
        verdict(measures=chosen, named=_named(chosen, len(measures)))
        for verdict, chosen in verdicts.items()
        if chosen
    )
    return joined(f"Compared with {anchor}, {name} needs {amount}.", *said, separator=" ")


def _named(chosen: list[str], measures: int) -> str:
    if len(chosen) == measures > 1:
        return "every measure"
    return in_words(chosen) if len(chosen) <= 5 else f"{len(chosen)} of the {measures} measures"
