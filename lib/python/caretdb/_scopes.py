"""Transactions and locks."""

import math
import random
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple, TypeVar

from . import _native
from ._errors import BusyError, CommandError, ConflictError, DeadlockError

Result = TypeVar("Result")

ATTEMPTS = 50
_LOCK_WAIT_IN_TRANSACTION = 5
_SLICE = 0.1
_jitter = random.SystemRandom()  # Forked workers would share any other's sequence.


def current_task() -> int:
    """The id of the running asyncio task, or 0."""
    asyncio = sys.modules.get("asyncio")
    try:
        task = asyncio and asyncio.current_task()
    except RuntimeError:
        return 0
    return id(task) if task else 0


def slices(seconds: float) -> Iterator[float]:
    """Cuts a wait into short ones, between which Ctrl-C and close() take effect."""
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > _SLICE:
        yield _SLICE
    yield max(left, 0)


@contextmanager
def transaction(handle: _native.Handle, note: str | None = None) -> Iterator[None]:
    with closing(_native.transaction(handle)) as scope:
        yield
        scope.commit(note)


def run_transaction(
    handle: _native.Handle,
    body: Callable[[], Result],
    note: str | None = None,
    attempts: int = ATTEMPTS,
) -> Result:
    """Only the outermost level is run again, since a conflict ends them all."""
    attempt = 0
    while True:
        attempt += 1
        outermost = handle.level() == 0
        try:
            with transaction(handle, note):
                return body()
        except ConflictError:
            if not (outermost and handle.on_server) or attempt >= attempts:
                raise
        time.sleep(_jitter.uniform(0, 0.00025 * 2 ** min(attempt, 8)))


class _Hold(NamedTuple):
    task: int
    nodes: Sequence[_native.Node]
    shared: bool

    def excludes(self, other: "_Hold") -> bool:
        return not (self.shared and other.shared) and any(
            one._handle is two._handle and (one._holds(two) or two._holds(one))
            for one in self.nodes
            for two in other.nodes
        )


class _Thread(threading.local):
    """The database gives locks to threads, so it would let all of a thread's tasks in."""

    def __init__(self) -> None:
        self.holds: list[_Hold] = []


_thread = _Thread()


@contextmanager
def lock(
    handle: _native.Handle, nodes: tuple[_native.Node, ...], seconds: float, shared: bool
) -> Iterator[None]:
    hold, holds = _Hold(current_task(), nodes, shared), _thread.holds
    if hold.task and any(
        other.task not in (0, hold.task) and other.excludes(hold) for other in holds
    ):
        raise CommandError(
            f"<COMMAND> another asyncio task on this thread has locked {_names(nodes)}:"
            " do not await inside a lock"
        )
    with closing(_acquire(handle, nodes, seconds, shared)):
        holds.append(hold)
        try:
            yield
        finally:
            holds[:] = [other for other in holds if other is not hold]
            # The unlock would flush too, but could not report a failure.
            if handle.settings.deferred and not handle.closed:
                handle.flush()


def _acquire(
    handle: _native.Handle, nodes: tuple[_native.Node, ...], seconds: float, shared: bool
) -> _native.Scope:
    # The holder may be waiting for this transaction to end.
    bounded = seconds == math.inf and handle.level() > 0
    for wait in slices(_LOCK_WAIT_IN_TRANSACTION if bounded else seconds):
        if scope := _native.try_lock(handle, nodes, shared, wait):
            return scope
    if bounded:
        raise DeadlockError(
            f"<DEADLOCK> {_names(nodes)} stayed locked for {_LOCK_WAIT_IN_TRANSACTION} s:"
            " take the lock before the transaction begins"
        )
    raise BusyError(f"<BUSY> {_names(nodes)} was still locked after {seconds:g} s")


def _names(nodes: Sequence[_native.Node]) -> str:
    return ", ".join(node._name() for node in nodes)
