"""The results of Database.diff and Database.stat."""

from typing import NamedTuple

from ._node import Node


class Difference(NamedTuple):
    """A node whose value differs. `before` or `after` is None if that side has no value."""

    node: Node
    """The node."""
    before: str | None
    """Its value on the first side."""
    after: str | None
    """Its value on the second side."""


class Tally(NamedTuple):
    """The totals for a subtree."""

    node: Node | None
    """The top of the subtree."""
    nodes: int
    """The number of values."""
    key_bytes: int
    """The size of the encoded keys."""
    value_bytes: int
    """The size of the values."""
    depth: int
    """The largest number of subscripts on any node."""

    @property
    def bytes(self) -> int:
        """The size of the keys and the values together."""
        return self.key_bytes + self.value_bytes


class Statistics(NamedTuple):
    """The result of `Database.stat`."""

    rows: list[Tally]
    """One row for each global or subtree."""
    rows_left_out: int
    """The number of rows beyond the limit."""
    total: Tally
    """It has no node, and includes the rows that were left out."""
