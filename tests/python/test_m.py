"""Running M from Python."""

import io
import os
import signal
import threading
from decimal import Decimal

import pytest

import caretdb

SOURCE = """\
LIB write "top",! quit
same(a) quit $get(a,"omitted")
item(list) quit $list(list,2)
built(a) quit $listbuild(a)
fill(in,out) kill out("old") merge out("copy")=in set out=1 quit
who() quit DUZ
store(value) set ^a=value quit $tlevel
fail do deeper
deeper write 1/0
ask() read line quit line
"""


@pytest.fixture
def routines(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routines")
    (folder / "LIB.m").write_text(SOURCE)
    return folder


@pytest.fixture
def m(routines):
    with caretdb.temporary() as database:
        database.execute("", routines=[routines])
        yield database


@pytest.mark.parametrize(
    ("given", "seen"),
    [
        (0.01, ".01"),
        (Decimal("1.50"), "1.5"),
        ('") kill ^a ;', '") kill ^a ;'),
        ("01", "01"),
        (b"\xff", "\udcff"),
        (None, "omitted"),
    ],
)
def test_an_argument_is_a_value(m, given, seen):
    assert m.call("same^LIB", given) == seen


def test_lists_and_numbers_keep_their_types(m):
    assert m.call("item^LIB", ["a", "é"]) == "é"
    assert caretdb.decode_list(m.call("built^LIB", 5)) == [5]
    assert caretdb.decode_list(m.call("built^LIB", "5")) == ["5"]


def test_a_dict_is_passed_by_reference(m):
    out = {"old": 1, "kept": 2}
    assert m.call("fill^LIB", {1: "a", 2: {"": "b", "x": "c"}}, out) is None
    assert out == {"": "1", "copy": {1: "a", 2: {"": "b", "x": "c"}}, "kept": "2"}
    listing = io.StringIO()
    m.execute("zwrite", output=listing)
    assert listing.getvalue() == ""


def test_locals_are_shared_and_belong_to_a_thread(m):
    m.local("DUZ").value = 7
    assert m.call("who^LIB") == "7"
    m.call("fill^LIB", m.local("DUZ"), m.local("OUT"))
    assert m.local("OUT").to_dict() == {"": "1", "copy": "7"}
    seen = []
    thread = threading.Thread(target=lambda: seen.append(m.local("DUZ").value))
    thread.start()
    thread.join()
    assert seen == [None]
    with pytest.raises(caretdb.ArgumentError, match=r"node\.name"):
        m.call("same^LIB", m["^a"])
    with pytest.raises(caretdb.ArgumentError, match="not a local"):
        m.local("^a")


def test_a_call_is_part_of_the_transaction(m):
    def store_and_fail():
        with m.transaction():
            assert m.call("store^LIB", "draft") == "1"
            m.call("fail^LIB", output=io.StringIO())

    with pytest.raises(caretdb.ArgumentError, match=r"<DIVIDE> deeper\^LIB, column 15") as caught:
        store_and_fail()
    assert caught.value.backtrace == ("deeper^LIB, column 15", "fail^LIB, column 9")
    assert "^a" not in m


def test_output_and_input(m, capsys):
    m.call("^LIB")
    m.execute("write $zchar(255)")
    assert capsys.readouterr().out == "top\n\\xff"
    assert m.call("ask^LIB", input="yes\n") == "yes"


def test_an_error_from_the_output_ends_the_call(m):
    closed = io.StringIO()
    closed.close()
    with pytest.raises(ValueError, match="closed"):
        m.execute("tstart  for  write 1", output=closed)
    assert m.transaction_level == 0


def test_each_error_has_a_class(m):
    for code, kind in [
        ("do ^NONE", caretdb.NotFoundError),
        ('set $ecode=",U1,"', caretdb.RoutineError),
        ("zhalt 1", caretdb.RoutineError),
        ("job ^LIB", caretdb.UnimplementedError),
    ]:
        with pytest.raises(kind):
            m.execute(code)


def test_control_c_stops_a_loop_and_cannot_be_trapped(m):
    output = io.StringIO()
    timer = threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        m.execute("write 1 for  { try { for  set a=1 } catch { } }", output=output)
    timer.join()
    assert output.getvalue() == "1"
    assert m.call("same^LIB", 1) == "1"


def test_routines_of_one_name_give_a_warning(m, routines):
    (routines / "LIB.mac").write_text(" quit\n")
    with pytest.warns(caretdb.RoutineWarning, match="2 routines named LIB"):
        assert m.call("same^LIB", 1, routines=routines) == "1"


def test_an_export_stays_read_only(routines):
    with caretdb.open("sample.zwr") as export:
        out = {}
        export.call("fill^LIB", {1: 2}, out, routines=routines)
        assert out["copy"] == {1: "2"}
        with pytest.raises(caretdb.Error, match="cannot be written"):
            export.call("store^LIB", 1)


def test_a_small_stack_gives_an_error(m):
    errors = []

    def nest():
        try:
            m.execute("write " + "(" * 190 + "1" + ")" * 190)
        except caretdb.Error as error:
            errors.append(str(error))

    before = threading.stack_size(128 * 1024)
    try:
        thread = threading.Thread(target=nest)
        thread.start()
        thread.join()
    finally:
        threading.stack_size(before)
    assert len(errors) == 1
    assert errors[0].startswith("<FRAMESTACK>")
