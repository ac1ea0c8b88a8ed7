"""The page in Chromium. Every vote here is simulated."""

import csv
import json
import shutil
from itertools import pairwise

import numpy as np
import pytest

import iqmstudy as iqm
from iqmstudy.rating.votes import read_votes
from iqmstudy.workflows.rate import Experiment, rate
from tests.helpers import may_warn
from tests.rating.notes import facts
from tests.rating.observer import cut_short, framed

pytestmark = may_warn


def by_level(stimulus):
    return {None: 1, 1: 2, 2: 3, 3: 5}[stimulus.condition.level]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_whole_sitting_with_a_reload_and_an_undo(experiment, visit, tmp_path):
    observer = visit(experiment)
    assert "4 practice images" in observer.text("length")
    observer.click("Start")
    assert observer.text("count") == "Practice 1 of 4"
    given = observer.rate(by_level, 9)
    code, waiting = observer.text("code"), observer.shown()
    observer.press(4)
    early = observer.save(tmp_path, "early.csv")
    assert observer.press("z") == waiting

    observer.page.reload()
    assert "5 of 15 rated" in observer.text("sittings")
    assert observer.click(f"Continue as {code}") == waiting
    assert observer.text("count") == "Image 6 of 15"
    assert observer.page.get_attribute("#progress", "value") == "5"
    given += observer.rate(by_level)
    saved = observer.save(tmp_path)

    shown = [stimulus for stimulus, _ in given]
    assert sorted(one.name for one in shown) == sorted(one.name for one in observer.key.trials)
    assert [one.role == "practice" for one in shown] == [True] * 4 + [False] * 15
    assert all(a.condition.image != b.condition.image for a, b in pairwise(shown))
    assert saved.name == f"votes-{code}.csv" and len(rows_of(early)) == 10
    rows = rows_of(saved)
    assert [(row["trial"], int(row["rating"])) for row in rows] == [(s.name, v) for s, v in given]
    assert {(row["observer"], row["view"], row["simulated"]) for row in rows} == {
        (code, "side by side", "yes")
    }
    assert {row["label"] for row in rows if row["rating"] == "5"} == {"Very annoying"}
    votes = read_votes(experiment.key, tmp_path)
    assert votes.table["dmos"].tolist() == [2, 3, 5] * 3
    assert votes.attention[["finished", "hidden_error", "repeat_error"]].values.tolist() == [
        [True, 0, 0]
    ]
    inside = observer.folder.as_uri() + "/"
    assert len(observer.requests) > 19
    assert [url for url in observer.requests if not url.startswith(inside)] == []


def test_numbered_observers_and_those_at_one_computer_share_the_images(own, study, visit):
    experiment = rate(study, out=own / "panel", minutes=4, progress=False)
    assert (experiment.trials, experiment.minutes) == (12, 4)
    assert facts(experiment.notes, "shared_out") == [{"tests": 9, "observers": 2}]
    assert facts(experiment.notes, "same_experiment")
    observer = visit(experiment)
    assert "8 images" in observer.text("length")
    observer.page.fill("#number", "0")
    assert observer.click("Start") == "welcome"
    observer.page.fill("#number", "101")  # there are 100 shares
    for _ in range(2):
        observer.click("Start")
        assert len(observer.rate(by_level)) == 12
        observer.save(own / "votes")
        observer.page.reload()
    assert observer.text("sittings").count("8 of 8 rated") == 2
    votes = read_votes(experiment.key, own / "votes")
    assert sorted(votes.attention["share"]) == [1, 2] and votes.attention["finished"].all()
    assert votes.table["distorted"].nunique() == 9 and not facts(votes.notes, "unfinished_sessions")


def test_each_pixel_of_an_image_is_one_of_the_screen(experiment, visit):
    """At double density, and then as zooming or moving to another screen changes the ratio."""
    observer = visit(experiment, ratio=2, size=(613, 331))
    test = observer.click("Start")
    shown = {"reference": observer.key.references[test.condition.image], "test": test}
    assert observer.screen().shape == (662, 1226, 3)
    for ratio in (2, 1.25, 1.1, 2.625, 0.67):
        if ratio != 2:
            observer.zoom(ratio)
        assert observer.page.evaluate("devicePixelRatio") == pytest.approx(ratio)
        panes = observer.panes()
        for name, stimulus in shown.items():
            expected = framed(observer.pixels(stimulus))
            np.testing.assert_array_equal(panes[name], expected, f"{name} at {ratio}")


