"""How a stage says that this attempt gives no valid mesh, and where."""

import numpy as np

from ...numerics.arrays import Array
from ...surface.mesh import Surface


class NoMeshError(Exception):
    """Another attempt may still succeed. The message completes "No quad mesh was made: …".

    `parts` are those of the working surface on which it went wrong, and `places` (k, 3) the points.
    """

    def __init__(self, message: str, parts: Array, places: Array | None = None) -> None:
        super().__init__(message)
        self.parts, self.places = parts, np.zeros((0, 3)) if places is None else places

    @classmethod
    def at(cls, message: str, surface: Surface, faces: Array) -> "NoMeshError":
        return cls(
            message, surface.face_part[faces], surface.points[surface.triangles[faces]].mean(1)
        )
