"""The exception classes, and the M error codes that map to each."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base class of CaretDB's errors. The message starts with the error code."""

    _remedy: str | None = None
    _backtrace: tuple[str, ...] = ()

    @property
    def remedy(self) -> str | None:
        """The suggested fix, such as "salvage". The message ends with the same advice in words."""
        return self._remedy

    @property
    def backtrace(self) -> tuple[str, ...]:
        """For an error in M code: where it happened, and then each call that led there."""
        return self._backtrace

    @property
    def code(self) -> str:
        """The M error code, such as "<SUBSCRIPT>"."""
        return str(self).partition(">")[0] + ">"


class ArgumentError(Error, ValueError):
    """A name, subscript, pattern, number or value that M does not allow."""


class NamespaceError(Error):
    """A namespace does not exist, has an invalid name, or is still needed and cannot be dropped."""


class CommandError(Error):
    """The call is not allowed in this state, thread, task or process."""


class ProtectError(Error):
    """The database is read-only, or permission was denied."""


class NotFoundError(Error):
    """A database, file, routine or label does not exist, or history does not cover that time."""


class ExistsError(Error):
    """The call would overwrite an existing file or existing data."""


class FormatError(Error):
    """An export that cannot be read, or data that a format cannot hold."""


class DamagedError(Error):
    """The file is damaged, or is not a database."""


class VersionError(Error):
    """The database is in a newer format."""


class StorageError(Error):
    """The disk or the memory is full, or the operating system reported a failure."""


class UnimplementedError(Error):
    """The operation is not supported, at least by this storage engine."""


class RoutineError(Error):
    """M code raised an error of its own, halted with a failure, or ran out of stack or input."""


class BusyError(Error, TimeoutError):
    """A wait for a lock or another writer timed out, or a file is in use. Nothing was changed."""


class LockError(Error):
    """Locks could not be taken or kept."""


class DeadlockError(LockError):
    """A wait for a lock was abandoned because it might be a deadlock."""


class LockLostError(LockError):
    """Locks were lost because the connection to the server was lost."""


class ServerError(Error):
    """The base class of the errors that occur only on PostgreSQL."""


class ConflictError(ServerError):
    """The server rolled the transaction back: run it again, as `Database.transactional` does."""


class NetworkError(ServerError):
    """There is no connection to the server. Nothing was committed."""


class CommitUnknownError(ServerError):
    """It is not known whether a commit succeeded. `Database.status_of_commit` can find out."""


class ExportWarning(UserWarning):
    """Something in an export was skipped or assumed."""


class SchemaWarning(UserWarning):
    """SQL left out a table, a column or a value, or an export to SQLite changed a definition."""


class RoutineWarning(UserWarning):
    """Two routines have the same name, or a file of routines could not be read."""


_CODES: dict[type[Error], tuple[str, ...]] = {
    ArgumentError: (
        *("SYNTAX", "NAME", "SUBSCRIPT", "FUNCTION", "UNDEFINED", "NAKED", "LIST"),
        *("MAXNUMBER", "MAXINCREMENT", "MAXSTRING", "DIVIDE", "ILLEGAL VALUE", "PARAMETER"),
        *("NULL VALUE", "RANGE", "VALUE OUT OF RANGE", "INVALID BIT STRING", "REGULAR EXPRESSION"),
    ),
    NamespaceError: ("NAMESPACE",),
    CommandError: ("COMMAND", "TRANSACTION LEVEL"),
    ProtectError: ("PROTECT",),
    NotFoundError: ("NOTFOUND", "NOLINE", "NOROUTINE"),
    RoutineError: ("FRAMESTACK", "ENDOFFILE", "INTERRUPT", "ECODETRAP", "ZTRAP", "HALT"),
    ExistsError: ("EXISTS",),
    FormatError: ("FORMAT",),
    DamagedError: ("DATABASE",),
    VersionError: ("VERSION",),
    StorageError: ("FILEFULL", "DISKHARD", "STORE"),
    UnimplementedError: ("UNIMPLEMENTED",),
    BusyError: ("BUSY",),
    LockError: ("MAX LOCKS",),
    DeadlockError: ("DEADLOCK",),
    LockLostError: ("LOCKLOST",),
    ConflictError: ("CONFLICT",),
    NetworkError: ("NETWORK",),
    CommitUnknownError: ("COMMIT UNKNOWN",),
}
BY_CODE = {f"<{code}>": kind for kind, codes in _CODES.items() for code in codes}

_ADVICE = {
    "salvage": "caretdb.salvage() copies the intact nodes to a new file",
    "forget_history": "db.history.forget() drops the history and keeps every node",
    "shrink_history": "free space with db.history.forget(), or first call db.history.stop()",
    "start_history": "db.history.start() turns it on",
    "upgrade": "caretdb.upgrade() converts the file to format 2",
    "copy_to_file": "use pg_dump, or copy_from() to make a file",
    "overwrite": "overwrite=True replaces it",
    "force_undo": "give a pattern that excludes these nodes, or use force=True to overwrite them",
    "format_go": 'if this is GO without a header, load() it with format="go"',
    "charset_m": 'use load() with charset="m" to load the bytes unchanged',
    "charset_utf8": 'use load() with charset="utf-8" to read $C() codes as Unicode characters',
    "choose_charset": 'load() it with charset="m" or charset="utf-8"',
    "convert_encoding": "load the data with encoding=NAME to convert it from a legacy encoding",
    "skip_unreadable": "load() with skip_unreadable=True loads the other globals",
    "allow_null_subscripts": "use db.catalog.null_subscripts = True to permit empty subscripts",
    "run_as_m": "other M code needs an interpreter, such as db.execute()",
    "list_globals": "db.globals() lists the names of globals",
    "all_namespaces": "use all_namespaces=True to dump them all",
    "add_routines": "give its folder in routines=[...]",
    "run_routines": "to run them, name the file NAME.ro and give it to call() in routines=[...]",
    "load_into": "load() with into=PATTERN loads a table, and with into=NODE any JSON document",
    "choose_delimiter": "if the table has another delimiter, give it with delimiter=TEXT",
    "load_raw": "raw=True takes every cell as it is",
}


def make_error(code: str, cause: str, remedy: str) -> Error:
    """Returns the exception for an error from the C++ library. `remedy` may be empty."""
    message = f"{code} {cause}"
    if remedy:
        message += f"; {_ADVICE[remedy]}"
    error = BY_CODE[code](message)
    error._remedy = remedy or None
    return error


def warn_about(notices: Iterable[str], kind: type[Warning] = ExportWarning) -> None:
    """Issues a warning for each notice, attributed to the user's line of code."""
    for notice in notices:
        warnings.warn(notice, kind, stacklevel=3)
