import json
import zipfile
from pathlib import Path

import pytest

import caretdb


def contents(db):
    return [(node.name, value) for node, value in db.select()]


@pytest.mark.parametrize("kind", ["zwr", "xml", "json", "jsonl"])
def test_a_dump_opens_in_place_of_a_database(clinic, kind):
    assert clinic.dump(Path("out"), format=kind) == 43
    with caretdb.open("out") as export:
        assert contents(export) == contents(clinic)
        with pytest.raises(caretdb.ProtectError, match="is an export"):
            export["^a"] = 1


def test_a_dump_takes_its_format_from_the_suffix(db):
    db["^a"] = 1
    db.dump("out.JSON")
    assert json.loads(Path("out.JSON").read_text())
    with pytest.raises(ValueError, match=r"cannot write a \.gz"):
        db.dump("out.zwr.gz")


def test_open_creates_no_database_for_an_export_name_or_memory(folder):
    with pytest.raises(caretdb.NotFoundError):
        caretdb.open("smaple.zwr")
    with pytest.raises(ValueError):
        caretdb.open(":memory:")
    assert [path.name for path in folder.iterdir()] == ["sample.zwr"]


def test_copies_include_deferred_writes():
    with caretdb.open("a.caret", deferred=True) as db, caretdb.open("c.caret") as copy:
        db["^a"] = 1
        db.backup("b.caret")
        db["^b"] = 1
        assert (copy.copy_from(db), caretdb.check("b.caret").nodes) == (2, 1)


def test_a_dump_takes_patterns(clinic):
    clinic["^a"] = ["é", 1]
    assert clinic.dump("out", "^a", clinic["^client"](4, "Maine"), header=False, lists=True) == 2
    assert Path("out").read_text() == '^a=$lb("é",1)\n^client(4,"Maine",1)="Portland"\n'


def test_a_dump_rejects_bad_destinations_and_formats(db):
    with caretdb.open("sample.zwr") as export:
        for path in "a.caret", "sample.zwr":
            with pytest.raises(caretdb.ExistsError):
                export.dump(path, "^client")
    with pytest.raises(ValueError, match="one of zwr, "):
        db.dump("out", format="csv")
    with pytest.raises(ValueError) as failure:
        db.dump("postgresql://u:secret@host/db")
    assert "secret" not in str(failure.value)


def test_a_block_export_of_the_corpus_loads(db, corpus):
    export = corpus / "blocks/coffeemakers.gof"
    db.load(export)
    db.dump("out", charset="m", header=False)
    assert Path("out").read_bytes() == export.with_suffix(".gof.expected").read_bytes()


def test_an_archive_loads_with_a_warning_about_skipped_files(db):
    with zipfile.ZipFile("all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("sample.zwr")
        archive.writestr("README.md", "# Hello\n")
    with pytest.warns(caretdb.ExportWarning):
        assert db.load("all.zip") == 43


def test_old_text_is_converted_on_request():
    Path("old.zwr").write_bytes(b'^a="Montr\xe9al"\n')
    with pytest.warns(caretdb.ExportWarning, match="encoding="):
        assert caretdb.open("old.zwr")["^a"].get_bytes() == b"Montr\xe9al"
    assert caretdb.open("old.zwr", encoding="latin1")["^a"].value == "Montréal"


def test_a_bad_export_loads_nothing(db):
    Path("bad.zwr").write_text('^a="1"\n^b(="2"\n')
    with pytest.raises(caretdb.FormatError, match=r"bad\.zwr:2"):
        db.load("sample.zwr", "bad.zwr")
    with pytest.raises(caretdb.NotFoundError):
        db.load("absent.zwr")
    assert db.globals() == []


def test_options_of_open(db):
    with pytest.raises(caretdb.NotFoundError):
        caretdb.open("b.caret", create=False)
    with caretdb.open("a.caret", read_only=True) as reader, pytest.raises(caretdb.ProtectError):
        reader["^a"] = 1
    with caretdb.open("c.caret", max_size=1 << 20) as small, pytest.raises(caretdb.StorageError):
        small["^a"] = "x" * (2 << 20)


def test_backup_check_and_salvage(db):
    db.load("sample.zwr")
    db.backup("b.caret")
    with pytest.raises(caretdb.ExistsError):
        db.backup("b.caret")
    assert caretdb.check("b.caret") == ([], 1, 43, 2)
    assert not caretdb.upgrade("b.caret")
    assert 0 < db.space().used <= db.space().total

    Path("c.caret").write_bytes(Path("b.caret").read_bytes().replace(b"Sherbrooke", b"Sherbrooks"))
    assert not caretdb.check("c.caret")
    with caretdb.open("c.caret") as damaged, pytest.raises(caretdb.DamagedError):
        contents(damaged)
    assert caretdb.salvage("c.caret", "d.caret").lost
    assert caretdb.check("d.caret")


def test_copy(clinic):
    with caretdb.open("b.caret", namespace="USER") as copy:
        assert copy.copy_from(clinic) >= 43
        space = clinic._handle.settings.namespace
        assert copy.node("^client", namespace=space).to_dict() == clinic["^client"].to_dict()


@pytest.mark.parametrize("typo", ["^typo", "^typo*", '^|"NOWHERE"|client'])
def test_a_dump_of_nothing_does_not_replace_an_export(clinic, folder, typo):
    clinic.dump("good.zwr")
    good = (folder / "good.zwr").read_bytes()
    with pytest.raises(caretdb.ExistsError, match="none of the globals named exists"):
        clinic.dump("good.zwr", typo)
    assert (folder / "good.zwr").read_bytes() == good
    assert clinic.dump("good.zwr", "^typo", "^client") > 0
    assert clinic.dump("new.zwr", "^typo") == 0


def test_a_table_and_a_document_load_into_nodes(db):
    db["^a"][1] = "x|y"
    Path("a.csv").write_text("s1,v2\n1,z\n")
    with pytest.raises(caretdb.Error, match="into=PATTERN"):
        db.load("a.csv")
    changes = db.load("a.csv", into="^a()", delimiter="|", dry_run=True)
    assert changes == [(db["^a"](1), "x|y", "x|z")]
    assert db.load("a.csv", into="^a()", delimiter="|") == 1
    assert contents(db) == [("^a(1)", "x|z")]
    Path("a.json").write_text('{"kg": [12.5]}')
    assert db.load("a.json", into=db["^a"], replace=True) == 1
    assert contents(db) == [('^a("kg",1)', "12.5")]
