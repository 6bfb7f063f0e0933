"""Writes the source's UVs, attributes, marks, weights and shape keys to a new quad object."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...mesh import arrays, attributes, layers, marks
from ..source.shape_keys import KeyShapes
from ..source.transfer_read import ATTRIBUTE, SEAM, SHARP, UV, SourceData

if TYPE_CHECKING:
    from ....core import Carried

GRID_MAP_NAME = "Grid"
# Blender's usual name, so that the map lines up with others when objects are joined.
BAKED_MAP_NAME = "UVMap"
# Less than this is what rounding leaves of a vertex beside a group.
LEAST_WEIGHT = 1e-5


def write_carried(
    obj: bpy.types.Object,
    source: bpy.types.Object,
    data: SourceData,
    carried: "Carried",
    polygons: np.ndarray,
) -> None:
    """`polygons` holds the source's polygon under each quad."""
    mesh = obj.data
    for (kind, name), values in carried.corner_values.items():
        if kind == UV:
            layers.write_uv_map(mesh, name, values)
    _write_attributes(mesh, data, carried, polygons)
    for mark, pairs in carried.edges.items():
        _mark(mesh, mark, arrays.edge_mask(mesh, pairs))
    if data.seamed_map:
        _mark(mesh, SEAM, marks.island_borders(mesh, mesh.uv_layers[data.seamed_map]))
    _write_groups(obj, source, data, carried)
    if mesh.shape_keys:
        _write_keys(obj, source, data.keys, carried)
    _activate_layers(mesh, source.data)


def write_grid(mesh: bpy.types.Mesh, uvs: np.ndarray) -> None:
    _write_seamed_map(mesh, GRID_MAP_NAME, uvs)


def write_baked(
    obj: bpy.types.Object, material: bpy.types.Material, uvs: np.ndarray, sharp_edges: np.ndarray
) -> None:
    """The normal map is for faces that are smooth but for `sharp_edges`, so other marks go."""
    mesh = obj.data
    mesh.materials.clear()
    mesh.materials.append(material)
    obj.material_slots[0].link = "DATA"
    arrays.write(mesh.polygons, "use_smooth", bool, np.ones(len(mesh.polygons)))
    arrays.write(mesh.edges, SHARP, bool, arrays.edge_mask(mesh, sharp_edges))
    arrays.write(mesh.edges, SEAM, bool, np.zeros(len(mesh.edges)))
    _write_seamed_map(mesh, BAKED_MAP_NAME, uvs)
    mesh.conecut.quads.is_baked = True


def _write_seamed_map(mesh: bpy.types.Mesh, name: str, uvs: np.ndarray) -> None:
    layer = mesh.uv_layers.new(name=name, do_init=False)
    arrays.write_uvs(layer, uvs)
    layer.active = layer.active_render = True
    _mark(mesh, SEAM, marks.island_borders(mesh, layer))


def _write_attributes(
    mesh: bpy.types.Mesh, data: SourceData, carried: "Carried", polygons: np.ndarray
) -> None:
    blended = carried.vertex_values | carried.corner_values
    nearest = np.take_along_axis(carried.sources, carried.weights.argmax(1)[:, None], 1).ravel()
    for name, layer in data.layers.items():
        if layer.values is None:
            values = blended[ATTRIBUTE, name]
        else:
            values = layer.values[polygons if layer.domain == "FACE" else nearest]
        layers.write_values(mesh.attributes.new(name, layer.data_type, layer.domain), values)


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
    obj: bpy.types.Object, source: bpy.types.Object, shapes: KeyShapes, carried: "Carried"
) -> None:
    """`obj` has a copy of each of the source's keys, which now gets its shape or goes."""
    basis = arrays.positions(obj.data)
    keys = obj.data.shape_keys
    for block in list(keys.key_blocks):
        if block.name in shapes.offsets:
            offsets = shapes.offsets[block.name][carried.sources]
            moved = np.einsum("mi,mij->mj", carried.weights, offsets)
            arrays.write(block.data, "co", np.float32, basis + moved)
        elif block != keys.reference_key:
            obj.shape_key_remove(block)
        else:
            arrays.write(block.data, "co", np.float32, basis)
    for block in keys.key_blocks:
        if block.name in shapes.rebased:
            block.relative_key = keys.reference_key
        if block.name in shapes.unmasked:
            block.vertex_group = ""
    if source.show_only_shape_key and source.active_shape_key:
        obj.active_shape_key_index = max(keys.key_blocks.find(source.active_shape_key.name), 0)
        obj.show_only_shape_key = True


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
