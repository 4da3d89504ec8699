"""Node: a name in a database, and all that can be done at it and below it."""

import functools
import html
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, TypeVar, overload

from . import _display, _handles, _native, _scopes
from ._errors import FormatError
from ._types import Key, Scalar, Subscript, Value

Default = TypeVar("Default")
Entry = tuple[tuple[Subscript, ...], Any]  # The value is a str, or with lists=True perhaps a list.


def direction(reverse: bool) -> int:
    return -1 if reverse else 1


@functools.total_ordering
class Node(_native.Node):
    """A name such as ^client(4), in a database. Making one touches no data.

    A key is a subscript or a tuple of them, and counts from this node:

        node(4, "x")        the Node that far below
        node[4, "x"]        its value, or KeyError
        node[4, "x"] = "y"  SET
        del node[4]         KILL, with all below it
        (4, "x") in node    whether it has a value
        iter(node)          the children's subscripts
        bool(node)          whether it has a value or children

    Nodes compare and sort as M does.
    """

    __slots__ = ()

    # Its name.

    @property
    def name(self) -> str:
        """$NAME, such as '^client(4,"Vermont")'."""
        return self._name()

    @property
    def variable(self) -> str:
        """Such as "^client"."""
        return str(_native.qsubscript(self._name(), 0))

    @property
    def namespace(self) -> str | None:
        """None for the one that the database was opened in."""
        name = self._namespace()
        return name.upper() if name else None

    @property
    def subscripts(self) -> tuple[Subscript, ...]:
        """All of them, from the first level."""
        return tuple(self._subscripts())

    @property
    def parent(self) -> "Node | None":
        """None for a whole global."""
        return self._parent()

    # Its value.

    @property
    def value(self) -> str | None:
        """Its own value, or None. To assign to it is SET."""
        return self.get()

    @value.setter
    def value(self, value: Value) -> None:
        self[()] = value

    @property
    def data(self) -> int:
        """$DATA: 1 for a value, 10 for children, 11 for both and 0 for neither."""
        return self._data()

    @overload
    def get_bytes(self, key: Key = ()) -> bytes | None: ...
    @overload
    def get_bytes(self, key: Key = (), default: Default = ...) -> bytes | Default: ...
    def get_bytes(self, key: Key = (), default: object = None) -> object:
        """As `get`, but the bytes that are stored."""
        return self._get_bytes(key, default)

    @overload
    def get_number(self, key: Key = ()) -> int | Decimal | None: ...
    @overload
    def get_number(self, key: Key = (), default: Default = ...) -> int | Decimal | Default: ...
    def get_number(self, key: Key = (), default: object = None) -> object:
        """As `get`, but M's +value: "12 mg" is 12, and "none" is 0."""
        return self._get_number(key, default)

    @overload
    def get_pieces(self, key: Key = (), *, delimiter: str = "^") -> list[str] | None: ...
    @overload
    def get_pieces(
        self, key: Key = (), default: Default = ..., *, delimiter: str = "^"
    ) -> list[str] | Default: ...
    def get_pieces(self, key: Key = (), default: object = None, *, delimiter: str = "^") -> object:
        """As `get`, but split: $PIECE number 1 is at index 0."""
        if not isinstance(delimiter, str):
            raise TypeError(f"a delimiter must be a str, not {type(delimiter).__name__}")
        value = self.get(key)
        return default if value is None else value.split(delimiter)

    @overload
    def get_list(self, key: Key = (), *, nested: bool = True) -> list[Any] | None: ...
    @overload
    def get_list(
        self, key: Key = (), default: Default = ..., *, nested: bool = True
    ) -> list[Any] | Default: ...
    def get_list(self, key: Key = (), default: object = None, *, nested: bool = True) -> object:
        """As `get`, but the items of a $LIST, or ArgumentError. An omitted item is None.

        IRIS stores an inner list as a string. With `nested`, any item that is a valid list
        comes back as one.
        """
        return self._get_list(key, default, bool(nested))

    @overload
    def get_bits(self, key: Key = ()) -> list[int] | None: ...
    @overload
    def get_bits(self, key: Key = (), default: Default = ...) -> list[int] | Default: ...
    def get_bits(self, key: Key = (), default: object = None) -> object:
        """As `get`, but the positions, from 1, of the ones in a bit string of IRIS."""
        return self._get_bits(key, default)

    # Writing. Each call is atomic.

    def kill(self) -> None:
        """KILL: removes its value and all below it."""
        del self[()]

    def zkill(self) -> None:
        """ZKILL: removes its value alone."""
        self._zkill()

    def increment(self, by: int | float | Decimal = 1) -> int | Decimal:
        """$INCREMENT: returns the sum."""
        return self._increment(by)

    def sequence(self) -> int:
        """$SEQUENCE: a number that nobody else gets from this node. There can be gaps."""
        return self._sequence()

    def merge(self, source: "Node") -> None:
        """MERGE: copies a subtree, which may be in another database, over this one."""
        if not isinstance(source, Node):
            raise TypeError(f"merge() takes a Node, not {type(source).__name__}; see update()")
        if source._handle is self._handle:
            return self._merge(source)
        depth = len(source.subscripts)

        def copy() -> None:
            for subscripts, value in source.subtree():
                self[subscripts[depth:]] = value

        _scopes.run_transaction(self._handle, copy)

    # Nested dictionaries.

    def to_dict(self, *, lists: bool = False) -> dict[Subscript, Any]:
        """The subtree. A leaf is its value, and any other node's value has the key "".

        With `lists`, each $LIST is decoded, as in `descend`.
        """
        depth = len(self.subscripts)
        top: dict[Subscript, Any] = {}
        for subscripts, value in self.subtree(lists=lists):
            if "" in subscripts[depth:]:
                name = self(*subscripts[depth:])
                raise FormatError(f"<FORMAT> {name}: a dict cannot hold an empty subscript")
            *path, last = subscripts[depth:] or ("",)
            level = top
            for subscript in path:
                inner = level.setdefault(subscript, {})
                if not isinstance(inner, dict):
                    inner = level[subscript] = {"": inner}
                level = inner
            level[last] = value
        return top

    def update(self, tree: Mapping[Any, Any]) -> None:
        """Merges a nested dictionary, such as `to_dict` gives: all of it or none."""
        if not isinstance(tree, Mapping):
            raise TypeError(f"update() takes a dict, not {type(tree).__name__}")
        _scopes.run_transaction(self._handle, lambda: self._store(tree))

    def _store(self, tree: Mapping[Any, Any]) -> None:
        for key, item in tree.items():
            if isinstance(item, Mapping):
                self(*key if isinstance(key, tuple) else (key,))._store(item)
            else:
                self[() if key == "" else key] = item

    # Traversal.

    def order(self, *, reverse: bool = False) -> Subscript | None:
        """$ORDER: the next sibling's subscript. `node("").order()` is the first child's."""
        return self._order(direction(reverse))

    def query(self, *, reverse: bool = False) -> "Node | None":
        """$QUERY: the next node of this global that has a value."""
        return self._query(direction(reverse))

    def descend(
        self,
        first: Scalar | None = None,
        last: Scalar | None = None,
        *,
        prefix: Scalar | None = None,
        after: "Node | Key | None" = None,
        reverse: bool = False,
        lists: bool = False,
    ) -> _native.Walk[Entry]:
        """(subscripts, value) for each node below this one that has a value, in M order.

        The subscripts count from the global. `first` and `last` are the children at which it
        starts and ends, both included, so with `reverse` they run from high to low. `prefix`
        keeps to the children that start with it, and `after` resumes behind a Node, or behind
        subscripts that the walk gave. With `lists`, a value that is a $LIST comes back as a
        list, as from `get_list`.

        The loop may write. Begun outside a transaction, it reads one snapshot and sees none
        of that; begun inside one, it sees all.
        """
        return _native.descend(self, first, last, prefix, after, direction(reverse), bool(lists))

    def subtree(
        self,
        first: Scalar | None = None,
        last: Scalar | None = None,
        *,
        prefix: Scalar | None = None,
        after: "Node | Key | None" = None,
        reverse: bool = False,
        lists: bool = False,
    ) -> _native.Walk[Entry]:
        """As `descend`, with this node's own value too unless there are bounds."""
        return _native.subtree(self, first, last, prefix, after, direction(reverse), bool(lists))

    def children(
        self,
        first: Scalar | None = None,
        last: Scalar | None = None,
        *,
        prefix: Scalar | None = None,
        after: "Node | Key | None" = None,
        reverse: bool = False,
        lists: bool = False,
    ) -> _native.Walk[tuple[Subscript, Any]]:
        """The $ORDER loop: (subscript, value or None) for each child. See `descend`."""
        return _native.children(self, first, last, prefix, after, direction(reverse), bool(lists))

    def keys(self) -> Iterator[Subscript]:
        """The children's subscripts, also of those that have no value."""
        return (subscript for subscript, _ in self.children())

    def items(self) -> Iterator[tuple[Subscript, str | None]]:
        """The same as `children()`."""
        return self.children()

    def __iter__(self) -> Iterator[Subscript]:
        return self.keys()

    def __reversed__(self) -> Iterator[Subscript]:
        return (subscript for subscript, _ in self.children(reverse=True))

    # Python's habits.

    def __bool__(self) -> bool:
        return self._data() != 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        return self._handle is other._handle and self._compare(other) == 0

    def __lt__(self, other: "Node") -> bool:
        return self._compare(other) < 0 if isinstance(other, Node) else NotImplemented

    def __hash__(self) -> int:
        return self._hash()

    def __copy__(self) -> "Node":
        return self

    def __deepcopy__(self, memo: object) -> "Node":
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (_handles.portable_settings(self._handle), self.name)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Node {self.name} {_handles.describe_location(self._handle)}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(_display.tree(self))}</pre>"


def decode_list(value: str | bytes, *, nested: bool = True) -> list[Any]:
    """The items of a $LIST that was read as text or bytes, or ArgumentError. See `Node.get_list`."""
    return _native.decode_list(value, bool(nested))


def _unpickle(settings: _handles.Settings, name: str) -> Node:
    return _native.node(_handles.unpickle_handle(settings), name, None)
