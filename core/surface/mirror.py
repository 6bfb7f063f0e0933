"""Finds each vertex's mirror image."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, norms
from ..errors import ConeCutError
from .mesh import Surface

# Images may differ by this share of the size, as those of a sculpt with symmetry do.
TOLERANCE = 2e-4
# A few stray vertices or a one-sided accessory do not make a mesh asymmetric.
MATCHED_SHARE = 0.9


def find_mirror(surface: Surface, points: Array, axis: str) -> Array:
    """The image of each vertex across `axis` of `points` (n, 3), or -1 where there is none.

    The plane passes through the origin or, failing that, through the middle of the mesh.
    """
    column = "XYZ".index(axis)
    reach = TOLERANCE * np.ptp(points, axis=0).max()
    ring_centre = surface.adjacency @ points / np.diff(surface.adjacency.indptr)[:, None]
    tree = cKDTree(points)
    best = 0.0
    for plane in (0.0, (points[:, column].min() + points[:, column].max()) / 2):
        flip, shift = np.where(np.arange(3) == column, -1, 1), 2 * plane * np.eye(3)[column]
        distance, near = tree.query(points * flip + shift, 4, distance_upper_bound=reach)
        near = near.clip(max=len(points) - 1)
        # Where parts touch, several vertices share a place; their surroundings tell them apart.
        misfit = distance + 1e-3 * norms(ring_centre[near] - (ring_centre * flip + shift)[:, None])
        image = near[np.arange(len(points)), misfit.argmin(1)]
        matched = np.isfinite(distance[:, 0]) & (image[image] == np.arange(len(points)))
        matched &= matched[image]
        if matched.mean() >= MATCHED_SHARE:
            return np.where(matched, image, -1)
        best = max(best, float(matched.mean()))
    raise ConeCutError(
        f"The mesh is not symmetric on {axis}: only {best:.0%} of its vertices have a mirror "
        "image. Symmetrize it, or turn symmetry off."
    )
