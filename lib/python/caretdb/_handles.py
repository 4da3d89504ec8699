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


_open: weakref.WeakValueDictionary[bytes, _native.Handle] = weakref.WeakValueDictionary()
_kept: _native.Handle | None = None


def handle_for(settings: Settings) -> _native.Handle:
    """Whatever was pickled from one `open` shares one handle in a process."""
    handle = _open.get(settings.token)
    if handle is None or handle.closed:
        handle = _open[settings.token] = _native.Handle(settings)
        if settings.deferred:
            _flush_in_workers(os.getpid())
    return handle


def unpickled(settings: Settings) -> _native.Handle:
    """A pool's worker keeps it for its next task, unless closing it is what flushes this one's."""
    global _kept
    is_new = settings.token not in _open
    handle = handle_for(settings)
    if is_new and not settings.deferred:
        _kept = handle
    return handle


def portable(handle: _native.Handle) -> Settings:
    """Settings that find the same database from any folder."""
    if handle.settings.temporary:
        raise TypeError("cannot pickle a temporary database: no other process can open it")
    return replace(handle.settings, location=handle.location(), create=False)


def shown(handle: _native.Handle) -> str:
    """Where it is, for a repr."""
    if handle.settings.temporary:
        return "in a temporary file"
    return "on PostgreSQL" if handle.on_server else f"in {os.path.basename(handle.location())!r}"


@atexit.register
def _close_all() -> None:
    with ExitStack() as each:
        for handle in list(_open.values()):
            each.callback(handle.close, True)


def _flush_all() -> None:
    for handle in list(_open.values()):
        if handle.settings.deferred and not handle.closed:
            handle.flush()


@functools.cache
def _flush_in_workers(process: int) -> None:
    """A worker that multiprocessing has forked ends without running atexit's functions.

    Its other threads may still be at work by then. Each flushes as it ends.
    """
    from multiprocessing import util

    def arrange(_: object = None) -> None:
        util.Finalize(None, _flush_all, exitpriority=0)

    arrange()
    util.register_after_fork(_open, arrange)
