"""Time and memory of Quad Remesh with clean-up, on ever larger made-up scans."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np
import trimesh

from ..core.numerics.arrays import norms
from .blender import blender_with, seconds
from .growth import peak_gigabytes
from .study import Mesh, Section, Study

FACES_PER_QUAD = 32
FEWEST_QUADS = 500
# The noise is this share of an edge, which is enough for the whole scan to need a wrap.
NOISE = 0.3
# One face in so many is missing, and one in so many has a loose copy floating above it.
FACES_PER_FLAW = 2000


def scans(study: Study) -> Section:
    mesh = study.subject_mesh
    rows = []
    while True:
        quads = max(len(mesh[1]) // FACES_PER_QUAD, FEWEST_QUADS)
        with TemporaryDirectory() as folder:
            np.savez(Path(folder) / "mesh.npz", *as_scanned(mesh))
            # Each size gets a process of its own, whose peak memory is then the measure.
            subprocess.run([sys.executable, "-m", __name__, folder, str(quads)], check=True)
            measured = json.loads((Path(folder) / "row.json").read_text())
        rows.append({"faces": len(mesh[1]), "asked": quads} | measured)
        print(rows[-1], flush=True)
        if 4 * len(mesh[0]) > study.most_vertices:
            return Section("Clean-up of scans (seconds and peak GB)", rows, rows)
        mesh = trimesh.remesh.subdivide_loop(*mesh)


def as_scanned(mesh: Mesh) -> Mesh:
    """With noise, pinholes and floating flakes."""
    points, faces = mesh
    rng = np.random.default_rng(0)
    edge = float(norms(points[faces[:, 0]] - points[faces[:, 1]]).mean())
    points = points + rng.normal(0, NOISE * edge, points.shape)
    is_missing = rng.random(len(faces)) < 1 / FACES_PER_FLAW
    flakes = points[faces[is_missing]] + rng.normal(0, 20 * edge, (is_missing.sum(), 1, 3))
    loose = len(points) + np.arange(3 * len(flakes)).reshape(-1, 3)
    return np.concatenate([points, flakes.reshape(-1, 3)]), np.concatenate(
        [faces[~is_missing], loose]
    )


def _measure(folder: Path, quads: int) -> None:
    with np.load(folder / "mesh.npz") as arrays, blender_with((arrays["arr_0"], arrays["arr_1"])):
        taken = seconds(bpy.ops.conecut.remesh, faces=quads, poles="AUTO", cleanup="AUTO")
        report = bpy.context.active_object.data.conecut.quads
        row = {
            "quads": report.faces,
            "poles": report.poles,
            "seconds": taken,
            "GB": peak_gigabytes(),
        }
        (folder / "row.json").write_text(json.dumps(row | {"note": report.notes}))


if __name__ == "__main__":
    _measure(Path(sys.argv[1]), int(sys.argv[2]))
