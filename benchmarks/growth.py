"""Time and memory of the three operators against the vertex count, beside Instant Meshes."""

import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np
import trimesh

from ..core import compute_cones
from .blender import blender_with, seconds
from .plots import plot_growth
from .quads import FACES, instant_meshes
from .study import Mesh, Row, Section, Study


def growth(study: Study) -> Section:
    mesh, rows = study.subject_mesh, []
    while True:
        row: Row = {"vertices": len(mesh[0])}
        with TemporaryDirectory() as folder:
            np.savez(Path(folder) / "mesh.npz", *mesh)
            # Each tool and size gets a process of its own, whose peak memory is then the measure.
            for tool in TOOLS:
                subprocess.run([sys.executable, "-m", __name__, folder, tool], check=True)
                row |= json.loads((Path(folder) / "row.json").read_text())
        rows.append(row)
        print(row, flush=True)
        if 4 * len(mesh[0]) > study.most_vertices:
            break
        mesh = trimesh.remesh.subdivide_loop(*mesh)
    plot_growth(rows, study.output / "growth.png")
    return Section("Growth with the vertex count (seconds and peak GB)", rows, rows)


def _conecut(mesh: Mesh) -> Row:
    compute_cones(np.eye(3), [[0, 1, 2]])  # imports are not part of the time
    with blender_with(mesh) as obj:
        row = {
            "Compute Cones": seconds(bpy.ops.conecut.compute),
            "seamless UVs": seconds(bpy.ops.conecut.unwrap),
            "automatic UVs": seconds(bpy.ops.conecut.unwrap, cuts="AUTO"),
        }
        for name, poles in (("quads from cones", "CONES"), ("automatic quads", "AUTO")):
            bpy.context.view_layer.objects.active = obj
            row[name] = seconds(bpy.ops.conecut.remesh, faces=FACES, poles=poles)
    return row


TOOLS = {
    "ConeCut": _conecut,
    "Instant Meshes": lambda mesh: {"Instant Meshes": instant_meshes(mesh)[1]},
}


def peak_gigabytes() -> float:
    """Linux hands a parent's peak down to its children, but keeps their own in /proc."""
    if sys.platform == "linux":
        return (
            int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
            * 1024
            / 1e9
        )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


if __name__ == "__main__":
    home, name = Path(sys.argv[1]), sys.argv[2]
    with np.load(home / "mesh.npz") as arrays:
        measured = TOOLS[name]((arrays["arr_0"], arrays["arr_1"]))
    (home / "row.json").write_text(json.dumps(measured | {f"{name} GB": peak_gigabytes()}))
