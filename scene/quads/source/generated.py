"""Where Generated texture coordinates come from: the mesh before anything deforms it."""

from contextlib import ExitStack

import bpy
import numpy as np

from ...mesh import arrays
from ...mesh.geometry import Geometry
from . import stand_ins

# The modifiers that only move vertices. Blender puts the coordinates through all the others.
_MOVING_ONLY = {
    *("ARMATURE", "CAST", "CURVE", "DISPLACE", "HOOK", "LAPLACIANDEFORM", "LATTICE", "MESH_DEFORM"),
    *("SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH", "CORRECTIVE_SMOOTH", "LAPLACIANSMOOTH", "WARP"),
    *("SURFACE_DEFORM", "WAVE", "MESH_CACHE", "CLOTH", "SOFT_BODY"),
}


def undeformed_points(
    context: bpy.types.Context, obj: bpy.types.Object, base: Geometry, count: int
) -> np.ndarray | None:
    """For the `count` vertices that the modifiers make, or None if their own places must serve."""
    if count == len(base.vertices):
        return base.local_vertices
    is_moved = obj.data.shape_keys or any(one.type in _MOVING_ONLY for one in obj.modifiers)
    # A copy of a rigid body would join its simulation.
    if not is_moved or obj.rigid_body:
        return None
    with ExitStack() as scratch:
        copy = stand_ins.copy_without(context, scratch, obj, [])
        copy.shape_key_clear()
        for modifier in [one for one in copy.modifiers if one.type in _MOVING_ONLY]:
            copy.modifiers.remove(modifier)
        points = arrays.positions(copy.evaluated_get(context.evaluated_depsgraph_get()).data)
    return points if len(points) == count else None
