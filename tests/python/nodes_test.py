import pandas
import pytest

import caretdb


def test_a_node_is_a_dictionary(clinic):
    client = clinic["^client"]
    assert client[4, "Vermont", 1] == client(4)("Vermont")[1] == "Brattleboro"
    with pytest.raises(KeyError) as failure:
        client[4, "Vermont"]
    assert failure.value.args == ((4, "Vermont"),)
    assert (4, "Vermont") not in client and client(4, "Vermont")
    assert [client.data, client(4, "Maine").data, client(4, "Maine", 1).data] == [11, 10, 1]
    assert list(reversed(client)) == [7, 4]
    assert dict(client(7, "Québec")) == {1: "Montréal", 2: "Sherbrooke"}
    assert list(client(7).items()) == [("Québec", None)]
    del client[7]
    del client[7]
    client(4).zkill()
    assert list(client.children()) == [(4, None)]
    assert list(clinic) == ["^client", "^stock", "^visit", "^visitIndex"]
    del clinic["^client"]
    assert "^client" not in clinic


def test_a_node_is_a_name(db):
    node = db['^a(1,"x")']
    assert (node.name, node.variable, node.subscripts) == ('^a(1,"x")', "^a", (1, "x"))
    assert node.parent.parent == db["^a"] and db["^a"].parent is None
    assert {node: 1}[db["^a"]("1", "x")] == 1
    assert sorted([db["^a"]("x"), db["^a"](10), db["^a"](9)])[1] == db["^a(10)"]
    assert repr(node) == """<Node ^a(1,"x") in 'a.caret'>"""
    with caretdb.open("b.caret") as other:
        assert other[node] != node


def test_a_repr_shows_nothing_of_a_url(server):
    assert repr(server) == "<Database on PostgreSQL>"
    assert repr(server["^a"]) == "<Node ^a on PostgreSQL>"


def test_order_and_query(clinic):
    client = clinic["^client"]
    assert [client("").order(), client(4).order(), client(7).order()] == [4, 7, None]
    assert client("").order(reverse=True) == 7
    assert client(4, "Maine", 1).query() == client(4, "Vermont", 1)
    assert client(4).query(reverse=True) == client
    assert client(8).query() is None
    with pytest.raises(
        caretdb.ArgumentError, match=r"<FUNCTION> \^client has no subscript: start at"
    ):
        client.order()


def test_bounds_and_directions(clinic):
    def subscripts(walk):
        return [subscripts for subscripts, _ in walk]

    visit, stock = clinic["^visit"], clinic["^stock"]
    assert subscripts(visit.children(2, 4)) == [2, 3, 4]
    assert subscripts(visit.children(4, 2, reverse=True)) == [4, 3, 2]
    assert subscripts(stock.descend(prefix="ga")) == [("gauze",), ("gauze", "price")]
    assert subscripts(visit.descend(after=visit(6))) == [(6, "used", "vaccine")]
    assert subscripts(visit(5).descend(after=(5, "pulse"))) == [(5, "temp")]
    assert subscripts(stock.children(after="saline")) == ["vaccine"]
    assert subscripts(visit(1).subtree()) == [(1,), (1, "pulse"), (1, "temp")]


def test_patterns(clinic):
    visit = clinic["^visit"]
    assert list(clinic.select('^visit(4:,"temp")')) == [
        (visit(4, "temp"), "38.9"),
        (visit(5, "temp"), "36.6"),
    ]
    assert len(list(clinic.select())) == 43
    assert [node for node, _ in clinic.select(visit(1), exact=True)] == [visit(1)]


def test_pandas_takes_a_table(clinic):
    clinic["^visit"][7] = ["2026-04-01", 5, None, 1e300]
    frame = pandas.DataFrame(clinic.table("^visit(6:)"))
    assert list(frame.columns) == ["s1", "v1", "v2", "v3", "v4"]
    assert list(frame.s1) == [6, 7] and list(frame.v2) == ["Brattleboro", 5]
    assert frame.v4[1] == 1e300
    assert clinic.table("^visit(1:)", delimiter="", limit=1) == [
        {"s1": 1, "v1": "2026-03-02^Brattleboro^checkup"}
    ]
    clinic["^visit"][8] = "the table's snapshot has ended"


def test_nested_dictionaries(either):
    tree = {"": "top", 1: "leaf", 2: {"": "own", "x": {3: "deep"}}}
    either["^a"](9).update(tree)
    assert either["^a"](9).to_dict() == tree
    assert either["^a"][9, 2, "x", 3] == "deep"
    assert either["^none"].to_dict() == {}
    with pytest.raises(TypeError):
        either["^b"].update({1: "good", 2: None})
    assert not either["^b"]


def test_a_dictionary_never_confuses_an_empty_subscript_with_a_value(db):
    db.catalog.null_subscripts = True
    db["^a"][1, ""] = "x"
    with pytest.raises(caretdb.FormatError, match=r'\^a\(1,""\)'):
        db["^a"].to_dict()


def test_merge(clinic):
    source = clinic["^client"](4)
    clinic["^b"](1, 2).merge(source)
    assert clinic["^b"](1, 2).to_dict() == source.to_dict()
    with caretdb.open("b.caret") as other:
        other["^c"].merge(source)
        assert other["^c"].to_dict() == source.to_dict()


def test_namespaces_and_mappings(db):
    assert db.catalog.create_namespace("lab")
    result = db.node("^result", namespace="LAB")
    result[1] = "positive"
    assert (result.namespace, result.query().name) == ("LAB", '^|"LAB"|result(1)')
    assert (db.globals(), db.globals(namespace="LAB")) == ([], ["^result"])
    db.catalog.map("USER", "res*", "LAB")
    assert db.catalog.mappings() == [("USER", "res*", "LAB")]
    assert db["^result"][1] == "positive"
    assert db.catalog.unmap("USER", "res*")
    db.catalog.drop_namespace("LAB")
    assert db.catalog.namespaces() == ["USER"]
    with pytest.raises(caretdb.NamespaceError):
        caretdb.open("a.caret", namespace="LAB")


def test_a_notebook_shows_a_small_tree_of_text(db):
    db["^a"].update({"<b>": {"": "</pre>\udcff", 1: "x" * 999}, "z": dict.fromkeys(range(99), "")})
    page = db["^a"]._repr_html_()
    assert page.count("<") == 2 and "&lt;/pre&gt;\\udcff" in page
    assert page.count("\n") == 14 and len(page.encode()) < 1000
    db["^b"].update({row: dict.fromkeys(range(9), "") for row in range(9)})
    assert db["^b"]._repr_html_().count("\n") == 41
