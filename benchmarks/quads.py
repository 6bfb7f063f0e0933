"""Our quad meshes beside those of Blender's QuadriFlow."""

from statistics import mean

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ..core.arrays import Array, dots, norms, unit
from ..core.inputs import load_surface
from .blender import blender_with, polygons, seconds
from .plots import plot_wireframes
from .study import Mesh, Row, Section, Study

FACES = 4000


def quads(study: Study) -> Section:
    tools = {
        "ConeCut": lambda: bpy.ops.conecut.remesh(faces=FACES),
        "QuadriFlow": lambda: bpy.ops.object.quadriflow_remesh(
            target_faces=FACES, use_mesh_symmetry=False
        ),
    }
    rows, made = [], {}
    for name, mesh in study.meshes.items():
        for tool, run in tools.items():
            with blender_with(mesh):
                try:
                    taken = seconds(run)
                except RuntimeError as refusal:
                    print(f"{name}: {tool} refused: {refusal}", flush=True)
                    continue
                points, faces = polygons(bpy.context.active_object)
            # QuadriFlow gives up with a mere warning, and leaves the triangles.
            if only_quads := [face for face in faces if len(face) == 4]:
                made[name, tool] = result = points, np.array(only_quads)
                rows.append({"mesh": name, "tool": tool, **measure_quads(mesh, result)})
                rows[-1]["seconds"] = taken
                print(rows[-1], flush=True)
    plot_wireframes(made, study.output / "quads.png")
    both = {name for name, _ in made if all((name, tool) in made for tool in tools)}
    summary = []
    for tool in tools:
        own = [row for row in rows if row["tool"] == tool]
        shared = [row for row in own if row["mesh"] in both]
        measures = list(shared[0])[2:] if shared else []
        means = {key: mean(row[key] for row in shared) for key in measures}
        summary.append({"tool": tool, "meshed": f"{len(own)} of {len(study.meshes)}", **means})
    return Section(f"Quads (means over the {len(both)} meshes that both meshed)", rows, summary)


def measure_quads(source: Mesh, result: Mesh) -> Row:
    points, faces = result
    sides = np.roll(points[faces], -1, 1) - points[faces]
    angles = np.degrees(np.arccos(-dots(unit(sides), unit(np.roll(sides, 1, 1))).clip(-1, 1)))
    surface, origin = load_surface(points, faces, None, False)
    inner = origin.vertex[~surface.on_boundary]
    gap = max(_furthest(points, source), _furthest(source[0], result))
    return {
        "quads": len(faces),
        "irregular vertices": int((np.bincount(faces.ravel())[inner] != 4).sum()),
        "angle deviation": float(angles.std()),
        "edge variation": float(norms(sides).std() / norms(sides).mean()),
        "distance %": float(100 * gap / norms(np.ptp(source[0], axis=0))),
    }


def _furthest(samples: Array, mesh: Mesh) -> float:
    tree = BVHTree.FromPolygons(mesh[0].tolist(), mesh[1].tolist())
    return float(max(tree.find_nearest(sample)[3] for sample in samples.tolist()))
