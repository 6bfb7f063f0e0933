"""ConeCut's UV map and seams, kept apart from the user's own."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ..core.errors import ConeCutError
from . import arrays, attributes
from .geometry import Geometry
from .summary import assign
from .transaction import Transaction

if TYPE_CHECKING:
    from ..core import Atlas

UV_MAP_NAME = "ConeCut"
MAX_UV_MAPS = 8  # Blender's limit
_COPIED_FIELDS = ("islands", "seam_length", "area_distortion", "angle_distortion", "seamless")


def has_uv_map(mesh: bpy.types.Mesh) -> bool:
    """A map that the user renamed has become theirs."""
    return bool(mesh.conecut.uv.name) and mesh.conecut.uv.name in mesh.uv_layers


def matches_cones(mesh: bpy.types.Mesh) -> bool:
    return bool(mesh.conecut.uv.checksum == _checksum(mesh))


def check_room(mesh: bpy.types.Mesh) -> None:
    if not has_uv_map(mesh) and len(mesh.uv_layers) >= MAX_UV_MAPS:
        raise ConeCutError(f"The mesh has {MAX_UV_MAPS} UV maps, Blender's limit. Remove one.")


def user_seams(mesh: bpy.types.Mesh) -> np.ndarray:
    """For each edge, whether it is a seam that we did not mark."""
    return _read_seams(mesh) & ~attributes.SEAM.read(mesh)


def write_atlas(
    transaction: Transaction,
    mesh: bpy.types.Mesh,
    geometry: Geometry,
    atlas: "Atlas",
    triangle_uvs: np.ndarray,
) -> None:
    active = _active_name(mesh)
    if has_uv_map(mesh):
        name = mesh.conecut.uv.name
        transaction.on_failure(_fill, mesh, name, arrays.read_uvs(mesh.uv_layers[name]))
    else:
        check_room(mesh)
        name = mesh.uv_layers.new(name=UV_MAP_NAME, do_init=False).name
        transaction.on_failure(_remove_map, mesh, name, active)
    uvs = np.zeros((len(mesh.loops), 2), np.float32)
    uvs[geometry.corners] = triangle_uvs
    _fill(mesh, name, uvs)

    theirs = user_seams(mesh)
    cut = np.isin(_edge_keys(arrays.edge_vertices(mesh)), _edge_keys(atlas.seams))
    transaction.on_failure(_write_seams, mesh, _read_seams(mesh))
    _write_seams(mesh, theirs | cut)
    attributes.SEAM.write_if_any(transaction, mesh, cut & ~theirs)

    def summarise() -> None:
        summary = mesh.conecut.uv
        assign(summary, {field: getattr(atlas, field) for field in _COPIED_FIELDS})
        summary.name, summary.notes = name, "\n".join(atlas.notes)
        summary.checksum = _checksum(mesh)
        if active != name:
            summary.previous_active = active
        mesh.uv_layers.active = mesh.uv_layers[name]
        mesh.update_tag()

    transaction.on_success(summarise)


def clear_atlas(mesh: bpy.types.Mesh) -> None:
    if attributes.SEAM.exists(mesh):
        _write_seams(mesh, user_seams(mesh))
    if has_uv_map(mesh):
        summary, active = mesh.conecut.uv, _active_name(mesh)
        _remove_map(
            mesh, summary.name, summary.previous_active if active == summary.name else active
        )
    release_atlas(mesh)


def release_atlas(mesh: bpy.types.Mesh) -> None:
    """Make our UV map and seams the user's own."""
    attributes.SEAM.remove(mesh)
    mesh.conecut.property_unset("uv")


def _checksum(mesh: bpy.types.Mesh) -> str:
    return f"{mesh.conecut.mesh_checksum}-{mesh.conecut.index_checksum}"


def _edge_keys(pairs: np.ndarray) -> np.ndarray:
    first, second = np.asarray(pairs, np.int64).reshape(-1, 2).T
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def _read_seams(mesh: bpy.types.Mesh) -> np.ndarray:
    return arrays.read(mesh.edges, "use_seam", bool)


def _write_seams(mesh: bpy.types.Mesh, seams: np.ndarray) -> None:
    arrays.write(mesh.edges, "use_seam", bool, seams)


def _active_name(mesh: bpy.types.Mesh) -> str:
    return mesh.uv_layers.active.name if mesh.uv_layers.active else ""


def _fill(mesh: bpy.types.Mesh, name: str, uvs: np.ndarray) -> None:
    arrays.write_uvs(mesh.uv_layers[name], uvs)


def _remove_map(mesh: bpy.types.Mesh, name: str, then_active: str) -> None:
    mesh.uv_layers.remove(mesh.uv_layers[name])
    if then_active in mesh.uv_layers:
        mesh.uv_layers.active = mesh.uv_layers[then_active]
