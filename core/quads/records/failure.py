"""How a step says that this attempt gives no valid mesh, and where."""

import numpy as np

from ...numerics.arrays import Array
from ...surface.mesh import Surface


class NoMeshError(Exception):
    """Another attempt may still succeed. The message completes "No quad mesh was made: …".

    It went wrong on these `parts` of the working mesh, and at these `points` (k, 3), if known.
    """

    def __init__(self, message: str, parts: Array, points: Array | None = None) -> None:
        super().__init__(message)
        self.parts = parts
        self.points = np.zeros((0, 3)) if points is None else points

    @classmethod
    def at(cls, message: str, surface: Surface, faces: Array) -> "NoMeshError":
        centres = surface.points[surface.triangles[faces]].mean(1)
        return cls(message, surface.face_part[faces], centres)


class TooManyQuadsError(Exception):
    """The surface has more detail than the request's `most_quads` can hold."""
