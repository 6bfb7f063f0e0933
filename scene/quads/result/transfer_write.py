"""Writes the source's UVs, colours, marks, weights and shape keys to a new quad object."""

from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ...mesh import arrays, attributes, marks
from ..source.transfer_read import SEAM, UV, SourceData

if TYPE_CHECKING:
    from ....core import Carried, GridMap

GRID_MAP_NAME = "Grid"
# Less than this is what rounding leaves of a vertex beside a group.
LEAST_WEIGHT = 1e-5
_KEY_SETTINGS = (
    *("slider_max", "slider_min", "slider_max"),  # each limit is kept clear of the other
    *("value", "mute", "interpolation", "vertex_group", "lock_shape"),
)


def write_carried(
    obj: bpy.types.Object, source: bpy.types.Object, data: SourceData, carried: "Carried"
) -> None:
    mesh = obj.data
    for domain, named in (("POINT", carried.vertex_values), ("CORNER", carried.corner_values)):
        for (kind, name), values in named.items():
            if kind == UV:
                arrays.write_uvs(mesh.uv_layers.new(name=name, do_init=False), values)
            else:
                layer = mesh.color_attributes.new(name, data.colors[name], domain)
                arrays.write(layer.data, "color", np.float32, values)
    for mark, pairs in carried.edges.items():
        _mark(mesh, mark, arrays.edge_mask(mesh, pairs))
    if data.seamed_map:
        _mark(mesh, SEAM, marks.island_borders(mesh, mesh.uv_layers[data.seamed_map]))
    _write_groups(obj, source, data, carried)
    if data.offsets and source.data.shape_keys:
        _write_keys(obj, source, data, carried)
    _activate_layers(mesh, source.data)


def write_grid(mesh: bpy.types.Mesh, grid: "GridMap") -> None:
    arrays.write_uvs(mesh.uv_layers.new(name=GRID_MAP_NAME, do_init=False), grid.uvs)
    _mark(mesh, SEAM, arrays.edge_mask(mesh, grid.seams))


def copy_armatures(source: bpy.types.Object, obj: bpy.types.Object) -> None:
    """Add those of the source's Armature modifiers that `obj` lacks, at the top of its stack."""
    present = [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE"]
    wanted = [modifier for modifier in source.modifiers if modifier.type == "ARMATURE"]
    for place, modifier in enumerate(wanted):
        if modifier.object not in present:
            _copy_settings(modifier, obj.modifiers.new(modifier.name, "ARMATURE"))
            obj.modifiers.move(len(obj.modifiers) - 1, place)
    if source.parent_type == "ARMATURE" and source.parent not in (None, *present):
        obj.modifiers.new("Armature", "ARMATURE").object = source.parent


def _copy_settings(original: Any, copy: Any) -> None:
    for setting in original.bl_rna.properties:
        if not setting.is_readonly:
            setattr(copy, setting.identifier, getattr(original, setting.identifier))


def _mark(mesh: bpy.types.Mesh, mark: str, is_new: np.ndarray) -> None:
    arrays.write(mesh.edges, mark, bool, arrays.read(mesh.edges, mark, bool) | is_new)


def _write_groups(
    obj: bpy.types.Object, source: bpy.types.Object, data: SourceData, carried: "Carried"
) -> None:
    for name, (members, weights) in data.groups.items():
        group = obj.vertex_groups.new(name=name)
        group.lock_weight = name in source.vertex_groups and source.vertex_groups[name].lock_weight
        dense = np.zeros(max(carried.sources.max(), members.max(initial=0)) + 1)
        dense[members] = weights
        blended = (dense[carried.sources] * carried.weights).sum(1)
        for vertex in np.flatnonzero(blended > LEAST_WEIGHT).tolist():
            group.add([vertex], blended[vertex], "REPLACE")
    if (active := source.vertex_groups.active) and active.name in obj.vertex_groups:
        obj.vertex_groups.active_index = obj.vertex_groups[active.name].index


def _write_keys(
    obj: bpy.types.Object, source: bpy.types.Object, data: SourceData, carried: "Carried"
) -> None:
    basis, theirs = arrays.positions(obj.data), source.data.shape_keys
    for name, offsets in data.offsets.items():
        moved = np.einsum("mi,mij->mj", carried.weights, offsets[carried.sources])
        arrays.write(
            obj.shape_key_add(name=name, from_mix=False).data, "co", np.float32, basis + moved
        )
    ours = obj.data.shape_keys
    ours.use_relative, ours.eval_time = theirs.use_relative, theirs.eval_time
    for block in ours.key_blocks:
        if original := theirs.key_blocks.get(block.name):
            for setting in _KEY_SETTINGS:
                setattr(block, setting, getattr(original, setting))
            block.relative_key = ours.key_blocks.get(original.relative_key.name, ours.reference_key)
    if theirs.animation_data:
        _copy_animation(theirs, ours)


def _copy_animation(theirs: bpy.types.Key, ours: bpy.types.Key) -> None:
    """The action and the drivers, without which corrective shapes would never fire."""
    original, copy = theirs.animation_data, ours.animation_data_create()
    copy.action = original.action
    if original.action and hasattr(original, "action_slot"):  # since Blender 4.4
        copy.action_slot = original.action_slot
    for curve in original.drivers:
        for variable in copy.drivers.from_existing(src_driver=curve).driver.variables:
            for target in variable.targets:
                if target.id == theirs:
                    target.id = ours


def _activate_layers(mesh: bpy.types.Mesh, source: bpy.types.Mesh) -> None:
    for original in source.uv_layers:
        if layer := mesh.uv_layers.get(original.name):
            if original.active:
                layer.active = True
            if original.active_render:
                layer.active_render = True
    colors = mesh.color_attributes
    for role in ("active_color_name", "default_color_name") if colors else ():
        name = getattr(source.color_attributes, role)
        name = source.conecut.previous_color if name == attributes.COLOR.name else name
        name = source.conecut.uv.previous_color if name == attributes.STRETCH.name else name
        setattr(colors, role, name if name in colors else colors[0].name)
