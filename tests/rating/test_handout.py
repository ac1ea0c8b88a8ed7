"""What `rate` writes, and what it refuses to replace."""

import json
import re
import shutil
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

import iqmstudy as iqm
from iqmstudy.base import files
from iqmstudy.rating import handout
from iqmstudy.rating.key import Condition, read_key
from iqmstudy.rating.trials import practice_slots, sitting_slots
from iqmstudy.workflows import rate as rating
from tests.helpers import open_image, warns
from tests.rating.notes import facts


def rate(*arguments, **settings):
    return rating.rate(*arguments, progress=False, **settings)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def shown(experiment, *roles):
    stimuli = read_key(experiment.key).having(*roles)
    return [(one, np.array(open_image(experiment.page.parent / one.file))) for one in stimuli]


def test_every_file_holds_what_the_key_says(experiment, study):
    key = read_key(experiment.key)
    roles = {"reference": 3, "test": 9, "hidden reference": 3, "repeat": 3, "practice": 4}
    assert Counter(stimulus.role for stimulus in key.stimuli) == roles
    for stimulus, pixels in shown(experiment, *roles):
        image, quality = study.images[stimulus.condition.image], stimulus.condition.parameter
        expected = iqm.distort(image, "jpeg", int(quality)) if quality else image
        np.testing.assert_array_equal(pixels, expected)
    assert {None, 3} <= {one.condition.level for one in key.having("practice")}
    assert (experiment.trials, experiment.minutes) == (19, 6)  # 2 minutes and 19 times 10 seconds


def test_the_folder_gives_nothing_away(experiment):
    folder, key = experiment.page.parent, read_key(experiment.key)
    assert experiment.key == folder.parent / "panel-key.json"
    for name, content in contents(folder).items():
        assert not re.search(
            rb"(?i)jpeg|astronaut|brick|hidden ref|\"repeat", bytes(name) + content
        ), name
    looks = defaultdict(set)
    for stimulus in key.stimuli:
        path = folder / stimulus.file
        looks[stimulus.condition.image].add((path.stat().st_size, path.stat().st_mtime_ns))
        assert re.fullmatch(r"t[0-9a-f]{12}\.png", path.name)
    assert [len(kinds) for kinds in looks.values()] == [1, 1, 1]
    data = json.loads((folder / "experiment.js").read_text().partition("=")[2].rstrip(";\n"))
    names = [trial["name"] for trial in data["trials"]]
    assert names == sorted(names) and len(set(names)) == 15
    assert {tuple(trial) for trial in data["trials"]} == {("name", "scene", "width", "height")}
    assert not set(names) & {trial["scene"] for trial in data["trials"]}


@given(st.integers(2, 12), st.integers(1, 30))
def test_checks_and_practice_leave_an_order_that_keeps_references_apart(images, levels):
    tests = [Condition(f"{i}", None, "d", level) for i in range(images) for level in range(levels)]
    slots = [slot for slot in sitting_slots(tests) if slot.role != "reference"]
    assert 2 * max(Counter(slot.condition.image for slot in slots).values()) <= len(slots) + 1
    repeats = [slot.condition for slot in slots if slot.role == "repeat"]
    assert len(set(repeats)) == len(repeats) >= 2
    practice = [slot.condition for slot in practice_slots({one: one.level for one in tests})]
    assert {None, levels - 1} <= {one.level for one in practice}
    assert max(Counter(one.image for one in practice).values()) <= 2


def test_the_same_command_again_keeps_the_experiment_and_restores_it(own, study):
    before = contents(own)
    for path in list((own / "panel/stimuli").iterdir())[:12]:
        path.unlink()
    assert facts(rate(study, out=own / "panel").notes, "same_experiment") == [
        {"is_reworded": False}
    ]
    assert contents(own) == before
    shutil.rmtree(own / "panel")
    again = rate(study, out=own / "panel", instructions="Sit still.")
    assert facts(again.notes, "same_experiment") == [{"is_reworded": True}]
    changed = [name.name for name, content in contents(own).items() if content != before[name]]
    assert sorted(changed) == ["experiment.js", "panel-key.json"]


@pytest.mark.parametrize("change", ["more", "fewer", "pixels", "scale", "key moved", "other key"])
def test_another_experiment_never_replaces_one_that_may_have_votes(change, own, study):
    images, levels, scale = dict(study.images), [90, 30, 5], "impairment"
    match change:
        case "more" | "fewer":
            levels = [*levels, 2] if change == "more" else levels[:2]
        case "pixels":
            images["scenes/coffee.png"] = images["scenes/coffee.png"][::-1]
        case "scale":
            scale = "quality"
        case "key moved":
            (own / "panel-key.json").rename(own / "safe.json")
        case "other key":
            rate(study, out=own / "second").key.replace(own / "panel-key.json")
    before = contents(own)
    with pytest.raises(iqm.IqmError, match="Choose another folder"):
        rate(iqm.Study(images, distortions={"jpeg": levels}), out=own / "panel", scale=scale)
    assert contents(own) == before


