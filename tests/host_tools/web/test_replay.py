"""The replay page, used in a real browser."""

import os
import re
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from agvnav_host.errors import InputError
from agvnav_host.maps.floor import Floor
from agvnav_host.simulation.recording import Handling, Pose, Recording, Track
from agvnav_host.web.replay import save_replay

MARKUP = '</title></script><img src=x onerror="alert(1)"><!-- $run & ü'
END_MS = 3_600_000
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
DRIVING, WAITING, ROUTE, CARRIED = "#1971c2", "#e8590c", "#d6249f", "#7c5a2b"
SHELF, SHELF_AWAY, FLOOR, SEVERE, CLOSED = "#cdbfa5", "#faf7f0", "#ffffff", "#ff8787", "#212529"
NOTHING = "#000000"
BESIDE_ARROW = 0.28  # from a vehicle's centre to where its body has the colour of its state


def small_run():
    """One vehicle takes a shelf to the station. The other waits, and is removed."""
    carrier = Track(
        poses=[
            *(Pose(0, 0, 1, 1), Pose(1000, 0, 1, 1), Pose(5000, 4, 1, 1)),
            *(Pose(6000, 4, 1, 0), Pose(7000, 4, 0, 0)),
        ],
        routes=[(1000, (0, 1), bytes([1, 1, 1, 1, 0]))],
        states=[(0, "working"), (1000, "driving"), (7000, "idle")],
        jobs_done_ms=[7000],
    )
    waiter = Track(poses=[Pose(0, 2, 2, -1)], states=[(0, "waiting")], removed_ms=8000)
    return Recording(
        Floor(("#...P", "S>>>.", "C....")),
        MARKUP,
        END_MS,
        {"agv1": carrier, MARKUP: waiter},
        handlings=[Handling(500, "agv1", (0, 1), True)],
        loads=[(2000, {(1, 0): 25, (2, 0): -1}), (4000, {})],
    )


