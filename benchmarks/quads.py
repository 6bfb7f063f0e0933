"""Our quad meshes beside those of Instant Meshes and of Blender's QuadriFlow."""

import time
from collections.abc import Callable
from functools import partial
from statistics import mean
from typing import Any

import bpy
import numpy as np
import pyinstantmeshes

from .blender import blender_with, polygons, seconds
from .plots import plot_wireframes
from .shape import measure_quads
from .study import Mesh, Section, Study

FACES = 4000


def quads(study: Study) -> Section:
    tools: dict[str, Callable[[Mesh], tuple[Mesh, float]]] = {
        "ConeCut, automatic": partial(
            in_blender, lambda: bpy.ops.conecut.remesh(faces=FACES, poles="AUTO")
        ),
        "ConeCut, from cones": partial(in_blender, lambda: bpy.ops.conecut.remesh(faces=FACES)),
        "Instant Meshes": instant_meshes,
        "QuadriFlow": partial(in_blender, _quadriflow),
    }
    rows, made = [], {}
    for name, mesh in study.meshes.items():
        for tool, run in tools.items():
            try:
                result, taken = run(mesh)
            except RuntimeError as refusal:
                print(f"{name}: {tool} refused: {refusal}", flush=True)
                continue
            made[name, tool] = result
            rows.append(
                {"mesh": name, "tool": tool, **measure_quads(mesh, result), "seconds": taken}
            )
            print(rows[-1], flush=True)
    plot_wireframes(made, study.output / "quads.png")
    common = {name for name, _ in made if all((name, tool) in made for tool in tools)}
    summary = []
    for tool in tools:
        own = [row for row in rows if row["tool"] == tool]
        shared = [row for row in own if row["mesh"] in common]
        measures = list(shared[0])[2:] if shared else []
        means = {key: mean(row[key] for row in shared) for key in measures}
        summary.append({"tool": tool, "meshed": f"{len(own)} of {len(study.meshes)}", **means})
    return Section(f"Quads (means over the {len(common)} meshes that all meshed)", rows, summary)


def instant_meshes(mesh: Mesh, faces: int = FACES) -> tuple[Mesh, float]:
    """Its pure-quad mode splits every face in four, so it is asked for a quarter as many."""
    started = time.perf_counter()
    points, halves = pyinstantmeshes.remesh(
        *mesh,
        target_face_count=faces // 4,
        crease_angle=35,
        extrinsic=True,
        align_to_boundaries=True,
        pure_quad=True,
    )
    taken = time.perf_counter() - started
    # The package returns each quad abcd as the triangles abc and dac.
    return (points.astype(float), np.c_[halves[::2], halves[1::2, 0]].astype(np.int64)), taken


def _quadriflow() -> None:
    bpy.ops.object.quadriflow_remesh(
        target_faces=FACES, use_mesh_symmetry=False, use_preserve_sharp=True
    )


def in_blender(operator: Callable[[], Any], mesh: Mesh) -> tuple[Mesh, float]:
    with blender_with(mesh):
        taken = seconds(operator)
        points, faces = polygons(bpy.context.active_object)
    # QuadriFlow gives up with a mere warning, and leaves the triangles.
    if not (only_quads := [face for face in faces if len(face) == 4]):
        raise RuntimeError("it left the triangles")
    return (points, np.array(only_quads)), taken
