"""The life of open databases: across pickling and fork(), and at the exit."""

import atexit
import functools
import math
import os
import weakref
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

from . import _native
from ._types import Path


@dataclass(frozen=True, repr=False)  # A URL may hold a password.
class Settings:
    """The arguments of `caretdb.open`, which are all that another process needs."""

    location: Path
    create: bool = True
    read_only: bool = False
    namespace: str = "USER"
    deferred: bool = False
    defer_commits: bool = False
    write_timeout: float = math.inf
    note: str = ""
    max_size: int = 0
    encoding: str | None = None
    temporary: bool = False
    token: bytes = field(default_factory=lambda: os.urandom(16))


_open_handles: weakref.WeakValueDictionary[bytes, _native.Handle] = weakref.WeakValueDictionary()
_last_unpickled: _native.Handle | None = None


def handle_for(settings: Settings) -> _native.Handle:
    """Whatever was pickled from one `open` shares one handle in a process."""
    handle = _open_handles.get(settings.token)
    if handle is None or handle.closed:
        handle = _open_handles[settings.token] = _native.Handle(settings)
        if settings.deferred:
            _flush_in_workers(os.getpid())
    return handle


def unpickle_handle(settings: Settings) -> _native.Handle:
    """A pool's worker keeps it for its next task, unless closing it is what flushes this one's."""
    global _last_unpickled
    is_new = settings.token not in _open_handles
    handle = handle_for(settings)
    if is_new and not settings.deferred:
        _last_unpickled = handle
    return handle


def portable_settings(handle: _native.Handle) -> Settings:
    """Settings that find the same database from any folder."""
    if handle.settings.temporary:
        raise TypeError("cannot pickle a temporary database: no other process can open it")
    return replace(handle.settings, location=handle.location(), create=False)


def describe_location(handle: _native.Handle) -> str:
    """Where it is, for a repr."""
    if handle.settings.temporary:
        return "in a temporary file"
    return "on PostgreSQL" if handle.on_server else f"in {os.path.basename(handle.location())!r}"


@atexit.register
def _close_all() -> None:
    with ExitStack() as stack:
        for handle in list(_open_handles.values()):
            stack.callback(handle.close, True)


def _flush_all() -> None:
    for handle in list(_open_handles.values()):
        if handle.settings.deferred and not handle.closed:
            handle.flush()


@functools.cache
def _flush_in_workers(process: int) -> None:
    """A worker that multiprocessing has forked ends without running atexit's functions.

    Its other threads may still be at work by then. Each flushes as it ends.
    """
    from multiprocessing import util

    def register_flush(_: object = None) -> None:
        util.Finalize(None, _flush_all, exitpriority=0)

    register_flush()
    util.register_after_fork(_open_handles, register_flush)
