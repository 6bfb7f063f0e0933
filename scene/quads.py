"""The new object that holds a quad mesh."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from . import arrays, attributes
from .geometry import Geometry
from .summary import assign
from .transaction import Transaction

if TYPE_CHECKING:
    from ..core import QuadMesh


def write_quad_object(
    transaction: Transaction,
    scene: bpy.types.Scene,
    source: bpy.types.Object,
    geometry: Geometry,
    quads: "QuadMesh",
) -> bpy.types.Object:
    """A sibling of `source`, with its transform and materials."""
    name = f"{source.name} Quads"
    mesh = bpy.data.meshes.new(name)
    transaction.on_failure(bpy.data.meshes.remove, mesh)
    points = np.linalg.solve(geometry.linear, quads.points.T).T
    arrays.fill_mesh(mesh, points, quads.quads, np.full(len(quads.quads), 4))
    for material in source.data.materials:
        mesh.materials.append(material)
    polygons = geometry.polygons[quads.source_faces]
    for field, dtype in (("material_index", np.intc), ("use_smooth", np.bool_)):
        values = arrays.read(source.data.polygons, field, dtype)
        arrays.write(mesh.polygons, field, dtype, values[polygons])

    obj = bpy.data.objects.new(name, mesh)
    transaction.on_failure(bpy.data.objects.remove, obj)
    for slot, source_slot in zip(obj.material_slots, source.material_slots, strict=True):
        slot.link = source_slot.link
        slot.material = source_slot.material
    _copy_transform(source, obj)
    obj.show_wire = obj.show_all_edges = True
    _collection_beside(scene, source).objects.link(obj)
    return obj


def write_report(
    transaction: Transaction, mesh: bpy.types.Mesh, quads: "QuadMesh", pins: int
) -> None:
    """What the panel says of the new mesh."""
    is_makeshift = np.zeros(len(quads.quads), bool)
    is_makeshift[quads.makeshift] = True
    attributes.MAKESHIFT.write_if_any(transaction, mesh, is_makeshift)
    figures = {"faces": len(quads.quads), "poles": len(quads.poles), "pins": pins}
    figures["pins_kept"] = min(quads.pins_kept, pins)
    assign(mesh.conecut.quads, figures | {"notes": "\n".join(quads.notes)})


def _copy_transform(source: bpy.types.Object, obj: bpy.types.Object) -> None:
    obj.rotation_mode = source.rotation_mode
    if source.constraints or source.parent_type not in {"OBJECT", "BONE"}:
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


def _collection_beside(scene: bpy.types.Scene, source: bpy.types.Object) -> bpy.types.Collection:
    in_scene = set(scene.collection.children_recursive)
    for collection in source.users_collection:
        if collection in in_scene and not (collection.library or collection.override_library):
            return collection
    return scene.collection
