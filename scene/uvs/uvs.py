"""ConeCut's UV map and seams, kept apart from the user's own."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...core.errors import ConeCutError
from ..cones import staleness, watch
from ..mesh import arrays, attributes
from ..mesh.geometry import Geometry
from ..mesh.layers import MAX_UV_MAPS
from ..palette import count_of
from ..settings.summary import assign
from ..transaction import Transaction

if TYPE_CHECKING:
    from ...core import Atlas

UV_MAP_NAME = "ConeCut"
NO_MAP = "The mesh has no UV map from ConeCut. Use Unwrap first"
_COPIED_FIELDS = (
    "islands",
    "seam_length",
    "area_distortion",
    "angle_distortion",
    "seamless",
    "filled",
    "texel_density",
    "tiles",
    "aspect",
)


def has_uv_map(mesh: bpy.types.Mesh) -> bool:
    """A map that the user renamed has become theirs."""
    return bool(mesh.conecut.uv.name) and mesh.conecut.uv.name in mesh.uv_layers


def is_up_to_date(obj: bpy.types.Object) -> bool:
    """Whether the mesh, and the cones of a seamless map, are still those that were unwrapped."""
    mesh = obj.data
    if mesh.conecut.uv.is_automatic:
        return bool(
            mesh.is_editmode or watch.mesh_state(obj).mesh_checksum == mesh.conecut.uv.checksum
        )
    is_fresh = staleness.has_cones(mesh) and not watch.stale_reason(obj)
    return is_fresh and bool(mesh.conecut.uv.checksum == _checksum(mesh))


def check_room(mesh: bpy.types.Mesh) -> None:
    if not has_uv_map(mesh) and len(mesh.uv_layers) >= MAX_UV_MAPS:
        raise ConeCutError(f"The mesh has {MAX_UV_MAPS} UV maps, Blender's limit. Remove one.")


def user_seams(mesh: bpy.types.Mesh) -> np.ndarray:
    """For each edge, whether it is a seam that we did not mark."""
    return _read_seams(mesh) & ~attributes.SEAM.read(mesh)


@dataclass(frozen=True, eq=False)
class Staying:
    """UVs that an unwrap leaves alone: `triangles` (k, 3, 2), and their area there and in space."""

    triangles: np.ndarray
    flat_area: float
    area: float

    @classmethod
    def merged(cls, parts: list["Staying"]) -> "Staying":
        triangles = np.concatenate([np.zeros((0, 3, 2)), *(part.triangles for part in parts)])
        return cls(triangles, sum(p.flat_area for p in parts), sum(p.area for p in parts))

    def scale(self, aspect: float) -> float | None:
        """Their length for one unit of the mesh, in widths of a texture with that `aspect`."""
        return (self.flat_area / aspect / self.area) ** 0.5 if self.area else None


def staying_uvs(mesh: bpy.types.Mesh, geometry: Geometry, is_chosen: np.ndarray) -> Staying:
    """Those of the polygons outside the mask `is_chosen`, unless they are collapsed."""
    stays = np.flatnonzero(~is_chosen[geometry.polygons])
    corners = _starting_uvs(mesh)[geometry.corners[stays]].astype(float)
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    flat_areas = abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
    is_mapped = np.isfinite(flat_areas) & (flat_areas > 0)
    points = geometry.vertices[geometry.faces[stays[is_mapped]]]
    normals = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    area = np.linalg.norm(normals, axis=1).sum() / 2
    return Staying(corners[is_mapped], float(flat_areas[is_mapped].sum()), float(area))


def write_atlas(
    transaction: Transaction,
    mesh: bpy.types.Mesh,
    geometry: Geometry,
    atlas: "Atlas",
    is_automatic: bool,
    is_chosen: np.ndarray | None,
) -> None:
    """`atlas` is of the polygons in the mask `is_chosen`, or of all. The others keep their UVs."""
    active, uvs, notes = _active_name(mesh), _starting_uvs(mesh), atlas.notes
    if has_uv_map(mesh):
        name = mesh.conecut.uv.name
        transaction.on_failure(_fill, mesh, name, uvs.copy())
    else:
        check_room(mesh)
        name = mesh.uv_layers.new(name=UV_MAP_NAME, do_init=False).name
        transaction.on_failure(_remove_map, mesh, name, active)
    corners = (
        geometry.corners if is_chosen is None else geometry.corners[is_chosen[geometry.polygons]]
    )
    uvs[corners] = atlas.uv
    _fill(mesh, name, uvs)

    cut = arrays.edge_mask(mesh, atlas.seams)
    if is_chosen is not None:
        cut |= _seams_outside(mesh, corners)
        notes = (*notes, f"These figures are of the {count_of(is_chosen.sum(), 'face')} unwrapped.")
    _mark_seams(transaction, mesh, cut)

    def summarise() -> None:
        summary = mesh.conecut.uv
        assign(summary, {field: getattr(atlas, field) for field in _COPIED_FIELDS})
        summary.name, summary.is_automatic = name, is_automatic
        summary.notes, summary.warnings = "\n".join(notes), "\n".join(atlas.warnings)
        summary.checksum = geometry.checksum if is_automatic else _checksum(mesh)
        if active != name:
            summary.previous_active = active
        mesh.uv_layers.active = mesh.uv_layers[name]
        mesh.update_tag()
        watch.forget(mesh)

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


def _starting_uvs(mesh: bpy.types.Mesh) -> np.ndarray:
    """Those of our map. A new one starts as a copy of the active map."""
    layer = mesh.uv_layers[mesh.conecut.uv.name] if has_uv_map(mesh) else mesh.uv_layers.active
    return arrays.read_uvs(layer) if layer else np.zeros((len(mesh.loops), 2), np.float32)


def _seams_outside(mesh: bpy.types.Mesh, corners: np.ndarray) -> np.ndarray:
    """For each edge, whether it borders the faces of `corners`, or is our seam among the others."""
    edge, is_inside = (
        arrays.read(mesh.loops, "edge_index", np.intc),
        np.zeros(len(mesh.loops), bool),
    )
    is_inside[corners] = True
    inside, outside = (
        np.bincount(edge, side, len(mesh.edges)) > 0 for side in (is_inside, ~is_inside)
    )
    return outside & (inside | (attributes.SEAM.read(mesh) & _read_seams(mesh)))


def _mark_seams(transaction: Transaction, mesh: bpy.types.Mesh, cut: np.ndarray) -> None:
    theirs = user_seams(mesh)
    transaction.on_failure(_write_seams, mesh, _read_seams(mesh))
    _write_seams(mesh, theirs | cut)
    attributes.SEAM.write_if_any(transaction, mesh, cut & ~theirs)


def _checksum(mesh: bpy.types.Mesh) -> str:
    return f"{mesh.conecut.mesh_checksum}-{mesh.conecut.index_checksum}"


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
