"""Tracks open databases, to reuse them when unpickling and to flush and close them at exit."""

import atexit
import functools
import math
import os
import weakref
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

from . import _native
from ._types import Path


@dataclass(frozen=True, repr=False)  # No repr, because a URL may contain a password.
class Settings:
    """The arguments of `caretdb.open`. Another process can reopen the database from them."""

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
    token: bytes = field(default_factory=lambda: os.urandom(16))  # Identifies one open() call.


_open_handles: weakref.WeakValueDictionary[bytes, _native.Handle] = weakref.WeakValueDictionary()
_last_unpickled: _native.Handle | None = None


def handle_for(settings: Settings) -> _native.Handle:
    """Returns this process's handle for `settings`, and opens one if necessary.

    Objects that were pickled from the same `open` call therefore share one handle.
    """
    handle = _open_handles.get(settings.token)
    if handle is None or handle.closed:
        handle = _open_handles[settings.token] = _native.Handle(settings)
        if settings.deferred:
            _flush_in_workers(os.getpid())
    return handle


def unpickle_handle(settings: Settings) -> _native.Handle:
    """Like `handle_for`, but keeps the newest handle open for a pool worker's next task.

    A deferred handle is not kept, because closing it is what flushes the task's writes.
    """
    global _last_unpickled
    is_new = settings.token not in _open_handles
    handle = handle_for(settings)
    if is_new and not settings.deferred:
        _last_unpickled = handle
    return handle


def portable_settings(handle: _native.Handle) -> Settings:
    """Returns settings that open the same database from any working directory."""
    if handle.settings.temporary:
        raise TypeError("cannot pickle a temporary database: no other process can open it")
    return replace(handle.settings, location=handle.location(), create=False)


def describe_location(handle: _native.Handle) -> str:
    """Describes where the database is, for a repr. It never shows a URL."""
    if handle.settings.temporary:
        return "in a temporary file"
    return "on PostgreSQL" if handle.on_server else f"in {os.path.basename(handle.location())!r}"


@atexit.register
def _close_all() -> None:
    with ExitStack() as stack:
        for handle in list(_open_handles.values()):
            stack.callback(handle.close, exiting=True)


def _flush_all() -> None:
    for handle in list(_open_handles.values()):
        if handle.settings.deferred and not handle.closed:
            handle.flush()


@functools.cache
def _flush_in_workers(process: int) -> None:
    """Makes multiprocessing's workers flush when they exit. Runs once for each `process`.

    A forked worker exits without running atexit handlers. This flushes but does not close, because
    the worker's other threads may still be running. Each of those flushes when it ends.
    """
    from multiprocessing import util

    def register_flush(_: object = None) -> None:
        util.Finalize(None, _flush_all, exitpriority=0)

    register_flush()
    util.register_after_fork(_open_handles, register_flush)
