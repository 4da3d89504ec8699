"""Applies the same random operations to the database and to a dict, and compares the two."""

import random
from decimal import Decimal

import pytest

import caretdb

SUBSCRIPTS = [-3, Decimal("-0.5"), 0, Decimal("0.25"), 1, 10, 10**18, "01", "A", "a", "é", "\udcff"]


class RollBack(Exception):
    pass


def collated(key):
    return [SUBSCRIPTS.index(subscript) for subscript in key]


def keys_under(model, key):
    return sorted((k for k in model if k[: len(key)] == key), key=collated)


def random_key(rng):
    return tuple(rng.choices(SUBSCRIPTS, k=rng.randint(1, 3)))


def write(rng, db, model):
    root = db["^m"]
    key, other, action = random_key(rng), random_key(rng), rng.random()
    if action < 0.6:
        root[key] = model[key] = rng.randbytes(4).decode(errors="surrogateescape")
    elif action < 0.7:
        del root[key]
        for killed in keys_under(model, key):
            del model[killed]
    elif action < 0.8:
        root(*key).zkill()
        model.pop(key, None)
    elif action < 0.9 and key[0] != other[0]:
        root(*key[:1]).merge(root(*other))
        model.update({key[:1] + k[len(other) :]: model[k] for k in keys_under(model, other)})
    else:
        transact(rng, db, model)


def transact(rng, db, model):
    before = dict(model)
    try:
        with db.transaction():
            for _ in range(3):
                write(rng, db, model)
                compare(random_key(rng)[:1], db["^m"], model)
            if rng.random() < 0.5:
                raise RollBack
    except RollBack:
        model.clear()
        model.update(before)


def compare(key, root, model):
    node = root(*key)
    below = [k for k in keys_under(model, key) if k != key]
    children = list(dict.fromkeys(k[len(key)] for k in below))
    assert node.value == model.get(key)
    assert node.data == (key in model) + 10 * bool(below)
    assert list(node.descend()) == [(k, model[k]) for k in below]
    assert [k for k, _ in node.descend(reverse=True)] == below[::-1]
    assert list(node.children()) == [(child, model.get((*key, child))) for child in children]
    assert node("").order() == next(iter(children), None)
    later = [root(*k) for k in keys_under(model, ()) if collated(k) > collated(key)]
    assert node.query() == next(iter(later), None)


def exercise(db, seed, steps):
    rng, root, model = random.Random(seed), db["^m"], {}
    for _ in range(steps):
        write(rng, db, model)
        compare(random_key(rng)[: rng.randint(0, 2)], root, model)
    db["^copy"].update(root.to_dict())
    assert dict(db["^copy"].subtree()) == model


@pytest.mark.parametrize("seed", range(4))
def test_a_file_agrees_with_a_model(seed):
    with caretdb.open("a.caret", deferred=seed % 2) as db:
        exercise(db, seed, 200)


def test_a_server_agrees_with_a_model(server):
    exercise(server, 9, 80)
