"""The new object that holds a quad mesh, in the source's place and with its materials."""

import bpy
import bmesh
import numpy as np

from ...datablocks import copy_custom_properties, copy_named, local_copy
from ...mesh import arrays
from ...transaction import Transaction
from ..source.transfer_read import SourceData
from .motion import drop_element_animation

# How an object is shaded and rendered. Not whether it is: a sculpt is often hidden from renders.
_OBJECT_SETTINGS = (
    *("color", "pass_index", "lightgroup", "is_holdout", "is_shadow_catcher"),
    *("visible_camera", "visible_diffuse", "visible_glossy", "visible_transmission"),
    *("visible_volume_scatter", "visible_shadow", "add_rest_position_attribute"),
    *("lock_location", "lock_rotation", "lock_rotation_w", "lock_rotations_4d", "lock_scale"),
)


def write_object(
    context: bpy.types.Context,
    transaction: Transaction,
    source: bpy.types.Object,
    data: SourceData,
    points: np.ndarray,
    faces: np.ndarray,
    polygons: np.ndarray,
) -> bpy.types.Object:
    """If shape keys are carried, the object has all the source's, still without their shapes."""
    name = f"{source.name} Quads"
    mesh = bpy.data.meshes.new(name)
    arrays.fill_mesh(mesh, points, faces, np.full(len(faces), faces.shape[1]))
    if data.keys.offsets and source.data.shape_keys:
        mesh = _with_keys_of(source.data, mesh)
    transaction.on_failure(bpy.data.meshes.remove, mesh)
    obj = bpy.data.objects.new(name, mesh)
    transaction.on_failure(bpy.data.objects.remove, obj)

    _write_materials(source, obj, data)
    arrays.write(mesh.polygons, "material_index", np.intc, data.slot[polygons])
    arrays.write(mesh.polygons, "use_smooth", bool, ~data.is_flat[polygons])

    copy_object_settings(source, obj)
    copy_custom_properties(source.data, mesh)
    if not source.data.use_auto_texspace:
        copy_named(source.data, mesh, ("use_auto_texspace", "texspace_location", "texspace_size"))
    obj.show_wire = obj.show_all_edges = True
    link_beside(context, source, obj)
    return obj


def copy_object_settings(original: bpy.types.Object, obj: bpy.types.Object) -> None:
    copy_named(original, obj, _OBJECT_SETTINGS)


def copy_slots(original: bpy.types.Object, obj: bpy.types.Object) -> None:
    for slot, original_slot in zip(obj.material_slots, original.material_slots, strict=True):
        slot.link = original_slot.link
        slot.material = original_slot.material


def link_beside(
    context: bpy.types.Context, source: bpy.types.Object, obj: bpy.types.Object
) -> None:
    """Put `obj` in the first collection of `source` where it can be seen, selected and saved."""
    usable = _usable_collections(context.view_layer.layer_collection)
    own = (collection for collection in source.users_collection if collection in usable)
    next(own, context.scene.collection).objects.link(obj)
    space = context.space_data
    if isinstance(space, bpy.types.SpaceView3D) and space.local_view:
        context.view_layer.update()
        obj.local_view_set(space, True)


def _usable_collections(layer: bpy.types.LayerCollection) -> set[bpy.types.Collection]:
    usable = set()
    for child in layer.children:
        collection = child.collection
        is_hidden = child.hide_viewport or collection.hide_viewport or collection.hide_select
        if is_hidden or collection.library or collection.override_library:
            continue
        usable |= _usable_collections(child)
        if not child.exclude:
            usable.add(collection)
    return usable


def _write_materials(source: bpy.types.Object, obj: bpy.types.Object, data: SourceData) -> None:
    if data.materials is None:
        for material in source.data.materials:
            obj.data.materials.append(material)
        copy_slots(source, obj)
        return
    by_uid = {material.session_uid: material for material in bpy.data.materials}
    for uid in data.materials:
        obj.data.materials.append(by_uid.get(uid))


def _with_keys_of(source: bpy.types.Mesh, plain: bpy.types.Mesh) -> bpy.types.Mesh:
    """A mesh to take the place of `plain`: its geometry in a copy of `source`.

    No other way copies shape keys whole, with their NLA tracks and the times of absolute keys.
    """
    mesh = local_copy(source)
    drop_element_animation(mesh)
    drop_element_animation(mesh.shape_keys)
    mesh.clear_geometry()
    mesh.materials.clear()
    mesh.property_unset("conecut")
    edited = bmesh.new()
    # A BMesh learns of a mesh's keys only if that has a vertex.
    mesh.vertices.add(1)
    edited.from_mesh(mesh)
    edited.verts.remove(next(iter(edited.verts)))
    edited.from_mesh(plain)
    edited.to_mesh(mesh)
    edited.free()
    name = plain.name
    bpy.data.meshes.remove(plain)
    mesh.name = name
    return mesh
