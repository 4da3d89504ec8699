"""Namespaces, mappings and switches."""

from typing import NamedTuple

from . import _native


class Mapping(NamedTuple):
    """Seen from `namespace`, the globals that match `pattern` are those stored in `target`."""

    namespace: str
    pattern: str
    target: str


class Catalog:
    """A database's namespaces, mappings and switches. Namespace names ignore case."""

    def __init__(self, handle: _native.Handle) -> None:
        self._handle = handle

    def namespaces(self) -> list[str]:
        """In upper case, sorted."""
        return self._handle.namespaces()

    def create_namespace(self, name: str) -> bool:
        """False if it was there already."""
        return self._handle.create_namespace(name)

    def drop_namespace(self, name: str) -> None:
        """Deletes it, with its globals and mappings."""
        self._handle.drop_namespace(name)

    def mappings(self) -> list[Mapping]:
        """Those of every namespace."""
        return [Mapping(*fields) for fields in self._handle.mappings()]

    def map(self, namespace: str, pattern: str, target: str) -> None:
        """Adds or replaces a mapping of a name, or of a prefix and *. No data moves."""
        self._handle.map(namespace, pattern, target)

    def unmap(self, namespace: str, pattern: str) -> bool:
        """False if there was no such mapping."""
        return self._handle.unmap(namespace, pattern)

    @property
    def null_subscripts(self) -> bool:
        """Whether a subscript may be "". Off in a new database."""
        return self._handle.null_subscripts()

    @null_subscripts.setter
    def null_subscripts(self, allowed: bool) -> None:
        self._handle.set_null_subscripts(allowed)
