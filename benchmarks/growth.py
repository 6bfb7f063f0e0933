"""Time and memory of the operator against the vertex count, beside the factorisation's time."""

import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np
import scipy.sparse as sp
import trimesh
from scipy.sparse.linalg import splu

from ..core import compute_cones
from ..core.inputs import load_surface
from .blender import blender_with, seconds
from .plots import plot_growth
from .study import Mesh, Row, Section, Study


def growth(study: Study) -> Section:
    mesh, rows = study.subject_mesh, []
    while True:
        # Each size gets a process of its own, whose peak memory is then the measure.
        with TemporaryDirectory() as folder:
            np.savez(Path(folder) / "mesh.npz", *mesh)
            subprocess.run([sys.executable, "-m", __name__, folder], check=True)
            rows.append(json.loads((Path(folder) / "row.json").read_text()))
        print(rows[-1], flush=True)
        if 4 * len(mesh[0]) > study.most_vertices:
            break
        mesh = trimesh.remesh.subdivide_loop(*mesh)
    plot_growth(rows, study.output / "growth.png")
    return Section("Growth with the vertex count", rows, rows)


def _measure(mesh: Mesh) -> Row:
    compute_cones(np.eye(3), [[0, 1, 2]])  # imports are not part of the time
    with blender_with(mesh) as obj:
        row = {"vertices": len(mesh[0]), "seconds": seconds(bpy.ops.conecut.compute)}
        row["cones"] = obj.data.conecut.cones
    unit = 1 if sys.platform == "darwin" else 1024
    row["peak GB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    factorisation, solve = _superlu_seconds(mesh)
    row["factorisation seconds"] = factorisation
    return row | {"yardsticks": row["seconds"] / (factorisation + 100 * solve)}


def _superlu_seconds(mesh: Mesh) -> tuple[float, float]:
    """One plain factorisation, and one solve. Relaxed supernodes would flatter us enormously."""
    laplacian = load_surface(*mesh, None, True)[0].laplacian
    matrix = (laplacian + 1e-9 * sp.identity(laplacian.shape[0])).tocsc()
    factors = []
    options = {"diag_pivot_thresh": 0, "relax": 1, "options": {"SymmetricMode": True}}
    factorisation = seconds(lambda: factors.append(splu(matrix, "MMD_AT_PLUS_A", **options)))
    return factorisation, min(seconds(factors[0].solve, np.ones(matrix.shape[0])) for _ in range(5))


if __name__ == "__main__":
    with np.load(Path(sys.argv[1]) / "mesh.npz") as arrays:
        measured = _measure((arrays["arr_0"], arrays["arr_1"]))
    (Path(sys.argv[1]) / "row.json").write_text(json.dumps(measured))
