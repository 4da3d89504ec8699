"""Who changed what, what it was before, and putting it back."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

from . import _native
from ._node import Node
from ._types import Duration, seconds_in

Moment: TypeAlias = int | datetime | timedelta
"""A commit's number, a time, or so long ago."""

_EPOCH = datetime.fromtimestamp(0, timezone.utc)
_MICROSECOND = timedelta(microseconds=1)


class Commit(NamedTuple):
    """The user and the program are what the writing process said of itself."""

    number: int
    time: datetime
    user: str
    process: int
    program: str
    note: str


class Change(NamedTuple):
    """What a commit did to one thing. `node` is None for a namespace, a mapping or a switch."""

    commit: Commit
    name: str
    node: Node | None
    before: str | None
    after: str | None


def _change_from(native: tuple[Any, ...]) -> Change:
    (number, micros, *writer), *change = native
    return Change(Commit(number, _EPOCH + micros * _MICROSECOND, *writer), *change)


def _microseconds(when: datetime | timedelta) -> int:
    if isinstance(when, timedelta):
        when = datetime.now(timezone.utc) - when
    if not isinstance(when, datetime):
        raise TypeError(f"a time must be a datetime or a timedelta, not {type(when).__name__}")
    builtin = datetime.combine(when.date(), when.timetz())  # That of pandas has other rules.
    return (builtin.astimezone() - _EPOCH) // _MICROSECOND


class HistoryStatus(NamedTuple):
    """While it is on, the database can be read as of any commit from `oldest` to `newest`."""

    on: bool
    keep: timedelta | None
    max_size: int | None
    size: int
    oldest: int
    newest: int


class History:
    """A file's log of changes. A moment is a commit's number, a datetime, or a timedelta ago."""

    def __init__(self, handle: _native.Handle) -> None:
        self._handle = handle

    def start(
        self, *, keep: Duration | None = timedelta(days=30), max_size: int | None = 1 << 30
    ) -> None:
        """Switches it on, or changes its limits. From then on the file keeps killed data."""
        seconds = seconds_in(keep, "keep")
        keep_seconds = 0 if seconds == math.inf else max(math.ceil(seconds), 1)
        _native.start_history(self._handle, keep_seconds, 0 if max_size is None else max_size)

    def stop(self) -> None:
        """Switches it off. What it holds stays until `forget`."""
        _native.stop_history(self._handle)

    def forget(self, through: Moment | None = None) -> None:
        """Drops the commits up to a moment, or all. `caretdb.compact` then removes their bytes."""
        _native.forget_history(self._handle, self._commit_number(through))

    def status(self) -> HistoryStatus:
        """Whether it is on, its limits, and what it holds."""
        on, keep, max_size, *rest = _native.history_status(self._handle)
        return HistoryStatus(on, timedelta(seconds=keep) or None, max_size or None, *rest)

    def commit_at(self, when: datetime | timedelta) -> int:
        """The last commit by that time. A datetime without a zone is in local time."""
        return _native.commit_at(self._handle, _microseconds(when), False)

    def changes(
        self, *patterns: Node | str, after: Moment | None = None, through: Moment | None = None
    ) -> Iterator[Change]:
        """The changes to what the patterns select, or to anything, oldest first."""
        return self._read(patterns, self._starting_commit(after), self._commit_number(through))[1]

    def follow(
        self, *patterns: Node | str, after: Moment | None = None, timeout: Duration | None = None
    ) -> Iterator[Change]:
        """Changes as they come, from now unless told. It ends when nothing is committed in time."""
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
        """Reverses a commit, or the part that the patterns select, and counts the changes.

        ExistsError if some of its nodes have changed since, unless `force` is given. Counters
        are not set back, so that no number is given out twice. After the undo, `kept` is called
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
        return _native.commit_at(self._handle, _microseconds(after), True)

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
