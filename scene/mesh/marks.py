"""What the user has marked on a mesh that edge loops should follow."""

import bpy
import bmesh
import numpy as np

from . import arrays
from .attributes import Attribute

SHARP = Attribute("sharp_edge", "BOOLEAN", bool, domain="EDGE")
FLAT = Attribute("sharp_face", "BOOLEAN", bool, domain="FACE")
MATERIAL = Attribute("material_index", "INT", np.intc, domain="FACE")
FACE_SET = Attribute(".sculpt_face_set", "INT", np.intc, domain="FACE")
# UVs that differ by less than this are the same, as rounding left them.
SAME_UV = 1e-5


def sharp_edges(mesh: bpy.types.Mesh) -> np.ndarray | None:
    """(k, 2) the ends of the edges that are marked sharp, or None if there are none."""
    is_sharp = SHARP.read(mesh)
    return arrays.edge_vertices(mesh)[is_sharp] if is_sharp.any() else None


def selected_polygons(mesh: bpy.types.Mesh) -> np.ndarray:
    """Mask of the polygons that are selected in Edit Mode, or were when it was left."""
    if mesh.is_editmode:
        return np.array([face.select for face in bmesh.from_edit_mesh(mesh).faces], bool)
    return arrays.read(mesh.polygons, "select", bool)


def material_regions(
    mesh: bpy.types.Mesh, materials: list[bpy.types.Material | None]
) -> np.ndarray | None:
    """A number for each polygon, the same for slots with the same material. None if all agree."""
    if len(set(materials)) < 2:
        return None
    first_slot = np.array([materials.index(material) for material in materials])
    return first_slot.take(MATERIAL.read(mesh), mode="clip")


def island_borders(mesh: bpy.types.Mesh, layer: bpy.types.MeshUVLoopLayer) -> np.ndarray:
    """For each edge, whether its faces disagree on the UVs in `layer`."""
    starts, edge = (
        arrays.read(mesh.polygons, "loop_start", np.intc),
        arrays.read(mesh.loops, "edge_index", np.intc),
    )
    onward = np.arange(1, len(edge) + 1)
    onward[np.append(starts[1:], len(edge)) - 1] = starts
    vertex, uv = arrays.corner_vertices(mesh), arrays.read_uvs(layer)
    is_rising = (vertex < vertex[onward])[:, None]
    ends = np.where(is_rising, np.c_[uv, uv[onward]], np.c_[uv[onward], uv])
    of_edge = np.zeros((len(mesh.edges), 4), np.float32)
    of_edge[edge] = ends
    return np.bincount(edge, (abs(ends - of_edge[edge]) > SAME_UV).any(1), len(mesh.edges)) > 0