def test_images_that_do_not_fit_are_flipped_or_panned_together(sample, visit, tmp_path):
    wide = np.tile(sample["scenes/coffee"], (1, 3, 1))
    study = iqm.Study({"a": wide, "b": wide[::-1]}, distortions={"noise": [400]})
    observer = visit(rate(study, out=tmp_path / "wide", progress=False), size=(601, 400))
    test = observer.click("Start")
    whole = {
        "test": observer.pixels(test),
        "reference": observer.pixels(observer.key.references[test.condition.image]),
    }

    def assert_shown(names, corner):
        panes = observer.panes()
        assert list(panes) == names
        for name, pane in panes.items():
            height, width = pane.shape[0] - 1, pane.shape[1] - 2
            assert height < 256 and width < 768
            part = whole[name][:height, :width] if corner else whole[name][-height:, -width:]
            np.testing.assert_array_equal(pane, framed(part))

    assert "Flip" in observer.text("hint") and "Drag" in observer.text("hint")
    assert observer.press(3) == test, "only the original has been seen"
    for key in ["ArrowLeft"] * 3 + ["ArrowUp"] * 2:
        observer.press(key)
    assert_shown(["reference"], corner=True)
    observer.press("f")
    assert_shown(["test"], corner=True)
    observer.press("v")
    observer.page.mouse.move(590, 200)
    observer.page.mouse.down()
    observer.page.mouse.move(10, 60)
    observer.page.mouse.up()
    assert_shown(["reference", "test"], corner=False)
    assert observer.press(3) != test
    assert rows_of(observer.save(tmp_path))[0]["view"] == "side by side and panned"


def test_no_vote_is_taken_for_an_image_that_was_not_seen(experiment, own, visit):
    moved = Experiment(own / "panel/index.html", own / "panel-key.json", 0, 0, [])
    held = "window.timers = []; window.setTimeout = (f, ms) => ms > 100 ? timers.push(f) : f();"
    observer = visit(moved, script=held, hurry=False)
    page = observer.page

    def end_blank():
        page.evaluate("timers.splice(0).forEach((action) => action())")
        page.wait_for_selector("#test, #obstacle >> visible=true")

    page.get_by_role("button", name="Start").click()
    page.keyboard.press("1")  # during the blank
    end_blank()
    assert observer.text("count") == "Practice 1 of 4"
    for key in ("2", "Enter"):
        page.get_by_role("button", name="Slightly annoying").focus()
        page.keyboard.down(key)
        end_blank()
        page.keyboard.down(key)  # the keyboard repeats it
        page.keyboard.up(key)
    page.keyboard.press("Control+1")
    assert observer.text("count") == "Practice 3 of 4"

    observer.tools.send("Emulation.setPageScaleFactor", {"pageScaleFactor": 1.5})
    page.get_by_text("The page is magnified").wait_for()
    page.keyboard.press("1")
    assert observer.text("count") == "Practice 3 of 4" and page.locator("#test").is_hidden()

    for reference in observer.key.having("reference"):
        (observer.folder / reference.file).unlink()
    observer = visit(moved)
    observer.click("Start")
    observer.press(1)
    assert "could not be loaded" in observer.text("problem") and observer.panes() == {}
    assert observer.text("count") == "Practice 1 of 4"
    shutil.copytree(experiment.page.parent, observer.folder, dirs_exist_ok=True)
    observer.click("Try again")
    observer.press(1)
    assert observer.text("count") == "Practice 2 of 4"


def test_a_half_copied_image_takes_no_vote_until_it_is_whole(experiment, own, visit):
    observer = visit(Experiment(own / "panel/index.html", own / "panel-key.json", 0, 0, []))
    cut_short(observer.folder)
    observer.click("Start")
    observer.press(1)
    assert "is incomplete" in observer.text("problem") and observer.panes() == {}
    assert observer.text("count") == "Practice 1 of 4"
    shutil.copytree(experiment.page.parent, observer.folder, dirs_exist_ok=True)
    observer.click("Try again")
    observer.press(1)
    assert observer.text("count") == "Practice 2 of 4"


