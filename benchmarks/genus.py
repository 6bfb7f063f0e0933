"""What closing the grid round handles costs, on generated shapes of rising genus."""

from itertools import product

import numpy as np
import trimesh

from ..core import Progress, compute_cones, evaluate_cones
from ..core.numerics.arrays import Array
from .study import Mesh, Row, Section, Study

PLATES = ((1, 1), (2, 2), (5, 5), (10, 10), (17, 17))
SCAFFOLDS = ((2, 2, 2), (3, 3, 3), (4, 4, 4), (6, 6, 6))


def genus(study: Study) -> Section:
    shapes = [("plate", plate(*size)) for size in PLATES]
    shapes += [("scaffold", scaffold(*size)) for size in SCAFFOLDS]
    rows = []
    for name, mesh in shapes:
        if len(mesh[0]) <= study.most_vertices:
            rows.append({"shape": name} | _measure(mesh))
            print(rows[-1], flush=True)
    return Section("Handles: what rounding adds, with the gap open and closed", rows, rows)


def _measure(mesh: Mesh) -> Row:
    """The search's cones are caught as it begins to close the gap, and rounded as they are."""
    moments: list[Progress] = []
    closed = compute_cones(*mesh, progress=moments.append)
    searched = next((one for one in moments if one.stage == "Closing the handles"), moments[-1])
    index = np.zeros(len(mesh[0]), int)
    index[searched.vertices] = searched.indices
    rounded = evaluate_cones(*mesh, index)
    return {
        "genus": closed.genus,
        "vertices": len(mesh[0]),
        "cones": len(closed.vertices),
        "distortion before": searched.distortion,
        "jump, open": rounded.scale_jump,
        "added, open": rounded.distortion - searched.distortion,
        "jump, closed": closed.scale_jump,
        "added, closed": closed.distortion - searched.distortion,
        "seconds": closed.seconds,
    }


def plate(rows: int, columns: int) -> Mesh:
    """A slab with rows · columns holes."""
    solid = np.ones((2 * rows + 1, 2 * columns + 1, 1), bool)
    solid[1::2, 1::2] = False
    return _smooth_skin(solid)


def scaffold(*joints: int) -> Mesh:
    """Thin struts between a grid of joints, with so many along each axis."""
    is_between = np.indices([4 * count - 3 for count in joints]) % 4 > 0
    return _smooth_skin(is_between.sum(0) <= 1, split=2)


def _smooth_skin(solid: Array, split: int = 3) -> Mesh:
    """The surface of these voxels, rounded and then bent, so that no two handles are alike."""
    filled = np.pad(np.kron(solid, np.ones((split,) * 3, bool)), 1).astype(int)
    squares = []
    for axis, sign in product(range(3), (1, -1)):
        across, up = np.eye(3, dtype=int)[[(axis + 1) % 3, (axis + 2) % 3]]
        base = np.argwhere(np.diff(filled, axis=axis) == -sign) - across - up
        squares.append(np.stack([base, base + across, base + across + up, base + up][::sign], 1))
    corners = np.concatenate(squares)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    points, faces = np.unique(corners, axis=0, return_inverse=True)
    skin = trimesh.Trimesh(points / split, faces.reshape(-1, 3), process=False)
    trimesh.smoothing.filter_taubin(skin, iterations=30)
    points = np.array(skin.vertices)
    return points + 0.3 * np.sin(points[:, [1, 2, 0]] * [1.3, 0.7, 0.9] + 1), np.array(skin.faces)
