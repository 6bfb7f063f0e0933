"""File operations that outlast another process's brief hold on the file."""

import sys
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# On Windows a virus scanner, the indexer or a process that is just ending may hold a file for
# some milliseconds. These add up to two seconds. Elsewhere a refusal is final.
_PAUSES = [0.002 * 2**attempt for attempt in range(10)] if sys.platform == "win32" else []
# ERROR_DIR_NOT_EMPTY: a deleted file stays in its folder until its last handle closes.
_FOLDER_NOT_EMPTY = 145


def patiently(
    operation: Callable[_Arguments, _Result], *args: _Arguments.args, **kwargs: _Arguments.kwargs
) -> _Result:
    """Open, rename or delete, trying again while Windows says that the file is in use."""
    for pause in _PAUSES:
        try:
            return operation(*args, **kwargs)
        except OSError as error:
            is_held = isinstance(error, PermissionError)
            if not is_held and getattr(error, "winerror", None) != _FOLDER_NOT_EMPTY:
                raise
        time.sleep(pause)
    return operation(*args, **kwargs)
