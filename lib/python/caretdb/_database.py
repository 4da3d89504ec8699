"""The Database class, and the functions that open one."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import AbstractContextManager, closing
from typing import Any, Literal, NamedTuple, ParamSpec, TypeVar, get_args, overload

from . import _errors, _handles, _m, _native, _scopes, _sql
from ._catalog import Catalog
from ._history import History, Moment
from ._inspect import Difference, Statistics, Tally
from ._node import Node, direction
from ._types import Duration, Path, Value, seconds_in

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Format = Literal["zwr", "go", "xml", "json", "jsonl"]
ReadFormat = Format | Literal["block", "kids"]
Charset = Literal["utf-8", "m"]

# open() does not create a database under a name with one of these suffixes.
_EXPORT_SUFFIXES = {
    *get_args(Format),
    "gof",
    "gsa",
    "gbl",
    "kid",
    "kids",
    "gz",
    "tgz",
    "xz",
    "bz2",
    "zst",
    "zip",
    "tar",
}


class Space(NamedTuple):
    """A database's size in bytes. Space that is not `used` is free for later writes."""

    total: int
    """The size of the database."""
    used: int
    """The part that holds data."""


class LockInfo(NamedTuple):
    """A lock that some thread of some process holds or waits for."""

    name: str
    """The locked reference."""
    shared: bool
    """False for an exclusive lock."""
    waiting: bool
    """False if the lock is held."""
    process: int
    """The process ID."""


class Activity(NamedTuple):
    """A process that is writing to a file, waiting to write, or holding a snapshot."""

    role: Literal["writing", "waiting", "reading"]
    """What the process is doing."""
    process: int
    """Its ID, or 0 if that is not known."""
    seconds: float | None
    """How long it has been writing or waiting, if known."""
    commits_behind: int
    """For a snapshot, the number of commits made since."""


