"""Colours each face by how much ConeCut's UV map, as it now is, stretches the texture on it."""

import bpy
import numpy as np

from ..cones import cones
from ..mesh import arrays
from ..mesh.attributes import STRETCH
from ..mesh.geometry import Geometry
from ..transaction import Transaction

# Squares that are half as long again one way are plainly wrong, and get the full colour.
WORST = 1.5
KEY = f"White faces are true. Red ones are stretched by {WORST} or more."
_FULL_COLOR = np.array([0.82, 0.13, 0.13])


def is_shown(mesh: bpy.types.Mesh) -> bool:
    return STRETCH.exists(mesh)


def show_stretch(transaction: Transaction, mesh: bpy.types.Mesh, geometry: Geometry) -> None:
    uvs = arrays.read_uvs(mesh.uv_layers[mesh.conecut.uv.name]) * (mesh.conecut.uv.aspect, 1)
    share = ((face_stretches(geometry, uvs) - 1) / (WORST - 1)).clip(0, 1)[geometry.polygons]
    colors = np.ones((len(uvs), 4), np.float32)
    colors[geometry.corners, :3] = (1 + share[:, None] * (_FULL_COLOR - 1))[:, None]
    active = cones.active_color_name(mesh)
    STRETCH.write(transaction, mesh, colors)

    def activate() -> None:
        if active != STRETCH.name:
            mesh.conecut.uv.previous_color = active
        cones.activate_color(mesh, STRETCH.name)
        mesh.update_tag()

    transaction.on_success(activate)


def hide_stretch(mesh: bpy.types.Mesh) -> None:
    if not is_shown(mesh):
        return
    summary, active = mesh.conecut, cones.active_color_name(mesh)
    # The cones' colours may have been shown on top of these.
    if summary.previous_color == STRETCH.name:
        summary.previous_color = summary.uv.previous_color
    STRETCH.remove(mesh)
    cones.activate_color(mesh, summary.uv.previous_color if active == STRETCH.name else active)
    summary.uv.property_unset("previous_color")
    mesh.update_tag()


def face_stretches(geometry: Geometry, uvs: np.ndarray) -> np.ndarray:
    """For each polygon, the mean ratio of the most to the least that `uvs` scale its triangles."""
    a, b = (geometry.vertices[geometry.faces[:, k]] for k in (1, 2))
    a, b = (side - geometry.vertices[geometry.faces[:, 0]] for side in (a, b))
    p, q = (uvs[geometry.corners[:, k]].astype(float) - uvs[geometry.corners[:, 0]] for k in (1, 2))
    area, flat_area = np.linalg.norm(np.cross(a, b), axis=1), p[:, 0] * q[:, 1] - p[:, 1] * q[:, 0]
    energy = _dots(b, b) * _dots(p, p) - 2 * _dots(a, b) * _dots(p, q) + _dots(a, a) * _dots(q, q)
    # This is the mean of the ratio and its inverse. A collapsed face counts as very stretched.
    least = np.maximum(2 * area * abs(flat_area), energy / 10 + 1e-300)
    mean = np.where(flat_area == 0, 10, np.maximum(energy / least, 1))
    weights = np.maximum(area, 1e-300)
    total = np.bincount(geometry.polygons, weights * (mean + np.sqrt(mean**2 - 1)))
    return total / np.bincount(geometry.polygons, weights)


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)
