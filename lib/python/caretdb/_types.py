"""Type aliases for arguments and results."""

import math
import os
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any, SupportsIndex, TypeAlias

Subscript: TypeAlias = int | Decimal | str
"""A subscript as it is returned: a number if its text is a canonical M number, or else a str."""

Scalar: TypeAlias = Subscript | SupportsIndex | float | bytes | bytearray | memoryview

Key: TypeAlias = Scalar | tuple[Scalar, ...]
"""A subscript, or a tuple of them. The empty tuple is the node itself."""

Value: TypeAlias = Scalar | Sequence[Any]
"""A value that can be stored. A list or a tuple becomes a $LIST.

In a list, a float is stored as a binary $DOUBLE. An int or a Decimal is stored as a decimal.
"""

Path: TypeAlias = str | os.PathLike[str]
Duration: TypeAlias = float | timedelta


def seconds_in(duration: Duration | None, what: str) -> float:
    """Converts a duration to seconds, and None to infinity. `what` names it in error messages."""
    if duration is None:
        return math.inf
    if isinstance(duration, timedelta):
        duration = duration.total_seconds()
    if isinstance(duration, bool) or not isinstance(duration, int | float):
        raise TypeError(f"{what} must be seconds or a timedelta, not {type(duration).__name__}")
    if not duration >= 0:
        raise ValueError(f"{what} cannot be {duration}")
    return duration
