"""Reading observers' files. The votes are simulated."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import iqmstudy as iqm
from iqmstudy.base.notes import codes_of
from iqmstudy.rating.key import read_key
from iqmstudy.rating.votes import read_votes
from tests.helpers import warns
from tests.rating.notes import facts


def sheet(experiment, observer="BBBB-BBBB", revision=19, **ratings):
    """A whole sitting as the page saves it. By default, a test image's rating is its level."""
    key = read_key(experiment.key)
    ratings = {"practice": 5, "hidden": 1} | ratings
    roles = ("practice", "test", "hidden reference", "repeat")
    trials = [trial for role in roles for trial in key.having(role)]
    votes = [ratings.get(one.role.split()[0], one.condition.level) for one in trials]
    return pd.DataFrame(
        {
            "format_version": 1,
            "experiment": key.experiment,
            "observer": observer,
            "revision": revision,
            "position": range(1, 20),
            "trial": [trial.name for trial in trials],
            "rating": votes,
            "label": [key.scale.labels[vote - 1] for vote in votes],
            "milliseconds": 2500,
            "view": "side by side",
            "pixel_ratio": 1.25,
            "simulated": "no",
            "title": "Été; 2",
        }
    )


@pytest.fixture
def read(experiment, tmp_path):
    def read(key=experiment.key, **tables):
        (tmp_path / "votes").mkdir(exist_ok=True)
        for name, table in tables.items():
            table.to_csv(tmp_path / f"votes/{name}.csv", index=False)
        return read_votes(key, tmp_path / "votes")

    return read


def test_only_the_first_showing_of_each_test_image_counts(experiment, read):
    with warns("inattentive_observer"):
        votes = read(a=sheet(experiment, repeat=5))
    assert codes_of(votes.attention["note"]) == {"unequal_repeats"}
    assert list(votes.table) == [
        *("observer", "reference", "distorted", "image", "image_class", "distortion"),
        *("level", "parameter", "bpp", "dmos"),
    ]
    assert votes.table["dmos"].tolist() == votes.table["level"].tolist() == [1, 2, 3] * 3
    assert votes.table["level"].dtype == np.int64 and votes.table["reference"].nunique() == 3
    (scale,) = facts(votes.notes, "rating_scale")
    assert (scale["last"], scale["better"]) == ("very annoying", "lower")
    levels = [one.condition.level for one in read_key(experiment.key).having("repeat")]
    assert votes.attention.loc[0, "repeat_error"] == pytest.approx(5 - np.mean(levels))
    assert votes.attention.loc[0, "median_seconds"] == 2.5

    copies_first = sheet(experiment, repeat=5).assign(position=range(19, 0, -1))
    with pytest.warns(iqm.IqmWarning):
        table = read(a=copies_first).table
    assert (table["dmos"] == 5).sum() == 3
    assert table["distorted"].tolist() == votes.table["distorted"].tolist()


