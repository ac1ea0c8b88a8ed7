"""The page in Firefox. Every vote here is simulated."""

import io
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image

from iqmstudy.rating.key import read_key
from iqmstudy.rating.votes import read_votes
from tests.helpers import may_warn
from tests.rating.firefox import firefox, wait_until
from tests.rating.observer import NO_BLANK, cut_short

pytestmark = may_warn

NOTE_DRAWING = r"""
  const canvas = CanvasRenderingContext2D.prototype, draw = canvas.drawImage;
  canvas.drawImage = function (image, ...place) {
    window.drawn = /(\w+)\.png/.exec(image.src)[1];
    draw.call(this, image, ...place);
  };"""
SHOWN = """
  const visible = "#test, #obstacle, #practised, #finished";
  const id = [...document.querySelectorAll(visible)].find((one) => one.checkVisibility())?.id;
  return id === "test" ? window.drawn : id;"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("firefox")


@pytest.fixture(scope="module")
def driver(home):
    if not (program := shutil.which("firefox-esr")):
        pytest.skip("firefox-esr is not on PATH")
    pytest.importorskip("marionette_driver")
    with firefox(program, home) as driver:
        yield driver


@pytest.fixture
def host(own):
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=own))
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def shown(driver):
    """Once it has loaded: the image that was drawn last, or the name of another screen."""
    return wait_until(lambda: driver.execute_script(SHOWN, sandbox=None))


def click(driver, name):
    driver.find_element("id", name).click()
    return shown(driver)


def press(driver, key):
    driver.actions.sequence("key", "keyboard").send_keys(str(key)).perform()
    return shown(driver)


def start(driver, address):
    driver.navigate(address)
    driver.execute_script(NO_BLANK + NOTE_DRAWING, sandbox=None)
    return click(driver, "start")


def test_a_whole_sitting_from_a_disk(driver, experiment, home):
    stimuli = {one.name: one for one in read_key(experiment.key).stimuli}
    name = start(driver, experiment.page.as_uri())

    screen = Image.open(io.BytesIO(driver.screenshot(format="binary", full=False))).convert("RGB")
    box = driver.find_element("id", "test").rect
    pane = screen.crop((box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]))
    file = Image.open(experiment.page.parent / stimuli[name].file)
    np.testing.assert_array_equal(pane, file.convert("RGB"))

    while name != "finished":
        if name == "practised":
            name = click(driver, "begin")
        name = press(driver, 1 + (stimuli[name].condition.level or 0))
    click(driver, "save-all")
    saved = wait_until(lambda: [p for p in home.glob("downloads/*.csv") if p.stat().st_size])
    votes = read_votes(experiment.key, saved[0])
    assert votes.table["dmos"].tolist() == [2, 3, 4] * 3
    assert votes.attention["finished"].all() and "simulated" in votes.name


def test_a_half_copied_image_on_a_host_takes_no_vote(driver, experiment, own, host):
    cut_short(own / "panel")
    start(driver, f"{host}/panel/index.html")
    press(driver, 1)
    assert "is incomplete" in driver.find_element("id", "problem").text
    assert driver.find_element("id", "count").text == "Practice 1 of 4"
    shutil.copytree(experiment.page.parent, own / "panel", dirs_exist_ok=True)
    click(driver, "retry")
    press(driver, 1)
    assert driver.find_element("id", "count").text == "Practice 2 of 4"
