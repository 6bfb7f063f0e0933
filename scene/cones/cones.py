"""Storing a set of cones on an object, with all its views, and removing it."""

from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ..mesh import arrays, attributes, groups
from ..mesh.geometry import Geometry, checksum, mesh_checksum, proportions
from ..palette import linear_u_colors
from ..settings.search import storable_symmetry
from ..settings.summary import FORMAT_VERSION, UNMEASURED, assign
from ..transaction import Transaction
from . import explored, markers, watch

if TYPE_CHECKING:
    from ...core import Atlas, ConeResult

_COPIED_FIELDS = (
    *("distortion", "reached", "seconds", "stop_reason", "warning"),
    *("genus", "boundaries", "parts", "scale_jump", "owed", "balanced"),
)


def write_cones(
    transaction: Transaction,
    scene: bpy.types.Scene,
    obj: bpy.types.Object,
    geometry: Geometry,
    result: "ConeResult",
    settings: dict[str, Any],
    pinned: np.ndarray | None,
) -> None:
    mesh = obj.data
    index = result.index.astype(np.intc)
    pins = np.zeros(len(index), bool) if pinned is None else pinned & (index != 0)
    active_color = active_color_name(mesh)

    groups.write_cone_groups(transaction, obj, index)
    attributes.INDEX.write(transaction, mesh, index)
    attributes.U.write(transaction, mesh, result.u)
    attributes.COLOR.write(transaction, mesh, linear_u_colors(result.u))
    attributes.PINNED.write_if_any(transaction, mesh, pins)
    write_repairs(transaction, mesh, result)
    markers.write_markers(transaction, scene, obj, geometry, index)

    def summarise() -> None:
        summary = mesh.conecut
        assign(summary, {name: getattr(result, name) for name in _COPIED_FIELDS})
        assign(summary.settings, settings | {"symmetry": storable_symmetry(settings["symmetry"])})
        summary.notes = "\n".join(notes_on(result))
        _record(mesh, geometry.checksum, geometry.linear, index, pins)
        if active_color != attributes.COLOR.name:
            summary.previous_color = active_color
        activate_color(mesh, attributes.COLOR.name)
        mesh.update_tag()

    transaction.on_success(summarise)


def write_repairs(
    transaction: Transaction, mesh: bpy.types.Mesh, result: "ConeResult | Atlas"
) -> None:
    """What the latest search or map of this mesh had to work around, and where."""
    is_repaired = np.zeros(len(mesh.vertices), bool)
    is_repaired[result.repaired] = True
    attributes.REPAIRED.write_if_any(transaction, mesh, is_repaired)
    transaction.on_success(setattr, mesh.conecut, "repairs", result.repairs)


def write_poles(
    transaction: Transaction,
    mesh: bpy.types.Mesh,
    linear: np.ndarray,
    index: np.ndarray,
    symmetry: str,
) -> None:
    """Make a new quad mesh's poles its cones: the record alone, which is all that dots and Unwrap
    need. Groups, colours and empties would get in the way of those that it takes from its source.
    """
    index = index.astype(np.intc)
    attributes.INDEX.write(transaction, mesh, index)
    assign(mesh.conecut, {"stop_reason": UNMEASURED, "balanced": True})
    # Parts that only touch must stay apart, or their poles would not add up.
    assign(mesh.conecut.settings, {"weld": False, "symmetry": storable_symmetry(symmetry)})
    _record(mesh, mesh_checksum(mesh), linear, index, np.zeros(len(index), bool))


def write_pins(transaction: Transaction, mesh: bpy.types.Mesh, pinned: np.ndarray) -> None:
    attributes.PINNED.write_if_any(transaction, mesh, pinned)
    transaction.on_success(_list_cones, mesh, attributes.INDEX.read(mesh), pinned)


def notes_on(result: "ConeResult") -> list[str]:
    notes = list(result.notes)
    if len(result.vertices) > markers.MAX_MARKERS:
        notes.append(f"No empties were made, as there are over {markers.MAX_MARKERS:,} cones.")
    return notes


def clear_cones(obj: bpy.types.Object) -> None:
    mesh = obj.data
    active_color = active_color_name(mesh)
    if active_color == attributes.COLOR.name:
        active_color = mesh.conecut.previous_color
    groups.remove_groups(obj, groups.own_group_names(obj))
    owned = markers.markers_by_owner(mesh).values()
    markers.remove_markers([marker for of_owner in owned for marker in of_owner])
    for attribute in (*attributes.OF_CONES, attributes.MAKESHIFT):
        attribute.remove(mesh)
    activate_color(mesh, active_color)
    explored.forget(mesh)
    mesh.property_unset("conecut")
    mesh.update_tag()
    watch.forget(mesh)


def _record(
    mesh: bpy.types.Mesh,
    of_mesh: str,
    linear: np.ndarray,
    index: np.ndarray,
    pinned: np.ndarray,
) -> None:
    summary = mesh.conecut
    summary.format_version = FORMAT_VERSION
    summary.vertex_count = len(index)
    summary.mesh_checksum, summary.index_checksum = of_mesh, checksum(index)
    summary.proportions = proportions(linear)
    summary.property_unset("active_cone")
    _list_cones(mesh, index, pinned)


def _list_cones(mesh: bpy.types.Mesh, index: np.ndarray, pinned: np.ndarray) -> None:
    vertices = np.flatnonzero(index)
    vertices = vertices[np.argsort(-index[vertices], kind="stable")]
    cones = mesh.conecut.cone_list
    cones.clear()
    for _ in vertices:
        cones.add()
    arrays.write(cones, "vertex", np.intc, vertices)
    arrays.write(cones, "index", np.intc, index[vertices])
    arrays.write(cones, "pinned", bool, pinned[vertices])
    mesh.conecut.cones = len(vertices)
    watch.forget(mesh)


def active_color_name(mesh: bpy.types.Mesh) -> str:
    active = mesh.color_attributes.active_color
    return active.name if active else ""


def activate_color(mesh: bpy.types.Mesh, name: str) -> None:
    if name in mesh.color_attributes:
        mesh.color_attributes.active_color = mesh.color_attributes[name]
