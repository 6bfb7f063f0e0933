"""Whether the stored result still describes the object."""

import bpy
import numpy as np

from ...core.errors import ConeCutError
from ..mesh import attributes
from ..mesh.geometry import Geometry, checksum, linear_part, proportions, same_faces
from ..settings.summary import FORMAT_VERSION

MESH_CHANGED = "The mesh was edited after its cones were computed."
SCALE_CHANGED = "The object was stretched after its cones were computed."
INDEX_CHANGED = "The cones' attribute was changed outside ConeCut."
# Well above the rounding in a float32 matrix, and well below a stretch that moves a cone.
PROPORTION_TOLERANCE = 1e-4


def has_cones(mesh: bpy.types.Mesh) -> bool:
    """True if there is a record of cones, even one that says that none are needed."""
    return attributes.INDEX.exists(mesh)


def has_readable_cones(mesh: bpy.types.Mesh) -> bool:
    """False also for cones that a newer version stored."""
    return has_cones(mesh) and mesh.conecut.format_version <= FORMAT_VERSION


def stale_reason(obj: bpy.types.Object, mesh_checksum: str, index_checksum: str) -> str:
    """Why the result is out of date, or "" if it is not."""
    summary = obj.data.conecut
    if summary.format_version and summary.mesh_checksum != mesh_checksum:
        return MESH_CHANGED
    if summary.index_checksum != index_checksum:
        return INDEX_CHANGED
    if not same_proportions(obj, np.array(summary.proportions)):
        return SCALE_CHANGED
    return ""


def same_topology(mesh: bpy.types.Mesh, geometry: Geometry) -> bool:
    """True if the vertices have at most moved since the cones were stored."""
    return same_faces(mesh.conecut.mesh_checksum, geometry.checksum)


def same_proportions(obj: bpy.types.Object, earlier: np.ndarray) -> bool:
    return bool(abs(proportions(linear_part(obj)) - earlier).max() <= PROPORTION_TOLERANCE)


def stored_index(obj: bpy.types.Object) -> np.ndarray:
    """The stored cones, fresh or stale."""
    if not has_cones(obj.data):
        raise ConeCutError("The mesh has no cones yet. Use Compute Cones first.")
    return attributes.INDEX.read(obj.data)


def fresh_index(obj: bpy.types.Object, geometry: Geometry) -> np.ndarray:
    """The stored cones, which must belong to the mesh as it now is."""
    index = stored_index(obj)
    if reason := stale_reason(obj, geometry.checksum, checksum(index)):
        raise ConeCutError(f"{reason} Use Compute Cones, or Keep These Cones.")
    return index
