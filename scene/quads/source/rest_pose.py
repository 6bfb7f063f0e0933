"""Putting armatures at rest for a moment, for a shape that depends on other objects that they move.

Clothes that are shrinkwrapped to a body, or bound to a cage, have their rest shape only while the
body or the cage is at rest too.
"""

import contextlib
from collections.abc import Iterable, Iterator

import bpy
import numpy as np

from ...context.depsgraph import Dependencies
from . import modifiers
from .modifiers import Deformer

# Well above what float32 leaves of the identity at the end of a chain of bones.
_POSE_TOLERANCE = 1e-5


def armatures_to_rest(obj: bpy.types.Object, deformers: list[Deformer]) -> list[bpy.types.Object]:
    """The posed armatures that will move the quads, and that move a target of `obj` as well."""
    movers = [one for one in deformers if one.type == "ARMATURE" or one.is_bound]
    targets = list(filter(None, (modifiers.target_of(obj, one) for one in movers)))
    if not targets:
        return []
    dependencies = Dependencies()
    others = dependencies.of([obj]) - {obj}
    # A change of pose would spoil the cache of a simulation.
    if any(modifiers.is_simulation(modifier) for one in others for modifier in one.modifiers):
        return []
    behind_others = dependencies.of(one for one in others if one.type != "ARMATURE")
    return list(filter(is_posed, dependencies.of(targets) & behind_others))


def is_posed(obj: bpy.types.Object | None) -> bool:
    if not (obj and obj.type == "ARMATURE" and obj.pose and obj.data.pose_position == "POSE"):
        return False
    matrices = np.array([bone.matrix_channel for bone in obj.pose.bones]).reshape(-1, 4, 4)
    return bool((abs(matrices - np.eye(4)) > _POSE_TOLERANCE).any())


@contextlib.contextmanager
def at_rest(context: bpy.types.Context, armatures: Iterable[bpy.types.Object]) -> Iterator[None]:
    posed = {obj.data for obj in armatures if obj.data.pose_position == "POSE"}
    try:
        for armature in posed:
            armature.pose_position = "REST"
        yield
    finally:
        for armature in posed:
            armature.pose_position = "POSE"
        if posed:
            context.view_layer.update()
