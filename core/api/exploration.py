"""What an exploration keeps. Blender's panel reads it, so nothing here imports scipy."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import ConeCutError

if TYPE_CHECKING:
    from .result import ConeResult

# The `stop_reason` of a result whose target lies below all that has been explored.
UNEXPLORED = "UNEXPLORED"
# After these ends of a search, exploring further may reach a lower target.
OPEN_ENDINGS = ("TARGET", "STOPPED")


@dataclass(frozen=True, eq=False)
class Exploration:
    """Layouts of cones by rising count, each with less distortion than the one before.

    `counts` (k,) against `distortions` is the curve that shows where more cones stop paying.
    `targets` (k,) has the lowest target that each layout meets.

    Attributes:
        layouts: k arrays (c, 2), with a vertex and its index for each cone.
        distortions, scale_jumps: (k,) as in each layout's `ConeResult`.
        unrounded: (k,) the distortions before the holonomy round handles is rounded.
        eps: the target down to which the layouts were to go.
        stop_reason: TARGET if they do, or else as in `ConeResult`.
        cause, advice: what keeps lower targets out of reach, as in `ConeResult`, and what to try.
        is_complete: False if it was stopped, and so lacks the layouts of fewest cones.
        vertex_count, boundary, weld, jump_weight: of the call, with which a layout is measured.
        notes: as in `ConeResult`.
        seconds: how long the exploring took.
        results: each layout's `ConeResult`, if `memory` was given for them. Otherwise empty.

    Example:
        >>> from conecut.core import explore_cones
        >>> tent = [[0, 0, 0], [2, 0, 0], [1, 2, 0], [1, 1, 3]]
        >>> faces = [[0, 1, 3], [1, 2, 3], [2, 0, 3]]
        >>> exploration = explore_cones(tent, faces, 0.2)
        >>> exploration.counts.tolist(), exploration.place(0.2), exploration.place(9)
        ([0, 1], 1, 0)
    """

    layouts: tuple[np.ndarray, ...]
    distortions: np.ndarray
    scale_jumps: np.ndarray
    unrounded: np.ndarray
    eps: float
    stop_reason: str
    cause: str
    advice: str
    is_complete: bool
    vertex_count: int
    boundary: str
    weld: bool
    jump_weight: float
    notes: tuple[str, ...]
    seconds: float
    results: tuple["ConeResult", ...] = ()

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Exploration":
        """From the attributes by name, with lists in place of arrays if they come from JSON."""
        try:
            figures = ("distortions", "scale_jumps", "unrounded")
            typed: dict[str, Any] = {name: np.asarray(fields[name], float) for name in figures}
            layouts = (np.asarray(one, np.int32).reshape(-1, 2) for one in fields["layouts"])
            typed |= {"layouts": tuple(layouts), "notes": tuple(fields["notes"])}
            return cls(**{**fields, **typed})
        except (KeyError, TypeError, ValueError) as error:
            raise ConeCutError("That is not an exploration, as explore_cones returns.") from error

    @cached_property
    def counts(self) -> np.ndarray:
        return np.array([len(layout) for layout in self.layouts])

    @cached_property
    def targets(self) -> np.ndarray:
        return np.maximum(self.distortions, self.unrounded)

    @property
    def can_go_on(self) -> bool:
        return self.stop_reason in OPEN_ENDINGS

    def place(self, eps: float) -> int:
        """The number of the layout of fewest cones that meets `eps`, or of the last one."""
        return min(int((self.targets > eps).sum()), len(self.layouts) - 1)

    def index(self, place: int) -> np.ndarray:
        """(n,) each vertex's index in a layout."""
        vertices, indices = self.layouts[place].T
        index = np.zeros(self.vertex_count, np.int32)
        index[vertices] = indices
        return index

    def judged(self, result: "ConeResult", eps: float) -> "ConeResult":
        """The `result` of the layout for `eps`, with the verdict on that target."""
        verdict: dict[str, Any] = {"reached": True, "stop_reason": "TARGET", "warning": ""}
        if result.distortion > eps:
            verdict = {
                "reached": False,
                "stop_reason": UNEXPLORED if self.can_go_on else self.stop_reason,
                "cause": self.cause,
                "warning": f"Explored down to a distortion of {result.distortion:.3g}, with "
                f"{len(result.vertices):,} cones. {self.advice}",
            }
        verdict |= {"notes": self.notes, "seconds": self.seconds}
        # Not `replace`: a result that has come from another process is no dataclass.
        return type(result)(**vars(result) | verdict)
