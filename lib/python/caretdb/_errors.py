"""The exceptions, and which of M's codes each stands for."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """Any failure of CaretDB. Its text starts with its code."""

    remedy: str | None = None
    """What can be done about it, such as "salvage". The text ends with the same in words."""

    @property
    def code(self) -> str:
        """Such as "<SUBSCRIPT>"."""
        return str(self).partition(">")[0] + ">"


class ArgumentError(Error, ValueError):
    """A name, subscript, pattern, number or value that M does not allow."""


class NamespaceError(Error):
    """An unknown, invalid or still needed namespace."""


class CommandError(Error):
    """Not allowed in this state, thread, task or process."""


class ProtectError(Error):
    """The database is read-only, or permission is lacking."""


class NotFoundError(Error):
    """No such database, file or moment."""


class ExistsError(Error):
    """It would replace something that is there."""


class FormatError(Error):
    """An export that cannot be read, or data that a format cannot hold."""


class DamagedError(Error):
    """The file is damaged, or is no database."""


class VersionError(Error):
    """The database is in a newer format."""


class StorageError(Error):
    """The disk or the memory is full, or the operating system reported a failure."""


class UnimplementedError(Error):
    """Not offered, or not by this engine."""


class BusyError(Error, TimeoutError):
    """Others were in the way for too long. Nothing has changed."""


class LockError(Error):
    """Locks could not be taken or kept."""


class DeadlockError(LockError):
    """A wait for a lock that might never end."""


class LockLostError(LockError):
    """Locks went with the connection to the server."""


class ServerError(Error):
    """A failure that only PostgreSQL gives."""


class ConflictError(ServerError):
    """The server rolled the transaction back: run it again, as `Database.transactional` does."""


class NetworkError(ServerError):
    """There is no connection to the server. Nothing was committed."""


class CommitUnknownError(ServerError):
    """A commit may have happened: ask `Database.status_of_commit`."""


class ExportWarning(UserWarning):
    """Something in an export was passed over or assumed."""


_CODES: dict[type[Error], tuple[str, ...]] = {
    ArgumentError: (
        *("SYNTAX", "NAME", "SUBSCRIPT", "FUNCTION", "UNDEFINED", "NAKED", "LIST"),
        *("MAXNUMBER", "MAXINCREMENT", "MAXSTRING", "DIVIDE", "ILLEGAL VALUE"),
    ),
    NamespaceError: ("NAMESPACE",),
    CommandError: ("COMMAND", "TRANSACTION LEVEL"),
    ProtectError: ("PROTECT",),
    NotFoundError: ("NOTFOUND",),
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
    "trim_history": "free some with db.history.forget(), or first call db.history.stop()",
    "start_history": "db.history.start() turns it on",
    "upgrade": "caretdb.upgrade() converts the file to format 2",
    "copy_to_file": "use pg_dump, or copy_from() to make a file",
    "overwrite": "backup() with overwrite=True replaces it",
    "force_undo": "a pattern can leave them out, and force=True overwrites them",
    "format_go": 'if this is GO without a header, load() it with format="go"',
    "charset_m": 'load() with charset="m" takes its bytes as they are',
    "charset_utf8": 'load() with charset="utf-8" takes codes as characters',
    "choose_charset": 'load() it with charset="m" or charset="utf-8"',
    "convert_encoding": 'load() converts old text, as with encoding="latin1"',
    "skip_unreadable": "load() with skip_unreadable=True loads the other globals",
    "allow_null_subscripts": "db.catalog.null_subscripts = True lets the database hold it",
    "run_as_m": "other M code needs an interpreter",
    "list_globals": "db.globals() lists the names of globals",
    "all_namespaces": "dump() with all_namespaces=True writes several",
}


def make_error(code: str, cause: str, remedy: str) -> Error:
    """The exception for one of the library's errors. `remedy` is empty if there is none."""
    error = BY_CODE[code](f"{code} {cause}; {_ADVICE[remedy]}" if remedy else f"{code} {cause}")
    error.remedy = remedy or None
    return error


def warn_about(notices: Iterable[str]) -> None:
    """On behalf of the caller's caller."""
    for notice in notices:
        warnings.warn(notice, ExportWarning, stacklevel=3)
