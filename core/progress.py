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


def announce(callback: Callback | None, stage: str, fraction: float) -> bool:
    """Report a stage that has no cones to show. True if the caller asks to stop."""
    return callback is not None and callback(Progress(stage, fraction)) is True
