"""Differences from hidden references. The votes are made up."""

import pandas as pd
import pytest
from pytest import approx

import iqmstudy as iqm
from tests.helpers import warns

VOTES = pd.DataFrame(
    {
        "src": list("AAABB"),
        "condition": ["reference", "mild", "harsh", "reference", "mild"],
        "user1": [5, 4, 2, 3, 4],
        "user2": [4, 4, 2, 3, 2],
    }
)


def scores(votes, label="auto", **more):
    return iqm.opinion_scores(votes, hidden_reference=label, **more).scores


def test_each_observer_is_compared_with_their_own_vote_on_the_reference():
    found = scores(VOTES)
    assert found["condition"].tolist() == ["mild", "harsh", "mild"]
    assert found["mos"].tolist() == [4.5, 2.5, 5]  # (4 + 5) / 2, (2 + 3) / 2, (6 + 4) / 2
    assert found["std"].tolist() == approx([0.5**0.5, 0.5**0.5, 2**0.5])
    turned = VOTES.assign(user1=6 - VOTES["user1"], user2=6 - VOTES["user2"])
    assert scores(turned, better="lower")["dmos"].tolist() == [1.5, 3.5, 1]


def test_references_are_known_by_a_label_or_by_their_file():
    numbered = VOTES.drop(columns="condition").assign(level=[-1, 1, 2, -1, 1])
    named = VOTES.drop(columns="condition").assign(distorted=["A", "a1", "a2", "B", "b1"])
    assert scores(numbered, "-1")["mos"].tolist() == scores(named)["mos"].tolist() == [4.5, 2.5, 5]


def test_a_vote_without_its_reference_is_left_out_with_a_warning():
    with warns("unpaired_votes"):
        found = scores(VOTES.assign(user2=[4, 4, 2, None, 2]))
    assert found[["mos", "observers"]].values.tolist() == [[4.5, 2], [2.5, 2], [6, 1]]


@pytest.mark.parametrize(
    ("votes", "message"),
    [
        (VOTES.replace("reference", "clean"), "No stimulus is marked"),
        (VOTES.assign(src=list("ABCDE")), "which stimuli share a reference"),
        (VOTES.assign(src=list("AAABB"), codec=["x", "orig", "x", "x", "x"]), "mark different"),
        (VOTES.assign(src=list("ABBAB")), "No observer rated both"),
    ],
)
def test_tables_that_give_no_differences(votes, message):
    with pytest.raises(iqm.IqmError, match=message):
        scores(votes)


def test_the_shared_case(shared):
    found = scores(shared / "cases/release2/votes_hidden_reference.csv")
    assert found["mos"].tolist() == approx([4.333, 3.667, 4.167, 3.0], abs=5e-4)
