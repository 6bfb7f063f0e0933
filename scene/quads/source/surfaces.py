"""Comparing evaluated objects by their surfaces, whose vertices need not correspond."""

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree
from mathutils.interpolate import poly_3d_calc

from ...mesh import arrays

# Each costs a call from Python. A part of a thousandth of the vertices is still likely to be met.
MOST_SAMPLES = 2000


class Surface:
    """A copy of what an object shows now, in its own space."""

    def __init__(self, context: bpy.types.Context, obj: bpy.types.Object) -> None:
        depsgraph = context.evaluated_depsgraph_get()
        evaluated = obj.evaluated_get(depsgraph)
        self.points = arrays.positions(evaluated.to_mesh())
        evaluated.to_mesh_clear()
        self._tree = BVHTree.FromObject(obj, depsgraph)

    def gap(self, other: "Surface") -> float:
        """The furthest that either strays from the other, as a share of the diagonal."""
        if not (len(self.points) and len(other.points)):
            return float(len(self.points) != len(other.points))
        diagonal = float(np.linalg.norm(np.ptp(self.points, axis=0))) or 1.0
        return max(self._gap_to(other), other._gap_to(self)) / diagonal

    def _gap_to(self, other: "Surface") -> float:
        """Loose vertices are far from both surfaces, so only the difference counts."""
        samples = self.points[:: 1 + len(self.points) // MOST_SAMPLES]
        return max(other._distance(point) - self._distance(point) for point in samples.tolist())

    def _distance(self, point: list[float]) -> float:
        return float(self._tree.find_nearest(point)[3] or 0)


class Triangles:
    def __init__(self, points: np.ndarray, faces: np.ndarray) -> None:
        self._points = points
        self._faces = faces
        self.tree = BVHTree.FromPolygons(points.tolist(), faces.tolist(), all_triangles=True)

    def corners(self, face: int) -> np.ndarray:
        return self._points[self._faces[face]]


def moved_to_rest(line: np.ndarray, posed: Triangles, rest: Triangles) -> np.ndarray:
    """A line (k, 3) that was drawn on the posed surface, at the same places of the one at rest."""
    on_posed = [posed.tree.find_nearest(point) for point in line.tolist()]
    gaps_at_rest = [rest.tree.find_nearest(point)[3] for point in line.tolist()]
    if sum(gaps_at_rest) <= sum(gap for *_, gap in on_posed):
        return line  # it was drawn at rest
    moved = []
    for point, (nearest, _, face, _) in zip(line, on_posed, strict=True):
        weights = poly_3d_calc(posed.corners(face).tolist(), nearest)
        # It keeps its distance, so that a guide which is far from the surface is still skipped.
        moved.append(np.array(weights) @ rest.corners(face) + point - np.array(nearest))
    return np.array(moved)
