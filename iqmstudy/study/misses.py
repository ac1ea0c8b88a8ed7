"""The notes on targets that a study did not reach, and on cells that cannot be compared."""

import numpy as np
import pandas as pd

from iqmstudy.base.names import counted, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.distortions.steps import RATE_TOLERANCE
from iqmstudy.study.cells import as_design
from iqmstudy.study.match import Match
from iqmstudy.study.search import step_between
from iqmstudy.study.series import Series

MISSED_RATE = NoteType(
    "missed_rate",
    "{distortion} missed its target rate by more than {tolerance:.0%} for {missed} of {pairs}. In "
    "the worst case, {image} got {rate:.3g} bits per pixel in place of {target:.3g}.",
)
MISSED_SCORE = NoteType(
    "missed_score",
    "{distortion} missed its target for {measure} in {missed} of {pairs}. In the worst case, "
    "{image} got {score:.4g} in place of {target:g}, at a strength of {strength:.4g}. A pair that "
    "misses has no scores by the other measures, so their tests leave it out. {advice}",
)
UNLIKE_MATCHING = NoteType(
    "unlike_matching",
    "Rates are matched image by image for {by_image}, but by the mean of the class for "
    '{by_class}. Set by = "image" to match both in the same way.',
)
UNLIKE_LISTS = NoteType(
    "unlike_lists",
    "The distortions cannot be compared with each other, because only some have a list for "
    "{factors}. Give them all the same lists, or write each value as a distortion of its own, as "
    'in {{"jpeg:subsampling=444": [90, 10], "jpeg:subsampling=420": [90, 10], "webp": [90, 10]}}.',
)
REORDERED = NoteType(
    "levels_reordered",
    "The study lists the strengths of {distortion} in another order than its declaration does. The "
    "declaration is taken to start with the mildest, so the levels are numbered in the order "
    "{levels}. To state the order, give @iqm.distortion a sort key that puts the mildest first, "
    "such as severity=abs or severity=lambda strength: -strength.",
)


def reordered_levels(series: dict[str, Series]) -> list[str]:
    notes: list[str] = []
    for one in series.values():
        varied = one.recipe.varied.distortion
        if (levels := varied.in_declared_order(one.levels)) != list(one.levels):
            notes.append(REORDERED(distortion=varied.name, levels=listing(levels, 8)))
    return list(dict.fromkeys(notes))


def unlike_lists(design: pd.DataFrame, factors: list[str]) -> list[str]:
    """For a study in which `distortion` is a factor."""
    lacking = [name for name in factors if design[name].isna().any()]
    return [UNLIKE_LISTS(factors=listing(lacking))] if lacking else []


def missed_rates(design: pd.DataFrame, targets: np.ndarray, cells: pd.Series) -> list[str]:
    notes: list[str] = []
    for label, rows in design.assign(target=targets).groupby(cells, sort=False):
        misses = (rows["bpp"] / rows["target"] - 1).abs()
        if count := int((misses > RATE_TOLERANCE).sum()):
            worst = rows.loc[misses.idxmax()]
            facts = {"image": worst["image"], "rate": worst["bpp"], "target": worst["target"]}
            facts |= {"missed": count, "pairs": counted(len(rows), "pair")}
            notes.append(MISSED_RATE(distortion=label, tolerance=RATE_TOLERANCE, **facts))
    return notes


def missed_scores(
    design: pd.DataFrame, match: Match, series: dict[str, Series]
) -> tuple[list[int], list[str]]:
    """Return the rows whose `score` missed its target, and a note for each such distortion."""
    target = design["level"].map(dict(enumerate(match.targets, 1)))
    misses = ((design["score"] - target).abs() / target.map(match.tolerance)).fillna(np.inf)
    notes: list[str] = []
    for name, own in misses.groupby(design["distortion"], sort=False):
        if count := int((own > 1).sum()):
            worst = design.assign(target=target).loc[own.idxmax()]
            one = next(one for one in series.values() if one.distortion == name)
            facts = worst[["distortion", "image", "score", "target"]].to_dict()
            facts |= {"missed": count, "pairs": counted(len(own), "pair")}
            facts |= {"strength": worst["parameter"], "advice": _advice(one, worst)}
            notes.append(MISSED_SCORE(measure=match.measure.label, **facts))
    return list(design.index[misses > 1]), notes


def _advice(one: Series, worst: pd.Series) -> str:
    assert one.bounds
    low, high = one.bounds
    if np.isnan(worst["score"]):
        return "The measure has no score there, and reasons.csv says why."
    steps, wider = one.recipe, as_design(one.recipe.label, {"bounds": one.bounds})
    if worst["parameter"] in one.bounds and not steps.varied.distortion.built_in:
        return f"That is the end of the range searched. Give a wider range than {wider}."
    if step_between(steps, one.bounds) and not steps.varied.distortion.built_in:
        decimals = as_design(steps.label, {"bounds": list(map(float, one.bounds))})
        return (
            "Only whole numbers were tried. If the distortion also accepts fractions, write "
            f"{decimals}."
        )
    return f"No closer strength was found from {low:g} to {high:g}. Choose other targets."


def unlike_matching(series: dict[str, Series]) -> list[str]:
    by_image = [label for label, one in series.items() if one.by_image]
    by_class = [label for label, one in series.items() if one.rates_of and not one.by_image]
    note = UNLIKE_MATCHING(by_image=listing(by_image), by_class=listing(by_class))
    return [note] if by_image and by_class else []
