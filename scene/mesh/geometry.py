"""An object's base mesh as the arrays that core takes."""

import zlib
from dataclasses import dataclass

import bpy
import numpy as np
from mathutils.kdtree import KDTree

from ...core.checks import check_finite
from ...core.errors import ConeCutError
from . import arrays


@dataclass(frozen=True)
class Geometry:
    """Blender's own triangulation of a mesh."""

    local_vertices: np.ndarray  # (n, 3)
    linear: np.ndarray  # (3, 3) object to world; the translation would only cost precision
    vertices: np.ndarray  # (n, 3), `linear` applied
    faces: np.ndarray  # (t, 3) vertex ids
    corners: np.ndarray  # (t, 3) face corner ids
    polygons: np.ndarray  # (t,) the polygon of each triangle
    checksum: str

    @property
    def surface(self) -> dict[str, np.ndarray]:
        """The arguments with which every function of core starts."""
        return {"vertices": self.vertices, "faces": self.faces, "polygons": self.polygons}


def read_geometry(obj: bpy.types.Object, linear: np.ndarray | None = None) -> Geometry:
    """`linear` is for an object that stands in for another."""
    geometry = read_any_geometry(obj, linear)
    if not len(geometry.faces):
        raise ConeCutError("The mesh has no faces.")
    return geometry


def read_any_geometry(obj: bpy.types.Object, linear: np.ndarray | None = None) -> Geometry:
    """The mesh may have no faces."""
    mesh = obj.data
    flush_edit_mode(obj)
    linear = linear_part(obj) if linear is None else linear
    if not np.isfinite(linear).all() or np.linalg.matrix_rank(linear) < 3:
        raise ConeCutError("The object's scale is zero or not finite on one of its axes.")
    positions, corner_vertices = arrays.positions(mesh), arrays.corner_vertices(mesh)
    check_finite(positions)
    corners = arrays.triangle_corners(mesh)
    local_vertices = positions.astype(float)
    return Geometry(
        local_vertices=local_vertices,
        linear=linear,
        vertices=local_vertices @ linear.T,
        faces=corner_vertices[corners],
        corners=corners,
        polygons=arrays.triangle_polygons(mesh),
        checksum=checksum(positions, corner_vertices),
    )


def flush_edit_mode(obj: bpy.types.Object) -> None:
    """Bring the arrays of `obj.data` up to date with its edit-mode BMesh, or its sculpting."""
    if obj.mode == "SCULPT":
        bpy.ops.ed.flush_edits()
    if obj.data.is_editmode:
        # A mesh may be in edit mode through another object that shares it.
        for user in bpy.data.objects:
            if user.mode == "EDIT" and user.data == obj.data:
                user.update_from_editmode()
                return


def linear_part(obj: bpy.types.Object) -> np.ndarray:
    return np.array(obj.matrix_world)[:3, :3]


def proportions(linear: np.ndarray) -> np.ndarray:
    """What matters to the cones in a transform: not its rotation, mirroring or uniform scale."""
    metric = linear.T @ linear
    return (metric / (np.trace(metric) or 1)).ravel()


def mesh_checksum(mesh: bpy.types.Mesh) -> str:
    return checksum(arrays.positions(mesh), arrays.corner_vertices(mesh))


def same_faces(first: str, second: str) -> bool:
    """Whether two meshes with these checksums differ at most in where their vertices are."""
    return first.split("-")[1:] == second.split("-")[1:]


def nearest_vertices(points: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    """For each of the `points` (k, 3), the place of the nearest among `vertices` (n, 3)."""
    if not (len(points) and len(vertices)):
        return np.zeros(0, int)
    tree = KDTree(len(vertices))
    for number, vertex in enumerate(vertices.tolist()):
        tree.insert(vertex, number)
    tree.balance()
    return np.array([tree.find(point)[1] for point in points.tolist()])


def checksum(*blocks: np.ndarray) -> str:
    return "-".join(f"{zlib.crc32(np.ascontiguousarray(block).data):08x}" for block in blocks)
