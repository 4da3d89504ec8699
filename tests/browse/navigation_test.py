"""Tests that the user always has a way on: after a mistake, a failure or Back."""

import unittest

from chromium import SLOW_SEARCH, PageTestCase
from selenium.webdriver import Keys
from served import Server


class Navigation(PageTestCase):
    def test_a_mistyped_name_leaves_the_tree_whole_and_gets_a_suggestion(self):
        names = [f"^{letter}" for letter in "ABCDEFG"] + ["^LAB", "^Z"]
        _, server = self.serve(
            "".join(f'{name}(1,"B",2)=1\n' for name in names) + '^|"OLD"|gone(1)=1\n'
        )
        for typed, meant in [
            ("^lab", "^LAB"),
            ("^lab(1,)", "^LAB(1,)"),
            ('^LAB(1,"b",2)', '^LAB(1,"B",2)'),
            ("^LAB(1,99)", "^LAB(1)"),
            ("^gone(1)", '^|"OLD"|gone(1)'),
        ]:
            self.open(server)
            self.press("g", typed, Keys.ENTER)
            self.expect("#similar", f"Did you mean {meant}?")
            self.expect("#tree > li > .line .label", *names)
        self.click("#similar a")
        self.expect("#namespace :checked, h1", "OLD", "^gone(1)")

    def test_back_restores_the_scroll_position(self):
        for route, scroller in [({}, "main"), ({"view": "table"}, ".cells")]:
            self.open(ref="^many", **route)
            self.expect("#status", "100 rows")
            self.until(lambda: "Counting…" not in self.texts("#totals"))
            top = f"document.querySelector('{scroller}')?.scrollTop"
            self.script(f"document.querySelector('{scroller}').scrollTop = 1500")
            self.script("arguments[0].click()", self.find("#rows tbody tr:nth-child(60) a"))
            self.expect("h1", "^many(60,0)")
            self.browser.back()
            self.expect("#status", "100 rows")
            self.until(lambda top=top: self.script(top) == 1500)

    def test_two_keys_reach_the_first_row(self):
        for keys in [(Keys.TAB, Keys.ENTER), ("n",)]:
            self.open(pattern="^many(5:)")
            self.find("#rows td")
            self.press(*keys)
            self.expect("a:focus", "^many(5,0)")
        self.open()
        self.find(".tile + a.tile")
        self.assertEqual(len(self.texts("a.tile:not([tabindex])")), 1)

    def test_hits_stay_when_the_server_stops(self):
        with Server(self.slow_database(), "--no-open") as server:
            self.open(server, **SLOW_SEARCH)
            self.find("#rows td")
        self.expect("#status", "The server did not respond. Is caret browse still running?")
        self.expect("#resume", "Try again")
        self.assertEqual(len(self.texts("#rows a")), 30)

    def test_the_ticket_opens_the_page_once_and_an_old_link_is_explained(self):
        server, ticket = self.serve_on_desktop()
        self.browser.get(f"{ticket}#ref=^stock")
        self.expect("h1", "^stock")
        for url in [ticket, server.url.replace(server.token, self.server.token)]:
            self.browser.get(url)
            self.assertIn("has expired", self.find("main .error").text)

    def test_each_pattern_in_the_help_works(self):
        _, server = self.serve(
            '^a(1,0)=1\n^a(6)=1\n^a("B","LIVER")=1\n^DIC(1)=1\n^|"LAB"|a(1,2)=1\n'
        )
        self.open(server)
        self.press("?")
        self.assertTrue(self.find("#help").is_displayed())
        for pattern in self.texts("#help dl:first-of-type dt"):
            self.open(server, ref="^a(6)")
            self.press("g", pattern, Keys.ENTER)
            self.find("#rows td")


if __name__ == "__main__":
    unittest.main()
