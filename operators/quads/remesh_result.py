"""Writes what Quad Remesh made of one object: first a new object, then its place in the scene."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...scene.cones import cones
from ...scene.mesh.geometry import nearest_vertices, same_faces
from ...scene.quads.history import lineage, repairs, replacing, visibility
from ...scene.quads.result import binding, cage, motion, new_object, report, transfer_write
from ...scene.quads.source import left_out, modifiers
from ...scene.transaction import Transaction
from .remesh_task import RemeshTask

if TYPE_CHECKING:
    from ...core import QuadMesh, Retopology


def write_result(
    context: bpy.types.Context,
    transaction: Transaction,
    source: bpy.types.Object,
    task: RemeshTask,
    result: "Retopology",
    symmetry: str | None,
) -> bpy.types.Object:
    """A new object beside `source`. `symmetry` is that of automatic poles, or None for cones."""
    quads = result.mesh
    made = new_object.write_quad_object(
        context, transaction, source, task.remeshed, task.data, quads
    )

    # The source's data, and any new UVs.
    if result.carried:
        polygons = task.remeshed.polygons[quads.source_faces]
        transfer_write.write_carried(made, source, task.data, result.carried, polygons)
    if result.grid:
        transfer_write.write_grid(made.data, result.grid)

    # All that makes the source move.
    modifiers.copy_deformers(source, made, task.data.deformers)
    motion.copy_motion(context, source, made)
    motion.adopt_drivers(made, motion.counterparts(source, made))
    if left_out.is_moved_by_physics(source):
        motion.follow(source, made)

    if task.job["retopologise"]["fit"] == "SUBDIVISION":
        cage.write_cage(made, quads)

    # What the panel shows.
    pins = 0
    if symmetry is not None:
        cones.write_poles(transaction, made.data, task.remeshed.linear, quads.index, symmetry)
        pinned = task.job["retopologise"]["pinned"]
        pins = 0 if pinned is None else np.count_nonzero(pinned)
    report.write_figures(transaction, made.data, quads, pins)
    places = {
        "repaired": quads.repaired,
        "left_out": np.unique(task.remeshed.faces[quads.left_out]),
    }
    for name, vertices in places.items():
        repairs.store_vertices(made, task.geometry, name, _on_base_mesh(task, vertices))
    return made


def place_result(
    context: bpy.types.Context,
    source: bpy.types.Object,
    made: bpy.types.Object,
    last: bpy.types.Object | None,
    task: RemeshTask,
    quads: "QuadMesh",
) -> bpy.types.Object:
    """Put `made` in the place of `last` if that loses no work. Returns the object that stays."""
    warnings = [*task.warnings, *(note for note in quads.notes if note != quads.cleaned)]
    notes = left_out.Notes(warnings, list(filter(None, [quads.repairs, quads.cleaned])))
    notes.remarks += task.remarks
    if last and (reason := replacing.reason_to_keep(last, made, source)):
        notes.warnings.append(f'"{last.name}" was kept and not replaced, as {reason}.')
    elif last:
        last.hide_viewport = last.hide_select = False
        visibility.set_hidden(context, last, False)
        replacing.move_into(context, last, made)
        made = last

    notes.warnings += binding.bind_cages(
        context, source, made, task.data.deformers, task.data.frame
    )
    report.write_notes(made.data, notes)
    lineage.record(context, made, source)
    context.view_layer.update()
    replacing.seal(made, source)
    return made


def _on_base_mesh(task: RemeshTask, vertices: np.ndarray) -> np.ndarray:
    """The source's own vertices, for some of those that its modifiers made."""
    base = task.geometry
    remeshed = task.remeshed
    if len(base.vertices) == len(remeshed.vertices) and same_faces(
        base.checksum, remeshed.checksum
    ):
        return vertices
    return nearest_vertices(remeshed.local_vertices[vertices], base.local_vertices)
