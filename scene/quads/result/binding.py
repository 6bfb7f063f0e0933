"""Binding the quads' Surface Deform and Mesh Deform modifiers to the source's cages."""

import contextlib
from collections.abc import Iterator

import bpy

from ..source import rest_pose
from ..source.modifiers import Deformer

_OPERATORS = {"SURFACE_DEFORM": "surfacedeform_bind", "MESH_DEFORM": "meshdeform_bind"}


def bind_cages(
    context: bpy.types.Context,
    source: bpy.types.Object,
    obj: bpy.types.Object,
    deformers: list[Deformer],
    frame: int,
) -> list[str]:
    """Bind as things stood when the source was read, on `frame`. Returns any warnings."""
    waiting = [modifier for modifier in obj.modifiers if modifier.type in _OPERATORS]
    if not waiting:
        return []
    with _on_frame(context.scene, frame):
        resting = rest_pose.armatures_to_rest(source, deformers)
        with rest_pose.at_rest(context, resting):
            failed = [modifier.name for modifier in waiting if not _bind(context, obj, modifier)]
    return [
        f'The modifier "{name}" could not be bound, so the quads do not move with its cage.'
        for name in failed
    ]


def _bind(context: bpy.types.Context, obj: bpy.types.Object, modifier: bpy.types.Modifier) -> bool:
    """Blender binds while it evaluates the modifier, so that must be enabled."""
    was_enabled = modifier.show_viewport
    modifier.show_viewport = True
    with context.temp_override(object=obj, active_object=obj), contextlib.suppress(RuntimeError):
        getattr(bpy.ops.object, _OPERATORS[modifier.type])(modifier=modifier.name)
    context.view_layer.update()
    modifier.show_viewport = was_enabled
    return bool(modifier.is_bound)


@contextlib.contextmanager
def _on_frame(scene: bpy.types.Scene, frame: int) -> Iterator[None]:
    """The user may have gone to another frame while the quads were made."""
    current = scene.frame_current
    if current == frame:
        yield
        return
    scene.frame_set(frame)
    try:
        yield
    finally:
        scene.frame_set(current)
