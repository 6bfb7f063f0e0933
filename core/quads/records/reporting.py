"""Turns the steps' reports into progress that only ever rises."""

from collections.abc import Callable
from typing import TypeAlias

from ...progress import Callback, announce

# A step calls this with its stage, as often as it likes. It raises if the user has cancelled.
Report: TypeAlias = Callable[[str], None]

# Where each stage starts, and where it ends however often it reports.
STAGES = {
    "Looking at the shape": (0.01, 0.05),
    "Cleaning up": (0.05, 0.15),
    "Fitting the surface": (0.1, 0.25),
    "Placing poles": (0.25, 0.3),
    "Removing cones": (0.3, 0.45),
    "Adding cones": (0.45, 0.55),
    "Tracing the grid": (0.55, 0.6),
    "Laying the grid": (0.6, 0.75),
    "Relaxing the quads": (0.75, 0.95),
    "Finishing": (0.95, 1.0),
}
# No stage knows how often it will report, so each report goes this share of the way to its end.
STRIDE = 0.15


class Reporter:
    """A `Report` that passes the stages on to the caller's `progress`."""

    def __init__(self, progress: Callback | None) -> None:
        self._progress = progress
        self._fraction = 0.0

    def __call__(self, stage: str) -> None:
        start, end = STAGES[stage]
        self._fraction = max(start, self._fraction, (1 - STRIDE) * self._fraction + STRIDE * end)
        announce(self._progress, stage, self._fraction)
