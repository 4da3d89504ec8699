"""History: the log of committed changes, with undo."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

from . import _native
from ._node import Node
from ._types import Duration, seconds_in

Moment: TypeAlias = int | datetime | timedelta
"""A point in time: a commit number, a datetime, or a timedelta before now."""

_EPOCH = datetime.fromtimestamp(0, timezone.utc)
_MICROSECOND = timedelta(microseconds=1)


class Commit(NamedTuple):
    """A commit's metadata. The writing process reports `user` and `program`; neither is checked."""

    number: int
    """It increases with each commit."""
    time: datetime
    """When the commit was made."""
    user: str
    """The writer's user name."""
    process: int
    """The writer's process ID."""
    program: str
    """The writer's program name."""
    note: str
    """The note that the writer gave, if any."""


class Change(NamedTuple):
    """One change made by a commit."""

    commit: Commit
    """The commit that made the change."""
    name: str
    """What was changed, as text."""
    node: Node | None
    """The node, or None for a namespace, a mapping or a setting."""
    before: str | None
    """The old value, if any."""
    after: str | None
    """The new value, if any."""


def _change_from(native: tuple[Any, ...]) -> Change:
    (number, micros, *writer), *change = native
    return Change(Commit(number, _EPOCH + micros * _MICROSECOND, *writer), *change)


def _microseconds(when: datetime | timedelta) -> int:
    if isinstance(when, timedelta):
        when = datetime.now(timezone.utc) - when
    if not isinstance(when, datetime):
        raise TypeError(f"a time must be a datetime or a timedelta, not {type(when).__name__}")
    # Convert a subclass to a plain datetime: pandas.Timestamp.astimezone() behaves differently.
    builtin = datetime.combine(when.date(), when.timetz())
    return (builtin.astimezone() - _EPOCH) // _MICROSECOND


class HistoryStatus(NamedTuple):
    """While history is on, the database can be read as of any commit from `oldest` to `newest`."""

    on: bool
    """Whether commits are being logged."""
    keep: timedelta | None
    """The maximum age, or None for no limit."""
    max_size: int | None
    """The maximum size in bytes, or None for no limit."""
    size: int
    """The current size in bytes."""
    oldest: int
    """The earliest commit that can be read."""
    newest: int
    """The latest commit."""


class History:
    """A file's log of changes.

    A point in time (`Moment`) is a commit number, a datetime, or a timedelta before now.
    """

    def __init__(self, handle: _native.Handle) -> None:
        self._handle = handle

    def start(
        self, *, keep: Duration | None = timedelta(days=30), max_size: int | None = 1 << 30
    ) -> None:
        """Turns history on, or changes its limits. From then on the file keeps killed data."""
        seconds = seconds_in(keep, "keep")
        keep_seconds = 0 if seconds == math.inf else max(math.ceil(seconds), 1)
        _native.start_history(self._handle, keep_seconds, 0 if max_size is None else max_size)

    def stop(self) -> None:
        """Turns history off. The recorded changes stay until `forget` is called."""
        _native.stop_history(self._handle)

    def forget(self, through: Moment | None = None) -> None:
        """Deletes the history up to and including `through`, or all of it.

        The deleted bytes stay in the file until they are reused or `caretdb.compact` is called.
        """
        _native.forget_history(self._handle, self._commit_number(through))

    def status(self) -> HistoryStatus:
        """Returns whether history is on, its limits, its size and its range of commits."""
        on, keep, max_size, *rest = _native.history_status(self._handle)
        return HistoryStatus(on, timedelta(seconds=keep) or None, max_size or None, *rest)

    def commit_at(self, when: datetime | timedelta) -> int:
        """Returns the last commit at or before `when`. A naive datetime is in local time."""
        return _native.commit_at(self._handle, _microseconds(when), or_start=False)

    def changes(
        self, *patterns: Node | str, after: Moment | None = None, through: Moment | None = None
    ) -> Iterator[Change]:
        """Yields the changes to the selected nodes, oldest first. No pattern means all changes."""
        start, end = self._starting_commit(after), self._commit_number(through)
        _, changes = self._read(patterns, start, end)
        return changes

    def follow(
        self, *patterns: Node | str, after: Moment | None = None, timeout: Duration | None = None
    ) -> Iterator[Change]:
        """Yields changes as they are committed, starting now unless `after` is given.

        The iteration ends when `timeout` passes without a commit.
        """
        seconds = seconds_in(timeout, "a timeout")
        start = self._starting_commit(after)
        return self._follow(patterns, self.status().newest if start is None else start, seconds)

    def undo(
        self,
        commit: int,
        *patterns: Node | str,
        force: bool = False,
        dry_run: bool = False,
        kept: Callable[[Change], object] | None = None,
    ) -> int:
        """Reverts a commit, or the part that the patterns select. Returns the number of changes.

        Raises ExistsError if any of those nodes has changed since, unless `force` is true. Counters
        are not reverted, so that no number is issued twice. After the undo, `kept` is called
        with the commit's change to each such counter.
        """
        if kept is not None and not callable(kept):
            raise TypeError(f"kept must be a function, not {type(kept).__name__}")
        count, counters = _native.undo(self._handle, commit, patterns, bool(force), bool(dry_run))
        if kept is not None:
            for counter in counters:
                kept(_change_from(counter))
        return count

    def _commit_number(self, moment: Moment | None) -> int | None:
        if moment is None or isinstance(moment, SupportsIndex):
            return moment
        return self.commit_at(moment)

    def _starting_commit(self, after: Moment | None) -> int | None:
        if after is None or isinstance(after, SupportsIndex):
            return after
        return _native.commit_at(self._handle, _microseconds(after), or_start=True)

    def _read(
        self, patterns: tuple[Node | str, ...], after: int | None, through: int | None
    ) -> tuple[int, Iterator[Change]]:
        last, changes = _native.changes(self._handle, patterns, after, through)
        return last, (_change_from(change) for change in changes)

    def _follow(
        self, patterns: tuple[Node | str, ...], last: int, seconds: float
    ) -> Iterator[Change]:
        while True:
            last, changes = self._read(patterns, last, None)
            yield from changes
            if not _native.wait_for_commit(self._handle, last, seconds):
                return
