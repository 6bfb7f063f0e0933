"""How the source's rig and shape keys move it, which clean-up must not get in the way of."""

from typing import Any

import bpy

from ...mesh import groups
from ...mesh.geometry import Geometry
from . import modifiers
from .evaluated import EvaluatedMesh
from .transfer_read import SourceData


def motion_arguments(
    source: bpy.types.Object, evaluated: EvaluatedMesh, geometry: Geometry, data: SourceData
) -> dict[str, Any]:
    """`bone_weights` and `shape_offsets` for core. The rig counts even if it is not carried."""
    bones = modifiers.groups_used(source, modifiers.deformers_of(source))
    skipped = set(evaluated.obj.vertex_groups.keys()) - bones
    weights = data.groups | groups.read_all(evaluated.obj, skipped | set(data.groups))
    return {
        "bone_weights": {name: pair for name, pair in weights.items() if name in bones},
        "shape_offsets": [
            offsets @ geometry.linear.T for offsets in data.keys.offsets.values() if offsets.any()
        ],
    }