def test_copies_earlier_saves_unfinished_sittings_and_strangers(experiment, read, tmp_path):
    undone = sheet(experiment, "CCCC-CCCC", revision=12)[:8]
    (tmp_path / "votes").mkdir()
    (tmp_path / "votes/all.zip").write_bytes(b"PK")
    with pytest.warns(iqm.IqmWarning) as warned:
        votes = read(
            b=sheet(experiment),
            b_again=sheet(experiment),
            c_after_undo=undone,
            c_longer=sheet(experiment, "CCCC-CCCC", revision=10, test=4)[:10],
            d=sheet(experiment, "DDDD-DDDD")[:3],
            empty=undone[:0],
            foreign=sheet(experiment, "FFFF-FFFF").assign(experiment="x0"),
            people=pd.DataFrame({"name": ["a"], "age": [3]}),
        )
    assert votes.table.groupby("observer")["dmos"].agg(list).to_dict() == {
        "BBBB-BBBB": [1, 2, 3] * 3,
        "CCCC-CCCC": [1, 2, 3, 1],
    }
    assert votes.attention["votes"].tolist() == [9, 4, 0]
    assert votes.attention["finished"].tolist() == [True, False, False]
    said = [warning.message for warning in warned]
    unreadable = [note["file"] for note in facts(said, "votes_unreadable")]
    assert unreadable == ["all.zip", "empty.csv", "people.csv"]
    (foreign,) = facts(said, "votes_of_other_experiment")
    assert (foreign["file"], foreign["others"]) == ("foreign.csv", "x0")
    assert set(map(str, said)) <= set(votes.notes)
    assert facts(votes.notes, "same_votes") == [{"file": "b_again.csv", "latest": "b.csv"}]
    assert facts(votes.notes, "earlier_save") == [
        {"file": "c_longer.csv", "latest": "c_after_undo.csv"}
    ]
    (unfinished,) = facts(votes.notes, "unfinished_sessions")
    assert unfinished["trials"] == [("CCCC-CCCC", 4, 15), ("DDDD-DDDD", 0, 15)]


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_files_that_went_through_a_spreadsheet(experiment, read, tmp_path):
    one, other = sheet(experiment), sheet(experiment, "CCCC-CCCC", test=2, repeat=2)
    expected = read(a=one, b=other).table
    both = pd.concat([one, other, one]).sample(frac=1, random_state=0).rename(columns=str.title)
    both = both.astype({"Rating": float}).assign(Pixel_Ratio="Jan 25")
    savers = {
        "german.csv": lambda p: both.to_csv(p, sep=";", decimal=",", encoding="cp1252"),
        "unicode.txt": lambda p: both.to_csv(p, sep="\t", encoding="utf-16", index=False),
        "book.xlsx": lambda p: both.to_excel(p, index=False),
    }
    for name, save in savers.items():
        save(tmp_path / name)
        pd.testing.assert_frame_equal(read_votes(experiment.key, tmp_path / name).table, expected)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign(rating=6 - t["rating"]), "a.csv: vote 1 is 1, .* not mean 'Very"),
        (lambda t: t.assign(rating=7), "is 7, which is not on the scale"),
        (lambda t: t.assign(rating=2.5), "rating '2.5', not a whole number"),
        (lambda t: t.assign(rating=t["rating"].where(t.index != 6)), "vote 7 has no rating"),
        (lambda t: t.assign(trial="t0"), "'t0', which is not in the key"),
        (lambda t: t.assign(trial=t["trial"][0]), "a second, different rating"),
        (lambda t: t.drop(columns="revision"), "no column revision"),
        (lambda t: t.assign(format_version=2), "format version 2"),
        (lambda t: t.assign(experiment="x0"), "no votes of this experiment.* a.csv"),
        (lambda t: t[:4], "no vote that counts"),
    ],
)
def test_spoilt_files_are_refused(spoil, message, experiment, read):
    with pytest.raises(iqm.IqmError, match=message):
        read(a=spoil(sheet(experiment)))


def test_two_versions_of_one_save_are_not_chosen_between(experiment, read):
    with pytest.raises(iqm.IqmError, match=r"b\.csv and a\.csv .* their votes differ"):
        read(a=sheet(experiment), b=sheet(experiment, test=2))


def test_inattention_and_scripts_are_named_and_nobody_is_dropped(experiment, read):
    with pytest.warns(iqm.IqmWarning):
        votes = read(
            a=sheet(experiment, "B").assign(simulated="yes"),
            b=sheet(experiment, "C", hidden=5),
            c=sheet(experiment, "D", test=1, repeat=1),
        )
    notes = votes.attention["note"]
    assert list(map(codes_of, notes)) == [set(), {"poor_hidden_references"}, {"one_rating"}]
    assert notes[1].facts == {"is_reversed": True}
    assert votes.attention["hidden_error"].tolist() == [0, 4, 0] and len(votes.table) == 27
    assert facts(votes.notes, "simulated_votes") == [{"observers": ["B"], "total": 3}]
    assert "simulated" in votes.name


def test_the_key_finds_its_folder_after_a_move_and_notices_changed_images(experiment, own, read):
    key, one = own / "panel-key.json", sheet(experiment)
    assert read(key, a=one).folder == own / "panel"
    (own / "panel").rename(own / "renamed")
    votes = read(key)
    assert votes.folder == own / "renamed"
    path = votes.folder / votes.table["distorted"][0]
    Image.open(path).save(path, optimize=True)
    read(key)
    Image.open(path).quantize(8).save(path)
    with pytest.raises(iqm.IqmError, match=f"{path.name} is no longer the image"):
        read(key)
    (own / "renamed").rename(own.parent / "far")
    with pytest.raises(iqm.IqmError, match="beside the key"):
        read(key)
    key.write_text(json.dumps(json.loads(key.read_text("utf-8")) | {"folder": "../far"}))
    with pytest.raises(iqm.IqmError, match="no longer the image"):
        read(key)


def test_a_key_and_votes_of_format_1_still_open():
    """The command and the page wrote these files. Never make them again."""
    folder = Path(__file__).with_name("format1")
    with warns("simulated_votes"):
        votes = read_votes(folder / "panel-key.json", folder)
    assert votes.table[["image", "dmos"]].values.tolist() == [["a", 2], ["b", 4]]
