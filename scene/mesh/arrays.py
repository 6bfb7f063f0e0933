"""Blender's mesh data as numpy arrays.

Attributes are copied as blocks of memory if the type matches exactly, which is a hundred times
faster than going through `mesh.vertices` or `mesh.loops`. So integers are
`np.intc` or `np.uintc`: on Windows `np.int32` is a C long, which Blender copies item by item.
"""

from typing import Any

import bpy
import numpy as np
from numpy.typing import DTypeLike


def read(collection: Any, field: str, dtype: DTypeLike, width: int = 1) -> np.ndarray:
    values = np.empty(len(collection) * width, dtype)
    if len(values):
        collection.foreach_get(field, values)
    return values.reshape(-1, width) if width > 1 else values


def write(collection: Any, field: str, dtype: DTypeLike, values: np.ndarray) -> None:
    collection.foreach_set(field, np.ascontiguousarray(values, dtype).ravel())


def read_attribute(
    mesh: bpy.types.Mesh, name: str, field: str, dtype: DTypeLike, width: int = 1
) -> np.ndarray:
    """In edit mode, the values as of the last `geometry.flush_edit_mode`."""
    if not mesh.is_editmode:
        return read(_items(mesh, name), field, dtype, width)
    # Edit mode hides a mesh's arrays. A copy shares them, and is not in edit mode.
    copy = mesh.copy()
    try:
        return read(_items(copy, name), field, dtype, width)
    finally:
        bpy.data.meshes.remove(copy)


def _items(mesh: bpy.types.Mesh, name: str) -> Any:
    """A mesh without faces may lack their attributes."""
    return mesh.attributes[name].data if name in mesh.attributes else ()


def positions(mesh: bpy.types.Mesh) -> np.ndarray:
    return read_attribute(mesh, "position", "vector", np.float32, 3)


def corner_vertices(mesh: bpy.types.Mesh) -> np.ndarray:
    return read_attribute(mesh, ".corner_vert", "value", np.intc)


def edge_vertices(mesh: bpy.types.Mesh) -> np.ndarray:
    return read_attribute(mesh, ".edge_verts", "value", np.intc, 2)


def edge_mask(mesh: bpy.types.Mesh, pairs: np.ndarray) -> np.ndarray:
    """For each edge, whether its ends are among the vertex `pairs` (k, 2), in either order."""
    return np.isin(_edge_keys(edge_vertices(mesh)), _edge_keys(pairs))


def _edge_keys(pairs: np.ndarray) -> np.ndarray:
    """One integer for each unordered pair of vertices."""
    first, second = np.asarray(pairs, np.int64).reshape(-1, 2).T
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def triangle_corners(mesh: bpy.types.Mesh) -> np.ndarray:
    """The face corners of the triangles that Blender itself draws and exports."""
    mesh.calc_loop_triangles()
    return read(mesh.loop_triangles, "loops", np.uintc, 3)


def triangle_polygons(mesh: bpy.types.Mesh) -> np.ndarray:
    return read(mesh.loop_triangle_polygons, "value", np.intc)


def read_uvs(layer: bpy.types.MeshUVLoopLayer) -> np.ndarray:
    return read(layer.uv, "vector", np.float32, 2)


def write_uvs(layer: bpy.types.MeshUVLoopLayer, uvs: np.ndarray) -> None:
    write(layer.uv, "vector", np.float32, uvs)


def fill_mesh(
    mesh: bpy.types.Mesh, points: np.ndarray, corners: np.ndarray, sizes: np.ndarray
) -> None:
    """Fill an empty mesh with polygons of the given sizes, whose corners are ids in `points`."""
    mesh.vertices.add(len(points))
    mesh.loops.add(corners.size)
    mesh.polygons.add(len(sizes))
    write(mesh.vertices, "co", np.float32, points)
    write(mesh.loops, "vertex_index", np.intc, corners)
    write(mesh.polygons, "loop_start", np.intc, np.cumsum(sizes) - sizes)
    mesh.update(calc_edges=True)


def corner_normals(mesh: bpy.types.Mesh) -> np.ndarray:
    """As they shade, with flat faces, sharp edges and custom normals."""
    return read(mesh.corner_normals, "vector", np.float32, 3)
