"""All of a result is written to the scene, or none of it."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any


class Transaction:
    """A `with` block whose changes are taken back if it raises.

    Writers add data at once and say how to take it back. What cannot be taken back, such as
    deleting the previous result, waits until the whole block has succeeded.
    """

    def __init__(self) -> None:
        self._reversals = ExitStack()
        self._completions: list[Callable[[], object]] = []

    def on_failure(self, action: Callable[..., object], *arguments: Any) -> None:
        self._reversals.callback(action, *arguments)

    def on_success(self, action: Callable[..., object], *arguments: Any) -> None:
        self._completions.append(partial(action, *arguments))

    def __enter__(self) -> "Transaction":
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is not None:
            self._reversals.close()
            return
        for complete in self._completions:
            complete()
