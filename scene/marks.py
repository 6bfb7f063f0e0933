"""What the user has marked on a mesh that edge loops should follow."""

import bpy
import numpy as np

from . import arrays
from .attributes import Attribute

SHARP = Attribute("sharp_edge", "BOOLEAN", bool, domain="EDGE")
FLAT = Attribute("sharp_face", "BOOLEAN", bool, domain="FACE")
MATERIAL = Attribute("material_index", "INT", np.intc, domain="FACE")


def sharp_edges(mesh: bpy.types.Mesh) -> np.ndarray | None:
    """(k, 2) the ends of the edges that are marked sharp, or None if there are none."""
    is_sharp = SHARP.read(mesh)
    return arrays.edge_vertices(mesh)[is_sharp] if is_sharp.any() else None


def material_regions(
    mesh: bpy.types.Mesh, materials: list[bpy.types.Material | None]
) -> np.ndarray | None:
    """A number for each polygon, the same for slots with the same material. None if all agree."""
    if len(set(materials)) < 2:
        return None
    first_slot = np.array([materials.index(material) for material in materials])
    return first_slot.take(MATERIAL.read(mesh), mode="clip")
