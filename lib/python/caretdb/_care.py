"""Looking after a database that need not be open."""

from typing import NamedTuple

from . import _native
from ._types import Path


class _CheckFields(NamedTuple):
    problems: list[str]
    namespaces: int
    nodes: int
    format: int


class CheckReport(_CheckFields):
    """What `check` found. It is true if the database is intact."""

    _remedy: str | None = None

    @property
    def remedy(self) -> str | None:
        """Either "salvage" or "forget_history", if that repairs the damage."""
        return self._remedy

    def __bool__(self) -> bool:
        return not self.problems


class Salvage(NamedTuple):
    """A line for each range of nodes that was lost. Nothing is `verified` in format 1."""

    lost: list[str]
    verified: bool


def check(location: Path) -> CheckReport:
    """Verifies a database, while others use it. Damage is reported, not raised."""
    problems, namespaces, nodes, version, remedy = _native.check(location)
    report = CheckReport(problems, namespaces, nodes, version)
    report._remedy = remedy or None
    return report


def salvage(damaged: Path, to: Path) -> Salvage:
    """Copies all that can still be trusted into a new file."""
    return Salvage(*_native.salvage(damaged, to))


def compact(path: Path) -> None:
    """Repacks and shrinks a file. BusyError if it is open anywhere."""
    _native.compact(path)


def upgrade(path: Path) -> bool:
    """Converts a file to format 2, under the rules of `compact`. False if it was that already."""
    return _native.upgrade(path)
