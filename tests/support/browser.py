"""Chromium, driven as a user would."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.common import NoSuchElementException, StaleElementReferenceException
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


def start_browser():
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
    return webdriver.Chrome(options, webdriver.ChromeService(chromedriver))


class Page:
    """Each action returns once the page has drawn its effect. `camera` is its name in scripts."""

    def __init__(self, browser, camera):
        self.browser = browser
        self.camera = camera

    def visit(self, url, width=900, height=600, ratio=1):
        metrics = {"width": width, "height": height, "deviceScaleFactor": ratio, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.browser.get(url)

    def __getitem__(self, element_id):
        return self.browser.find_element(By.ID, element_id)

    def js(self, script, *arguments):
        return self.browser.execute_script(script, *arguments)

    def wait_until(self, condition):
        changing = (NoSuchElementException, StaleElementReferenceException)
        return WebDriverWait(self.browser, 60, 0.02, changing).until(lambda _: condition())

    def settle(self):
        self.browser.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )

    def click(self, element_id):
        self[element_id].click()
        self.settle()

    def press(self, key):
        ActionChains(self.browser).send_keys(key).perform()
        self.settle()

    def place_of(self, x, y):
        return self.js(f"return {self.camera}.toScreen(...arguments)", x, y)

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
            const [canvas, place] = arguments;
            const [left, top] = place.map((px) => px * devicePixelRatio);
            const pen = new OffscreenCanvas(1, 1).getContext("2d");
            pen.drawImage(canvas, -Math.round(left), -Math.round(top));
            return [...pen.getImageData(0, 0, 1, 1).data];
        """
        return "#" + bytes(self.js(script, self[canvas], self.place_of(x, y))[:3]).hex()
