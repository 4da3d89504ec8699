"""Prepares a call of M code, and passes dictionaries to it by reference."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from typing import Any, Protocol, TypeVar

from . import _native
from ._errors import Error, RoutineWarning
from ._node import Node
from ._types import Path

Result = TypeVar("Result")
Routines = Path | Iterable[Path] | None


class Writer(Protocol):
    """Anything with the `write` method of a text file, such as io.StringIO."""

    def write(self, text: str, /) -> object:
        """Receives some of what M has written."""


class Setup:
    """The options of one call. The extension fills in `notices` and `backtrace`."""

    __slots__ = ("backtrace", "input", "notices", "routines", "write")

    def __init__(self, routines: Routines, output: Writer | None, input: str) -> None:
        paths = [routines] if isinstance(routines, str | bytes | os.PathLike) else routines
        self.routines = None if paths is None else [os.path.abspath(path) for path in paths]
        self.write = _write_to_stdout if output is None else output.write
        self.input = input
        self.notices: list[str] = []
        self.backtrace: list[str] = []

    def run(self, native: Callable[..., Result], *arguments: object) -> Result:
        """Calls the extension, and reports its warnings and the backtrace of its error."""
        try:
            return native(*arguments, self)
        except Error as error:
            error._backtrace = tuple(self.backtrace)
            raise
        finally:
            for notice in self.notices:
                warnings.warn(notice, RoutineWarning, stacklevel=3)


def _write_to_stdout(text: str) -> None:
    """Shows a byte that is not UTF-8 as an escape, where print() would fail."""
    print(text.encode(errors="surrogateescape").decode(errors="backslashreplace"), end="")


def call(
    handle: _native.Handle, entry: str, arguments: Sequence[object], setup: Setup
) -> str | None:
    """Calls `entry`. Each dictionary is copied to a local for the call, and then copied back."""
    arrays: dict[int, tuple[MutableMapping[Any, Any], Node]] = {}
    for argument in arguments:
        if isinstance(argument, MutableMapping):
            local = _native.local(handle, f"%CaretArgument{len(arrays) + 1}")
            arrays.setdefault(id(argument), (argument, local))
        elif isinstance(argument, Mapping):
            raise TypeError("an array is passed by reference, so it must be a mutable mapping")
    passed = tuple(arrays[id(each)][1] if id(each) in arrays else each for each in arguments)
    try:
        for tree, local in arrays.values():
            local.update(tree)
        result = _native.call(handle, entry, passed, setup)
        for tree, local in arrays.values():
            changed = local.to_dict()
            tree.clear()
            tree.update(changed)
        return result
    finally:
        for _, local in arrays.values():
            local.kill()
