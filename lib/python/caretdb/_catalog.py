"""Namespaces, mappings and settings."""

from typing import NamedTuple

from . import _native


class Mapping(NamedTuple):
    """In `namespace`, the globals that match `pattern` refer to those stored in `target`."""

    namespace: str
    """Where the globals become visible."""
    pattern: str
    """A global's name, or a prefix followed by *."""
    target: str
    """The namespace that stores the globals."""


class Catalog:
    """A database's namespaces, mappings and settings. Namespace names ignore case."""

    def __init__(self, handle: _native.Handle) -> None:
        self._handle = handle

    def namespaces(self) -> list[str]:
        """Returns the names of all namespaces, sorted and in upper case."""
        return self._handle.namespaces()

    def create_namespace(self, name: str) -> bool:
        """Creates a namespace. Returns False if it already exists."""
        return self._handle.create_namespace(name)

    def drop_namespace(self, name: str) -> None:
        """Deletes a namespace, with its globals and mappings."""
        self._handle.drop_namespace(name)

    def mappings(self) -> list[Mapping]:
        """Returns the mappings of every namespace."""
        return [Mapping(*fields) for fields in self._handle.mappings()]

    def map(self, namespace: str, pattern: str, target: str) -> None:
        """Adds or replaces a mapping. `pattern` is NAME or PREFIX*. No data is moved."""
        self._handle.map(namespace, pattern, target)

    def unmap(self, namespace: str, pattern: str) -> bool:
        """Removes a mapping. Returns False if it does not exist."""
        return self._handle.unmap(namespace, pattern)

    @property
    def null_subscripts(self) -> bool:
        """Whether a subscript may be "". It is False in a new database."""
        return self._handle.null_subscripts()

    @null_subscripts.setter
    def null_subscripts(self, allowed: bool) -> None:
        self._handle.set_null_subscripts(allowed)
