"""From each observer's ratings to opinion scores, after ITU-R BT.500 or ITU-T P.913."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from iqmstudy.analysis.opinion.ceiling import ceiling_of
from iqmstudy.analysis.opinion.differences import differences
from iqmstudy.analysis.opinion.subject_model import fit_subject_model, is_connected
from iqmstudy.analysis.uncertainty.student import student_margin
from iqmstudy.base.errors import warn
from iqmstudy.base.names import choose, counted, fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import Fraction, check_value
from iqmstudy.base.parameters import TABLE, documented
from iqmstudy.tables.schema.attrs import add_notes
from iqmstudy.tables.schema.opening import Scores, frame_of, naming
from iqmstudy.tables.schema.stated import Better, Columns, LevelOrder, with_directions, with_order
from iqmstudy.tables.schema.votes import votes_in

Model = Literal["bt500", "p913"]

_SUMMARY = ("mos", "dmos", "std", "cilow", "cihigh", "observers")
_FEWEST_TO_SCREEN = 6  # votes on an image: of fewer, none can lie two standard deviations out
_FEWEST_TO_AGREE = 10  # fewer votes are often all alike by chance

AVERAGED_INSTEAD = NoteType(
    "averaged_instead",
    "Most images have one observer, so the subject model cannot separate an observer's bias from "
    "an image's quality. The votes were averaged instead.",
)
ALL_KEPT = NoteType(
    "all_observers_kept", "{start} BT.500 screening would reject every observer, so all are kept."
)
AVERAGE_WEIGHT = NoteType(
    "average_weight",
    "There are too few votes or observers to estimate a weight for {observers}, so the average "
    "weight is used.",
)
DISCONNECTED = NoteType(
    "disconnected_observers",
    "Some groups of observers share no image with the others, so a bias of one group against "
    "another stays in the scores.",
)


@dataclass(frozen=True)
class Opinions:
    """Mean opinion scores, with the statistics of each observer.

    Attributes
    ----------
    scores
        A row per image: `mos` or `dmos`, `std`, the interval, and the number of `observers`.
    observers
        A row per observer: ratings far `above` and `below` the others', and whether `rejected`. The
        model "p913" adds `bias` and `inconsistency`.
    ceiling
        `split_half` is Pearson's r between random halves of the `observers`. `reliability` corrects
        it to the full panel: the r expected with a second such panel. `plcc` is its square root,
        which is the r expected of a perfect measure. `srocc` is the same from ranks. None if too
        few images have two or more observers.
    notes
        What was assumed about the table, and which observers were left out.
    """

    scores: pd.DataFrame
    observers: pd.DataFrame
    ceiling: dict[str, float] | None = field(default=None, kw_only=True)
    notes: list[str] = field(default_factory=list, kw_only=True)


def checked_model(model: str) -> Model:
    name = choose("model", str(model).replace(".", ""), ("bt500", "p913"))
    return "bt500" if name == "bt500" else "p913"


@documented(TABLE)
def opinion_scores(
    ratings: Scores,
    *,
    screen: bool = True,
    confidence: float = 0.95,
    model: Model = "bt500",
    hidden_reference: str | None = None,
    columns: Columns | None = None,
    better: Better | None = None,
    order: LevelOrder | None = None,
    encoding: str | None = None,
) -> Opinions:
    """Turn raw ratings into an opinion score for each image.

    Parameters
    ----------
    ratings
        A row per rating, with columns for the observer, the image and the rating; or a row per
        image and a column per observer, with or without a header. Higher ratings are better,
        unless they are called `dmos`. An image is identified by all of the columns that describe
        it.
    screen
        Reject observers by BT.500's rule: more than 5% of their ratings are far from the mean,
        about as often above as below. Images on which everyone agrees are not used for that.
    confidence
        The level of Student's confidence interval for the mean. BT.500's factor 1.96 is its limit
        for many observers.
    model
        "bt500" screens and averages. "p913" rejects nobody: it removes each observer's bias, and
        weights them by their consistency. `std` is then that of the votes without the biases.
    hidden_reference
        Take ITU-T P.910's differences: each vote, minus that observer's vote on the hidden
        reference, plus the best grade. Give the label that marks the hidden references in the
        table, or "auto" for usual ones such as "reference". The scores keep their direction.

    Returns
    -------
    Opinions
        The scores, the observers, the ceiling and the notes.

    Examples
    --------
    >>> import pandas as pd
    >>> votes = pd.DataFrame({"image": ["a", "b"], "user1": [5, 2], "user2": [4, 1]})
    >>> iqm.opinion_scores(votes).scores["mos"].tolist()
    [4.5, 1.5]
    >>> iqm.opinion_scores(votes, model="p913").observers["bias"].round(3).tolist()
    [0.5, -0.5]
    """
    confidence, model = check_value("confidence", Fraction, confidence), checked_model(model)
    screen = check_value("screen", bool, screen)
    frame = frame_of(ratings, columns, encoding, header_optional=True)
    with naming(ratings):
        votes = votes_in(with_order(with_directions(frame, better, ask_measures=False), order))
        if hidden_reference is not None:
            votes = differences(votes, str(hidden_reference))
    cast, notes = votes.cast, list(votes.notes)
    people = _screening(cast["vote"], cast["stimulus"], cast["observer"])
    people["observer"], cast = votes.observers, cast.assign(weight=1.0)
    people["rejected"] &= screen and model == "bt500"
    quality = None
    if model == "p913" and _mostly_shared(cast):
        cast, quality = _modelled(cast, people, notes)
    elif model == "p913":
        people["bias"] = people["inconsistency"] = np.nan
        notes.append(AVERAGED_INSTEAD())
        warn(notes[-1])
    else:
        cast = _screened(cast, people, screen, notes)
    # Repeated ratings by one observer are not independent, so each observer counts once.
    once = cast.groupby(["stimulus", "observer"], sort=False).mean().reset_index()
    by_image, carried = once.groupby("stimulus"), votes.stimuli
    count = by_image.size()
    mean = by_image["vote"].mean() if quality is None else pd.Series(quality)
    squares = once["weight"] * (once["vote"] - once["stimulus"].map(mean)) ** 2
    variance = squares.groupby(once["stimulus"]).sum() / by_image["weight"].sum() / (count - 1)
    if quality is not None:  # the biases took degrees of freedom too
        freedom = len(once) - len(count)
        variance *= freedom / (freedom - len(people) + 1) if freedom >= len(people) else np.nan
    margin = student_margin(np.sqrt(variance.where(count > 1)), count - 1, confidence)
    by_chance = (count < _FEWEST_TO_AGREE) & (variance < 1e-20)
    margin = margin.mask(by_chance)
    notes += _coverage(count, margin)
    ceiling = ceiling_of(*(once[n].to_numpy() for n in ("stimulus", "observer", "vote", "weight")))
    if quality is not None and count.mean() < 2:  # the fitted biases make the halves agree
        ceiling = None
    if ceiling is None:
        notes.append(
            "The noise ceiling cannot be estimated. It needs more images, each with two or more "
            "votes."
        )
    summary = {votes.scale: mean, "std": by_image["vote"].std()}
    summary |= {"ci_low": mean - margin, "ci_high": mean + margin}
    carried = carried.drop(columns=[name for name in carried if fold(name) in _SUMMARY])
    scores = carried.assign(**summary, observers=count.reindex(carried.index, fill_value=0))
    add_notes(scores, notes)
    return Opinions(scores, people, ceiling=ceiling, notes=notes)


def _mostly_shared(cast: pd.DataFrame) -> bool:
    return cast.groupby("stimulus")["observer"].nunique().median() > 1


def _coverage(count: pd.Series, margin: pd.Series) -> list[str]:
    """How many votes each image got, and what follows where they are few."""
    images = count.value_counts().sort_index()
    if len(images) == 1:
        notes = [f"Each image has {counted(count.max(), 'vote')}."]
    elif len(images) <= 4:
        parts = [f"{counted(votes, 'vote')} for {n}" for votes, n in images.items()]
        notes = [f"Votes on the {len(count)} rated images: {', '.join(parts)}."]
    else:
        notes = [
            f"An image has {count.min()} to {count.max()} votes, {count.mean():.1f} on average."
        ]
    if lacking := int(margin.isna().sum()):
        notes.append(
            f"There is no confidence interval for {counted(lacking, 'image')}: one vote, or a "
            "few that agree, cannot show how far opinions differ."
        )
    if count.min() < 3:
        notes.append("A measure's outlier ratio and RMSE* need three votes on every image.")
    if count.median() < _FEWEST_TO_SCREEN:
        notes.append(
            "Scores from so few votes are noisy, so any measure agrees less with them than it "
            "would with a full panel's."
        )
    return notes


def _screened(
    cast: pd.DataFrame, people: pd.DataFrame, screen: bool, notes: list[str]
) -> pd.DataFrame:
    """The votes of the observers who pass."""
    start = f"Raw ratings of {counted(len(people), 'observer')} were averaged."
    if people["rejected"].all():
        people["rejected"] = False
        notes.append(ALL_KEPT(start=start))
        warn(notes[-1])
    elif screen and cast.groupby("stimulus").size().max() < _FEWEST_TO_SCREEN:
        notes.append(
            f"{start} They were not screened: BT.500's rule needs {_FEWEST_TO_SCREEN} or more "
            "votes on an image."
        )
    elif screen:
        rejected = list(people.loc[people["rejected"], "observer"])
        notes.append(f"{start} BT.500 screening rejected {listing(rejected) or 'none'}.")
    else:
        notes.append(f"{start} They were not screened.")
    return cast[~people["rejected"].to_numpy()[cast["observer"]]]


def _modelled(
    cast: pd.DataFrame, people: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The votes without their biases and with their weights, and each image's quality."""
    stimulus, observer, votes = (cast[n].to_numpy() for n in ("stimulus", "observer", "vote"))
    fit = fit_subject_model(stimulus, observer, votes)
    people["bias"], people["inconsistency"] = fit.bias, fit.inconsistency
    notes.append(
        f"Raw ratings of {counted(len(people), 'observer')} were combined by the subject model of "
        "ITU-T P.913, which removes each one's bias and weights them by their consistency."
    )
    if fit.held.any():
        notes.append(AVERAGE_WEIGHT(observers=listing(list(people["observer"][fit.held]))))
        warn(notes[-1])
    if not is_connected(stimulus, observer):
        notes.append(DISCONNECTED())
        warn(notes[-1])
    if not fit.converged:
        notes.append("The subject model did not converge: the observers share too few images.")
        warn(notes[-1])
    return cast.assign(vote=votes - fit.bias[observer], weight=fit.weight[observer]), fit.quality


def _screening(values: pd.Series, items: pd.Series, observers: pd.Series) -> pd.DataFrame:
    gap = values - values.groupby(items).transform("mean")
    second, fourth = ((gap**power).groupby(items).transform("mean") for power in (2, 4))
    spread = values.groupby(items).transform("std")
    bound = spread * np.where((fourth / second**2).between(2, 4), 2, np.sqrt(20))
    far = pd.DataFrame({"above": gap >= bound, "below": gap <= -bound}).mul(spread > 1e-12, axis=0)
    people = far.groupby(observers.rename("observer")).sum()
    people.insert(0, "ratings", observers.value_counts())
    total = people["above"] + people["below"]
    both_ways = (people["above"] - people["below"]).abs() < 0.3 * total
    return people.assign(rejected=(total > 0.05 * people["ratings"]) & both_ways).reset_index()
