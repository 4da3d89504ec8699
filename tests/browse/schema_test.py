"""Tests of records, links between them and the SQL view, in a file and on PostgreSQL."""

import subprocess
import unittest

from chromium import PageTestCase
from selenium.webdriver import Keys
from served import MARKUP, SOURCE, Server, caret, skip_missing

SAMPLES = SOURCE / "docs/samples"
FILEMAN = (SAMPLES / "fileman.zwr").read_text()


class Schema(PageTestCase):
    def follow(self, text):
        self.until(
            lambda: self.browser.find_element("css selector", "main").find_element(
                "link text", text
            )
        ).click()

    def test_a_fileman_record_has_names_meanings_and_links(self):
        _, server = self.serve(FILEMAN)
        self.open(server, ref='^ZSHOT("B")')
        self.follow("→ ^ZSHOT(1)")
        self.expect(
            "#record td",
            *["ien", "1", "DATE GIVEN.01", "2025-10-02 09:30:00", "VACCINE1", "INFLUENZA1"],
            *["SITE2", "LEFT ARML", "DOSE (ML)3", "0.5", "NOTES6", "Observed for\n15 minutes."],
        )
        self.follow("REACTION")
        self.expect("#rows td:last-child", "FEVER", "SORE ARM")
        self.follow("2")
        self.expect("h1, #record .bar > span", "^ZSHOT(1,1,2)", "REACTION")
        self.open(server, ref="^ZSHOT(3,0)")
        self.follow("TETANUS")
        self.expect("h1", "^ZVAC(2)")

    def test_only_a_pointer_whose_record_exists_is_a_link(self):
        _, server = self.serve(
            FILEMAN + '^DD(1002,7,0)="SOURCE^V^^0;5^Q"\n^ZSHOT(4,0)="3250101^99^^^2;ZVAC("\n'
        )
        self.open(server, ref="^ZSHOT(4)")
        self.expect("#record td a", "TETANUS")

    def test_classes_and_declarations_give_records(self):
        declared = self.folder / "pets.schema"
        declared.write_text("table pet ^pet(name)\n  keeper any references Zoo_Keeper\n")
        pet = f'^pet("O\'{MARKUP}")'
        _, server = self.serve(
            (SAMPLES / "zoo.zwr").read_text() + f"{pet}=1\n",
            *["--classes", SAMPLES / "classes", "--schema", declared],
        )
        self.open(server, ref="^Zoo.AnimalD(2)")
        self.until(
            lambda: (
                self.texts("#record td")[:6] == ["id", "2", "Name", "Heron", "Born", "2021-12-22"]
            )
        )
        self.open(server, ref=pet)
        self.expect("#record td", "name", f"O'{MARKUP}", "keeper", "1")
        self.click("#record td a")
        self.expect("h1", "^Zoo.KeeperD(1)")

    def test_a_row_whose_id_has_several_parts_links_to_its_node(self):
        source = (SAMPLES / "classes/Animal.cls").read_text()
        key = "Property Pen;\nProperty Tag;\nIndex K On (Pen, Tag) [ IdKey ];\nStorage Default"
        definition = self.folder / "Animal.cls"
        definition.write_text(source.replace("Storage Default", key))
        _, server = self.serve('^Zoo.AnimalD("east",7)=$lb("","Otter")\n', "--classes", definition)
        self.open(server, view="sql", sql="select * from Zoo_Animal")
        self.follow("east||7")
        self.expect("h1", '^Zoo.AnimalD("east",7)')
        self.until(lambda: "Otter" in self.texts("#record td"))

    def test_an_index_entry_links_to_its_record_without_a_dictionary(self):
        _, server = self.serve('^LAB(61,56,0)="LIVER^56000"\n^LAB(61,"B","LIVER",56)=""\n')
        self.open(server, ref='^LAB(61,"B","LIVER",56)')
        self.follow("→ ^LAB(61,56)")
        self.expect("h1", "^LAB(61,56)")

    def test_the_tables_are_listed_sorted_filtered_and_downloaded(self):
        _, server = self.serve(FILEMAN)
        keys = "#rows td:first-child"
        self.open(server)
        self.click("#view-sql")
        self.expect(keys, "vaccination", "vaccination__reaction", "vaccine")
        self.follow("vaccination")
        self.click("#sort-date_given")
        self.expect(keys, "3", "1", "2")
        self.click("#sort-date_given")
        self.expect(keys, "2", "1", "3")
        self.find("#filter-vaccine_text").send_keys("flu", Keys.ENTER)
        self.expect(keys, "2", "1")
        self.find("#filter-ien").send_keys("> 1", Keys.ENTER)
        self.expect(keys, "2")
        self.click("#csv")
        self.assertEqual(
            self.downloaded("vaccination.csv").splitlines()[1:],
            [b"2,2025-10-14,1,INFLUENZA,R,RIGHT ARM,0.5,"],
        )
        self.find("#filter-notes").send_keys("') or 1 or ('", Keys.ENTER)
        self.expect("#status", "No rows.")

    def test_a_click_keeps_a_filter_that_is_still_being_typed(self):
        _, server = self.serve(FILEMAN)
        for control in ["#run", "#sort-ien", "#csv"]:
            self.open(server, view="sql", sql="select ien, vaccine_text from vaccination; -- all")
            self.find("#filter-vaccine_text").send_keys("tet")
            self.click(control)
            self.expect("#sort-ien", "ien ↑" if control == "#sort-ien" else "ien")
            self.expect("#rows td", "3", "TETANUS")
        self.assertEqual(self.downloaded("query.csv").splitlines()[1:], [b"3,TETANUS"])

    def test_filters_agree_with_what_the_cells_show(self):
        values = [10, 9, '"-1.50"', '"2.50"', '"Émile*"', '$lb(256,"x")', '"1994-12-06"', '""']
        _, server = self.serve("".join(f"^t({i})={value}\n" for i, value in enumerate(values)))
        for text, rows in {
            "< 5": "236",
            "= 2.50": "3",
            ">= 1994": "6",
            "émile*": "4",
            "*": "4",
            "256": "5",
            "!= 9": "0234567",
            "=": "7",
        }.items():
            self.open(server, view="sql", sql="select s1, value from nodes('^t()')")
            self.find("#filter-value").send_keys(text, Keys.ENTER)
            self.expect("#rows td:first-child", *rows)

    def test_a_click_on_a_patterns_column_sorts_all_its_rows(self):
        self.open(ref="^many", view="table")
        self.click("#sort-v2")
        self.find("#filter-v2")
        self.click("#sort-v2")
        self.expect("#rows tbody tr:first-child td", "^many(1000,0)", "1000", "row 1000", "1000000")
        self.click("#later")
        self.expect("#status", "Rows 101 to 200")
        self.follow("^many(900,0)")
        self.expect("h1", "^many(900,0)")

    def test_a_query_is_cancelled_and_an_error_keeps_it(self):
        endless = (
            "with recursive n(i) as (values(1) union all select i from n) select max(i) from n"
        )
        self.open(view="sql", sql=endless)
        self.click("#cancel")
        self.expect("#status", "Stopped")
        self.find("#sql").send_keys(
            Keys.CONTROL, "a", Keys.NULL, "select nope", Keys.CONTROL, Keys.ENTER
        )
        self.assertIn("no such column: nope", self.find("#status .error").text)
        self.assertEqual(self.find("#sql").get_property("value"), "select nope")

    def test_a_postgresql_database_is_browsed(self):
        script = SOURCE / "tests/support/scratch-postgres"
        command = [script, "run", "sh", "-c", 'echo "$CARET_POSTGRES_URL"; read -r _']
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        postgres = self.enterContext(subprocess.Popen(command, text=True, **pipes))
        url = postgres.stdout.readline().strip() or skip_missing("PostgreSQL")
        caret("load", url, "-", text=FILEMAN)
        self.open(self.enterContext(Server(url, "--no-open")), ref="^ZSHOT(3)")
        self.follow("TETANUS")
        self.expect("h1", "^ZVAC(2)")
        caret("shell", url, "-c", 'set ^ZVAC(2,0)="TOXOID"')
        self.click("#refresh")
        self.expect("#record td + td", "2", "TOXOID")
        self.press("g", "^ZVAC", Keys.ENTER)
        self.expect("h1", "^ZVAC")
        self.press("/", "tox", Keys.ENTER)
        self.expect("#rows mark", "TOX")


if __name__ == "__main__":
    unittest.main()
