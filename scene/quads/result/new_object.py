"""The new object that holds a quad mesh."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...mesh import arrays, attributes
from ...mesh.geometry import Geometry
from ...settings.summary import assign
from ...transaction import Transaction
from ..source.transfer_read import SourceData

if TYPE_CHECKING:
    from ....core import QuadMesh


def write_quad_object(
    transaction: Transaction,
    scene: bpy.types.Scene,
    source: bpy.types.Object,
    geometry: Geometry,
    data: SourceData,
    quads: "QuadMesh",
) -> bpy.types.Object:
    """A sibling of `source`, with its transform and materials."""
    name = f"{source.name} Quads"
    mesh = bpy.data.meshes.new(name)
    transaction.on_failure(bpy.data.meshes.remove, mesh)
    points = np.linalg.solve(geometry.linear, quads.points.T).T
    arrays.fill_mesh(mesh, points, quads.quads, np.full(len(quads.quads), 4))
    polygons = geometry.polygons[quads.source_faces]
    arrays.write(mesh.polygons, "material_index", np.intc, data.slot[polygons])
    arrays.write(mesh.polygons, "use_smooth", bool, ~data.is_flat[polygons])
    by_uid = {material.session_uid: material for material in bpy.data.materials}
    are_own = data.materials is None
    for material in source.data.materials if are_own else map(by_uid.get, data.materials or ()):
        mesh.materials.append(material)

    obj = bpy.data.objects.new(name, mesh)
    transaction.on_failure(bpy.data.objects.remove, obj)
    if are_own:
        _copy_slots(source, obj)
    _copy_transform(source, obj)
    obj.show_wire = obj.show_all_edges = True
    collection_beside(scene, source).objects.link(obj)
    return obj


def write_report(
    transaction: Transaction,
    mesh: bpy.types.Mesh,
    quads: "QuadMesh",
    pins: int,
    warnings: tuple[str, ...],
) -> None:
    """What the panel says of the new mesh."""
    is_makeshift = np.zeros(len(quads.quads), bool)
    is_makeshift[quads.makeshift] = True
    attributes.MAKESHIFT.write_if_any(transaction, mesh, is_makeshift)
    figures = {"faces": len(quads.quads), "poles": len(quads.poles), "pins": pins}
    figures["pins_kept"] = min(quads.pins_kept, pins)
    assign(mesh.conecut.quads, figures | {"notes": "\n".join(warnings + quads.notes)})


def move_into(
    last: bpy.types.Object, made: bpy.types.Object, source: bpy.types.Object
) -> bpy.types.Object:
    """Give the mesh of `made` to `last`, which keeps its name and whatever refers to it."""
    old_mesh, name = last.data, last.data.name
    last.data, last.active_shape_key_index = made.data, 0
    _copy_slots(made, last)
    _copy_transform(source, last)
    bpy.data.batch_remove([made, old_mesh])
    last.data.name = name
    return last


def _copy_slots(source: bpy.types.Object, obj: bpy.types.Object) -> None:
    for slot, source_slot in zip(obj.material_slots, source.material_slots, strict=True):
        slot.link = source_slot.link
        slot.material = source_slot.material


def _copy_transform(source: bpy.types.Object, obj: bpy.types.Object) -> None:
    obj.rotation_mode = source.rotation_mode
    if source.constraints or source.parent_type not in {"OBJECT", "BONE"}:
        obj.parent = None
        obj.matrix_world = source.matrix_world
        return
    obj.parent, obj.parent_type = source.parent, source.parent_type
    obj.parent_bone = source.parent_bone
    obj.matrix_parent_inverse = source.matrix_parent_inverse
    # Channel by channel, as a matrix cannot say which axis has the negative scale.
    for channel in ("location", "rotation_euler", "rotation_quaternion", "scale"):
        for name in (channel, f"delta_{channel}"):
            setattr(obj, name, getattr(source, name))
    obj.rotation_axis_angle = source.rotation_axis_angle


def collection_beside(scene: bpy.types.Scene, source: bpy.types.Object) -> bpy.types.Collection:
    in_scene = set(scene.collection.children_recursive)
    for collection in source.users_collection:
        if collection in in_scene and not (collection.library or collection.override_library):
            return collection
    return scene.collection
