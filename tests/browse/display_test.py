"""Tests that long, odd and right-to-left data can be read, at any width."""

import unittest

from chromium import PageTestCase
from selenium.webdriver import Keys
from served import caret

# Whether all the text of each element is inside the window, and inside each box that clips it.
ALL_VISIBLE = """Array.from(document.querySelectorAll(arguments[0])).every((element) => {
  const range = new Range();
  range.selectNodeContents(element);
  const { right, width } = range.getBoundingClientRect();
  for (let box = element; box; box = box.parentElement) {
    const clips = getComputedStyle(box).overflowX !== 'visible' || box === document.documentElement;
    if (clips && right > box.getBoundingClientRect().right + 1) return false;
  }
  return width > 0;
})"""


class Display(PageTestCase):
    def test_names_are_whole_at_any_width(self):
        names = [
            f'^LAB(61,"B","LIVER, POSTERIOR SEGMENT {"OF THE LOBE " * 5}",{n})' for n in [7, 8]
        ]
        names += [f'^LAB(62,"{"x" * 900}{n}")' for n in [1, 2]]
        _, server = self.serve("".join(f'{name}="{"v" * 300}"\n' for name in names))
        for width in [320, 480, 1280]:
            self.resize(width)
            self.open(server, ref="^LAB")
            self.expect("#rows a", *names)
            self.assertTrue(self.script(ALL_VISIBLE, "#rows a, .tabs a, header button"), width)
            self.open(server, ref=names[-1])
            self.expect("h1", names[-1])
            self.assertTrue(self.script(ALL_VISIBLE, "h1"), width)
        short = [f'"{"x" * 19}…{"x" * 8}{n}"' for n in [1, 2]]
        self.expect("#tree ul ul .label", *short)
        self.assertTrue(self.script(ALL_VISIBLE, "#tree .label"))

    def test_the_tree_folds_away(self):
        self.open()
        self.click("#fold")
        self.assertFalse(self.find("nav").is_displayed())
        self.resize(480)
        self.open()
        self.assertFalse(self.find("nav").is_displayed())
        self.click("#fold")
        self.click("#tree .label")
        self.expect("h1", "^client")
        self.assertFalse(self.find("nav").is_displayed())

    def test_any_item_of_a_list_can_be_reached(self):
        items = ",".join(map(str, range(1, 2500)))
        _, server = self.serve(f'^a=$lb({items},$lb("{"x" * 40_000}end"))\n')
        self.open(server, ref="^a")
        self.click("#later-items")
        self.expect("#page", "Items 1,001 to 2,000 of 2,500")
        self.find("#go-to-item").send_keys("2500", Keys.ENTER)
        self.expect("#value td:first-child", "2500", "2500.1")
        self.click("#value td + td:not(:empty) .open")
        self.expect("#value h2", "Item 2500.1")
        self.click("#last-bytes")
        self.until(lambda: self.texts("#value pre")[0].endswith("xend"))
        self.click("#download")
        self.assertEqual(self.downloaded("a.txt"), b"x" * 40_000 + b"end")

    def test_a_huge_value_has_numbered_pieces_and_can_be_copied(self):
        value = "^".join(f"{n:099}" for n in range(1, 50_001))
        _, server = self.serve(f'^a="{value}"\n')
        self.open(server, ref="^a")
        self.click("#last-bytes")
        self.until(lambda: self.texts("#value pre")[0].endswith("050000"))
        self.click("#as-pieces")
        self.expect("#value tbody tr:last-child td", "50000", f"{50_000:099}")
        self.click("#download")
        self.assertEqual(self.downloaded("a.txt"), value.encode())
        self.click("#copy-value")
        self.expect("#copy-value", "Copied")
        self.assertEqual(self.clipboard(), value)

    def test_a_control_character_differs_from_its_escape(self):
        _, server = self.serve('^a(1)=$C(9)_"|\\x09|"_$ZCH(233)\n^a(2)=$lb($C(9)_"|\\x09|é")\n')
        for route, selector, last in [
            ({"ref": "^a(1)", "as": "text"}, "#value pre", "xE9"),
            ({"ref": "^a(1)", "as": "pieces"}, "#value td + td", "xE9"),
            ({"ref": "^a(2)"}, "#value td:nth-child(2)", "é"),
            ({"pattern": "^a(1:1)", "view": "table"}, "#rows td:last-child", "xE9"),
        ]:
            self.open(server, **route)
            self.expect(selector, f"TAB|\\x09|{last}")
            self.assertEqual(self.texts("main .byte")[0], "TAB")

    def test_right_to_left_subscripts_stay_in_order(self):
        name = '^a("שלום",1,"مرحبا",2)'
        _, server = self.serve(f'{name}=$lb("אב",3,"גד")\n')
        # The left edge of each character that is not right-to-left.
        edges = """(() => {
          const texts = document.createTreeWalker(arguments[0], NodeFilter.SHOW_TEXT);
          const range = new Range();
          const edges = [];
          for (let text; (text = texts.nextNode());) {
            for (const { index } of text.data.matchAll(/[ -~]/g)) {
              range.setStart(text, index);
              range.setEnd(text, index + 1);
              edges.push(range.getBoundingClientRect().left);
            }
          }
          return edges;
        })()"""
        for route, selector in [
            ({"ref": name}, "h1"),
            ({"pattern": name[:-2] + ")"}, "h1"),
            ({"ref": "^a"}, "#rows tbody tr"),
            ({"find": "לו"}, "#rows tbody tr"),
        ]:
            self.open(server, **route)
            lefts = self.script(edges, self.find(selector))
            self.assertGreater(len(lefts), 10)
            self.assertEqual(lefts, sorted(lefts), route)

    def test_every_hit_is_shown_and_marked(self):
        padding = "x" * 50_000
        _, server = self.serve(
            f'^a(1)="{padding}Needle42{padding}"\n'
            f'^a(2)=$lb({"1," * 3000}$lb("needle7"))\n'
            f'^a("{"y" * 900}needle8")=""\n'
        )
        self.resize(480)
        self.open(server, find="needle[0-9]+", regex="1")
        self.expect("#rows mark", "Needle42", "needle7", "needle8")
        self.assertTrue(self.script(ALL_VISIBLE, "#rows mark"))
        self.assertEqual(self.texts("#rows td")[3], '$lb(…item 3001: $lb("needle7"))')
        self.click("#rows a")
        self.until(lambda: "Needle42" in "".join(self.texts("#value pre"))[:100])

    def test_history_shows_a_late_difference_and_counts_a_kill(self):
        database, server = self.serve(f'^a="{"x" * 1000}old"\n')
        caret("shell", database, "-c", "tstart  for i=1:1:5000 set ^b(i)=i", "-c", "tcommit")
        caret("history", database, "on")
        caret("shell", database, "-c", f'set ^a="{"x" * 1000}new"', "-c", "kill ^b")
        self.open(server, ref="^a", view="history")
        self.expect(".commit td", "^a", f'…{"x" * 40}old"', f'…{"x" * 40}new"')
        self.open(server, ref="^b", view="history")
        self.expect(".changes + .bar span", "12 of 5,000 changes")
        self.click(".changes + .bar button")
        self.expect(".commit td a", *[f"^b({n})" for n in range(1, 113)])


if __name__ == "__main__":
    unittest.main()
