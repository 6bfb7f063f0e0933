"""Writes what Quad Remesh made of one object: first new objects, then their place in the scene."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...scene.cones import cones
from ...scene.materials import baked
from ...scene.mesh import arrays, layers, marks
from ...scene.mesh.geometry import nearest_vertices, same_faces
from ...scene.palette import named
from ...scene.quads.history import lineage, repairs, replacing
from ...scene.quads.result import binding, cage, levels, motion, new_object, report, transfer_write
from ...scene.quads.source import left_out, modifiers
from ...scene.transaction import Transaction
from .remesh_task import RemeshTask
from .sewn_result import write_sewn_object

if TYPE_CHECKING:
    from ...core import Carried, QuadMesh, Retopology


def write_result(
    context: bpy.types.Context,
    transaction: Transaction,
    source: bpy.types.Object,
    task: RemeshTask,
    result: "Retopology",
    symmetry: str | None,
) -> list[bpy.types.Object]:
    """New objects beside `source`: the quads, and then their further levels of detail.

    `symmetry` is that of automatic poles, or None for cones.
    """
    quads = result.mesh
    polygons = task.remeshed.polygons[quads.source_faces]
    new = _Writer(context, transaction, source, task)
    if task.selection is None:
        made = new.write(quads.points, quads.quads, polygons, result.carried)
    else:
        made, quads = write_sewn_object(context, transaction, source, task, result)
        new.set_in_motion(made)
    if result.face_sets is not None:
        layers.write_last(made.data.attributes[marks.FACE_SET.name], result.face_sets)
    if task.job["retopologise"]["fit"] == "SUBDIVISION":
        cage.write_cage(made, quads)
    _write_report(transaction, made, task, quads, symmetry)

    # New UVs, and the material that goes with them.
    if result.grid:
        transfer_write.write_grid(made.data, result.grid.uvs)
    if result.baked:
        assert task.constants
        name = _material_name(source)
        material, varying = baked.write_material(transaction, name, result.baked, task.constants)
        transfer_write.write_baked(made, material, result.baked.uvs, result.baked.sharp_edges)
        if varying:
            task.remarks.append(f"The baked material has one value for {named('input', varying)}.")

    # Each level takes its data from the quads' vertices and corners.
    objects = [made]
    for level in result.levels:
        carried = result.carried and levels.carried_to(level, result.carried)
        coarse = new.write(level.points, level.triangles, polygons[level.faces], carried)
        if result.grid:
            transfer_write.write_grid(coarse.data, levels.at_corners(result.grid.uvs, level))
        if result.baked:
            uvs = levels.at_corners(result.baked.uvs, level)
            transfer_write.write_baked(coarse, material, uvs, result.baked.sharp_edges[:0])
        normals = result.baked.normals if result.baked else arrays.corner_normals(made.data)
        levels.copy_normals(normals.reshape(-1, 3), coarse.data, level)
        coarse.data.conecut.quads.level = len(objects)
        coarse.data.conecut.quads.faces = len(level.triangles)
        objects.append(coarse)
    return objects


def place_result(
    context: bpy.types.Context,
    source: bpy.types.Object,
    made: list[bpy.types.Object],
    earlier: dict[int, bpy.types.Object],
    task: RemeshTask,
    result: "Retopology",
) -> list[bpy.types.Object]:
    """Put `made` in the place of the `earlier` levels if that loses no work. Returns what stays."""
    quads = result.mesh
    warnings = [*task.warnings, *(note for note in quads.notes if note != quads.cleaned)]
    notes = left_out.Notes(warnings, list(filter(None, [quads.repairs, quads.cleaned])))
    notes.remarks += [*task.remarks, *quads.remarks, *(result.baked.notes if result.baked else ())]
    notes.remarks += [note for level in result.levels for note in level.notes]

    # The levels lie in one place, so only the first shows.
    for obj in made[1:]:
        obj.hide_render = True
    if refusal := replacing.refusal(earlier, made, source):
        notes.warnings.append(refusal)
        earlier = {}
    made = replacing.replace(context, earlier, made)
    if list(earlier or [0]) != list(range(len(made))):
        levels.name_levels(made)
    if result.baked:
        baked.rename(made[0].active_material, _material_name(source))

    for obj in made:
        failures = binding.bind_cages(context, source, obj, task.data.deformers, task.data.frame)
        notes.warnings += [text for text in failures if text not in notes.warnings]
    report.write_notes(made[0].data, notes)
    lineage.record(context, made, source)
    context.view_layer.update()
    for obj in made:
        replacing.seal(obj, source)
        obj.hide_set(obj != made[0])
    return made


class _Writer:
    """Makes objects that have the source's data, and all that makes it move."""

    def __init__(
        self,
        context: bpy.types.Context,
        transaction: Transaction,
        source: bpy.types.Object,
        task: RemeshTask,
    ) -> None:
        self._context = context
        self._transaction = transaction
        self._source = source
        self._task = task

    def write(
        self, points: np.ndarray, faces: np.ndarray, polygons: np.ndarray, carried: "Carried | None"
    ) -> bpy.types.Object:
        """`polygons` holds the source's polygon under each of the `faces`."""
        source = self._source
        data = self._task.data
        local = np.linalg.solve(self._task.remeshed.linear, points.T).T
        made = new_object.write_object(
            self._context, self._transaction, source, data, local, faces, polygons
        )
        if carried:
            transfer_write.write_carried(made, source, data, carried, polygons)
        self.set_in_motion(made)
        return made

    def set_in_motion(self, made: bpy.types.Object) -> None:
        source = self._source
        modifiers.copy_deformers(source, made, self._task.data.deformers)
        motion.copy_motion(self._context, source, made)
        motion.adopt_drivers(made, motion.counterparts(source, made))
        if left_out.is_moved_by_physics(source):
            motion.follow(source, made)


def _material_name(source: bpy.types.Object) -> str:
    return f"{source.name} Baked"


def _write_report(
    transaction: Transaction,
    made: bpy.types.Object,
    task: RemeshTask,
    quads: "QuadMesh",
    symmetry: str | None,
) -> None:
    """What the panel shows."""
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


def _on_base_mesh(task: RemeshTask, vertices: np.ndarray) -> np.ndarray:
    """The source's own vertices, for some of those that its modifiers made."""
    base = task.geometry
    remeshed = task.remeshed
    if len(base.vertices) == len(remeshed.vertices) and same_faces(
        base.checksum, remeshed.checksum
    ):
        return vertices
    return nearest_vertices(remeshed.local_vertices[vertices], base.local_vertices)
