"""Generated meshes, scans and assemblies at a given count, beside Instant Meshes."""

from functools import partial
from statistics import mean, median

import bpy
import numpy as np
import trimesh
from mathutils.bvhtree import BVHTree

from ..core.numerics.arrays import Array, norms, unit
from .plots import plot_wireframes
from .quads import in_blender, instant_meshes
from .shape import measure_quads
from .study import Mesh, Row, Section, Study

# Each mesh is judged at so many random places, each looked at from so many random directions.
PLACES = 3000
DIRECTIONS = 32
COUNT_TOLERANCE = 0.1
_AVERAGED = ("poles", "creases kept", "angle deviation", "lost", "hidden", "seconds")


def raw(study: Study) -> Section:
    rows, made = [], {}
    for faces in study.faces:
        tools = {
            "ConeCut": partial(in_blender, partial(_with_cleanup, faces)),
            "Instant Meshes": partial(instant_meshes, faces=faces),
        }
        for name, mesh in study.meshes.items():
            for tool, run in tools.items():
                try:
                    result, taken = run(mesh)
                except RuntimeError as error:
                    print(f"{tool} failed on {name}: {error}", flush=True)
                    continue
                made[name, f"{tool}, {faces:,}"] = result
                row = {"mesh": name, "tool": tool, "asked": faces, "seconds": taken}
                rows.append(
                    row | measure_quads(mesh, result) | measure_from_outside(mesh, result, faces)
                )
                print(rows[-1], flush=True)
    plot_wireframes(made, study.output / "raw.png")
    keys = dict.fromkeys((row["asked"], row["tool"]) for row in rows)
    summary = [
        _summary([row for row in rows if (row["asked"], row["tool"]) == key]) for key in keys
    ]
    return Section("Raw meshes (means)", rows, summary)


def _with_cleanup(faces: int) -> None:
    bpy.ops.conecut.remesh(faces=faces, poles="AUTO", cleanup="AUTO")


def _summary(rows: list[Row]) -> Row:
    return {
        "asked": rows[0]["asked"],
        "tool": rows[0]["tool"],
        "meshes finished": len(rows),
        "count missed": sum(abs(row["quads"] / row["asked"] - 1) > COUNT_TOLERANCE for row in rows),
        "meshes with folds": sum(row["folded"] > 0 for row in rows),
        **{name: mean(row[name] for row in rows) for name in _AVERAGED},
        "median seconds": median(row["seconds"] for row in rows),
        "most seconds": max(row["seconds"] for row in rows),
    }


def measure_from_outside(source: Mesh, result: Mesh, faces: int) -> Row:
    """The share of what shows that is over half a quad from the result, and its unseen share."""
    centre = source[0].mean(0)
    size = float(norms(np.ptp(source[0], axis=0)))
    quads = result[1]
    theirs = trimesh.Trimesh((source[0] - centre) / size, source[1], process=False)
    ours = trimesh.Trimesh(
        (result[0] - centre) / size, np.r_[quads[:, :3], quads[:, [0, 2, 3]]], process=False
    )
    places, sky = _open_sky(theirs)
    side = (theirs.area * np.mean(sky > 0) / faces) ** 0.5
    tree = _tree(ours)
    gaps = np.array([tree.find_nearest(place)[3] for place in places.tolist()])
    return {
        "lost": float(np.average(gaps > side / 2, weights=sky)),
        "hidden": float(np.mean(_open_sky(ours)[1] == 0)),
    }


def _tree(mesh: trimesh.Trimesh) -> BVHTree:
    return BVHTree.FromPolygons(mesh.vertices.tolist(), mesh.faces.tolist())


def _open_sky(mesh: trimesh.Trimesh) -> tuple[Array, Array]:
    """Random places on a mesh of the size 1, and how many rays escape from each."""
    places = np.asarray(trimesh.sample.sample_surface(mesh, PLACES, seed=0)[0])
    rays = unit(np.random.default_rng(0).normal(size=(PLACES * DIRECTIONS, 3)))
    starts = np.repeat(places, DIRECTIONS, 0) + 1e-4 * rays
    cast = _tree(mesh).ray_cast
    escapes = [cast(*ray)[0] is None for ray in zip(starts.tolist(), rays.tolist(), strict=True)]
    return places, np.reshape(escapes, (PLACES, DIRECTIONS)).sum(1)
