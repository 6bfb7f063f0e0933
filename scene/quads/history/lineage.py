"""Which object a quad mesh was made from.

A result names its source by a token and not by a pointer, which would keep a deleted sculpt in the
file and drag it along when the result is appended to another.
"""

import uuid

import bpy

from ...mesh.geometry import mesh_checksum


def record(
    context: bpy.types.Context, made: list[bpy.types.Object], source: bpy.types.Object
) -> None:
    """`made` holds the levels of detail of one run."""
    earlier = [obj for obj in results_of(context, source) if obj not in made]
    if not (earlier or source.library or source.override_library):
        # A duplicate has its twin's token.
        source.conecut_token = uuid.uuid4().hex
    serial = 1 + max((obj.data.conecut.quads.serial for obj in earlier), default=0)
    for obj in made:
        report = obj.data.conecut.quads
        report.source_name = source.name
        report.source_token = _token(source)
        report.serial = serial
        report.mesh_checksum = mesh_checksum(obj.data)


def source_of(context: bpy.types.Context, obj: bpy.types.Object) -> bpy.types.Object | None:
    """The object in this view layer that `obj` was made from, even if it was renamed."""
    report = obj.data.conecut.quads
    objects = context.view_layer.objects
    if not report.source_token:
        return None
    named = objects.get(report.source_name)
    if named and named != obj and _token(named) == report.source_token:
        return named
    found = [one for one in objects if one and _token(one) == report.source_token]
    return found[0] if len(found) == 1 and found[0].type == "MESH" else None


def results_of(context: bpy.types.Context, source: bpy.types.Object) -> list[bpy.types.Object]:
    """The newest first, and an original before its duplicates."""
    meshes = [obj for obj in context.view_layer.objects if obj and obj.type == "MESH"]
    found = [obj for obj in meshes if source_of(context, obj) == source]
    reports = {obj: obj.data.conecut.quads for obj in found}
    return sorted(found, key=lambda obj: (-reports[obj].serial, reports[obj].level, obj.name))


def levels_with(
    context: bpy.types.Context, result: bpy.types.Object, source: bpy.types.Object
) -> dict[int, bpy.types.Object]:
    """By level of detail, `result` and the others of its run, without their duplicates."""
    own = result.data.conecut.quads
    levels = {own.level: result}
    for obj in results_of(context, source):
        if obj.data.conecut.quads.serial == own.serial:
            levels.setdefault(obj.data.conecut.quads.level, obj)
    return dict(sorted(levels.items()))


def is_reshaped(obj: bpy.types.Object, current_checksum: str) -> bool:
    is_sculpted = any(modifier.type == "MULTIRES" for modifier in obj.modifiers)
    return is_sculpted or current_checksum != obj.data.conecut.quads.mesh_checksum


def _token(obj: bpy.types.Object) -> str:
    """What comes from a library forgets all that is stored on it, so it goes by its name there."""
    linked = obj.override_library.reference if obj.override_library else obj
    if linked and linked.library:
        return f"{linked.library.name}/{linked.name}/{'linked' if linked == obj else 'override'}"
    return str(obj.conecut_token)