def test_the_key_stays_outside_and_other_files_stay_as_they_are(study, tmp_path):
    (tmp_path / "mine.json").write_text("{}")
    with pytest.raises(iqm.IqmError, match="must lie outside"):
        rate(study, out=tmp_path / "a", key=tmp_path / "a/deep/key.json")
    with pytest.raises(iqm.IqmError, match=r"already holds mine\.json"):
        rate(study, out=tmp_path, key=tmp_path.parent / "key.json")
    with pytest.raises(iqm.IqmError, match="not a rating key"):
        rate(study, out=tmp_path / "a", key=tmp_path / "mine.json")
    assert (tmp_path / "mine.json").read_text() == "{}"


def test_methods_outputs_are_shown_in_8_bits_as_srgb(small_images, tmp_path):
    grey = small_images["textures/brick.png"]
    deep = (grey.astype(int) * 257 + np.where(grey < 255, 200, 0)).astype(np.uint16)
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    folders = {"truth": grey, "deep": deep, "copy": np.dstack([grey] * 3)}
    for folder, pixels in folders.items():
        (tmp_path / folder).mkdir()
        for name in ("a.png", "b.png"):
            Image.fromarray(pixels).save(tmp_path / folder / name, icc_profile=profile)
    methods = [tmp_path / "deep", tmp_path / "copy"]
    with pytest.warns(iqm.IqmWarning) as warned:
        experiment = rate(tmp_path / "truth", methods, tmp_path / "out", crop=2)
    said = [warning.message for warning in warned]
    assert facts(said, "stimuli_rounded") == [{"images": ["a.png", "b.png"]}]
    assert facts(said, "stimuli_unchanged")[0]["count"] == 2
    tests = shown(experiment, "test")
    assert [one.condition.distortion for one, _ in tests] == ["deep", "copy"] * 2
    expected = np.dstack([grey[2:-2, 2:-2]] * 3).astype(int)
    np.testing.assert_array_equal(tests[0][1], np.minimum(expected + 1, 255))  # 200/257 rounds up
    np.testing.assert_array_equal(tests[1][1], expected)
    for path in (tmp_path / "out/stimuli").iterdir():
        assert open_image(path).info == {"srgb": 0}

    Image.fromarray(grey[1:]).save(tmp_path / "copy/b.png")
    with pytest.raises(iqm.IqmError, match="sizes differ"):
        rate(tmp_path / "truth", methods, tmp_path / "sizes")


def test_the_list_of_files_is_not_rewritten_for_each_image(study, tmp_path, monkeypatch):
    written, write = [], files.write_atomically
    monkeypatch.setattr(
        files, "write_atomically", lambda *a: (written.append(a[0].name), write(*a))
    )
    rate(study, out=tmp_path / "out")
    assert written.count("written.json") <= 7  # 4 of them for the practice; there are 22 images


def test_length_and_disk_space_are_said_before_any_image_is_made(tmp_path, capsys):
    seen = []

    @iqm.distortion("watched")
    def watched(image, strength):
        seen.append((capsys.readouterr().err, len(warned)))
        return image // 2

    images = {name: np.full((100, 200, 3), ord(name), np.uint8) for name in "ab"}
    with warns("long_session") as warned:
        study = iqm.Study(images, distortions={watched: list(range(1, 81))})
        experiment = rating.rate(study, out=tmp_path / "out", jobs=1)
    sizes = [path.stat().st_size for path in (tmp_path / "out/stimuli").iterdir()]
    said = f"{len(sizes)} images ({sum(sizes) / 1e6:.1f} MB) for sessions of about 31 minutes"
    assert said in seen[0][0] and seen[0][1] == 1 and experiment.minutes == 31


def test_too_many_images_or_too_little_space_are_refused_first(study, own, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(handout, "MOST_TESTS", 8)
        with pytest.raises(iqm.IqmError, match=r"at most 8 test images, .* would have 9"):
            rate(study, out=own / "new")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=100_000))
    with pytest.raises(iqm.IqmError, match="MB are free"):
        rate(study, out=own / "new")
    assert not (own / "new/stimuli").exists()
    assert rate(study, out=own / "panel").trials == 19, "its files are there already"


def test_replicates_are_refused_and_not_dropped(small_images, tmp_path):
    with pytest.raises(iqm.IqmError, match="replicates"):
        rate(iqm.Study(small_images, distortions="noise", replicates=2), out=tmp_path / "out")


def test_many_bands_are_refused_by_name(tmp_path):
    cube = np.random.default_rng(0).integers(0, 255, (40, 40, 6), dtype=np.uint8)
    with pytest.raises(iqm.IqmError, match="cube has 6 bands"):
        rate(iqm.Study({"cube": cube}, distortions="noise"), out=tmp_path / "out")


def test_a_long_sitting_one_reference_and_impossible_images_are_warned_of(tmp_path):
    @iqm.distortion("fussy")
    def fussy(image, strength):
        if strength == 1:
            raise iqm.NotApplicable("too mild")
        return image / 2

    image = np.random.default_rng(0).integers(9, 255, (16, 16), dtype=np.uint8)
    study = iqm.Study({"only": image}, distortions={fussy: list(range(1, 161))})
    with pytest.warns(iqm.IqmWarning) as warned:
        experiment = rate(study, out=tmp_path / "out")
    said = [warning.message for warning in warned]
    (left_out,) = facts(said, "stimuli_not_made")
    assert left_out["count"] == 1 and "too mild" in left_out["reason"]
    assert experiment.minutes == 31 and facts(said, "long_session") == [{"minutes": 31}]
    assert facts(said, "crowded_reference") == [{"image": "only"}]
    assert len(read_key(experiment.key).having("test")) == 159
