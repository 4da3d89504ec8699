"""The Node class: a reference into a database, with the operations on it and its subtree."""

import functools
import html
from collections.abc import Callable, Iterator, Mapping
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
    """A name such as ^client(4), in a database. Creating a Node reads and writes nothing.

    A key is a subscript or a tuple of subscripts, relative to this node:

        node(4, "x")        the descendant Node with those subscripts
        node[4, "x"]        its value, or KeyError
        node[4, "x"] = "y"  SET
        del node[4]         KILL, which also removes the descendants
        (4, "x") in node    whether it has a value
        iter(node)          the children's subscripts
        bool(node)          whether it has a value or children

    Nodes compare and sort as M does. A notebook shows a Node as a small tree.
    """

    __slots__ = ()

    # The node's name.

    @property
    def name(self) -> str:
        """$NAME, such as '^client(4,"Vermont")'."""
        return self._name()

    @property
    def variable(self) -> str:
        """The name of the global, such as "^client"."""
        return str(_native.qsubscript(self._name(), 0))

    @property
    def namespace(self) -> str | None:
        """The namespace in the name. None means the one that the database was opened in."""
        name = self._namespace()
        return name.upper() if name else None

    @property
    def subscripts(self) -> tuple[Subscript, ...]:
        """All of the node's subscripts, starting at the first level."""
        return tuple(self._subscripts())

    @property
    def parent(self) -> "Node | None":
        """The node one level up, or None if this node has no subscripts."""
        return self._parent()

    # The node's value.

    get = _native.Node.get  # The API reference omits members that are only inherited.

    @property
    def value(self) -> str | None:
        """The node's own value, or None. Assigning to it performs a SET."""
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
        """Like `get`, but returns the stored bytes."""
        return self._get_bytes(key, default)

    @overload
    def get_number(self, key: Key = ()) -> int | Decimal | None: ...
    @overload
    def get_number(self, key: Key = (), default: Default = ...) -> int | Decimal | Default: ...
    def get_number(self, key: Key = (), default: object = None) -> object:
        """Like `get`, but converts to a number as M's unary + does: "12 mg" is 12, "none" is 0."""
        return self._get_number(key, default)

    @overload
    def get_pieces(self, key: Key = (), *, delimiter: str = "^") -> list[str] | None: ...
    @overload
    def get_pieces(
        self, key: Key = (), default: Default = ..., *, delimiter: str = "^"
    ) -> list[str] | Default: ...
    def get_pieces(self, key: Key = (), default: object = None, *, delimiter: str = "^") -> object:
        """Like `get`, but splits the value at `delimiter`. $PIECE number 1 is at index 0."""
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
        """Like `get`, but decodes a $LIST. Raises ArgumentError if the value is not a $LIST.

        An omitted item is None. IRIS stores an inner list as a string, so with `nested`, any
        string item that is a valid $LIST is decoded too. An empty inner list is returned as "".
        """
        return self._get_list(key, default, bool(nested))

    @overload
    def get_bits(self, key: Key = ()) -> list[int] | None: ...
    @overload
    def get_bits(self, key: Key = (), default: Default = ...) -> list[int] | Default: ...
    def get_bits(self, key: Key = (), default: object = None) -> object:
        """Like `get`, but returns the 1-based positions of the set bits in an IRIS bit string."""
        return self._get_bits(key, default)

    # Writing. Each call is atomic.

    def kill(self) -> None:
        """KILL: removes the node's value and all of its descendants."""
        del self[()]

    def zkill(self) -> None:
        """ZKILL: removes the node's value, and keeps its descendants."""
        self._zkill()

    def increment(self, by: int | float | Decimal = 1) -> int | Decimal:
        """$INCREMENT: adds `by` to the node's value, and returns the new value."""
        return self._increment(by)

    def sequence(self) -> int:
        """$SEQUENCE: returns a number that is unique for this node. The numbers can have gaps."""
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

        self._write_together(copy)

    def _write_together(self, write: Callable[[], None]) -> None:
        """A transaction does not cover locals, and would only make other writers wait."""
        if self._name().startswith("^"):
            _scopes.run_transaction(self._handle, write)
        else:
            write()

    # Nested dictionaries.

    def to_dict(self, *, lists: bool = False) -> dict[Subscript, Any]:
        """Returns the subtree as nested dictionaries.

        A leaf is represented by its value. Any other node is a dictionary, in which the node's own
        value has the key "". With `lists`, each $LIST is decoded, as in `descend`.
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
        """Atomically merges nested dictionaries, as returned by `to_dict`, into the subtree."""
        if not isinstance(tree, Mapping):
            raise TypeError(f"update() takes a dict, not {type(tree).__name__}")
        self._write_together(lambda: self._store(tree))

    def _store(self, tree: Mapping[Any, Any]) -> None:
        for key, item in tree.items():
            if isinstance(item, Mapping):
                subscripts = key if isinstance(key, tuple) else (key,)
                self(*subscripts)._store(item)
            else:
                self[() if key == "" else key] = item

    # Traversal.

    def order(self, *, reverse: bool = False) -> Subscript | None:
        """$ORDER: returns the next sibling's subscript, or None.

        `node("").order()` returns the subscript of the first child of `node`.
        """
        return self._order(direction(reverse))

    def query(self, *, reverse: bool = False) -> "Node | None":
        """$QUERY: returns the next node of this global that has a value, or None."""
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
        """Yields (subscripts, value) for each descendant that has a value, in M order.

        The subscripts start at the global, not at this node.

        Args:
            first: the child at which to start. With `reverse`, it is the higher bound.
            last: the child at which to end, inclusive.
            prefix: visits only the children whose subscript starts with this text.
            after: resumes after this Node, or after subscripts that an earlier walk yielded.
            lists: decodes each value that is a $LIST, as `get_list` does.

        The loop's body may write. A walk that starts outside a transaction reads one snapshot, and
        does not see those writes. A walk that starts inside a transaction sees them.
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
        """Like `descend`, but also yields this node's own value unless bounds are given."""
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
        """Yields (subscript, value or None) for each child, like a $ORDER loop. See `descend`."""
        return _native.children(self, first, last, prefix, after, direction(reverse), bool(lists))

    def keys(self) -> Iterator[Subscript]:
        """Yields the subscript of each child, including the children that have no value."""
        return (subscript for subscript, _ in self.children())

    def items(self) -> Iterator[tuple[Subscript, str | None]]:
        """The same as `children()`."""
        return self.children()

    def __iter__(self) -> Iterator[Subscript]:
        return self.keys()

    def __reversed__(self) -> Iterator[Subscript]:
        return (subscript for subscript, _ in self.children(reverse=True))

    # Python's standard protocols.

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
    """Decodes a $LIST that was read as text or bytes, like `Node.get_list`.

    Raises ArgumentError if `value` is not a $LIST.
    """
    return _native.decode_list(value, bool(nested))


def _unpickle(settings: _handles.Settings, name: str) -> Node:
    return _native.node(_handles.unpickle_handle(settings), name, None)
