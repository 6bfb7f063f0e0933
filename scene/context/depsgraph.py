"""Asking Blender's dependency graph about objects, also those that the viewport does not show."""

import contextlib
from collections import defaultdict
from collections.abc import Iterable

import bpy

SCRATCH_NAME = "ConeCut Scratch"
# The data through which one object can shape another. A scene would lead to everything.
_SHAPING_DATA = (
    bpy.types.Object,
    bpy.types.Collection,
    bpy.types.NodeTree,
    bpy.types.Mesh,
    bpy.types.Curve,
    bpy.types.Lattice,
    bpy.types.Key,
)


def scratch_object(scratch: contextlib.ExitStack, mesh: bpy.types.Mesh | None) -> bpy.types.Object:
    """An object that is removed, with its mesh, when `scratch` closes. It is in no scene yet."""
    obj = bpy.data.objects.new(SCRATCH_NAME, mesh)
    scratch.callback(bpy.data.batch_remove, [obj, mesh] if mesh else [obj])
    return obj


def update_matrix(context: bpy.types.Context, obj: bpy.types.Object) -> None:
    """Blender works out the `matrix_world` of a disabled object only if another one needs it."""
    if context.view_layer.objects.get(obj.name) == obj and obj.visible_get():
        return
    with contextlib.ExitStack() as scratch:
        follower = scratch_object(scratch, None)
        follower.constraints.new("COPY_TRANSFORMS").target = obj
        context.scene.collection.objects.link(follower)
        context.view_layer.update()


class Dependencies:
    """Which objects each object needs: parents, and targets of modifiers, nodes and drivers."""

    def __init__(self) -> None:
        self._used_by_block: dict[bpy.types.ID, list[bpy.types.ID]] = defaultdict(list)
        for block, users in bpy.data.user_map().items():
            for user in users if isinstance(block, _SHAPING_DATA) else ():
                self._used_by_block[user].append(block)

    def of(self, objects: Iterable[bpy.types.Object]) -> set[bpy.types.Object]:
        """The objects themselves, and all that they need, directly or through others."""
        waiting = list(objects)
        found = set(waiting)
        while waiting:
            new = set(self._used_by_block[waiting.pop()]) - found
            found |= new
            waiting += new
        return {block for block in found if isinstance(block, bpy.types.Object)}
