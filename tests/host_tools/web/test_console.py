"""The console and a station's page, in a real browser."""

import re
import time

import httpx
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from agvnav_host.api import read_floor
from agvnav_host.client.links.mqtt import parse_broker
from support.broker import Broker, free_port
from support.browser import Page
from support.consoles import LiveWorld
from support.fleets import HALL, IN_THE_HALL, submit, world_on
from support.interpreters import needs_micropython
from support.real_fleets import start_hub, start_vehicles

MARKUP = '<img src=x onerror="alert(1)">'
SHELF, SHELF_AWAY, CLOSED, ROUTE = "#cdbfa5", "#faf7f0", "#212529", "#d6249f"


class Console(Page):
    def open(self, url, **screen):
        self.visit(url, **{"width": 1200, "height": 800} | screen)
        self.wait_until(lambda: not self["lost"].is_displayed())
        self.settle()

    def button(self, label, within="console"):
        return self[within].find_element(By.XPATH, f'.//button[text()="{label}"]')

    def push(self, label, within="selection"):
        self.wait_until(lambda: self.button(label, within).click() or True)

    def tab_to(self, label):
        for _ in range(30):
            if self.browser.switch_to.active_element.accessible_name == label:
                return
            self.press(Keys.TAB)
        pytest.fail(f"Tab does not reach {label}")

    def expect(self, element_id, words):
        self.wait_until(lambda: words.lower() in self[element_id].text.lower())

    def expect_colour(self, cell, colour, canvas="floor"):
        self.wait_until(lambda: self.colour(canvas, *cell) == colour)


def hall(**setup):
    return world_on(HALL, *IN_THE_HALL, **setup)


@pytest.fixture
def page(browser):
    browser.get_log("browser")
    yield Console(browser, "page.floor.camera")
    assert [
        e for e in browser.get_log("browser") if e["source"] in ("javascript", "security")
    ] == []
    browser.get("about:blank")


@pytest.fixture
def live(page):
    with LiveWorld(hall, speedup=15) as live:
        page.open(live.url)
        yield live


def test_a_shelf_is_sent_by_pointing_and_released_at_the_station(page, live):
    page.click_cell(2, 1)
    page.push("Send to…")
    page.click_cell(5, 0)
    page.expect("prompt", "Refused: to 5,0 is not a station")
    page.push("Send to…")
    page.click_cell(12, 3)
    page.expect_colour((2, 1), SHELF_AWAY)
    page.expect("list", "arrived · shelf 2_1 to 12,3 · agv1")

    page.open(live.url + "station", width=800, height=500)
    page.browser.find_element(By.LINK_TEXT, "12,3").click()
    page.expect("shelf", "2_1")
    assert page["release"].rect["height"] > 150
    page["release"].click()
    page.expect("counter", "Nothing is here")
    assert not page["release"].is_enabled()

    page.open(live.url)
    page.expect_colour((2, 1), SHELF)
    page.push("History", "tabs")
    page.expect("list", "done")
    page.push("Stations", "tabs")
    page.wait_until(lambda: re.search(r"12,3\s+[1-9]\d*%", page["list"].text))


def test_an_area_is_closed_and_a_vehicle_sent_by_keyboard(page, live):
    page.tab_to("The floor")
    page.press(Keys.UP * 3 + Keys.ENTER)
    page.expect("selection", "Cell 6,0")
    page.tab_to("Close area…")
    page.press(Keys.ENTER)
    page.press(Keys.RIGHT + Keys.ENTER)
    page.expect_colour((7, 0), CLOSED)
    assert live.get("status")["closures"] == [[6, 0], [7, 0]]

    page.press(Keys.LEFT * 7 + Keys.ENTER)
    page.expect("selection", "agv1")
    page.tab_to("Send to…")
    page.press(Keys.ENTER)
    page.press(Keys.RIGHT * 9 + Keys.ENTER)
    page.expect("selection", "9,0")
    page.expect("totals", "Done1")
    page.press(Keys.ESCAPE)
    assert page["selection"].text == ""
    page.tab_to("Pause fleet")
    page.press(Keys.SPACE)
    page.expect("totals", "The fleet is paused")
    page.press(Keys.SPACE)
    live.until(lambda: not live.get("status")["paused"])


def test_a_vehicle_glides_along_its_route(page):
    with LiveWorld(hall, speedup=2) as live:
        page.open(live.url)
        page.click_cell(0, 0)
        live.do(lambda world: submit(world, "far", to=(11, 0), vehicle="agv1"))
        page.expect_colour((10.5, 0), ROUTE, "fleet")
        where = "return page.floor.fleet.find(({ name }) => name === 'agv1').x"
        page.wait_until(lambda: 0.2 < page.js(where) % 1 < 0.8)
        page.push("Pause")
        page.expect("selection", "paused")
        page.wait_until(lambda: page.js(where) == live.get("vehicles")[0]["cell"][0])


