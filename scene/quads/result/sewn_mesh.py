"""A copy of the source's mesh in which quads take the place of the selected faces.

What stays is never read or written here, so it keeps whatever Blender stores on it. The new
vertices, faces and corners come last.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import bpy
import bmesh
import numpy as np

from ...datablocks import local_copy
from ...mesh import arrays, attributes, groups, layers, marks
from ..source.transfer_read import ATTRIBUTE, UV, SourceData
from .motion import drop_element_animation
from .transfer_write import LEAST_WEIGHT

if TYPE_CHECKING:
    from ....core import Carried, QuadMesh


@dataclass(frozen=True)
class SewnMesh:
    """`kept` names the source's vertices that come first in the `mesh`.

    numbers: for each point of the quads, its vertex.
    is_new: mask of the points that are no vertex of the source.
    is_corner: mask (q, 4) of the corners, without the one that a triangle repeats.
    """

    mesh: bpy.types.Mesh
    kept: np.ndarray
    numbers: np.ndarray
    is_new: np.ndarray
    is_corner: np.ndarray


def sew_mesh(
    source: bpy.types.Mesh, selection: np.ndarray, quads: "QuadMesh", points: np.ndarray
) -> SewnMesh:
    """`points` are those of the quads, in the object's own space."""
    mesh = local_copy(source)
    drop_element_animation(mesh)
    drop_element_animation(mesh.shape_keys)
    for attribute in attributes.ALL:
        if attribute.exists(mesh):
            mesh.attributes.remove(mesh.attributes[attribute.name])
    mesh.property_unset("conecut")
    kept = _delete_faces(mesh, selection)

    joined = quads.joined if len(quads.joined) else np.full(len(points), -1)
    is_new = joined < 0
    numbers = np.where(is_new, len(kept) + np.cumsum(is_new) - 1, np.searchsorted(kept, joined))
    corners = numbers[quads.quads]
    is_corner = np.ones(corners.shape, bool)
    is_corner[:, 3] = corners[:, 3] != corners[:, 2]
    _add_faces(mesh, points[is_new], corners)
    return SewnMesh(mesh, kept, numbers, is_new, is_corner)


def _delete_faces(mesh: bpy.types.Mesh, selection: np.ndarray) -> np.ndarray:
    """Returns the vertices that are left. Adding to the same BMesh would fill the gaps."""
    edited = bmesh.new()
    edited.from_mesh(mesh)
    vertices = list(edited.verts)
    faces = [face for face, is_gone in zip(edited.faces, selection, strict=True) if is_gone]
    bmesh.ops.delete(edited, geom=faces, context="FACES")
    kept = np.flatnonzero([vertex.is_valid for vertex in vertices])
    edited.to_mesh(mesh)
    edited.free()
    return kept


def _add_faces(mesh: bpy.types.Mesh, points: np.ndarray, corners: np.ndarray) -> None:
    edited = bmesh.new()
    edited.from_mesh(mesh)
    vertices = [*edited.verts, *map(edited.verts.new, points.tolist())]
    for face in corners.tolist():
        own = face[:3] if face[2] == face[3] else face
        edited.faces.new([vertices[number] for number in own]).select_set(True)
    edited.to_mesh(mesh)
    edited.free()
    mesh.update()


def write_new_part(
    obj: bpy.types.Object,
    source: bpy.types.Object,
    sewn: SewnMesh,
    data: SourceData,
    carried: "Carried",
    polygons: np.ndarray,
) -> None:
    """Fill in the data of what is new. `polygons` holds the source's polygon under each face."""
    mesh = obj.data
    sources = carried.sources[sewn.is_new]
    weights = carried.weights[sewn.is_new]
    _write_layers(mesh, source.data, sewn, data, carried, polygons)
    for mark, pairs in carried.edges.items():
        is_marked = arrays.edge_mask(mesh, sewn.numbers[pairs])
        arrays.write(mesh.edges, mark, bool, arrays.read(mesh.edges, mark, bool) | is_marked)
    if data.seamed_map:
        is_seam = marks.island_borders(mesh, mesh.uv_layers[data.seamed_map])
        is_seam &= (arrays.edge_vertices(mesh) >= len(sewn.kept)).any(1)
        arrays.write(
            mesh.edges, "use_seam", bool, arrays.read(mesh.edges, "use_seam", bool) | is_seam
        )
    _write_groups(obj, source, sewn.kept, data, sources, weights)
    if mesh.shape_keys:
        _write_keys(mesh, source.data, sewn.kept, sources, weights)
        obj.active_shape_key_index = source.active_shape_key_index
        obj.show_only_shape_key = source.show_only_shape_key


