"""What a long computation tells its caller, and how the caller stops it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from .numerics.arrays import Array


@dataclass(frozen=True)
class Progress:
    """One moment of a computation. The cones are empty before the first ones are placed."""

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


def open_ended_share(rounds: int) -> float:
    """The share to show after `rounds` of a loop whose end is not known: half after three."""
    return rounds / (rounds + 3)
