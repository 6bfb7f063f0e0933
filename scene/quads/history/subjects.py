"""Which object a button of the Quads panel means: a result or a guide stands for its source."""

from collections.abc import Callable

import bpy

from ...context import targets
from ...mesh.geometry import flush_edit_mode, mesh_checksum
from ..source import guides
from . import lineage

# Gives the checksum of an object's mesh. The panel, which draws often, passes a cached one.
ChecksumOf = Callable[[bpy.types.Object], str]


def _current_checksum(obj: bpy.types.Object) -> str:
    flush_edit_mode(obj)
    return mesh_checksum(obj.data)


def active_mesh(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active mesh, or the one whose guides are being drawn."""
    owner = guides.guided_mesh(context.view_layer.objects.active)
    return owner or targets.active_mesh_object(context)


def picked_meshes(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The active mesh first, then the other selected ones."""
    candidates = (active_mesh(context), *targets.selected_mesh_objects(context))
    return list(dict.fromkeys(filter(None, candidates)))


def subject_of(
    context: bpy.types.Context, obj: bpy.types.Object, checksum_of: ChecksumOf = _current_checksum
) -> bpy.types.Object:
    """What to remesh when `obj` is selected: its source, unless it has its own shape by now."""
    source = lineage.source_of(context, obj)
    return obj if source is None or lineage.is_reshaped(obj, checksum_of(obj)) else source


def active_subject(
    context: bpy.types.Context, checksum_of: ChecksumOf = _current_checksum
) -> bpy.types.Object | None:
    obj = active_mesh(context)
    return obj and subject_of(context, obj, checksum_of)
