"""One shape under regular, irregular and noisy tessellations."""

import numpy as np
import trimesh

from ..core import compute_cones, remesh
from ..core.numerics.arrays import norms
from .study import Mesh, Section, Study


def tessellations(study: Study) -> Section:
    points, triangles = study.subject_mesh
    count = min(8000, 2 * len(points))
    quads = remesh(points, triangles, compute_cones(points, triangles).index, count)
    rng = np.random.default_rng(0)
    regular = quads.points, np.concatenate([quads.quads[:, :3], quads.quads[:, [0, 2, 3]]])
    variants = {
        "regular": regular,
        "irregular": _irregular(regular, rng),
        "noisy": _noisy(regular, rng),
    }
    rows = [
        {"tessellation": name} | study.measure(mesh, method=method)
        for name, mesh in variants.items()
        for method in ("PAPER", "FAST")
    ]
    return Section("Tessellations", rows, rows)


def _irregular(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    """The same surface, with a third of its triangles split at random points, twice over."""
    points, triangles = mesh
    for _ in range(2):
        split = rng.random(len(triangles)) < 1 / 3
        weights = rng.dirichlet(np.ones(3), split.sum())
        a, b, c = triangles[split].T
        new = len(points) + np.arange(split.sum())
        points = np.concatenate(
            [points, np.einsum("fk,fkx->fx", weights, points[triangles[split]])]
        )
        fans = np.c_[a, b, new], np.c_[b, c, new], np.c_[c, a, new]
        triangles = np.concatenate([triangles[~split], *fans])
    return points, triangles


def _noisy(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    """Each vertex moved along its normal by a quarter of an edge, at one standard deviation."""
    points, triangles = mesh
    edge = np.median(norms(points[triangles[:, 0]] - points[triangles[:, 1]]))
    normals = trimesh.Trimesh(points, triangles, process=False).vertex_normals
    return points + normals * rng.normal(0, edge / 4, (len(points), 1)), triangles
