"""Tests of the page's main jobs."""

import csv
import json
import unittest

from chromium import SLOW_SEARCH, PageTestCase
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from served import MARKUP, Server, caret


class Page(PageTestCase):
    def test_a_click_in_the_treemap_goes_down_and_back_comes_up(self):
        self.open()
        self.click('.tile[title^="^many"]')
        self.expect("h1", "^many")
        self.expect("#totals", "1,000 children · 1,000 nodes · 21.7 KiB")
        self.click("#rows a")
        self.expect("h1", "^many(1,0)")
        self.expect("[aria-selected] > .line", '0"row 1^1"')
        self.browser.back()
        self.expect("h1", "^many")
        self.browser.back()
        self.expect("h1", "USER")

    def test_the_keyboard_drives_the_tree(self):
        self.open()
        self.press("t", Keys.RIGHT)
        self.expect("#tree ul .label", "4", "7")
        self.press(Keys.DOWN, Keys.DOWN, Keys.ENTER)
        self.expect("h1", "^client(7)")
        self.expect("#value pre", "Lakeside Health")

    def test_the_tree_follows_what_the_main_view_finds(self):
        self.open(ref='^stock("gauze")')
        self.expect("[aria-selected] .preview", "1200", ".12")
        self.click("#home")
        caret("load", self.database, "-", text='^stock("gauze")=5\n^stock("gauze","z")=6\n')
        self.browser.back()
        self.expect("[aria-selected] .preview", "5", ".12", "6")

    def test_the_tree_pages_and_jumps(self):
        focused = "li:focus > .line .label"
        self.open(ref="^many(500)")
        self.expect("[aria-selected] > .line .label", "500")
        self.expect("[aria-selected] > .line .first", '0 = "row 500^250000"')
        self.press("j", "777", Keys.ENTER)
        self.expect(focused, "777")
        self.click(".jump + li .pager")
        self.expect(focused, "773")
        self.click("li:last-child > .pager")
        self.expect(focused, "774")

    def test_a_pattern_is_completed_and_its_rows_are_paged(self):
        self.open()
        self.press("g", "^ma")
        self.expect("#choices li", "^many")
        self.press(Keys.TAB, "(101:,0", Keys.ENTER)
        first = "#rows tbody tr:first-child a"
        for key, name in [("]", "^many(101,0)"), ("[", "^many(201,0)"), ("m", "^many(101,0)")]:
            self.expect(first, name)
            self.press(key)

    def test_a_value_has_four_forms_each_with_a_url(self):
        cells = "#value td:nth-child(2)"
        self.open(ref="^visit(2)")
        self.expect(cells, "2026-03-02", "Rutland", "sprain")
        self.click("#as-text")
        self.expect("#value pre", "2026-03-02^Rutland^sprain")
        self.browser.refresh()
        self.expect("#value pre", "2026-03-02^Rutland^sprain")
        self.open(ref=f'^html("{MARKUP}",1)')
        self.expect(cells, MARKUP, "", "Жук", "51353")
        self.open(ref="^odd")
        self.click("#rows tbody a")
        self.expect("#value pre", "00000000  " + "00 01 ff".ljust(47) + "  ···")

    def test_stored_markup_stays_text(self):
        node = f'^html("{MARKUP}")'
        for route, selector in [
            ({"ref": node}, "#value td"),
            ({"ref": node}, "h1"),
            ({"ref": node, "as": "text"}, "#value pre"),
            ({"ref": node}, "#tree .preview"),
            ({"ref": node}, "#tree .label"),
            ({"ref": "^html"}, ".tile"),
            ({"ref": "^html"}, "#rows td"),
            ({"ref": node, "view": "table"}, ".chips a"),
            ({"pattern": "^html()", "view": "table"}, "#rows td"),
            ({"find": MARKUP}, "mark"),
        ]:
            with self.subTest(route=route, selector=selector):
                self.open(**route)
                self.until(lambda place=selector: any(MARKUP in text for text in self.texts(place)))
                self.assertEqual(self.texts("b, img:not(#home img), body script"), [])
        self.press("g", '^html("<')
        self.expect("#choices li", node[:-1])
        self.open(ref="^html(<b>x</b>)")
        self.assertIn("<SYNTAX>", self.texts("main .error")[0])
        self.assertEqual(self.texts("b"), [])

    def test_a_level_is_a_table_that_downloads(self):
        self.open(ref="^many")
        self.click("#view-table")
        self.expect("#rows th", "s1", "v1", "v2")
        self.expect("#rows tbody tr:nth-child(3) td", "3", "row 3", "9")
        self.open(ref="^html", view="table", pattern="^html()")
        self.click("#csv")
        self.until((self.folder / "html.csv").exists)
        with open(self.folder / "html.csv", newline="") as file:
            self.assertEqual(
                list(csv.reader(file)),
                [["s1", "v1", "v2"], [MARKUP, MARKUP, "</script>"], ["'=1+1", "'=cmd()", "-5"]],
            )

    def test_search_looks_in_lists_and_namespaces_switch(self):
        self.open()
        self.press("/", "жук", Keys.ENTER)
        self.expect("#rows mark", "Жук")
        self.click("#case")
        self.expect("#status", "Nothing matches.")
        self.click("#namespace option")
        self.expect("#tree .label", "^result")

    def test_a_long_search_can_be_cancelled_and_resumed(self):
        slow = self.slow_database()
        caret("shell", slow, "-c", 'kill ^z set ^z="found" for i=1:1:30 kill ^a(i)')
        with Server(slow, "--no-open") as server:
            self.open(server, **SLOW_SEARCH)
            self.click("#cancel")
            self.expect("#resume", "Go on")
            self.assertRegex(self.texts("#status")[0], r"^Stopped at \^a\(\d+\)$")
            self.assertEqual(json.loads(caret("locks", slow, "--json")), [])
            caret("shell", slow, "-c", "kill ^a")
            self.click("#resume")
            self.expect("#rows td", "^z", '"found"')

    def test_history_shows_who_killed_a_node_and_what_it_was(self):
        logged = self.folder / "logged.caret"
        caret("load", logged, "-", text='^a(1)="first"\n^b=1\n')
        caret("history", logged, "on")
        caret("shell", logged, "-c", f'set ^a(1)="{MARKUP}"', "-c", "set ^b=2")
        caret("shell", logged, "--note", MARKUP, "-c", "kill ^a")
        with Server(logged, "--no-open") as server:
            self.open(server, ref="^a(1)")
            self.click("#view-history")
            self.expect(".commit h2, .commit q", "Commit 3", MARKUP, "Commit 1")
            self.expect(".commit td", "^a(1)", f'"{MARKUP}"', "", "^a(1)", '"first"', f'"{MARKUP}"')
            self.click(".commit .bar a")
            self.expect("#value pre", MARKUP)
            self.expect("#tree > li > .line .label", "^a", "^b")
            self.assertEqual(self.texts("b"), [])
            self.browser.execute_script(
                "const picker = document.getElementById('time');"
                "picker.value = '2999-01-01T00:00';"
                "picker.dispatchEvent(new Event('change'))"
            )
            self.expect("#now:not([hidden])", "commit 3 ✕")
            self.click("#now")
            self.expect("#now:not([hidden]), #tree .label", "^b")

    def test_the_reference_is_copied(self):
        self.open(ref='^client(7,"Québec")')
        self.press("c")
        self.expect("#copy", "Copied")
        self.press("/")
        ActionChains(self.browser).key_down(Keys.CONTROL).send_keys("v").key_up(
            Keys.CONTROL
        ).perform()
        self.assertEqual(
            self.browser.find_element(By.ID, "search").get_property("value"), '^client(7,"Québec")'
        )

    def test_text_has_contrast_in_light_and_dark(self):
        def luminance(colour):
            digits = colour[1:] if len(colour) == 7 else "".join(2 * d for d in colour[1:])
            return sum(
                weight * ((byte / 255 + 0.055) / 1.055) ** 2.4
                for weight, byte in zip(
                    [0.2126, 0.7152, 0.0722], bytes.fromhex(digits), strict=True
                )
            )

        def shade(name):
            script = "return getComputedStyle(document.body).getPropertyValue(arguments[0]).trim()"
            return luminance(self.browser.execute_script(script, f"--{name}")) + 0.05

        self.open()
        for scheme in ["dark", "light"]:
            self.browser.execute_cdp_cmd(
                "Emulation.setEmulatedMedia",
                {"features": [{"name": "prefers-color-scheme", "value": scheme}]},
            )
            self.assertEqual(shade("page") < shade("text"), scheme == "dark")
            for foreground in ["text", "faint", "accent", "number", "string", "error"]:
                for background in ["page", "side", "hover", "chosen"]:
                    darker, lighter = sorted([shade(foreground), shade(background)])
                    self.assertGreater(lighter / darker, 4.5, (scheme, foreground, background))


if __name__ == "__main__":
    unittest.main()