class Database:
    """An open database; see `caretdb.open`. `db["^client"]` is a Node.

    Threads may share it: each has its own transaction, snapshot, locks and deferred writes.
    A Database or a Node can be passed to another process, which then reopens the database.
    An iterator or a `with` block that a child process inherits raises CommandError.
    """

    def __init__(self, handle: _native.Handle) -> None:
        if not isinstance(handle, _native.Handle):
            raise TypeError("a Database is made by caretdb.open()")
        self._handle = handle

    def close(self) -> None:
        """Rolls back, flushes and unlocks, for every thread. Later calls raise CommandError."""
        self._handle.close(exiting=False)

    @property
    def closed(self) -> bool:
        """Whether `close` has been called."""
        return self._handle.closed

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def __copy__(self) -> "Database":
        return self

    def __deepcopy__(self, memo: object) -> "Database":
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (_handles.portable_settings(self._handle),)

    def __repr__(self) -> str:
        location = _handles.describe_location(self._handle)
        return f"<Database {location}{', closed' if self.closed else ''}>"

    # Nodes.

    def node(self, name: Node | str, *, namespace: str | None = None) -> Node:
        """Parses a name such as '^client(4,"Vermont")' and returns its Node.

        Do not build the name from untrusted text. Pass that as a subscript: `db["^client"](text)`.
        """
        return _native.node(self._handle, name, namespace)

    def __getitem__(self, name: Node | str) -> Node:
        return _native.node(self._handle, name, None)

    def __setitem__(self, name: Node | str, value: Value) -> None:
        self[name][()] = value

    def __delitem__(self, name: Node | str) -> None:
        self[name].kill()

    def __contains__(self, name: Node | str) -> bool:
        return bool(self[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.globals())

    def globals(self, *, namespace: str | None = None) -> list[str]:
        """Returns the sorted names of the globals, with their carets."""
        return ["^" + name for name in self._handle.globals(namespace)]

    def select(
        self,
        *patterns: Node | str,
        exact: bool = False,
        after: Node | str | None = None,
        reverse: bool = False,
        lists: bool = False,
    ) -> _native.Walk[tuple[Node, Any]]:
        """Yields (Node, value), in M order, for the matches of patterns like '^visit(1:9,"temp")'.

        No pattern means every global. `exact` leaves out the subtrees of the matches.
        `lists` decodes $LIST values.
        """
        selected = patterns or ("*",)
        return _native.select(
            self._handle, selected, bool(exact), after, direction(reverse), bool(lists)
        )

    def find(
        self,
        text: str,
        *patterns: Node | str,
        regex: bool = False,
        ignore_case: bool = False,
        values: bool = True,
        subscripts: bool = True,
        exact: bool = False,
        reverse: bool = False,
        lists: bool = False,
    ) -> _native.Walk[tuple[Node, Any]]:
        """Like `select`, but yields only the nodes that have `text` in their value or a subscript.

        The items of a $LIST are searched as text. With `regex`, `text` has RE2's syntax.
        """
        return _native.find(
            self._handle,
            text,
            patterns,
            bool(regex),
            bool(ignore_case),
            bool(values),
            bool(subscripts),
            bool(exact),
            direction(reverse),
            bool(lists),
        )

    def diff(
        self,
        other: "Database",
        *patterns: Node | str,
        exact: bool = False,
        all_namespaces: bool = False,
        limit: int | None = None,
    ) -> list[Difference]:
        """Returns the nodes whose values differ, in M order.

        In each Difference, `before` is from this database and `after` is from `other`. It compares
        the namespaces that the two were opened in, unless `all_namespaces` is true. The whole list
        is kept in memory, so give a `limit` if there may be millions of differences.
        """
        if not isinstance(other, Database):
            raise TypeError(f"diff() takes a Database, not {type(other).__name__}")
        found = _native.diff(
            self._handle, other._handle, patterns, bool(exact), bool(all_namespaces), limit
        )
        return [Difference(*fields) for fields in found]

    def stat(
        self,
        *patterns: Node | str,
        depth: int | None = None,
        limit: int | None = None,
        exact: bool = False,
        smallest_first: bool = False,
    ) -> Statistics:
        """Counts nodes and bytes, with one row per global, by default the largest first.

        If the patterns name a single global, there is instead one row per child of the node that
        they start with. `depth` sets how many levels below that node the rows are.
        """
        rows, left_out, total = _native.stat(
            self._handle, patterns, depth, limit, bool(exact), bool(smallest_first)
        )
        return Statistics([Tally(*row) for row in rows], left_out, Tally(*total))

    def table(
        self, pattern: Node | str, *, delimiter: str = "^", limit: int | None = None
    ) -> list[dict[str, Any]]:
        """Returns one row per node that matches exactly, in a form that `pandas.DataFrame` accepts.

        The columns are the subscripts that the pattern leaves open, "s1" and so on, and then
        the value's $LIST items or pieces, "v1" and so on. Short rows are padded with None.
        """
        columns, rows = _native.table(self._handle, pattern, delimiter, limit)
        with closing(rows):
            return [dict(zip(columns, row, strict=True)) for row in rows]

    def sql(
        self,
        query: str,
        parameters: _sql.Parameters = (),
        *,
        classes: _sql.Paths = (),
        schema: _sql.Paths = (),
        encoding: str | None = None,
    ) -> _sql.Result:
        """Runs one read-only query in SQLite's SQL, and returns all its rows.

        Args:
            parameters: a sequence of values for the query's ? marks, or a dict for those like
                :name.
            classes: .cls files, XML exports or folders of them. FileMan's files need no definition.
            schema: files that declare tables.
            encoding: that of stored text that is not UTF-8. The default is Latin-1.
        """
        values, names = _sql.values_and_names(parameters)
        sources = _sql.table_sources(self._handle, classes, schema, encoding)
        rows, notices = _native.sql(self._handle, query, values, names, sources)
        _errors.warn_about(notices, _errors.SchemaWarning)
        return _sql.Result(rows)

    def export_sqlite(
        self,
        path: Path,
        *tables: str,
        classes: _sql.Paths = (),
        schema: _sql.Paths = (),
        encoding: str | None = None,
    ) -> int:
        """Writes the tables of `sql` to an SQLite database, and returns the number of rows.

        A name may have * and ?, and no name means every table. The file appears only when it is
        complete.
        """
        sources = _sql.table_sources(self._handle, classes, schema, encoding)
        rows, notices = _native.export_sqlite(self._handle, path, tables, sources)
        _errors.warn_about(notices, _errors.SchemaWarning)
        return rows

    # M code.

    def call(
        self,
        entry: str,
        *arguments: Value | Node | MutableMapping[Any, Any] | None,
        routines: _m.Routines = None,
        output: _m.Writer | None = None,
        input: str = "",
    ) -> str | None:
        """Calls an M label such as "GET1^DIQ", and returns the value that it QUITs with, if any.

        M shares this thread's locals, transaction and locks. An argument is a value, and is never
        run as code. None omits it. A dict, or a Node from `local`, is passed by reference.
        A dict has the layout of `Node.to_dict`, and is updated only if the call succeeds. Other
        threads run while M does, and Ctrl-C stops it.

        Args:
            routines: folders, searched with their subfolders, or files. None keeps this thread's
                last.
            output: gets what M writes, as an io.StringIO does, and must not use the database. The
                default is sys.stdout.
            input: the lines that READ gets.
        """
        return _m.Setup(routines, output, input).run(_m.call, self._handle, entry, arguments)

    def execute(
        self,
        code: str,
        *,
        routines: _m.Routines = None,
        output: _m.Writer | None = None,
        input: str = "",
    ) -> None:
        """Runs lines of M, with the options of `call`.

        Do not build the code from untrusted text. Give that to M in a `local`.
        """
        _m.Setup(routines, output, input).run(_native.execute, self._handle, code)

    def local(self, name: str) -> Node:
        """Returns the Node of an M local variable, such as "DUZ".

        Locals are not stored in the database. Each thread has its own, which M code shares.
        """
        return _native.local(self._handle, name)

    # Transactions, snapshots and locks.

    def transaction(self, *, note: str | None = None) -> AbstractContextManager[None]:
        """Returns a context manager that commits at the end, or rolls back on an exception.

        Transactions can be nested. History records the `note` of the outermost one.

        A transaction belongs to its thread, so do not yield or await inside one. A suspended
        generator keeps it open for the whole thread. Closing or collecting that generator rolls
        back all that the thread has written since, with a RuntimeWarning. If that happens inside
        a later block, every call raises CommandError until that block ends.

        If an asyncio task awaits inside a transaction, snapshot or lock, any other task that
        would share it gets a CommandError. Awaiting another thread's write there would deadlock.
        """
        return _native.transaction(self._handle, note)

    @overload
    def transactional(
        self, function: Callable[Arguments, Result], /
    ) -> Callable[Arguments, Result]: ...
    @overload
    def transactional(
        self, /, *, note: str | None = None, attempts: int = _scopes.ATTEMPTS
    ) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]: ...
    def transactional(
        self,
        function: Callable[..., object] | None = None,
        /,
        *,
        note: str | None = None,
        attempts: int = _scopes.ATTEMPTS,
    ) -> object:
        """Decorates a function to run in a transaction. On a server, conflicts are retried."""
        if function is None:
            return functools.partial(self.transactional, note=note, attempts=attempts)
        lazy_checks = (
            inspect.iscoroutinefunction,
            inspect.isgeneratorfunction,
            inspect.isasyncgenfunction,
        )
        if not callable(function) or any(is_lazy(function) for is_lazy in lazy_checks):
            raise TypeError("transactional takes a plain function, not a coroutine or a generator")

        @functools.wraps(function)
        def run(*args: object, **keywords: object) -> object:
            body = functools.partial(function, *args, **keywords)
            return _scopes.run_transaction(self._handle, body, note, attempts)

        return run

    @property
    def transaction_level(self) -> int:
        """$TLEVEL: the number of nested transactions that this thread has open."""
        return self._handle.level()

    def snapshot(self, *, as_of: Moment | None = None) -> AbstractContextManager[None]:
        """Returns a context manager in which reads see one point in time, and writes fail.

        That point is now, or `as_of` if given, which history must cover.
        """
        return _native.snapshot(self._handle, self.history._commit_number(as_of))

    def lock(
        self, *names: Node | str, timeout: Duration | None = None, shared: bool = False
    ) -> AbstractContextManager[None]:
        """LOCK: returns a context manager that locks all `names`.

        Entering it raises BusyError after `timeout`. A lock conflicts with another thread's or
        process's lock on the same name, an ancestor or a descendant, unless both are shared. A
        lock taken inside a transaction is held until the transaction ends.
        """
        if not names:
            raise TypeError("lock() takes at least one Node")
        nodes, seconds = tuple(self[name] for name in names), seconds_in(timeout, "a timeout")
        return _native.lock(self._handle, nodes, bool(shared), seconds)

    def flush(self) -> None:
        """Makes this thread's deferred writes and commits durable.

        A thread also flushes when it ends, but can then only print an error. A killed process
        cannot flush, and leaving a `with multiprocessing.Pool()` block kills its workers.
        """
        self._handle.flush()

    def status_of_commit(self, error: _errors.CommitUnknownError | str) -> bool | None:
        """Returns whether the commit that raised `error` took effect, or None if still unknown."""
        return self._handle.status_of_commit(str(error))

    # Files.

    @overload
    def load(
        self,
        *exports: Path,
        format: ReadFormat | None = ...,
        charset: Charset | None = ...,
        encoding: str | None = ...,
        skip_unreadable: bool = ...,
        replace: bool = ...,
        into: Node | str | None = ...,
        delimiter: str = ...,
        raw: bool = ...,
        lists: bool = ...,
        dry_run: Literal[False] = ...,
    ) -> int: ...
    @overload
    def load(
        self,
        *exports: Path,
        format: ReadFormat | None = ...,
        charset: Charset | None = ...,
        encoding: str | None = ...,
        skip_unreadable: bool = ...,
        replace: bool = ...,
        into: Node | str | None = ...,
        delimiter: str = ...,
        raw: bool = ...,
        lists: bool = ...,
        dry_run: Literal[True],
    ) -> list[Difference]: ...
    def load(
        self,
        *exports: Path,
        format: ReadFormat | None = None,
        charset: Charset | None = None,
        encoding: str | None = None,
        skip_unreadable: bool = False,
        replace: bool = False,
        into: Node | str | None = None,
        delimiter: str = "^",
        raw: bool = False,
        lists: bool = False,
        dry_run: bool = False,
    ) -> int | list[Difference]:
        """Loads files, folders and archives atomically, and returns the number of nodes written.

        The format and the charset are detected from the content unless given. Text in `encoding`
        is converted to UTF-8. Anything that is skipped or assumed gives an ExportWarning.

        Args:
            replace: first kills each global that the exports hold, or the node `into`.
            into: the pattern of a table in CSV, TSV or JSON Lines, or the node for any JSON
                document. Only a table's cells that differ are written, and indexes are not updated.
            delimiter: separates a table's pieces.
            raw: takes every cell as it is, even if it looks escaped or reformatted by a
                spreadsheet.
            lists: makes a table's new nodes $LISTs, even if its other nodes are not.
            dry_run: writes nothing, and returns the changes that a load would make.
        """
        if not exports:
            raise TypeError("load() takes at least one export")
        storing = (bool(replace), into, delimiter, bool(raw), bool(lists))
        result, notices = _native.load(
            self._handle,
            exports,
            format,
            charset,
            encoding,
            bool(skip_unreadable),
            storing,
            bool(dry_run),
        )
        _errors.warn_about(notices)
        return result if isinstance(result, int) else [Difference(*fields) for fields in result]

    def dump(
        self,
        path: Path,
        *patterns: Node | str,
        format: Format | None = None,
        charset: Charset = "utf-8",
        encoding: str | None = None,
        header: bool = True,
        lists: bool = False,
        all_namespaces: bool = False,
    ) -> int:
        """Exports the selected nodes from one snapshot, and returns how many there are.

        No pattern means every global. The default format is the one that the path's suffix names,
        or else ZWR. The file appears only when it is complete. `lists` writes $LISTs readably.
        `all_namespaces` writes every namespace, with its name in each reference. An existing file
        is not replaced if none of the named globals exists.
        """
        return _native.dump(
            self._handle,
            path,
            patterns,
            format or None,
            charset,
            encoding,
            bool(header),
            bool(lists),
            bool(all_namespaces),
        )

    def backup(self, path: Path, *, overwrite: bool = False, as_of: Moment | None = None) -> None:
        """Copies the file as of its last commit, or of `as_of`, without blocking writers."""
        self.flush()
        _native.backup(self._handle, path, bool(overwrite), self.history._commit_number(as_of))

    def copy_from(self, original: "Database", *, update: bool = False) -> int:
        """Copies `original` into this empty database, and returns the number of nodes.

        With `update`, this database may instead be an earlier copy, which is brought up to date
        from the original's history.
        """
        if not isinstance(original, Database):
            raise TypeError(f"copy_from() takes a Database, not {type(original).__name__}")
        original.flush()
        return self._handle.copy_from(original._handle, bool(update))

    # The database as a whole.

    @property
    def history(self) -> History:
        """The database's log of changes."""
        return History(self._handle)

    @property
    def catalog(self) -> Catalog:
        """The database's namespaces, mappings and settings."""
        return Catalog(self._handle)

    def space(self) -> Space:
        """Returns the database's total and used size."""
        return Space(*self._handle.space())

    def locks(self) -> list[LockInfo]:
        """Returns every lock on a file that any process holds or waits for."""
        return [LockInfo(*fields) for fields in self._handle.locks()]

    def activity(self) -> list[Activity]:
        """Lists a file's writer, then the waiting writers, then the long-lived snapshots."""
        return [Activity(*fields) for fields in self._handle.activity()]


