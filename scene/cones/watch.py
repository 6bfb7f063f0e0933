"""What the panel and the overlay know of a mesh, cached until the mesh changes.

Both draw many times a second, and a checksum of a sculpt is too slow for that.
"""

import time
from dataclasses import dataclass, field
from itertools import chain

import bpy
import bmesh
import numpy as np

from ..handlers import CacheHandlers
from ..mesh import arrays, attributes
from ..mesh.geometry import checksum
from ..viewports import redraw
from . import staleness

# Reading a BMesh takes Python loops, so past this size only its vertex count is compared.
# Operators always compare everything.
EDIT_MODE_VERTEX_LIMIT = 100_000
# A mesh that keeps changing, as under a brush or a grab, is read once it has been left alone.
QUIET_SECONDS = 0.25


@dataclass(frozen=True)
class MeshState:
    mesh_checksum: str
    index_checksum: str
    points: np.ndarray  # (k, 3) the cones in object space; empty if the mesh has changed
    indices: np.ndarray
    pinned: np.ndarray
    # For an exploration's digest, whether its vertex groups are unchanged. Filled in on demand.
    same_groups: dict[str, bool] = field(default_factory=dict)


_states: dict[int, MeshState] = {}
_changed_at: dict[int, float] = {}


def stale_reason(obj: bpy.types.Object) -> str:
    seen = mesh_state(obj)
    return staleness.stale_reason(obj, seen.mesh_checksum, seen.index_checksum)


def mesh_state(obj: bpy.types.Object) -> MeshState:
    key = obj.data.session_uid
    if key in _changed_at and time.monotonic() - _changed_at[key] >= QUIET_SECONDS:
        forget(obj.data)
    if key not in _states:
        _states[key] = _look_at(obj)
    return _states[key]


def forget(mesh: bpy.types.Mesh) -> None:
    _states.pop(mesh.session_uid, None)
    _changed_at.pop(mesh.session_uid, None)


def _look_at(obj: bpy.types.Object) -> MeshState:
    mesh, summary = obj.data, obj.data.conecut
    vertices = arrays.read(summary.cone_list, "vertex", np.intc)
    if mesh.is_editmode:
        mesh_checksum, points = _look_at_bmesh(obj, vertices)
        index_checksum = summary.index_checksum
    elif mesh.polygons:
        positions = arrays.positions(mesh)
        mesh_checksum = checksum(positions, arrays.corner_vertices(mesh))
        index_checksum = checksum(attributes.INDEX.read(mesh))
        points = positions.take(vertices, axis=0, mode="clip")
    else:
        mesh_checksum, index_checksum, points = "", "", np.empty((0, 3))
    shown = slice(None if mesh_checksum == summary.mesh_checksum else 0)
    return MeshState(
        mesh_checksum,
        index_checksum,
        points[shown],
        arrays.read(summary.cone_list, "index", np.intc)[shown],
        arrays.read(summary.cone_list, "pinned", bool)[shown],
    )


def _look_at_bmesh(obj: bpy.types.Object, vertices: np.ndarray) -> tuple[str, np.ndarray]:
    summary, edited = obj.data.conecut, bmesh.from_edit_mesh(obj.data)
    if len(edited.verts) != summary.vertex_count:
        return "", np.empty((0, 3))
    edited.verts.ensure_lookup_table()
    points = np.array([edited.verts[vertex].co for vertex in vertices.tolist()]).reshape(-1, 3)
    # While another shape key is being edited, the BMesh does not hold the base mesh.
    if len(edited.verts) > EDIT_MODE_VERTEX_LIMIT or obj.active_shape_key_index > 0:
        return summary.mesh_checksum, points
    edited.verts.index_update()
    positions = np.fromiter(chain.from_iterable(v.co[:] for v in edited.verts), np.float32)
    corners = np.fromiter((v.index for face in edited.faces for v in face.verts), np.intc)
    return checksum(positions, corners), points


def _note_changes(_scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    if not _states:
        return
    for update in depsgraph.updates:
        data = update.id.original
        data = data.data if isinstance(data, bpy.types.Object) else data
        if update.is_updated_geometry and data and data.session_uid in _states:
            _changed_at[data.session_uid] = time.monotonic()
            _cancel_redraw()
            if not bpy.app.background:
                bpy.app.timers.register(redraw, first_interval=1.2 * QUIET_SECONDS)


def _cancel_redraw() -> None:
    if bpy.app.timers.is_registered(redraw):
        bpy.app.timers.unregister(redraw)


def _forget_everything(*_: object) -> None:
    _states.clear()
    _changed_at.clear()


_HANDLERS = CacheHandlers(_note_changes, _forget_everything)


def register() -> None:
    _HANDLERS.add()


def unregister() -> None:
    _HANDLERS.remove()
    _cancel_redraw()
    _forget_everything()
