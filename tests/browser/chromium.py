"""A test case with a headless Chromium, which can resolve no name but to loopback."""

import os
import shutil
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from cluster import ROOT, wait_for

SCREENSHOTS = Path(os.environ.get("SCREENSHOTS", ROOT / "build/browser"))
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--no-proxy-server",
    "--hide-scrollbars",
    "--host-resolver-rules=MAP intranet 127.0.0.1, MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class BrowserTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        options.ignore_local_proxy_environment_variables()
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        # An alert() makes the next command fail.
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def setUp(self):
        self.resize(1280, 880)
        self.browser.get("about:blank")
        self.browser.get_log("browser")

    def resize(self, width, height, scheme="light"):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def find(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """Of the visible elements, in one step, since the page redraws itself."""
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter((each) => each.checkVisibility()).map((each) => each.innerText)", selector)

    def see(self, selector, text=""):
        try:
            wait_for(f"{text!r} in {selector}", lambda: any(text in each for each in self.texts(selector)))
        except AssertionError:
            self.screenshot("failure")
            raise

    def click(self, selector):
        def attempt():
            try:
                element = self.browser.find_element(By.CSS_SELECTOR, selector)
                # As a user would, if a notice lies over it.
                self.browser.execute_script("arguments[0].scrollIntoView({block: 'nearest'})", element)
                element.click()
                return True
            except (exceptions.NoSuchElementException, exceptions.StaleElementReferenceException):
                return False

        wait_for(selector, attempt)

    def screenshot(self, name):
        SCREENSHOTS.mkdir(exist_ok=True)
        self.browser.save_screenshot(str(SCREENSHOTS / f"{name}.png"))

    def complaints(self):
        """Script errors and breaches of the policy. A refused request is neither."""
        return [each["message"] for each in self.browser.get_log("browser") if each["source"] != "network"]