def _unpickle(settings: _handles.Settings) -> Database:
    return Database(_handles.unpickle_handle(settings))


def _suffix_of(path: Path) -> str:
    return os.path.splitext(os.fsdecode(path))[1][1:].lower()


def open(
    location: Path,
    *,
    create: bool = True,
    read_only: bool = False,
    namespace: str = "USER",
    deferred: bool = False,
    defer_commits: bool = False,
    write_timeout: Duration | None = None,
    note: str = "",
    max_size: int | None = None,
    encoding: str | None = None,
) -> Database:
    """Opens a database file, a postgresql:// URL, or an export. An export is read-only.

    Args:
        create: creates a missing database, unless its suffix is that of an export or an archive.
        deferred: buffers writes made outside transactions, and starts their commit within 50 ms.
        defer_commits: implies `deferred`, and neither commits nor unlocks wait for the disk.
        write_timeout: how long to wait for another writer before raising BusyError.
        note: text that history records with each commit.
        max_size: the maximum size of the file, in bytes.
        encoding: the encoding of an export's text, if it is not UTF-8.
    """
    if location in ("", ":memory:"):
        raise _errors.ArgumentError(
            f"<FUNCTION> cannot open {location!r}: give a file's path, or use temporary()"
        )
    is_url = "://" in os.fsdecode(location)
    settings = _handles.Settings(
        location=location,
        create=create and (is_url or _suffix_of(location) not in _EXPORT_SUFFIXES),
        read_only=read_only,
        namespace=namespace,
        deferred=bool(deferred or defer_commits),
        defer_commits=bool(defer_commits),
        write_timeout=seconds_in(write_timeout, "write_timeout"),
        note=note,
        max_size=0 if max_size is None else max_size,
        encoding=encoding,
    )
    database = Database(_handles.handle_for(settings))
    _errors.warn_about(database._handle.notices())
    return database


def temporary(*, deferred: bool = False, defer_commits: bool = False) -> Database:
    """Creates a database in an unnamed file under $TMPDIR, which is deleted when it closes.

    Only this process can use it. The arguments are those of `open`.
    """
    settings = _handles.Settings(
        location="",
        temporary=True,
        deferred=bool(deferred or defer_commits),
        defer_commits=bool(defer_commits),
    )
    return Database(_handles.handle_for(settings))
