"""The votes in this file are made up."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import iqmstudy as iqm
from iqmstudy.tables.schema.vote_notes import STIMULUS_KEY
from iqmstudy.tables.schema.votes import holds_votes
from tests.helpers import warns

# Three observers gave 5, 4, 5 and nothing, 3, 2 and 1, 2, 1.
LONG = "a,x,5|a,y,4|a,z,5|b,y,3|b,z,2|c,x,1|c,y,2|c,z,1"
WIDE = "a,5,4,5|b,,3,2|c,1,2,1"
LAYOUTS = [
    f"image,subject,rating|{LONG}",
    f"video_name,User ID,Vote|{LONG}",
    f"thing,rater,response|{LONG}",
    f"image_name,user1,user2,user3|{WIDE}",
    f"stimulus,S1,S2,S3|{WIDE}",
    f"file,ann,bo,cy|{WIDE}",
    f"image,1,2,3|{WIDE}",
    f",101,102,107|{WIDE}",
    WIDE,
    "5,4,5|nan,3,2|1,2,1",
    "5,0;4,0;5,0|;3,0;2,0|1,0;2,0;1,0",
    "0,1,2|5,4,5|,3,2|1,2,1",
    "subject,a.png,b.png,c.png|x,5,,1|y,4,3,2|z,5,2,1",
    "name,qp,ann,bo,cy,mean,sd,LPIPS|a,22,5,4,5,4.7,.6,.1|a,30,,3,2,2.5,.7,.3|a,40,1,2,1,1.3,.6,.6",
    "name,obs1,obs2,obs3,MOS|a,5,4,5,4.7|b,,3,2,2.5|c,1,2,1,1.3",
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_scores(layout, tmp_path):
    (tmp_path / "votes.csv").write_text(layout.replace("|", "\n"))
    opinions = iqm.opinion_scores(tmp_path / "votes.csv")
    assert list(opinions.scores["mos"]) == approx([14 / 3, 2.5, 4 / 3])
    assert list(opinions.observers["ratings"]) == [2, 3, 3]


def test_a_first_row_with_few_votes_is_no_title(tmp_path):
    (tmp_path / "votes.csv").write_text(",,,4,5\n" + "1,2,2,2,3\n" * 3)
    assert list(iqm.opinion_scores(tmp_path / "votes.csv").scores["mos"]) == [4.5, 2, 2, 2]


def test_a_number_off_the_scale_is_a_missing_vote_but_a_difference_is_not():
    votes = pd.DataFrame({"user1": [5, -1], "user2": [4, 2]})
    with warns("vote_off_scale"):
        assert list(iqm.opinion_scores(votes).scores["mos"]) == [4.5, 2]
    assert list(iqm.opinion_scores(votes.replace(2, 0)).scores["mos"]) == [4.5, -0.5]


def two_stimuli(column, values, **more):
    votes = {"observer": list("aabbcc"), "distorted": "q10.png", "score": [5, 2, 4, 1, 5, 2]}
    return pd.DataFrame(votes | {column: values * 3} | more)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("reference", ["cat", "dog"]),
        ("image_class", ["faces", "text"]),
        ("level", [1, np.nan]),
        ("codec", [1, 2]),
        ("flavour", ["x", "y"]),
        ("knob", [0.5, 0.7]),
    ],
)
def test_a_stimulus_is_known_by_all_that_describes_it(column, values):
    circumstances = {"seconds": [3, 4, 3, 4, 4, 3], "lab": list("ppqqqq"), "stamp": range(6)}
    opinions = iqm.opinion_scores(two_stimuli(column, values, **circumstances))
    assert list(opinions.scores["mos"]) == approx([14 / 3, 5 / 3])
    assert STIMULUS_KEY.among(opinions.notes)[0].facts["columns"] == ["distorted", column]


def test_repetitions_are_one_stimulus_unless_the_caller_says_otherwise():
    votes = two_stimuli("session", [1, 2])
    assert list(iqm.opinion_scores(votes).scores["mos"]) == approx([19 / 6])
    assert len(iqm.opinion_scores(votes, columns={"label": "session"}).scores) == 2
    assert len(iqm.opinion_scores(two_stimuli("take", [1, 2]), columns="ignore=take").scores) == 1


def test_roles_and_direction_can_be_stated():
    votes = two_stimuli("level", [1, 2]).rename(columns={"observer": "who", "score": "ugliness"})
    with pytest.raises(iqm.IqmError, match=r"column for the observer.*--columns observer=NAME"):
        iqm.opinion_scores(votes)
    scores = iqm.opinion_scores(
        votes, columns="observer=who,rating=ugliness", better="lower"
    ).scores
    assert list(scores["dmos"]) == approx([14 / 3, 5 / 3]) and "mos" not in scores
    wide = pd.DataFrame({"image": ["a"], "q": [5], "n": [4], "other": [1]})
    assert list(iqm.opinion_scores(wide, columns="votes=q,n", better="lower").scores["dmos"]) == [
        4.5
    ]


def test_a_column_of_means_beside_the_votes_is_not_taken_for_them():
    scores = iqm.opinion_scores(two_stimuli("level", [1, 2], mos=[4.7, 1.7] * 3)).scores
    assert list(scores["std"]) == approx([3**-0.5] * 2)


def test_a_subject_with_images_of_their_own_is_no_observer():
    votes = two_stimuli("level", [1, 2], PSNR=[40, 30] * 3).rename(columns={"observer": "subject"})
    assert holds_votes(votes) and not holds_votes(votes.assign(PSNR=range(6)))


@pytest.mark.parametrize("header", ["PSNR,mine,yours,theirs", "c1,c2,c3,c4", "bad,poor,fair,good"])
def test_measures_and_counts_of_grades_are_not_averaged_as_votes(header):
    values = np.random.default_rng(0).multinomial(9, [0.1, 0.2, 0.3, 0.4], 8)
    table = pd.DataFrame(values / (7 if "PSNR" in header else 1), columns=header.split(","))
    with pytest.raises(iqm.IqmError, match="Raw ratings need a column for the observer"):
        iqm.opinion_scores(table)


def test_a_retyped_name_and_a_slip_of_the_finger_do_not_pass_unseen():
    votes = two_stimuli("reference", ["cat", "dog"])
    votes.loc[0, "reference"] = "Cat"
    with warns("labels_look_alike"):
        iqm.opinion_scores(votes)
    wide = pd.DataFrame(np.tile([[1.0, 2, 2], [4, 5, 4]], (4, 1)))
    wide.loc[0, 0] = np.inf
    with pytest.raises(iqm.IqmError, match="row 1 has 'inf'"):
        iqm.opinion_scores(wide)


def test_the_vote_in_words_does_not_split_a_stimulus():
    votes = two_stimuli("level", [1, 2]).assign(score=[5, 2, 2, 5, 5, 2])
    votes["quality"] = votes["score"].map({5: "excellent", 2: "poor"})
    assert list(iqm.opinion_scores(votes).scores["mos"]) == [4, 3]


def test_names_in_the_index_are_kept():
    votes = pd.DataFrame({"ann": [5, 2], "bo": [4, 1]}, index=["a.png", "b.png"])
    assert iqm.opinion_scores(votes).scores[["image", "mos"]].to_numpy().tolist() == [
        ["a.png", 4.5],
        ["b.png", 1.5],
    ]
