"""M's functions that take a name as text. They need no database."""

from . import _native
from ._types import Subscript


def qlength(name: str) -> int:
    """$QLENGTH: returns the number of subscripts in a name."""
    return _native.qlength(name)


def qsubscript(name: str, position: int) -> Subscript:
    """$QSUBSCRIPT: returns the subscript at `position`, counting from 1, or "" if there is none.

    Position 0 gives the variable, and -1 gives the namespace.
    """
    return _native.qsubscript(name, position)


def name(name: str, levels: int = 255) -> str:
    """$NAME: returns a name in canonical form, with at most `levels` subscripts."""
    return _native.name(name, levels)
