"""The results of Database.diff and Database.stat."""

from typing import NamedTuple

from ._node import Node


class Difference(NamedTuple):
    """A node whose value differs. A side on which it has no value is None."""

    node: Node
    before: str | None
    after: str | None


class Tally(NamedTuple):
    """The totals at and under a node. `depth` is the most subscripts on any of them."""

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
    """`total` has no node, and also covers the rows that a limit left out."""

    rows: list[Tally]
    rows_left_out: int
    total: Tally
