"""Votes as differences from hidden references, after ITU-T P.910's ACR-HR."""

from dataclasses import replace

import numpy as np
import pandas as pd

from iqmstudy.base.errors import IqmError, warn
from iqmstudy.base.names import counted, fold, listing
from iqmstudy.base.notes import NoteType
from iqmstudy.base.options import as_text
from iqmstudy.tables.columns import role_of
from iqmstudy.tables.schema.stated import how_to_name
from iqmstudy.tables.schema.votes import Votes

_USUAL = ("reference", "ref", "hiddenreference", "original", "orig", "source", "hrc0", "hrc00")

UNPAIRED_VOTES = NoteType(
    "unpaired_votes",
    lambda count, sources: (
        f"The scores leave out {counted(count, 'vote')} whose observer did not "
        f"rate the hidden reference of {sources}."
    ),
)


def differences(votes: Votes, label: str) -> Votes:
    """Each vote, less the same observer's vote on the hidden reference, plus the best grade."""
    stimuli, cast = votes.stimuli, votes.cast
    source = _source_column(stimuli)
    is_hidden = _hidden(stimuli, source, label)
    cast = cast.assign(source=stimuli[source].to_numpy()[cast["stimulus"]])
    on_hidden = is_hidden[cast["stimulus"]]
    baseline = cast[on_hidden].groupby(["source", "observer"])["vote"].mean().rename("baseline")
    cast = cast[~on_hidden].join(baseline, on=["source", "observer"])
    unpaired, cast = cast[cast["baseline"].isna()], cast.dropna(subset="baseline")
    if cast.empty:
        raise IqmError(f"No observer rated both a hidden reference and an image of its {source}.")
    best, given = _best_grade(votes), votes.cast["vote"]
    notes = [
        *votes.notes,
        "Each vote is a difference, as in ITU-T P.910: the vote, minus that observer's vote on "
        f"the hidden reference of the same {source}, plus {best:g}, which is taken as the best "
        f"grade (the votes run from {given.min():g} to {given.max():g}). The scores leave out the "
        f"{counted(int(is_hidden.sum()), 'hidden reference')}.",
    ]
    if len(unpaired):
        sources = listing(list(unpaired["source"].unique()))
        notes.append(UNPAIRED_VOTES(count=len(unpaired), sources=sources))
        warn(notes[-1])
    (rated, stimulus), (people, observer) = (
        np.unique(cast[name], return_inverse=True) for name in ("stimulus", "observer")
    )
    vote = (cast["vote"] - cast["baseline"] + best).to_numpy()
    return replace(
        votes,
        stimuli=stimuli.iloc[rated].reset_index(drop=True),
        cast=pd.DataFrame({"stimulus": stimulus, "observer": observer, "vote": vote}),
        observers=[votes.observers[place] for place in people],
        notes=notes,
    )


def _source_column(stimuli: pd.DataFrame) -> str:
    for role in ("reference", "image"):
        for name in stimuli:
            if role_of(name) == role and stimuli[name].duplicated().any():
                return name
    raise IqmError(
        "Differences need a column that says which stimuli share a reference. Name it with "
        f"{how_to_name('reference')}."
    )


def _hidden(stimuli: pd.DataFrame, source: str, label: str) -> np.ndarray:
    words, found = _USUAL if label == "auto" else (label.lower(),), {}
    spelt = fold if label == "auto" else str.lower  # -1 is not 1
    for name in stimuli.columns.drop(source):
        marked = stimuli[name].astype(object).map(lambda cell: spelt(as_text(cell)) in words)
        if label == "auto" and role_of(name) in ("distorted", "image"):
            marked |= stimuli[name].astype(str) == stimuli[source].astype(str)
        if marked.any() and not marked.all():
            found[name] = tuple(marked)
    if not found:
        raise IqmError(
            f"No stimulus is marked as {listing(words, 10)}. Give the label that marks the hidden "
            "references in the table, as hidden_reference= (--hidden-reference)."
        )
    if len(set(found.values())) > 1:
        raise IqmError(
            f"The columns {listing(list(found))} mark different stimuli as hidden references. "
            "Give them a label of their own, and pass it as hidden_reference= (--hidden-reference)."
        )
    return np.array(found.popitem()[1])


def _best_grade(votes: Votes) -> float:
    """A table does not state its scale. A wrong guess only shifts all scores alike."""
    given = votes.cast["vote"]
    grades = (1, 5) if given.between(1, 5).all() else (given.min(), given.max())
    return max(grades) if votes.scale == "mos" else min(grades)