def test_observers_experiments_and_tabs_share_a_browser(experiment, study, visit, tmp_path):
    first = visit(experiment)
    first.click("Start")
    first.rate(by_level, 2)
    code = first.text("code")

    other = visit(rate(study, out=tmp_path / "other", progress=False), beside=first)
    assert other.page.evaluate("localStorage.length") == 1 and other.text("sittings") == ""
    other.page.goto(first.page.url)
    other.stimuli = first.stimuli
    other.click("Start as a new observer")
    assert other.text("code") != code and other.text("count") == "Practice 1 of 4"
    assert other.page.evaluate("sitting.order") != first.page.evaluate("sitting.order")

    other.click("Instructions")
    other.click(f"Continue as {code}")
    other.press(5)
    first.page.wait_for_function("() => sitting.wentOnElsewhere")
    assert first.press(1) == "welcome" and first.page.is_visible("#elsewhere")
    first.click(f"Continue as {code}")
    assert [row["rating"] for row in rows_of(first.save(tmp_path))][2:] == ["5"]


def test_blocked_storage_is_announced_and_votes_can_still_be_saved(experiment, visit, tmp_path):
    blocked = "Object.defineProperty(window, 'localStorage', {get() { throw new Error('no'); }});"
    leaving_asks = "!dispatchEvent(new Event('beforeunload', {cancelable: true}))"
    observer = visit(experiment, script=blocked)
    observer.click("Start")
    observer.rate(by_level, 2)
    assert observer.page.is_visible("#unstored") and observer.page.evaluate(leaving_asks)
    observer.click("Instructions")
    observer.click("Continue as")
    assert len(rows_of(observer.save(tmp_path))) == 2
    assert not observer.page.evaluate(leaving_asks)


def test_quality_ratings_show_one_image_and_users_words_stay_text(study, visit, tmp_path):
    title = '=1+1;@x, "é" </script><b>'
    words = "<img src=x onerror=alert(1)>\n${1} &amp; 画像"
    settings = {"scale": "quality", "title": title, "instructions": words, "progress": False}
    experiment = rate(study, out=tmp_path / "a #folder 100%", **settings)
    observer = visit(experiment)
    assert (observer.text("title"), observer.text("instructions")) == (title, words)
    assert observer.page.locator("img").count() == 0
    observer.click("Start")
    spoken = observer.page.locator("#trial").aria_snapshot()
    assert 'img "The image to rate"' in spoken and "original" not in spoken
    assert 'group "How good is the quality of this image?"' in spoken
    assert 'button "1 Bad"' in spoken and 'button "5 Excellent"' in spoken
    observer.rate(lambda stimulus: 6 - by_level(stimulus), 9)
    saved = observer.save(tmp_path)
    assert rows_of(saved)[0]["title"] == "'=1+1;'@x, \"é\" </script><b>"
    table = read_votes(experiment.key, saved).table
    assert table["mos"].tolist() == table["level"].map({1: 4, 2: 3, 3: 1}).tolist()
    references = [one.name for one in observer.key.having("reference")]
    assert not any(name in url for name in references for url in observer.requests)


def test_the_work_of_ordering_grows_in_step_with_the_trials(experiment, visit):
    looks = visit(experiment).page.evaluate(
        """[1, 2, 100, 10000].map((scenes) => {
          let looks = 0;
          const trial = (_, name) => ({name, get scene() { looks += 1; return name % scenes; }});
          randomOrder(Array.from({length: 10000}, trial));
          return looks / 10000;
        })"""
    )
    assert max(looks) < 20


def test_orders_keep_scenes_apart_wherever_that_is_possible(experiment, visit):
    drawn = visit(experiment).page.evaluate(
        """() => {
          let state = 1;
          Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647;
          const designs = [[5, 4], [6, 3, 2], [4, 4, 1], [3, 3, 3, 3], [7, 1]];
          return JSON.stringify(designs.map((counts) => {
            const scenes = counts.flatMap((count, scene) => Array(count).fill(scene));
            const trials = scenes.map((scene, name) => ({scene, name}));
            return Array.from({length: 600}, () => randomOrder(trials).map(Object.values));
          }));
        }"""
    )
    orders = json.loads(drawn)
    for draws, unavoidable in zip(map(np.array, orders), [0, 0, 0, 0, 5], strict=True):
        assert ((np.diff(draws[..., 0]) == 0).sum(axis=1) == unavoidable).all()
        assert (np.sort(draws[..., 1]) == np.arange(draws.shape[1])).all()
    # No trial tends to come early or late: the mean place is 5.5, with an error of 0.14.
    places = np.argsort(np.array(orders[3])[..., 1])
    assert np.abs(places.mean(axis=0) - 5.5).max() < 0.5
