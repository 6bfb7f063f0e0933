"""The modifiers of a mesh of which only some faces become quads. They stay, and none is applied."""

import bpy

from ...mesh import layers
from ...uvs import checker
from . import modifiers
from .left_out import named
from .modifiers import Deformer

# These store something for each vertex or face of the mesh that they were made on.
_TIED_TO_MESH = {"MULTIRES", "PARTICLE_SYSTEM", "MESH_CACHE", "LAPLACIANDEFORM", "EXPLODE"}


def whole_stack(obj: bpy.types.Object, deformers: list[Deformer]) -> list[Deformer]:
    """The `deformers`, and in their places all other modifiers that work on any mesh."""
    known = {deformer.name: deformer for deformer in deformers}
    stack = [known[""]] if "" in known else []
    for modifier in obj.modifiers:
        other = Deformer(modifier.name, modifier.type)
        is_tied = modifier.type in _TIED_TO_MESH or other.is_bound
        if modifier.name in known:
            stack.append(known[modifier.name])
        elif not (is_tied or modifiers.is_simulation(modifier) or checker.is_old_preview(modifier)):
            stack.append(other)
    return stack


def remarks_on_rest(obj: bpy.types.Object, stack: list[Deformer]) -> list[str]:
    """What is left out altogether, and what only the faces that stay have."""
    kept = {deformer.name for deformer in stack}
    lost = named("modifier", [one.name for one in obj.modifiers if one.name not in kept])
    mesh = obj.data
    tied = [
        words
        for name, words in layers.TIED_TO_TOPOLOGY.items()
        if name in mesh.attributes and mesh.attributes[name].domain != "FACE"
    ]
    others = [one.name for one in layers.user_attributes(mesh) if not layers.can_be_carried(one)]
    tied += filter(None, [named("attribute", others)])
    remarks = [f"Left out: {lost}."] if lost else []
    return remarks + ([f"Only the faces that stayed have {', '.join(tied)}."] if tied else [])
