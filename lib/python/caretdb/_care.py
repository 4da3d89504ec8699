"""Maintenance functions, which take a database's location instead of an open Database.

Do not rename this module: pickles of CheckReport and Salvage refer to it.
"""

from typing import NamedTuple

from . import _native
from ._types import Path


class _CheckFields(NamedTuple):
    problems: list[str]
    namespaces: int
    nodes: int
    format: int


class CheckReport(_CheckFields):
    """The result of `check`. It is true if the database is intact.

    Attributes:
        problems: one line for each problem.
        namespaces: the number of namespaces.
        nodes: the number of nodes that were read.
        format: the file format, or 0 if the file is too damaged to tell.
    """

    _remedy: str | None = None

    @property
    def remedy(self) -> str | None:
        """How to repair the damage: "salvage", "forget_history", or None if neither applies."""
        return self._remedy

    def __bool__(self) -> bool:
        return not self.problems


class Salvage(NamedTuple):
    """The result of `salvage`."""

    lost: list[str]
    """One line for each range of nodes that was lost."""
    verified: bool
    """False for format 1, which has no checksums."""


def check(location: Path) -> CheckReport:
    """Verifies a database, which may be in use. Damage is reported, not raised."""
    problems, namespaces, nodes, version, remedy = _native.check(location)
    report = CheckReport(problems, namespaces, nodes, version)
    report._remedy = remedy or None
    return report


def salvage(damaged: Path, to: Path, *, overwrite: bool = False) -> Salvage:
    """Copies the intact nodes of a damaged file into a new file."""
    return Salvage(*_native.salvage(damaged, to, bool(overwrite)))


def compact(path: Path) -> None:
    """Repacks and shrinks a file. Raises BusyError if it is open anywhere."""
    _native.compact(path)


def upgrade(path: Path) -> bool:
    """Converts a file to format 2, or returns False if it already is in that format.

    Like `compact`, it raises BusyError if the file is open anywhere.
    """
    return _native.upgrade(path)
