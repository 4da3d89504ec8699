"""CaretDB: an embedded database of M (MUMPS) globals.

>>> with caretdb.open("clinic.caret") as db:
...     client = db["^client"]
...     client[4, "Vermont", 1] = "Brattleboro"
...     for subscripts, value in client(4).descend():
...         print(subscripts, value)
(4, 'Vermont', 1) Brattleboro
"""

from . import _errors, _native, _scopes
from ._care import CheckReport, Salvage, check, compact, salvage, upgrade
from ._catalog import Catalog, Mapping
from ._database import Activity, Database, LockInfo, Space, open, temporary
from ._errors import (
    ArgumentError,
    BusyError,
    CommandError,
    CommitUnknownError,
    ConflictError,
    DamagedError,
    DeadlockError,
    Error,
    ExistsError,
    ExportWarning,
    FormatError,
    LockError,
    LockLostError,
    NamespaceError,
    NetworkError,
    NotFoundError,
    ProtectError,
    RoutineError,
    RoutineWarning,
    SchemaWarning,
    ServerError,
    StorageError,
    UnimplementedError,
    VersionError,
)
from ._history import Change, Commit, History, HistoryStatus, Moment
from ._inspect import Difference, Statistics, Tally
from ._naming import name, qlength, qsubscript
from ._native import Walk
from ._node import Node, decode_list
from ._sql import Result
from ._types import Key, Subscript, Value

__all__ = [
    "Activity",
    "ArgumentError",
    "BusyError",
    "Catalog",
    "Change",
    "CheckReport",
    "CommandError",
    "Commit",
    "CommitUnknownError",
    "ConflictError",
    "DamagedError",
    "Database",
    "DeadlockError",
    "Difference",
    "Error",
    "ExistsError",
    "ExportWarning",
    "FormatError",
    "History",
    "HistoryStatus",
    "Key",
    "LockError",
    "LockInfo",
    "LockLostError",
    "Mapping",
    "Moment",
    "NamespaceError",
    "NetworkError",
    "Node",
    "NotFoundError",
    "ProtectError",
    "Result",
    "RoutineError",
    "RoutineWarning",
    "Salvage",
    "SchemaWarning",
    "ServerError",
    "Space",
    "Statistics",
    "StorageError",
    "Subscript",
    "Tally",
    "UnimplementedError",
    "Value",
    "VersionError",
    "Walk",
    "check",
    "compact",
    "decode_list",
    "name",
    "open",
    "qlength",
    "qsubscript",
    "salvage",
    "temporary",
    "upgrade",
]
__version__: str = _native.version

_native.register_package(Node, _errors.make_error, _scopes.current_task)

# Make tracebacks show each exception under its public name, such as caretdb.BusyError.
_WARNINGS = ExportWarning, RoutineWarning, SchemaWarning
for _kind in Error, ServerError, *_WARNINGS, *_errors.BY_CODE.values():
    _kind.__module__ = __name__
