"""What a long computation tells its caller, and how the caller stops it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from .numerics.arrays import Array
from .system.pulse import listener

Function = TypeVar("Function", bound=Callable[..., Any])

# A stage that has been silent for this many seconds is reported again.
LONGEST_SILENCE = 0.5
# It then goes this share of the way to the end: under a tenth in a silent minute.
CREEP = 0.0008


@dataclass(frozen=True)
class Progress:
    """One moment of a computation, as a `progress` callback receives it.

    Attributes:
        stage: what is being done, in words for the user.
        fraction: about what share is done, from 0 to 1.
        vertices, indices: the cones so far, as in `ConeResult`. Empty until a search has any.
        distortion: that of those cones.

    Example:
        >>> from conecut.core import compute_cones
        >>> tent = [[0, 0, 0], [2, 0, 0], [1, 2, 0], [1, 1, 3]]
        >>> faces = [[0, 1, 3], [1, 2, 3], [2, 0, 3]]
        >>> moments = []
        >>> result = compute_cones(tent, faces, progress=moments.append)
        >>> moments[0].stage, moments[0].fraction
        ('Preparing the surface', 0.0)
    """

    stage: str
    fraction: float
    vertices: Array = field(default_factory=lambda: np.zeros(0, int))
    indices: Array = field(default_factory=lambda: np.zeros(0, int))
    distortion: float = 0.0


# A callback returns True to stop a cone search and keep its best result, or raises to cancel.
Callback: TypeAlias = Callable[[Progress], bool | None]
# What a pipeline is handed in its place: it takes the stage's name and the share that is done.
Report: TypeAlias = Callable[[str, float], object]


def announce(callback: Callback | None, stage: str, fraction: float) -> bool:
    """Report a stage that has no cones to show. True if the caller asks to stop."""
    return callback is not None and callback(Progress(stage, fraction)) is True


def within(
    callback: Callback | None, start: float, stop: float, stage: str = ""
) -> Callback | None:
    """For a step that takes the work from the share `start` to `stop`, under one name if given."""
    if callback is None:
        return None

    def scaled(moment: Progress) -> bool | None:
        fraction = start + moment.fraction * (stop - start)
        return callback(replace(moment, stage=stage or moment.stage, fraction=fraction))

    return scaled


def open_ended_share(rounds: int) -> float:
    """The share to show after `rounds` of a loop whose end is not known: half after three."""
    return rounds / (rounds + 3)


def keeps_reporting(function: Function) -> Function:
    """For a public function: its `progress` also hears from steps that do not report."""

    @wraps(function)
    def paced(*arguments: Any, **options: Any) -> Any:
        if options.get("progress") is None or listener.get():
            return function(*arguments, **options)
        pacer = _Pacer(options["progress"])
        token = listener.set(pacer.pulse)
        try:
            return function(*arguments, **options | {"progress": pacer})
        finally:
            listener.reset(token)

    return cast(Function, paced)


class _Pacer:
    """Passes reports on, and repeats the last one when a pulse finds it old."""

    def __init__(self, callback: Callback) -> None:
        self._callback = callback
        self._last = Progress("Preparing the surface", 0.0)
        self._time = time.monotonic()
        self._floor = 0.0
        self._is_stopping = False

    def __call__(self, moment: Progress) -> bool:
        self._last = replace(moment, fraction=max(moment.fraction, self._floor))
        # The callback may itself call core, which must not pulse back into it.
        token = listener.set(None)
        try:
            return self._callback(self._last) is True or self._is_stopping
        finally:
            listener.reset(token)
            self._time = time.monotonic()

    def pulse(self) -> None:
        if time.monotonic() - self._time >= LONGEST_SILENCE:
            self._floor = self._last.fraction + CREEP * (1 - self._last.fraction)
            # No step is listening, so a wish to stop waits for the next that is.
            self._is_stopping = self(self._last)
