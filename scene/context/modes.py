"""Leaving edit, sculpt or paint mode to write to a mesh, and going back."""

import contextlib
from collections.abc import Iterator

import bpy

from ...core.errors import ConeCutError


@contextlib.contextmanager
def object_mode(context: bpy.types.Context, objects: list[bpy.types.Object]) -> Iterator[None]:
    """Make the meshes of `objects` writable for the length of the block."""
    layer_objects = context.view_layer.objects
    active = layer_objects.active
    mode = active.mode if active else "OBJECT"
    meshes = {obj.data for obj in objects}
    in_mode = [obj for obj in layer_objects if obj.mode == mode] if mode != "OBJECT" else []
    must_leave = any(obj.data in meshes for obj in in_mode)
    if must_leave:
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        if any(mesh.is_editmode for mesh in meshes):
            raise ConeCutError("The mesh is in Edit Mode in another scene or view layer.")
        yield
    finally:
        # An operator that made another object active means to stay in object mode.
        if must_leave and layer_objects.active == active:
            _enter(context, mode, in_mode)
    if mode == "EDIT":
        _include_everything_in_undo()


def leave_mode(context: bpy.types.Context) -> None:
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def make_active(context: bpy.types.Context, objects: list[bpy.types.Object]) -> None:
    """Select just these objects, with the first one active."""
    leave_mode(context)
    _select_only(context, objects)
    context.view_layer.objects.active = objects[0]


def _enter(context: bpy.types.Context, mode: str, objects: list[bpy.types.Object]) -> None:
    # Edit mode takes in whatever is selected, which need not be what was being edited.
    selected = list(context.view_layer.objects.selected)
    _select_only(context, objects)
    bpy.ops.object.mode_set(mode=mode)
    _select_only(context, selected)


def _select_only(context: bpy.types.Context, objects: list[bpy.types.Object]) -> None:
    for obj in list(context.view_layer.objects.selected):
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)


def _include_everything_in_undo() -> None:
    """An undo step in edit mode holds only the BMesh, unless a data-block has come or gone."""
    bpy.data.collections.remove(bpy.data.collections.new("ConeCut Undo"))
