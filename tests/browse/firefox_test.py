"""Runs one job in Firefox. Debian 12 has no geckodriver, so this uses the Marionette protocol."""

import json
import shutil
import socket
import subprocess
import time
import unittest

from served import SOURCE, Server, ServerTestCase, skip_missing

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox") or skip_missing("Firefox")
PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True}
ENTER = "\ue007"


def until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return result


class Firefox(ServerTestCase):
    def setUp(self):
        profile = self.folder / "profile"
        profile.mkdir()
        (profile / "user.js").write_text(
            "".join(
                f'user_pref("{name}", {json.dumps(value)});\n'
                for name, value in PREFERENCES.items()
            )
        )
        command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", profile]
        browser = self.enterContext(subprocess.Popen(command, env={"HOME": profile}))
        self.addCleanup(browser.terminate)
        port_file = profile / "MarionetteActivePort"
        port = int(until(lambda: port_file.exists() and port_file.read_text()))
        connection = self.enterContext(socket.create_connection(("127.0.0.1", port), timeout=120))
        self.stream = self.enterContext(connection.makefile("rwb"))
        self.receive()
        self.call("NewSession", timeouts={"implicit": 30_000})

    def receive(self):
        """A message is its length, a colon, and JSON."""
        length = b""
        while (byte := self.stream.read(1)).isdigit():
            length += byte
        return json.loads(self.stream.read(int(length)))

    def call(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self.receive()
        self.assertIsNone(error)
        return result.get("value")

    def find(self, selector):
        [element] = self.call("FindElement", using="css selector", value=selector).values()
        return element

    def expect(self, selector, *texts):
        script = "return Array.from(document.querySelectorAll(arguments[0]), (e) => e.innerText)"

        def shown():
            return self.call("ExecuteScript", script=script, args=[selector])

        until(lambda: shown() == list(texts))
        self.assertEqual(shown(), list(texts))

    def test_a_search_leads_to_a_record_and_its_table(self):
        server = self.enterContext(Server(SOURCE / "docs/samples/fileman.zwr", "--no-open"))
        self.call("Navigate", url=server.url)
        self.find("#rows td")
        self.call("ElementSendKeys", id=self.find("#search"), text="3190600" + ENTER)
        self.expect("#rows mark", "3190600", "3190600")
        self.call("ElementClick", id=self.find(".indexed a"))
        self.expect("h1, #record td a", "^ZSHOT(3)", "TETANUS")
        self.call("ElementClick", id=self.find("#view-sql"))
        self.expect("#rows td:nth-child(2)", "2019-06")
        self.call("Back")
        self.expect("#record h2", "Record")


if __name__ == "__main__":
    unittest.main()
