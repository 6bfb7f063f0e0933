"""Vertex groups: the user's, which guide the search, and ours, one for each cone angle."""

from collections.abc import Collection

import bpy
import numpy as np

from ...core.errors import ConeCutError
from ..transaction import Transaction
from . import attributes


def read_weights(obj: bpy.types.Object, name: str) -> np.ndarray | None:
    """Each vertex's weight in the named group, or None if no group is named."""
    return weights_in(obj, name) if name else None


def weights_in(obj: bpy.types.Object, name: str) -> np.ndarray:
    if name not in obj.vertex_groups:
        raise ConeCutError(f'The object has no vertex group named "{name}".')
    wanted = obj.vertex_groups[name].index
    weights = np.zeros(len(obj.data.vertices))
    # Blender offers no bulk access to weights.
    for number, vertex in enumerate(obj.data.vertices):
        for membership in vertex.groups:
            if membership.group == wanted:
                weights[number] = membership.weight
    return weights


def read_all(
    obj: bpy.types.Object, skipped: Collection[str] = ()
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The members of each group, and their weights."""
    wanted = [group for group in obj.vertex_groups if group.name not in skipped]
    rows = [
        (number, membership.group, membership.weight)
        for number, vertex in enumerate(obj.data.vertices if wanted else ())
        for membership in vertex.groups
    ]
    vertices, owners, weights = np.array(rows).reshape(-1, 3).T
    chosen = {group.name: owners == group.index for group in wanted}
    return {name: (vertices[own].astype(np.int64), weights[own]) for name, own in chosen.items()}


def read_members(obj: bpy.types.Object, name: str) -> np.ndarray | None:
    weights = read_weights(obj, name)
    return None if weights is None else weights > 0


def write_cone_groups(transaction: Transaction, obj: bpy.types.Object, index: np.ndarray) -> None:
    """Replace our groups. Call this while the index attribute still holds the previous cones."""
    previous, active = own_group_names(obj), _active_name(obj)
    transaction.on_failure(_activate, obj, active)
    made = {}
    for value in np.unique(index[index != 0]).tolist()[::-1]:
        group = obj.vertex_groups.new(name=_group_name(value))
        transaction.on_failure(obj.vertex_groups.remove, group)
        group.add(np.flatnonzero(index == value).tolist(), 1.0, "REPLACE")
        made[value] = group

    def take_over() -> None:
        remove_groups(obj, previous)
        obj.data.conecut.groups.clear()
        for value, group in made.items():
            group.name = _group_name(value)  # Blender adds a suffix if the user has this name
            entry = obj.data.conecut.groups.add()
            entry.name, entry.index = group.name, value
        _activate(obj, active)

    transaction.on_success(take_over)


def own_group_names(obj: bpy.types.Object) -> list[str]:
    """The groups that we made. One that was renamed, or only took our name, is the user's."""
    summary = obj.data.conecut
    entries = [entry for entry in summary.groups if entry.name in obj.vertex_groups]
    index = attributes.INDEX.read(obj.data)
    names = []
    for entry in entries:
        # The attribute follows edits of the mesh, and the list survives edits of the attribute.
        cones = np.flatnonzero(index == entry.index).tolist()
        cones += [cone.vertex for cone in summary.cone_list if cone.index == entry.index]
        if _holds_any(obj, entry.name, cones) or not _holds_any(obj, entry.name, range(len(index))):
            names.append(entry.name)
    return names


def remove_groups(obj: bpy.types.Object, names: list[str]) -> None:
    active = _active_name(obj)
    for name in names:
        obj.vertex_groups.remove(obj.vertex_groups[name])
    _activate(obj, active)


def _holds_any(obj: bpy.types.Object, name: str, vertices: list[int] | range) -> bool:
    wanted, mesh_vertices = obj.vertex_groups[name].index, obj.data.vertices
    return any(
        membership.group == wanted
        for vertex in vertices
        if vertex < len(mesh_vertices)
        for membership in mesh_vertices[vertex].groups
    )


def _group_name(index: int) -> str:
    return f"Cones {index:+d}"


def _active_name(obj: bpy.types.Object) -> str:
    return obj.vertex_groups.active.name if obj.vertex_groups.active else ""


def _activate(obj: bpy.types.Object, name: str) -> None:
    if name in obj.vertex_groups:
        obj.vertex_groups.active_index = obj.vertex_groups[name].index
