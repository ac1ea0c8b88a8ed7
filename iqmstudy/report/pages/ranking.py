"""The report that ranks methods: who wins, then the evidence."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from iqmstudy.analysis.score_table import Table
from iqmstudy.analysis.summaries.methods import MethodSummary
from iqmstudy.analysis.uncertainty.verdicts import UNCONFIRMED, significant
from iqmstudy.base.names import counted, in_words
from iqmstudy.figures import methods as method_figures
from iqmstudy.report.blocks import Document, Listing, Picture
from iqmstudy.report.cells import Layout
from iqmstudy.report.introductions import describe_measures
from iqmstudy.report.remarks import remarks
from iqmstudy.study.record import Settings

if TYPE_CHECKING:
    from iqmstudy.study.close_ups import CloseUp

_MOST_PANELS = 9
_LONGEST_OPEN = 20  # rows; a longer table starts folded
NOT_WITH_PEOPLE = (
    "A better score need not mean better perceived quality. On the restored images of PIPAL, the "
    "Spearman correlation of PSNR with subjective ratings is only 0.41."
)
_UNCONFIRMED = " With fewer than six images, this is unconfirmed."
_ARROWS = {1: " ↑", -1: " ↓", 0: ""}


def methods_document(
    summary: MethodSummary, table: Table, study: Settings, close_ups: Sequence["CloseUp"]
) -> Document:
    sizes = len(summary.methods), len(summary.tables["winners"]), len(summary.signs)
    methods, images, measures = map(counted, sizes, ("method", "image", "measure"))
    subtitle = f"This report compares {methods} on {images}, by {measures}. {_conventions(study)}"
    document = Document("Which method is best", subtitle.strip())
    _answer(document, summary, study)
    _certainty(document, summary)
    _disagreement(document, summary)
    _images(document, summary, close_ups)
    _power(document, summary, bool(study["detect"]))
    document.add(
        "How files were paired",
        study["assumed"] or "Every output has the name of its reference.",
        _listing("Each file, and any that is missing.", summary.tables["pairing"], folded=True),
    )
    describe_measures(document, table)
    return document


def _listing(caption: str, table: pd.DataFrame, folded: bool = False) -> Listing | None:
    """Without the columns that are empty."""
    shown = table.loc[:, [column.ne("").any() for _, column in table.items()]]
    if "level_a" in table:
        shown = shown.rename(columns={"level_a": "method_a", "level_b": "method_b"})
    return Listing(caption, shown, folded or len(table) > _LONGEST_OPEN) if len(table) else None


def _conventions(study: Settings) -> str:
    conventions = {
        f"on {study['luma']} luma": study["luma"],
        f"on the background {study.get('background')}": study.get("background"),
        "after trimming the references to fit": study.get("trimmed"),
        f"without a border of {counted(study['crop'], 'pixel')}": study["crop"],
        "inside the masks": study["masks"],
        "after clipping to the range": study["clip"],
    }
    applied = [words for words, setting in conventions.items() if setting]
    return f"The images were scored {', '.join(applied)}." if applied else ""


def paper_layout(summary: MethodSummary, study: Settings) -> Layout:
    rows = summary.tables["methods"]

    def flags(marked: pd.Series) -> pd.DataFrame:
        by_measure = marked.fillna(False).groupby(rows["measure"], sort=False)
        return pd.DataFrame({measure: own.to_numpy(bool) for measure, own in by_measure})

    sizes = sorted(set(rows["n"]) - {0}) or [0]
    most = counted(sizes[-1], summary.unit)
    caption = f"Means over {sizes[0]} to {most}." if len(sizes) > 1 else f"Means over {most}."
    caption += " The best is in bold."
    if rows["tied_with_best"].any():
        caption += " Underlined methods are not significantly worse (adjusted paired tests)."
    if np.isinf(rows["mean"]).any():
        caption += (
            " A method whose mean is infinite is ranked by the number of images on which it is "
            "better."
        )
    return Layout(
        f"{caption} {_conventions(study)}".strip(),
        headings={measure: measure + _ARROWS[sign] for measure, sign in summary.signs.items()},
        bold=flags(rows["rank"] == 1),
        tied=flags(rows["tied_with_best"]),
    )


def headline(answer: pd.DataFrame) -> str:
    """From the table `answer`."""
    wins = significant(answer)
    won = answer[wins].groupby("best", sort=False)["measure"].agg(list)
    if won.empty:
        return "No method is significantly better than all the others by any measure."
    caveat = _UNCONFIRMED if UNCONFIRMED.among(answer["note"][wins]) else ""
    if len(won.iloc[0]) == len(answer) > 1:
        return f"{won.index[0]} wins by every measure.{caveat}"
    text = "; ".join(f"{name} wins by {in_words(measures)}" for name, measures in won.items())
    if undecided := list(answer.loc[~wins & (answer["best"] != ""), "measure"]):
        text += f". There is no significant winner by {in_words(undecided, 'or')}"
    return f"{text}.{caveat}"


def _answer(document: Document, summary: MethodSummary, study: Settings) -> None:
    layout, tables = paper_layout(summary, study), summary.tables
    alone = (tables["methods"]["n"] <= 1).all()
    document.add(
        "The answer",
        f"One {summary.unit} cannot name a winner." if alone else headline(tables["answer"]),
        Listing(
            f"{layout.caption} (tables/paper_table)",
            tables["paper_table"],
            layout=layout,
            name="paper_table",
        ),
        NOT_WITH_PEOPLE,
        [*summary.notes, *remarks(tables["answer"], ["measure"])],
    )


def _certainty(document: Document, summary: MethodSummary) -> None:
    section, tables, unit = (
        "The size and significance of the differences",
        summary.tables,
        summary.unit,
    )
    pairs, answer = tables["contrasts"], tables["answer"]
    tested = pairs["p"].notna().any()
    document.add(
        section,
        _listing(
            "The first method's mean minus the next one's, with its 95% confidence interval. Each "
            "p is the largest against any rival. A method wins if both the Holm-adjusted p of the "
            "paired t test and the p of Wilcoxon's signed-rank test are below .05.",
            answer.query("best != ''").drop(columns=["mean", "tied_with", "note"]),
        ),
        tested
        and f"Methods are compared {unit} by {unit}, so two can differ significantly although "
        "the confidence intervals of their means overlap. The results hold for these outputs and "
        "for similar images. They do not cover the variation from training a network again.",
        tested
        and unit == "image"
        and "The images are treated as independent. For frames, tiles or slices, give --group.",
    )
    drawn = answer[np.isfinite(answer["ci_low"].to_numpy(float))]
    if len(drawn):
        some = f", for the first {_MOST_PANELS} measures" if len(drawn) > _MOST_PANELS else ""
        drawn = drawn[:_MOST_PANELS]
        behind = summary.decisive
        behind = behind[behind["measure"].isin(drawn["measure"])]
        won = behind["measure"].isin(answer["measure"][significant(answer)])
        behind = behind.assign(better=behind["better"].mask(won, behind["level_a"]))  # all rivals
        means = tables["methods"][tables["methods"]["measure"].isin(drawn["measure"])]
        document.add(
            section,
            Picture(
                "contrasts",
                f"Each method minus the first-placed one, with 95% confidence intervals{some}.",
                partial(method_figures.contrasts, behind),
                reflows=True,
            ),
            Picture(
                "method_means",
                f"Mean scores, with 95% confidence intervals{some}.",
                partial(method_figures.method_means, means),
                reflows=True,
            ),
        )
    document.add(
        section,
        _listing(
            f"The means, and the number of {unit}s on which each method alone is best.",
            tables["methods"],
            folded=True,
        ),
        _listing(
            "All post hoc comparisons (B minus A). Here p is adjusted over all pairs and "
            "measures, so even the winner's lead may not be significant.",
            pairs,
            folded=True,
        ),
    )


def _disagreement(document: Document, summary: MethodSummary) -> None:
    if (summary.tables["answer"]["best"] != "").sum() < 2:
        return
    table = summary.tables["disagreements"]
    document.add(
        "Where the measures disagree",
        _first_places(summary),
        [
            f"{a} beats {b} by {for_a}, but loses by {for_b}."
            for a, b, for_a, for_b in table[:8].itertuples(index=False)
        ]
        or "No two measures give significant verdicts that contradict each other.",
        len(table) > 8
        and _listing("Every pair of methods on which two measures disagree significantly.", table),
        len(table)
        and "Which of these methods is better depends on the measure. The command iqmstudy "
        "evaluate finds which measure correlates best with subjective ratings.",
    )


def _first_places(summary: MethodSummary) -> str:
    firsts = summary.tables["methods"].query("rank == 1").groupby("method", sort=False)["measure"]
    places = "; ".join(f"{name} by {in_words(list(measures))}" for name, measures in firsts)
    winners = summary.tables["winners"].drop(columns="image")
    split = int((winners.mask(winners == "").nunique(axis=1) > 1).sum())
    return (
        f"First place goes to {places}. The measures name different methods as the best on "
        f"{split} of {counted(len(winners), 'image')}."
    )


def _images(document: Document, summary: MethodSummary, close_ups: Sequence["CloseUp"]) -> None:
    section = "Image by image"
    for number, example in enumerate(close_ups, 1):
        are_all = example.methods == summary.methods
        some = "" if are_all else " The best two and worst two are shown."
        caption = (
            f"{example.image}, one of the images on which {example.measure} differs most between "
            f"methods. The top row shows a detail, with the whole image's {example.measure}. The "
            f"bottom row shows where it lies, and each method's quality map.{some}"
        )
        draw = partial(method_figures.close_up, example)
        document.add(section, Picture(f"close_up_{number}", caption, draw))
    document.add(
        section,
        _listing(
            "The images with the widest gap between the best and the worst method.",
            summary.tables["largest_differences"],
        ),
        _listing(
            "The best method on each image. A cell is empty if several methods share the best "
            "score.",
            summary.tables["winners"],
            folded=True,
        ),
    )


def _power(document: Document, summary: MethodSummary, asked: bool) -> None:
    table, pairs = summary.tables["power"], summary.tables["contrasts"]
    if asked:
        which = "the differences that you asked about"
    else:
        table = table[~significant(pairs).to_numpy()]
        which = "the differences that are not significant, if they are as large as they seem"
    table = table.dropna(subset="sd")
    document.add(
        f"How many {summary.unit}s are needed",
        len(table) and summary.unit == "source" and "Here each image stands for a whole source.",
        len(table)
        and "With this many images, a two-sided paired t test at the 5% level has 80% power, if "
        "the standard deviation (SD) is as found here. The low and high counts allow for error "
        "in the SD, but are too close together if a few images differ greatly. The "
        "adjusted count is for making all of this report's comparisons at once. The last column "
        "is the difference that the present images can detect in one planned comparison.",
        _listing(f"Images needed to detect {which}.", table),
        not asked
        and pairs["ci_low"].notna().any()
        and "To plan for the smallest difference that matters to you, pass --detect PSNR=0.1.",
    )
