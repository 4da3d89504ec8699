"""The results of Database.diff and Database.stat."""

from typing import NamedTuple

from ._node import Node


class Difference(NamedTuple):
    """A node whose value differs. `before` or `after` is None if that side has no value."""

    node: Node
    before: str | None
    after: str | None


class Tally(NamedTuple):
    """The totals for a subtree. `depth` is the largest number of subscripts on any of its nodes."""

    node: Node | None
    nodes: int
    key_bytes: int
    value_bytes: int
    depth: int

    @property
    def bytes(self) -> int:
        """The size of the keys and the values together."""
        return self.key_bytes + self.value_bytes


class Statistics(NamedTuple):
    """The result of `Database.stat`. `total` has no node, and includes the rows left out."""

    rows: list[Tally]
    rows_left_out: int
    total: Tally