def _write_layers(
    mesh: bpy.types.Mesh,
    source: bpy.types.Mesh,
    sewn: SewnMesh,
    data: SourceData,
    carried: "Carried",
    polygons: np.ndarray,
) -> None:
    stay = len(mesh.polygons) - len(polygons)
    for field, dtype in (("material_index", np.intc), ("use_smooth", bool)):
        values = arrays.read(mesh.polygons, field, dtype)
        values[stay:] = arrays.read(source.polygons, field, dtype)[polygons]
        arrays.write(mesh.polygons, field, dtype, values)
    for layer in source.attributes:
        is_flag = layer.name in layers.FLAGS or layer.name.startswith((".select", ".hide"))
        is_carried = layer.domain == "FACE" and layers.holds_numbers(layer) and not is_flag
        if is_carried and layer.name in mesh.attributes:
            layers.write_last(mesh.attributes[layer.name], layers.read_values(layer)[polygons])

    for (kind, name), values in carried.corner_values.items():
        if kind == UV:
            uvs = arrays.read_uvs(mesh.uv_layers[name])
            uvs[len(uvs) - sewn.is_corner.sum() :] = values[sewn.is_corner]
            arrays.write_uvs(mesh.uv_layers[name], uvs)
        else:
            layers.write_last(mesh.attributes[name], values[sewn.is_corner])

    nearest = np.take_along_axis(carried.sources, carried.weights.argmax(1)[:, None], 1).ravel()
    for name, known in data.layers.items():
        if known.domain == "POINT":
            picked = known.values
            values = carried.vertex_values[ATTRIBUTE, name] if picked is None else picked[nearest]
            layers.write_last(mesh.attributes[name], values[sewn.is_new])


def _write_groups(
    obj: bpy.types.Object,
    source: bpy.types.Object,
    kept: np.ndarray,
    data: SourceData,
    sources: np.ndarray,
    shares: np.ndarray,
) -> None:
    """The copy has the source's groups. Those that stand for hooks are new, also to the rest."""
    cone_groups = [group.name for group in obj.vertex_groups if group.name not in data.groups]
    groups.remove_groups(obj, cone_groups)
    for name, (members, weights) in data.groups.items():
        dense = np.zeros(len(source.data.vertices))
        dense[members] = weights
        is_known = name in obj.vertex_groups
        group = obj.vertex_groups[name] if is_known else obj.vertex_groups.new(name=name)
        values = np.append(dense[kept] * (not is_known), (dense[sources] * shares).sum(1))
        for vertex in np.flatnonzero(values > LEAST_WEIGHT).tolist():
            group.add([vertex], values[vertex], "REPLACE")


def _write_keys(
    mesh: bpy.types.Mesh,
    source: bpy.types.Mesh,
    kept: np.ndarray,
    sources: np.ndarray,
    shares: np.ndarray,
) -> None:
    new = arrays.positions(mesh)[len(kept) :]
    basis = arrays.read(source.shape_keys.reference_key.data, "co", np.float32, 3)
    for block in mesh.shape_keys.key_blocks:
        shape = arrays.read(source.shape_keys.key_blocks[block.name].data, "co", np.float32, 3)
        moved = new + np.einsum("mi,mij->mj", shares, (shape - basis)[sources])
        arrays.write(block.data, "co", np.float32, np.concatenate([shape[kept], moved]))