class Page:
    """Each action returns once the page has drawn its effect."""

    def __init__(self, browser):
        self.browser = browser

    def open(self, path, width=900, height=600, ratio=1):
        metrics = {"width": width, "height": height, "deviceScaleFactor": ratio, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.browser.get(path.as_uri())
        self.wait_until(lambda: not self["notice"].is_displayed())
        self.settle()

    def __getitem__(self, element_id):
        return self.browser.find_element(By.ID, element_id)

    def js(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def wait_until(self, condition):
        WebDriverWait(self.browser, 60, poll_frequency=0.02).until(lambda _: condition())

    def settle(self):
        self.browser.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )

    @property
    def ms(self):
        return int(self["scrub"].get_property("value"))

    @property
    def details(self):
        lines = self["details"].text.splitlines()
        return dict(zip(lines[::2], lines[1::2], strict=True))

    def scrub(self, ms):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.js(script, self["scrub"], ms)
        self.settle()

    def click(self, element_id):
        self[element_id].click()
        self.settle()

    def press(self, key):
        ActionChains(self.browser).send_keys(key).perform()
        self.settle()

    def place_of(self, x, y):
        return self.js("return player.camera.toScreen(...arguments)", x, y)

    def pointer_at(self, x, y):
        left, top = self.place_of(x, y)
        stage = self["stage"].rect
        actions = ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(stage["x"] + left, stage["y"] + top)
        return actions

    def click_cell(self, x, y):
        self.pointer_at(x, y).click().perform()
        self.settle()

    def colour(self, canvas, x, y):
        script = """
            const [canvas, x, y] = arguments;
            const [left, top] = player.camera.toScreen(x, y).map((px) => px * devicePixelRatio);
            const pen = new OffscreenCanvas(1, 1).getContext("2d");
            pen.drawImage(canvas, -Math.round(left), -Math.round(top));
            return [...pen.getImageData(0, 0, 1, 1).data];
        """
        return "#" + bytes(self.js(script, self[canvas], x, y)[:3]).hex()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    chromedriver = shutil.which("chromedriver")
    if not chromium or not chromedriver:
        pytest.skip("chromium and chromedriver are not both on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS.split():
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Given a driver's path, selenium does not look for one to download.
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as browser:
        yield browser


@pytest.fixture
def replay(tmp_path):
    save_replay(tmp_path / "replay.html", small_run())
    return tmp_path / "replay.html"


@pytest.fixture
def page(browser, replay):
    page = Page(browser)
    page.open(replay)
    yield page
    assert browser.get_log("browser") == []


def test_play_advances_and_pause_holds(page):
    page.click("play")
    page.wait_until(lambda: page.ms > 0)
    page.press(Keys.SPACE)
    paused_ms = page.ms
    page.settle()
    assert (page["play"].text, page.ms) == ("Play", paused_ms)

    page.scrub(END_MS - 1)
    page.press(Keys.SPACE)
    page.wait_until(lambda: page["time"].text == "60:00 / 60:00")
    assert page["play"].text == "Play"
    page.press(Keys.ARROW_LEFT)
    assert page.ms == END_MS - 5000


def test_scrubbing_shows_each_moment_as_recorded(page):
    page.scrub(3500)
    assert page.colour("fleet", 2.5, 1 + BESIDE_ARROW) == DRIVING
    assert page.colour("fleet", 2.9, 1.4) == CARRIED
    assert page.colour("fleet", 2, 2 + BESIDE_ARROW) == WAITING
    assert [page.colour("floor", *cell) for cell in [(0, 1), (1, 0), (2, 0)]] == [
        SHELF_AWAY,
        SEVERE,
        CLOSED,
    ]
    assert page["jobs"].text == "0"

    page.scrub(8000)
    assert page.colour("fleet", 2, 2 + BESIDE_ARROW) == NOTHING
    assert page.colour("floor", 2, 0) == FLOOR
    assert page["jobs"].text == "1"

    page.scrub(0)
    assert page.colour("floor", 0, 1) == SHELF


def test_a_click_shows_what_is_left_of_the_route(page):
    page.scrub(2750)
    assert page.colour("fleet", 4, 0.5) == NOTHING
    page.click_cell(1.75, 1)
    assert page.details == {
        "State": "driving",
        "Cell": "2,1",
        "Heading": "east",
        "Carrying": "a shelf",
        "Goal": "4,0",
        "Moves left": "4",
        "Jobs": "0",
    }
    assert page.colour("fleet", 4, 0.5) == ROUTE
    assert page.colour("fleet", 0.5, 1) == NOTHING
    page.scrub(7000)
    assert page.details["Goal"] == "none"
    page.click_cell(0, 2)
    assert page.details == {}


def test_markup_stays_text(page):
    assert page.browser.title == page.browser.find_element(By.TAG_NAME, "h1").text == MARKUP
    page.click_cell(2, 2)
    assert Select(page["vehicle"]).first_selected_option.text == MARKUP
    assert page.details["Heading"] == "west"
    assert page.js("return document.images.length") == 0


def test_a_phone_fits_zooms_and_pans(page, replay):
    page.open(replay, width=360, height=700, ratio=2)
    assert page.js("return document.documentElement.scrollWidth") == 360
    assert page["fleet"].get_property("width") == 720
    fitted = page.place_of(3, 1)
    page.click("zoom-in")
    left, top = page.place_of(3, 1)
    assert left > fitted[0]
    page.pointer_at(2, 1).click_and_hold().move_by_offset(-40, 20).release().perform()
    page.settle()
    assert page.place_of(3, 1) == pytest.approx([left - 40, top + 20])
    assert page.colour("fleet", 2, 2 + BESIDE_ARROW) == WAITING
    page.click("fit")
    assert page.place_of(3, 1) == fitted


def test_an_empty_run_opens(page, tmp_path):
    save_replay(tmp_path / "empty.html", Recording(Floor(("..",), name="bare")))
    page.open(tmp_path / "empty.html")
    page.click("play")
    assert (page.browser.title, page["time"].text) == ("bare", "0:00 / 0:00")


def test_the_page_refers_to_nothing_outside_itself(replay):
    text = replay.read_text(encoding="utf-8")
    assert not re.search(r"https?:|@import|url\(|<script[^>]*src", text)
    assert "default-src 'none'" in text


def test_a_path_that_cannot_be_written(replay):
    with pytest.raises(InputError, match="cannot write"):
        save_replay(replay / "replay.html", small_run())
