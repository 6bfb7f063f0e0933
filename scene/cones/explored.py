"""Storing an exploration on its mesh, and getting a layout's result back from it.

The file holds only the cones of each layout. What else makes a result, above all its u, is kept in
memory while there is room, and is otherwise solved for again.
"""

import base64
import hashlib
import json
import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ... import core
from ...core.api.exploration import Exploration
from ...core.cache import Cache
from ...core.errors import ConeCutError
from ..mesh import arrays, groups
from ..mesh.geometry import Geometry, checksum, proportions
from ..settings.summary import assign
from ..transaction import Transaction

if TYPE_CHECKING:
    from ...core import ConeResult

# Raise this when the record changes in a way that an older ConeCut would misread.
RECORD_VERSION = 1
# The bytes that results and solvers may take: fifty layouts of a million vertices.
MEMORY = 400_000_000
# A result's u and index, for each vertex.
RESULT_BYTES = 8
# The same for a repaired surface and its factorisation, as measured at 50,000 vertices.
SOLVER_BYTES = 1100


@dataclass(eq=False)
class Explored:
    """An exploration that is in use, and the solver for the results that it lacks."""

    exploration: Exploration
    solver: Cache | None = None

    @property
    def size(self) -> int:
        each = RESULT_BYTES * len(self.exploration.results) + SOLVER_BYTES * bool(self.solver)
        return each * self.exploration.vertex_count

    @cached_property
    def constant_cones(self) -> set[tuple[int, int]]:
        """The vertex and index of those that every layout has."""
        layouts = self.exploration.layouts
        return set.intersection(*({*map(tuple, layout.tolist())} for layout in layouts))


# By the digest of their record, the last used last.
_in_use: dict[str, Explored] = {}


def has_exploration(mesh: bpy.types.Mesh) -> bool:
    return bool(mesh.conecut.exploration.digest)


def write_exploration(
    transaction: Transaction,
    obj: bpy.types.Object,
    geometry: Geometry,
    exploration: Exploration,
    settings: dict[str, Any],
    groups_checksum: str,
) -> None:
    text = _encode(exploration)
    digest = hashlib.sha256(text.encode()).hexdigest()[:32]

    def store() -> None:
        forget(obj.data)
        record = obj.data.conecut.exploration
        record.format_version = RECORD_VERSION
        record.layouts = text
        record.digest = digest
        record.mesh_checksum = geometry.checksum
        record.groups_checksum = groups_checksum
        record.proportions = proportions(geometry.linear)
        assign(record.settings, settings)
        _in_use[digest] = Explored(exploration)
        _make_room()

    transaction.on_success(store)


def read_exploration(mesh: bpy.types.Mesh) -> Explored:
    record = mesh.conecut.exploration
    if not record.digest:
        raise ConeCutError("The mesh has not been explored yet. Use Explore first.")
    if record.format_version > RECORD_VERSION:
        raise ConeCutError("The mesh was explored by a newer ConeCut. Update, or explore again.")
    explored = _in_use.pop(record.digest, None) or Explored(_decode(record.layouts))
    _in_use[record.digest] = explored
    return explored


def as_fields(exploration: Exploration) -> dict[str, Any]:
    """Without its class and its results, as a file or another process can take it."""
    names = (one.name for one in fields(exploration) if one.name != "results")
    return {name: getattr(exploration, name) for name in names}


def result_for(obj: bpy.types.Object, geometry: Geometry, eps: float) -> "ConeResult":
    """The mesh must be as it was explored."""
    explored = read_exploration(obj.data)
    exploration = explored.exploration
    if exploration.results:
        return exploration.judged(exploration.results[exploration.place(eps)], eps)
    explored.solver = explored.solver or Cache()
    arguments = measuring_arguments(obj, geometry, eps)
    try:
        return core.retarget_cones(**arguments, cache=explored.solver)
    finally:
        _make_room()


def measuring_arguments(obj: bpy.types.Object, geometry: Geometry, eps: float) -> dict[str, Any]:
    """Those of core's `retarget_cones`."""
    importance = obj.data.conecut.exploration.settings.importance_group
    return geometry.surface | {
        "exploration": as_fields(read_exploration(obj.data).exploration),
        "eps": eps,
        "importance": groups.read_weights(obj, importance),
    }


def shown_place(mesh: bpy.types.Mesh, exploration: Exploration) -> int | None:
    """The number of the layout that the stored cones are, if they are one."""
    cones = mesh.conecut.cone_list
    shown = np.column_stack([arrays.read(cones, name, np.intc) for name in ("vertex", "index")])
    for place in np.flatnonzero(exploration.counts == len(cones)).tolist():
        if np.array_equal(shown[np.argsort(shown[:, 0])], exploration.layouts[place]):
            return place
    return None


def guidance_checksum(avoid: np.ndarray | None, importance: np.ndarray | None) -> str:
    return checksum(*(np.zeros(0) if one is None else one for one in (avoid, importance)))


def forget(mesh: bpy.types.Mesh) -> None:
    _in_use.pop(mesh.conecut.exploration.digest, None)


def _make_room() -> None:
    while len(_in_use) > 1 and sum(one.size for one in _in_use.values()) > MEMORY:
        del _in_use[next(iter(_in_use))]


def _encode(exploration: Exploration) -> str:
    text = json.dumps(as_fields(exploration), default=lambda array: array.tolist())
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _decode(text: str) -> Exploration:
    try:
        return Exploration.from_fields(json.loads(zlib.decompress(base64.b64decode(text))))
    except (ValueError, zlib.error) as error:
        raise ConeCutError("The stored exploration is damaged. Explore again.") from error


@bpy.app.handlers.persistent
def _forget_everything(*_: object) -> None:
    """Not after an undo: what is kept belongs to a record, whichever mesh now holds that."""
    _in_use.clear()


def register() -> None:
    bpy.app.handlers.load_post.append(_forget_everything)


def unregister() -> None:
    bpy.app.handlers.load_post.remove(_forget_everything)
    _forget_everything()
