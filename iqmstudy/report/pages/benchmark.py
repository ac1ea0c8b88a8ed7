"""The opening of an evaluation's report: where each measure stands, and where it fails."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from iqmstudy import plot
from iqmstudy.analysis.captioned import Tables
from iqmstudy.analysis.opinion.blind_spots import NOT_FINITE, confused_pair, significant, type_name
from iqmstudy.analysis.opinion.ratings import opinion_in
from iqmstudy.analysis.score_table import Table
from iqmstudy.base.errors import IqmError
from iqmstudy.base.names import in_words
from iqmstudy.images.reading import Source
from iqmstudy.report.blocks import Listing, Picture, Strip
from iqmstudy.report.cells import Layout
from iqmstudy.tables.schema.attrs import details_of

_MOST_SENTENCES = 15  # the folded table has the blind spots of the other measures
_MOST_DRAWN = 30
_LARGEST_SIDE = 768  # pixels


def benchmark_listing(tables: Tables, own: list[str]) -> Listing:
    """The rows of a user's own measures are shaded."""
    table = tables["benchmark"]
    caption = tables.captions["benchmark"].text
    shades = list(0.3 * table["measure"].isin(own))
    return Listing(
        caption,
        table,
        layout=Layout(caption),
        name="benchmark",
        shades=dict.fromkeys(table, shades) if own else {},
        footnotes=[details_of(table)["legend"]],
    )


def blind_spot_blocks(
    table: Table, spots: pd.DataFrame, measures: list[str], name: str
) -> list[object]:
    """`measures` are in the order in which to describe them, and `name` is the figure's."""
    rating = opinion_in(table.frame).column.upper()
    biased = dict(list(spots.groupby("measure")))
    measures = [m for m in measures if m in biased and biased[m]["bias"].notna().any()]
    if not measures:
        return ["No measure has enough varying scores for a search for blind spots."]
    introduction = (
        "At the same score, a measure can be too lenient with some distortion types and too harsh "
        f"with others. Its bias on a type is the mean error, in {rating} points, of one curve "
        "fitted to all types. This assumes that the ratings of all types share one scale."
    )
    drawn = pd.concat([biased[measure] for measure in measures[:_MOST_DRAWN]])
    caption = f"Bias of {len(measures[:_MOST_DRAWN])} measures by distortion type."
    return [
        introduction,
        [_sentence(measure, biased[measure]) for measure in measures[:_MOST_SENTENCES]],
        Picture(name, caption, partial(plot.blind_spots, drawn)),
        Listing("Every bias, with its 95% confidence interval.", spots, folded=True),
    ]


def _sentence(measure: str, rows: pd.DataFrame) -> str:
    if rows["ci_low"].isna().all():
        return f"The biases of {measure} cannot be tested with fewer than three references."
    clauses, found = [], significant(rows).sort_values("bias")
    for words, worst in (
        ("too highly", found[found["bias"] > 0].tail(1)),
        ("too low", found[found["bias"] < 0].head(1)),
    ):
        clauses += [
            f"{type_name(row['distortion'])} {words} (bias {row['bias']:+.2f}, 95% CI "
            f"{row['ci_low']:+.2f} to {row['ci_high']:+.2f})"
            for row in worst.to_dict("records")
        ]
    untested = [type_name(name) for name in rows["distortion"][rows["ci_low"].isna()]]
    text = f"{measure} has no significant bias on any {'tested ' * bool(untested)}distortion type."
    if clauses:
        share = f"Biases explain {rows['share'].iloc[0]:.0%} of its squared error."
        text = f"{measure} rates {in_words(clauses)}. {share}"
    if lost := sum(note.facts["count"] for note in NOT_FINITE.among(rows["note"])):
        text += f" It has no finite score for {lost} of {lost + rows['n'].sum()} images."
    if untested:
        text += f" It scored too few references for a test on {in_words(untested)}."
    return text


def example_blocks(
    table: Table, measure: str, images: Mapping[str, Source], *, is_rebuilt: bool
) -> list[object]:
    """Show two versions of a photograph that the measure confuses, if their images are at hand."""
    if not images or (pair := confused_pair(table, measure)) is None:
        return []
    rows, rating = table.frame.iloc[list(pair)], opinion_in(table.frame).column
    names = {
        f"{type_name(row['distortion'])}: {measure} {row[measure]:.4g}, {rating.upper()} "
        f"{row[rating]:.3g}": row["distorted"]
        for row in rows.to_dict("records")
    }
    names["reference"] = rows["reference"].iloc[0]
    try:
        shown = {caption: _pixels(images[name]) for caption, name in names.items()}
    except (IqmError, KeyError):  # a file has gone since it was scored
        return []
    text = (
        f"{measure} gives {in_words(list(rows['distorted']))} similar scores, but observers "
        "preferred the first. Among such pairs, this one has the largest difference in ratings."
    )
    if max(max(image.shape[:2]) for image in shown.values()) == _LARGEST_SIDE:
        text += f" At most the central {_LARGEST_SIDE} pixels of each side are shown."
    if is_rebuilt:
        text += " These images were rebuilt, so their pixels may differ from the rated ones."
    return [Strip(f"Two images that {measure} confuses", shown), text]


def _pixels(source: Source) -> np.ndarray:
    image = source.read()
    top, left = (max(side - _LARGEST_SIDE, 0) // 2 for side in image.samples.shape[:2])
    part = image.samples[top : top + _LARGEST_SIDE, left : left + _LARGEST_SIDE]
    return np.rint(part if image.bands == 3 else part[..., 0]).clip(0, 255).astype(np.uint8)
