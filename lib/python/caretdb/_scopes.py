"""Retries transactions after conflicts, and identifies the running asyncio task."""

import sys
from collections.abc import Callable
from typing import TypeVar

from . import _native
from ._errors import ConflictError

Result = TypeVar("Result")

ATTEMPTS = 50


def current_task() -> int:
    """Returns the id of the running asyncio task, or 0."""
    asyncio = sys.modules.get("asyncio")
    try:
        task = asyncio and asyncio.current_task()
    except RuntimeError:
        return 0
    return id(task) if task else 0


def run_transaction(
    handle: _native.Handle,
    body: Callable[[], Result],
    note: str | None = None,
    attempts: int = ATTEMPTS,
) -> Result:
    """Runs `body` in a transaction, and retries it after a conflict on a server.

    Only the outermost transaction is retried, because a conflict rolls back every level.
    """
    may_retry = handle.on_server and handle.level() == 0
    attempt = 0
    while True:
        attempt += 1
        try:
            with _native.transaction(handle, note):
                return body()
        except ConflictError:
            if not may_retry or attempt >= attempts:
                raise
        _native.back_off(attempt)
