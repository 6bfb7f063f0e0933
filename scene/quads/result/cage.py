"""What makes quads a cage for subdivision: crease weights and the modifier."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...mesh import arrays, layers

if TYPE_CHECKING:
    from ....core import QuadMesh

# Replace Last tells this modifier from the user's own by its name.
MODIFIER_NAME = "Cage Subdivision"
LEVELS = 2


def write_cage(obj: bpy.types.Object, quads: "QuadMesh") -> None:
    """The modifier goes last, so that a rig moves the cage and not the many fine vertices."""
    mesh = obj.data
    _write_weights(mesh, "crease_edge", "EDGE", arrays.edge_mask(mesh, quads.creases))
    is_corner = np.isin(np.arange(len(mesh.vertices)), quads.corners)
    _write_weights(mesh, "crease_vert", "POINT", is_corner)
    if any(one.type == "SUBSURF" for one in obj.modifiers):
        return  # the faces that were not selected brought their own
    modifier = obj.modifiers.new(MODIFIER_NAME, "SUBSURF")
    modifier.levels = modifier.render_levels = LEVELS


def is_cage_modifier(modifier: bpy.types.Modifier) -> bool:
    return bool(modifier.type == "SUBSURF" and modifier.name == MODIFIER_NAME)


def _write_weights(mesh: bpy.types.Mesh, name: str, domain: str, is_sharp: np.ndarray) -> None:
    if is_sharp.any():
        layer = mesh.attributes.get(name) or mesh.attributes.new(name, "FLOAT", domain)
        layers.write_values(layer, np.maximum(layers.read_values(layer), is_sharp))
