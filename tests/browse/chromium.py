"""A test case that drives the page in Chromium."""

import shutil
import urllib.parse

from served import Server, ServerTestCase, caret, skip_missing

try:
    from selenium import webdriver
    from selenium.common.exceptions import TimeoutException
    from selenium.webdriver import ActionChains
    from selenium.webdriver.chrome.service import Service
    from selenium.webdriver.common.by import By
    from selenium.webdriver.support.wait import WebDriverWait
except ImportError:
    skip_missing("Selenium")
DRIVER = shutil.which("chromedriver") or skip_missing("Chromium and its driver")
# This expression is too large for RE2's DFA, so each value is slow to match.
SLOW_SEARCH = {"find": "a[ab]{900}c|found", "regex": "1"}


class PageTestCase(ServerTestCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        options = webdriver.ChromeOptions()
        # The sandbox cannot start as root or in most containers.
        for argument in [
            "headless=new",
            "no-sandbox",
            "disable-dev-shm-usage",
            "window-size=1280,800",
            "host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
        ]:
            options.add_argument(argument)
        options.add_experimental_option("prefs", {"download.default_directory": str(cls.folder)})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        cls.browser = cls.enterClassContext(
            webdriver.Chrome(service=Service(DRIVER), options=options)
        )

    def setUp(self):
        self.resize(1280)

    def tearDown(self):
        """Fails if the browser logged a script error or a content security policy violation."""
        self.assertEqual(
            [entry for entry in self.browser.get_log("browser") if entry["source"] != "network"], []
        )

    def open(self, server=None, **route):
        self.browser.get("about:blank")
        self.browser.get(f"{(server or self.server).url}#{urllib.parse.urlencode(route)}")
        self.until(
            lambda: self.texts("#tree .label, #tree .error") and self.texts("h1, main .error")
        )

    def serve(self, data, *words):
        """Loads a database for this test alone, and returns it and its server."""
        database = self.folder / f"{self._testMethodName}.caret"
        caret("load", database, "-", text=data)
        return database, self.enterContext(Server(database, "--no-open", *words))

    def resize(self, width):
        metrics = {"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def script(self, expression, *arguments):
        return self.browser.execute_script(f"return {expression}", *arguments)

    def find(self, selector):
        return self.until(lambda: self.browser.find_element(By.CSS_SELECTOR, selector))

    def until(self, condition):
        return WebDriverWait(self.browser, 30, 0.02).until(lambda _: condition())

    def texts(self, selector):
        return self.browser.execute_script(
            "return Array.from(document.querySelectorAll(arguments[0]), (e) => e.textContent)",
            selector,
        )

    def expect(self, selector, *texts):
        try:
            self.until(lambda: self.texts(selector) == list(texts))
        except TimeoutException:
            self.assertEqual(self.texts(selector), list(texts), selector)

    def click(self, selector):
        self.find(selector).click()

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def clipboard(self):
        self.browser.execute_cdp_cmd(
            "Browser.grantPermissions",
            {"permissions": ["clipboardReadWrite", "clipboardSanitizedWrite"]},
        )
        return self.script("navigator.clipboard.readText()")

    def downloaded(self, name):
        file = self.folder / name
        self.until(lambda: file.exists() and file.stat().st_size > 0)
        content = file.read_bytes()
        file.unlink()
        return content

    def slow_database(self):
        """Returns a database in which SLOW_SEARCH has 60 hits, and takes several requests."""
        database = self.folder / f"{self._testMethodName}.caret"
        caret(
            "shell", database,
            "-c", 'set v="" for i=1:1:3000 set v=v_$char(97+$random(2))',
            "-c", 'tstart  for i=1:1:4000 set ^a(i)=$select(i>30:v,1:"found")',
            "-c", 'for i=1:1:30 set ^z(i)="found"',
            "-c", "tcommit",
        )  # fmt: skip
        return database
