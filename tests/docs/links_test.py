"""Tests that every relative link in the Markdown pages leads to a file, and to a heading in it."""

import re
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
FOLDERS = ["docs", "lib", "tests"]
PAGES = [SOURCE / "README.md", *(page for f in FOLDERS for page in (SOURCE / f).rglob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page)))


class Links(unittest.TestCase):
    def test_every_link_has_a_target(self):
        for page in PAGES:
            for path, anchor in links(page):
                with self.subTest(page=page.name, link=f"{path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors(target))

    def test_the_readme_links_to_every_page(self):
        pages = {f"docs/{page.name}" for page in (SOURCE / "docs").glob("*.md")}
        linked = {path for path, _ in links(SOURCE / "README.md") if path.endswith(".md")}
        self.assertEqual(linked, pages)


if __name__ == "__main__":
    unittest.main()
