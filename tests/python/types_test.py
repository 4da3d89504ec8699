import math
import re
from decimal import Decimal

import pytest
from conftest import SOURCE

import caretdb


@pytest.mark.parametrize(
    ("given", "back"),
    [
        (7, 7),
        ("7", 7),
        (b"-7", -7),
        (7.0, 7),
        (-0.0, 0),
        (0.1, Decimal("0.1")),
        (".5", Decimal("0.5")),
        (Decimal("1.50"), Decimal("1.5")),
        (Decimal("1E+3"), 1000),
        (Decimal("0.123456789012345678"), Decimal("0.123456789012345678")),
        (2**63 - 1, 2**63 - 1),
        (10**30, 10**30),
        (10**30 + 1, str(10**30 + 1)),
        ("0.5", "0.5"),
        ("07", "07"),
        ("1e3", "1e3"),
        ("Жук", "Жук"),
        (b"\xff\0", "\udcff\0"),
    ],
)
def test_only_canonical_numbers_come_back_as_numbers(db, given, back):
    db["^a"][given] = "v"
    (found,) = db["^a"]
    assert (found, type(found)) == (back, type(back))
    assert db["^a"][found] == "v"


@pytest.mark.parametrize(
    ("given", "text"),
    [(12, "12"), (0.5, ".5"), (1e22, "1" + "0" * 22), (2**80, str(2**80)), ("007", "007")],
)
def test_values_are_always_text(db, given, text):
    db["^a"] = given
    assert db["^a"].value == text


def test_any_bytes_survive_a_round_trip_as_text(either):
    a, every = either["^a"], bytes(range(256))
    a[1] = every
    a[2] = a[1]
    a[3] = memoryview(bytearray(every))
    assert a.get_bytes(2) == a.get_bytes(3) == every


def test_getters_convert_only_when_asked(db):
    a = db["^a"]
    a.update({1: "12.50 mg", 2: "a^^b", 3: "x;y"})
    assert a.get_number(1) == Decimal("12.5")
    assert a.get_number(2) == 0
    assert a.get_pieces(2) == ["a", "", "b"]
    assert a(3).get_pieces(delimiter=";") == ["x", "y"]
    for getter in a.get, a.get_bytes, a.get_number, a.get_pieces, a.get_list, a.get_bits:
        assert getter(9) is None
        assert getter(9, "none") == "none"
    with pytest.raises(caretdb.ArgumentError, match=r"<LIST> \^a\(2\)"):
        a.get_list(2)


def test_a_list_is_stored_as_iris_would(db):
    items = ["José", "Жук", 51353, Decimal("-1.25"), 0.1, None, "", "7", [1, ["😀"]]]
    db["^a"] = items
    back = db["^a"].get_list()
    assert back == items
    assert list(map(type, back)) == list(map(type, items))
    assert isinstance(db["^a"].get_list(nested=False)[-1], str)
    db["^a"] = ("é", 1)
    assert db["^a"].get_bytes() == b"\x03\x01\xe9\x03\x04\x01"


def test_a_list_cannot_hold_itself(db):
    items = []
    items.append(items)
    with pytest.raises(ValueError, match="hold itself"):
        db["^a"] = items


@pytest.mark.parametrize("bad", [None, True, object(), {1}, 1j])
def test_a_type_error_names_the_given_type(db, bad):
    a, kind = db["^a"], "None" if bad is None else type(bad).__name__
    for call in (
        lambda: a(bad),
        lambda: a[1, bad],
        lambda: a.__setitem__(1, bad),
        lambda: a.increment(bad),
        lambda: db[bad],
        lambda: db.select(bad),
        lambda: caretdb.qlength(bad),
    ):
        with pytest.raises(TypeError, match=f"must be .*, not {kind}"):
            call()
    assert not a


@pytest.mark.parametrize("bad", [math.nan, math.inf, Decimal("NaN"), Decimal("1E9999"), "\ud800"])
def test_invalid_values_are_rejected(db, bad):
    with pytest.raises(ValueError):
        db["^a"][bad] = 1
    with pytest.raises(ValueError):
        db["^a"] = bad
    with pytest.raises(ValueError):
        db["^a"] = [math.nan]
    assert not db["^a"]


def test_an_increment_loses_no_digit(db):
    assert db["^a"].increment(0.1) == Decimal("0.1")
    assert db["^a"].increment(Decimal("0.9")) == 1
    with pytest.raises(caretdb.ArgumentError, match="<MAXNUMBER>"):
        db["^a"].increment(10**30 + 1)


def test_errors_have_their_code(db):
    with pytest.raises(caretdb.Error) as failure:
        db["^a"][1, ""] = 1
    assert failure.value.code == "<SUBSCRIPT>"
    assert isinstance(failure.value, ValueError)
    with pytest.raises(caretdb.ArgumentError, match=r"such as \^client"):
        db["client"]


def test_each_of_the_librarys_codes_has_a_class():
    header = (SOURCE / "lib/include/caret/error.hpp").read_text()
    assert set(re.findall(r"///< (<[A-Z ]+>)", header)) == set(caretdb._errors.BY_CODE)


def test_naming_functions():
    name = '^|"LAB"|client(4,"Vermont",.5)'
    assert caretdb.qlength(name) == 3
    parts = [caretdb.qsubscript(name, position) for position in range(-1, 5)]
    assert parts == ["LAB", "^client", 4, "Vermont", Decimal("0.5"), ""]
    assert caretdb.name('^a("1",2)', 1) == "^a(1)"
