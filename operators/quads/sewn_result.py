"""Writes the object in which quads take the place of the selected faces."""

import copy
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ...scene.quads.result import new_object, sewn_mesh
from ...scene.transaction import Transaction
from .remesh_task import RemeshTask

if TYPE_CHECKING:
    from ...core import QuadMesh, Retopology


def write_sewn_object(
    context: bpy.types.Context,
    transaction: Transaction,
    source: bpy.types.Object,
    task: RemeshTask,
    result: "Retopology",
) -> tuple[bpy.types.Object, "QuadMesh"]:
    """The object, and the quads with the numbers that their vertices and faces have in it."""
    assert task.selection is not None
    assert result.carried
    quads = result.mesh
    points = np.linalg.solve(task.remeshed.linear, quads.points.T).T
    sewn = sewn_mesh.sew_mesh(source.data, task.selection, quads, points)
    sewn.mesh.name = f"{source.name} Quads"
    transaction.on_failure(bpy.data.meshes.remove, sewn.mesh)
    made = bpy.data.objects.new(f"{source.name} Quads", sewn.mesh)
    transaction.on_failure(bpy.data.objects.remove, made)
    new_object.copy_slots(source, made)
    new_object.copy_object_settings(source, made)
    made.show_wire = made.show_all_edges = True
    new_object.link_beside(context, source, made)

    polygons = task.remeshed.polygons[quads.source_faces]
    sewn_mesh.write_new_part(made, source, sewn, task.data, result.carried, polygons)
    return made, _renumbered(quads, sewn)


def _renumbered(quads: "QuadMesh", sewn: sewn_mesh.SewnMesh) -> "QuadMesh":
    own: Any = copy.copy(quads)
    own.index = np.zeros(len(sewn.mesh.vertices), np.int64)
    own.index[sewn.numbers] = quads.index
    own.makeshift = quads.makeshift + len(sewn.mesh.polygons) - len(quads.quads)
    own.quads = sewn.numbers[quads.quads[sewn.is_corner.all(1)]]
    own.creases = sewn.numbers[quads.creases[sewn.is_new[quads.creases].any(1)]]
    own.corners = sewn.numbers[quads.corners[sewn.is_new[quads.corners]]]
    return own
