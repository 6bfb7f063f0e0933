"""Which objects an operator works on, and whether it can."""

import bpy
import bmesh

from ...core.errors import ConeCutError
from ...core.system import limits
from ..cones.markers import is_marker
from ..mesh import attributes
from ..settings import summary

_BASE_MESH_ADVICE = {
    "MIRROR": "so the mirror plane counts as an open edge. Apply it and use Symmetry instead",
    "SUBSURF": "so the distortion is that of the cage. Apply it for cones on the smooth surface",
    "MULTIRES": "so sculpted detail is ignored. Apply it for cones on the detailed surface",
}


def active_mesh_object(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active mesh object; a cone's marker stands for the object that it is on."""
    return _mesh_object(context.view_layer.objects.active)


def selected_mesh_objects(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The active mesh object first, then the other selected ones."""
    objects = context.view_layer.objects
    candidates = map(_mesh_object, (objects.active, *objects.selected))
    return list(dict.fromkeys(filter(None, candidates)))


def one_for_each_mesh(objects: list[bpy.types.Object]) -> list[bpy.types.Object]:
    first: dict[bpy.types.Mesh, bpy.types.Object] = {}
    for obj in objects:
        first.setdefault(obj.data, obj)
    return list(first.values())


def users_of(mesh: bpy.types.Mesh) -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if obj.data == mesh and not obj.library]


def check_writable(obj: bpy.types.Object) -> None:
    if obj.library or obj.data.library or obj.data.override_library:
        raise ConeCutError(
            "The mesh is linked from another file and is read-only. "
            "Use Object > Relations > Make Local first."
        )
    summary.check_format(obj.data)
    if obj.mode == "SCULPT" and obj.use_dynamic_topology_sculpting:
        raise ConeCutError("Dyntopo discards what is stored on a mesh. Turn it off first.")


def check_workable(obj: bpy.types.Object) -> None:
    """Everything that can be checked without reading the mesh."""
    check_writable(obj)
    mesh = obj.data
    limits.check_size(len(bmesh.from_edit_mesh(mesh).verts if mesh.is_editmode else mesh.vertices))
    attributes.check_names_are_free(obj)


def modifier_notes(obj: bpy.types.Object) -> list[str]:
    return [
        f'The modifier "{modifier.name}" is not used, {_BASE_MESH_ADVICE[modifier.type]}.'
        for modifier in obj.modifiers
        if modifier.type in _BASE_MESH_ADVICE and modifier.show_viewport
    ]


def _mesh_object(obj: bpy.types.Object | None) -> bpy.types.Object | None:
    obj = obj.parent if obj and is_marker(obj) else obj
    return obj if obj and obj.type == "MESH" else None
