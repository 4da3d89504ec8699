"""Tests that the page shows the data, the namespace and the moment that it says it does."""

import unittest

from chromium import SLOW_SEARCH, PageTestCase
from selenium.webdriver import ActionChains, Keys
from served import Server, caret

GLOBALS = "#tree > li > .line .label"


class Freshness(PageTestCase):
    def cancel_slow_search(self):
        """Returns the database, and the button that resumes the search."""
        database = self.slow_database()
        self.open(self.enterContext(Server(database, "--no-open")), **SLOW_SEARCH)
        # The first hits move the button down the page, so an earlier click could miss it.
        self.until(lambda: len(self.texts("#rows a")) == 30)
        self.click("#cancel")
        return database, self.find("#resume")

    def test_going_on_twice_runs_one_search(self):
        database, resume = self.cancel_slow_search()
        caret("shell", database, "-c", "kill ^a")
        self.script("[arguments[0].click(), arguments[0].click()]", resume)
        self.expect("#status", "60 rows")
        self.assertEqual(len(set(self.texts("#rows a"))), 60)

    def test_a_double_click_on_go_on_does_not_cancel(self):
        database, resume = self.cancel_slow_search()
        caret("shell", database, "-c", "tstart  for i=300:1:4000 kill ^a(i)", "-c", "tcommit")
        ActionChains(self.browser).double_click(resume).perform()
        self.expect("#status", "60 rows")

    def test_every_way_of_reading_again_updates_the_whole_page(self):
        database, server = self.serve("^keep(1,1)=0\n^old=1\n")
        self.open(server, ref="^keep(1)")
        self.find("[aria-selected]")
        self.click("#home")
        self.expect("h1", "USER")
        previous = "^old"
        for number, read_again in enumerate(
            [
                lambda: self.click("#refresh"),
                lambda: self.click("#view-nodes"),
                lambda: self.press("r"),
                lambda: self.script("dispatchEvent(new Event('focus'))"),
            ]
        ):
            name = f"^new{number}"
            caret("shell", database, "-c", f"kill {previous} set {name}=1,^keep(1,1)={number}")
            read_again()
            self.expect(GLOBALS, "^keep", name)
            self.expect("#tree ul ul .preview", str(number))
            self.expect("#rows a", "^keep(1,1)", name)
            previous = name

    def test_new_history_and_namespaces_appear(self):
        database, server = self.serve("^a=1\n")
        self.open(server)
        caret("history", database, "on")
        caret("load", database, "-n", "LAB", "-", text="^b=1\n")
        self.click("#refresh")
        self.expect("#view-history, #moment:not([hidden]) label", "As of", "History")
        self.expect("#namespace option", "LAB", "USER")

    def test_a_namespace_in_a_reference_becomes_the_current_one(self):
        _, server = self.serve('^visit(1)="user"\n^|"LAB"|visit(1)="lab"\n^|"LAB"|vial=1\n')
        self.open(server)
        self.press("g", '^|"LAB"|visit(1)', Keys.ENTER)
        self.expect("#value pre", "lab")
        self.press("c")
        self.expect("#copy", "Copied")
        self.assertEqual(self.clipboard(), '^|"LAB"|visit(1)')
        self.press("g", "^vi")
        self.expect("#choices li", "^vial", "^visit")
        self.press("sit", Keys.ENTER)
        self.expect("#rows td", "^visit(1)", '"lab"')
        self.expect("#namespace :checked", "LAB")

    def test_a_namespace_in_a_pattern_becomes_the_current_one(self):
        _, server = self.serve('^visit(1)="user"\n^|"LAB"|visit(1)="lab"\n')
        self.open(server)
        self.press("g", '^|"LAB"|visit(1:)', Keys.ENTER)
        self.expect("#rows td:last-child", '"lab"')
        self.expect("#namespace :checked", "LAB")

    def test_a_nodes_own_value_has_a_tile(self):
        _, server = self.serve(f'^a="{"x" * 50_000}"\n^a(1)="{"y" * 9_000}"\n')
        self.open(server, ref="^a")
        self.expect("#totals", "1 child · 2 nodes · 57.6 KiB")
        self.expect(".tile bdi", "1", "Its own value")

    def test_a_moment_that_is_not_in_the_history_is_reported(self):
        database, server = self.serve("^a=1\n")
        caret("history", database, "on")
        caret("shell", database, "-c", "set ^a=2", "-c", "set ^a=3")
        self.open(server, ref="^a")
        self.browser.execute_script(
            "const picker = document.getElementById('time');"
            "picker.value = '2020-01-01T00:00';"
            "picker.dispatchEvent(new Event('change'))"
        )
        self.assertIn("still shows the current data", self.find("#time-notice").text)
        self.assertEqual(self.find("#time").get_property("value"), "")

        caret("history", database, "forget", "--before", "now")
        for way_out, heading in [("#home", "USER"), (".failure a", "^a"), ("#now", "^a")]:
            self.open(server, ref="^a", asof="1")
            self.assertIn("commit 1", self.texts("main .error")[0])
            self.click(way_out)
            self.expect(f"{GLOBALS}, h1", "^a", heading)

    def test_a_download_uses_a_delimiter_that_was_just_typed(self):
        _, server = self.serve('^t(1)="a;b"\n')
        self.open(server, ref="^t", view="table")
        self.find("#rows td")
        self.find("#split").send_keys(Keys.CONTROL, "a", Keys.NULL, ";")
        # A person holds the button for long enough to let the edit redraw the page.
        ActionChains(self.browser).click_and_hold(self.find("#csv")).pause(0.2).release().perform()
        self.assertEqual(self.downloaded("t.csv"), b"s1,v1,v2\r\n1,a,b\r\n")

    def test_a_download_outlives_its_view_and_reports_failure(self):
        self.open(ref="^many", view="table")
        self.script("[...arguments].map((e) => e.click())", self.find("#csv"), self.find("#later"))
        self.assertEqual(self.downloaded("many.csv").count(b"\n"), 1001)
        self.open(view="sql", sql="select absent")
        self.script("[...arguments].map((e) => e.click())", self.find("#csv"), self.find("#home"))
        self.assertIn("no such column", self.find(".notice .error").text)


if __name__ == "__main__":
    unittest.main()
