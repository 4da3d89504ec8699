"""Draws a node and its descendants as a small text tree, for notebooks."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from ._types import Subscript

if TYPE_CHECKING:
    from ._node import Node

_MAX_LINES = 40
_MAX_CHILDREN = 10
_MAX_TEXT = 80


def tree(node: "Node") -> str:
    """Draws the start of the subtree. It does not read the rest, so it is fast on large globals."""
    root = node.name + _assignment(node.value)
    branches = list(islice(_branches(node, ""), _MAX_LINES + 1))
    if len(branches) > _MAX_LINES:
        branches[-1] = "…"
    return "\n".join([root, *branches])


def _branches(node: "Node", indent: str) -> Iterator[str]:
    children = list(islice(node.children(), _MAX_CHILDREN + 1))
    for count, (subscript, value) in enumerate(children[:_MAX_CHILDREN], 1):
        branch, trunk = ("└── ", "    ") if count == len(children) else ("├── ", "│   ")
        yield indent + branch + _literal(subscript) + _assignment(value)
        yield from _branches(node(subscript), indent + trunk)
    if len(children) > _MAX_CHILDREN:
        yield indent + "└── …"


def _assignment(value: str | None) -> str:
    return "" if value is None else " = " + _literal(value)


def _literal(item: Subscript) -> str:
    if not isinstance(item, str):
        return str(item)
    return repr(item[:_MAX_TEXT]) + ("…" if len(item) > _MAX_TEXT else "")
