"""Lets the array helpers give a sign of life, so that no step needs a callback handed down."""

from collections.abc import Callable
from contextvars import ContextVar

# Set by `progress.keeps_reporting` while a public function runs.
listener: ContextVar[Callable[[], None] | None] = ContextVar("pulse", default=None)


def pulse() -> None:
    """Raises if the user has cancelled."""
    if listen := listener.get():
        listen()
