"""M's functions on the text of a name."""

from . import _native
from ._types import Subscript


def qlength(name: str) -> int:
    """$QLENGTH: how many subscripts a name has."""
    return _native.qlength(name)


def qsubscript(name: str, position: int) -> Subscript:
    """$QSUBSCRIPT: a subscript, from 1; the variable at 0, the namespace at -1, and else ""."""
    return _native.qsubscript(name, position)


def name(name: str, levels: int = 255) -> str:
    """$NAME: a name in its canonical spelling, cut to so many subscripts."""
    return _native.name(name, levels)
