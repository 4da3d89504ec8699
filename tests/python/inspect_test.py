"""Find, diff, stat, decoded lists, temporary databases and remedies."""

import os
import pickle
import re
import signal
from decimal import Decimal
from pathlib import Path

import pytest
from conftest import SOURCE
from running import held_by_a_thread, run

import caretdb
from caretdb import _errors


def test_find(clinic):
    def names(*args, **keywords):
        return [node.name for node, _ in clinic.find(*args, **keywords)]

    assert names("sherbrooke", ignore_case=True) == ['^client(7,"Québec",2)']
    assert names("^3[89]", '^visit(,"temp")', regex=True) == ['^visit(4,"temp")']
    assert names("Maine", subscripts=False) == []
    assert names("Maine", "^client", values=False) == ['^client(4,"Maine",1)']
    with pytest.raises(caretdb.ArgumentError, match="regular expression"):
        clinic.find("(", regex=True)


def test_diff(clinic):
    with caretdb.open("sample.zwr") as original:
        assert clinic.diff(original) == clinic.diff(clinic) == []
        clinic["^client"][4] = "renamed"
        clinic["^new"] = 1
        assert clinic.diff(original) == [
            (clinic["^client(4)"], "renamed", "Green Mountain Clinics"),
            (clinic["^new"], "1", None),
        ]
        assert [one.after for one in original.diff(clinic, "^new")] == ["1"]
        assert len(clinic.diff(original, limit=1)) == 1
    with pytest.raises(caretdb.CommandError, match="closed"):
        clinic.diff(original)


def test_stat(clinic):
    assert clinic.stat().total.nodes == 43
    rows, left_out, total = clinic.stat("^client", limit=2)
    assert [(row.node.name, row.nodes) for row in rows] == [("^client(4)", 5), ("^client(7)", 3)]
    assert (left_out, total.nodes, total.depth) == (1, 9, 3)
    assert clinic.stat("^client", smallest_first=True).rows[0].node == clinic["^client"]
    assert clinic.stat("^client", depth=0).rows[0].bytes == total.bytes


def test_all_namespaces_are_dumped_and_compared(db):
    db.catalog.create_namespace("LAB")
    db["^a"] = db['^|"LAB"|a'] = 1
    with pytest.raises(caretdb.ArgumentError, match="all_namespaces=True"):
        db.dump("both.zwr", "^a", '^|"LAB"|a')
    assert db.dump("both.zwr", all_namespaces=True) == 2
    db['^|"LAB"|a'] = 2
    with caretdb.open("both.zwr") as dumped:
        assert db.diff(dumped) == []
        assert db.diff(dumped, all_namespaces=True) == [(db['^|"LAB"|a'], "2", "1")]


def test_lists_are_decoded_on_request(db):
    items = ["José", 1.5, Decimal("2.5"), None, ["Жук"]]
    tree = {1: {"": items, 2: "text"}, 3: ""}
    a = db["^a"]
    a.update(tree)
    assert a.to_dict(lists=True) == tree
    assert list(a.children(lists=True)) == [(1, items), (3, "")]
    assert list(a.descend(lists=True)) == [((1,), items), ((1, 2), "text"), ((3,), "")]
    assert next(db.select(lists=True)) == next(db.find("Жук", lists=True)) == (a(1), items)
    assert caretdb.decode_list(a.to_dict()[1][""]) == caretdb.decode_list(a.get_bytes(1)) == items
    with pytest.raises(caretdb.ArgumentError, match="<LIST>"):
        caretdb.decode_list("text")
    with pytest.raises(TypeError):
        caretdb.decode_list(items)


def test_a_table_has_the_types_of_get_list(db):
    items = [2.0, 0.1, 1e300, float("inf"), 2, Decimal("0.1")]
    db["^a"][Decimal("1.5")] = items
    (row,) = db.table("^a()")
    assert [(type(cell), cell) for cell in row.values()] == [
        (type(item), item) for item in [Decimal("1.5"), *items]
    ]


def test_a_temporary_database_is_private_and_leaves_no_file(folder, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(folder))
    with caretdb.temporary() as db, caretdb.temporary(defer_commits=True) as other:
        db["^a"] = 1
        assert (db.globals(), other.globals()) == (["^a"], [])
        assert os.listdir() == ["sample.zwr"]
        assert db.dump("a.zwr") == 1
        with pytest.raises(TypeError, match="temporary"):
            pickle.dumps(db["^a"])
    output = run("""
        db = caretdb.temporary()
        if os.fork() == 0:
            try:
                db["^a"] = 1
            except caretdb.CommandError as error:
                print(error)
            os._exit(0)
        os.wait()
    """)
    assert "a temporary database cannot be used after fork()" in output


def test_a_remedy_is_data_and_is_worded_for_python(db):
    with pytest.raises(caretdb.CommandError, match=r"off.*; db\.history\.start\(\)") as caught:
        db.history.undo(1)
    assert pickle.loads(pickle.dumps(caught.value)).remedy == "start_history"
    with pytest.raises(caretdb.ArgumentError) as caught:
        db["^a("]
    assert caught.value.remedy is None

    db["^a"] = "a value to damage"
    db.backup("copy")
    assert caretdb.check("copy").remedy is None
    Path("copy").write_bytes(Path("copy").read_bytes().replace(b"to damage", b"is broken"))
    assert caretdb.check("copy").remedy == "salvage"
    Path("saved").touch()
    with pytest.raises(caretdb.ExistsError, match="overwrite=True"):
        caretdb.salvage("copy", "saved")
    assert caretdb.salvage("copy", "saved", overwrite=True).lost
    with caretdb.temporary() as copy, pytest.raises(caretdb.Error, match="off in the original"):
        copy.copy_from(db, update=True)


def test_every_remedy_has_words():
    header = (SOURCE / "lib/include/caret/error.hpp").read_text()
    enumerators = header.partition("enum class Remedy {")[2].partition("};")[0]
    assert set(re.findall(r"^  (\w+),", enumerators, re.MULTILINE)) == set(_errors._ADVICE)


def test_ctrl_c_cancels_a_statement_on_a_server(server):
    class Writing:
        def __enter__(self):
            self.block = server.transaction()
            self.block.__enter__()
            server["^a"] = "holder"
            with server.transaction():  # A savepoint sends the write.
                pass

        def __exit__(self, *failure):
            self.block.__exit__(*failure)

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with held_by_a_thread(Writing()), pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            server["^a"] = "cancelled"
    finally:
        signal.signal(signal.SIGALRM, before)
    assert server["^a"].value == "holder"