def test_names_stay_text_while_jobs_are_found_hurried_and_cancelled(page):
    with LiveWorld(lambda: hall(shelves={MARKUP: 15})) as live:
        page.open(live.url)
        page.push("Pause fleet", "console")
        page.expect("totals", "paused")
        live.do(lambda world: [submit(world, name, shelf=MARKUP) for name in ("first", MARKUP)])
        page.click_cell(2, 1)
        page.expect("selection", f"Shelf {MARKUP}")
        page["wanted"].send_keys(MARKUP + Keys.ENTER)
        page.push("Hurry", "found")
        page.expect("found", "priority 1")
        page.push("Cancel", "found")
        page.expect("question", MARKUP)
        page.push("No", "confirm")
        assert live.get("status")["jobs"]["cancelled"] == 0
        page.push("Cancel", "found")
        page.push("Yes", "confirm")
        page.expect("found", "cancelled")
        assert [job["state"] for job in live.get("jobs")] == ["queued", "cancelled"]
        assert page.js("return document.images.length") == 0


def test_on_a_phone_alerts_come_first_with_their_remedies(page, live):
    page.open(live.url, width=360, height=700, ratio=2)
    live.do(lambda world: (world.power_off("agv1"), world.boot("agv1")))
    page.expect("alerts", "agv1 does not know where it is")
    assert page["alerts"].rect["y"] < page["tabs"].rect["y"]
    assert page.js("return document.documentElement.scrollWidth") == 360
    page.push("Say where it is…", "alerts")
    page.click_cell(0, 3)
    page.push("East", "prompt")
    page.expect("prompt", "Refused: agv2 is in 0,3")
    page.push("Say where it is…", "alerts")
    page.click_cell(0, 0)
    page.push("East", "prompt")
    page.wait_until(lambda: page["alerts"].text == "")
    assert live.get("vehicles")[0]["state"] != "lost"

    live.do(lambda world: world.power_off("agv2"))
    page.push("Remove", "alerts")
    page.push("Yes", "confirm")
    page.wait_until(lambda: page["alerts"].text == "")
    assert [vehicle["name"] for vehicle in live.get("vehicles")] == ["agv1"]


def test_a_hub_that_hangs_counts_as_lost(page, live):
    def hang_until_the_page_notices(world):
        page.expect("lost", "No connection to the hub")

    live.do(hang_until_the_page_notices)
    page.wait_until(lambda: not page["lost"].is_displayed())


def test_the_page_asks_for_the_token_and_loads_nothing_from_elsewhere(page, monkeypatch):
    monkeypatch.setenv("AGVNAV_TOKEN", "s3cret")
    with LiveWorld(hall) as live:
        page.visit(live.url)
        page.wait_until(page["token"].is_displayed)
        page["token"].send_keys("s3" + Keys.ENTER)
        page.wait_until(page["wrong-token"].is_displayed)
        page["token"].send_keys("cret" + Keys.ENTER)
        page.push("Pause fleet", "console")
        page.expect("totals", "paused")
        loaded = page.js("return performance.getEntriesByType('resource').map(({ name }) => name)")
        assert loaded and all(url.startswith(live.url) for url in loaded)


@needs_micropython
def test_with_a_real_hub_and_broker_the_page_outlasts_a_restart(page, stack, tmp_path, saved):
    floor, port = saved("hall.txt", "\n".join(HALL)), free_port()
    broker = stack.enter_context(Broker(tmp_path))
    start_vehicles(stack, read_floor(floor), 2, mqtt=parse_broker(broker.url).vehicle_settings())
    arguments = (floor, "--broker", broker.url, "--web", port)
    hub = start_hub(stack, tmp_path, *arguments)
    while "the console is at" not in (tmp_path / "hub.log").read_text():
        assert hub.poll() is None
        time.sleep(0.05)
    page.open(f"http://127.0.0.1:{port}/")
    page.click_cell(9, 1)
    page.push("Send to any station")
    page.expect("list", "arrived")

    hub.kill()
    page.expect("lost", "No connection to the hub. This is how things stood at")
    page.push("Release", "list")
    page.expect("prompt", "the hub did not answer")
    start_hub(stack, tmp_path, *arguments)
    page.wait_until(lambda: not page["lost"].is_displayed())
    page.push("Release", "list")
    page.expect("totals", "Done1")
    jobs = httpx.get(f"http://127.0.0.1:{port}/api/jobs", trust_env=False).json()
    assert [(job["shelf"], job["state"]) for job in jobs] == [("9_1", "done")]
