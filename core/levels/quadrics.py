"""Squared distances to the first mesh, in space and UV at once (Garland and Heckbert 1998)."""

import numpy as np

from ..numerics.arrays import Array, dots, norms, sum_by_group, unit
from ..surface.halfedges import following
from .wedges import WedgeMesh

# A border counts like a strip this many times as wide as it is long. A seam that strays shows the
# padding, or the next island, so it weighs more than the faces beside it.
BORDER_WEIGHT = 2.0


def wedge_quadrics(mesh: WedgeMesh) -> Array:
    """(w, d + 1, d + 1) forms on a place with a 1 appended."""
    a, b, c = mesh.places[mesh.triangles.T]
    first = unit(b - a)
    second = unit(c - a - dots(c - a, first)[:, None] * first)
    faces = _quadrics(a, [first, second], norms(mesh.area_normals) / 6)
    count = len(mesh.vertex)
    sums = np.zeros((count, faces.shape[1]))
    for corner in mesh.triangles.T:
        sums += sum_by_group(corner, faces, count)

    borders = np.flatnonzero(mesh.is_border)
    ends = mesh.wedge[borders], mesh.wedge[following(borders)]
    sides = mesh.places[ends[1]] - mesh.places[ends[0]]
    lines = _quadrics(mesh.places[ends[0]], [unit(sides)], BORDER_WEIGHT * dots(sides, sides) / 2)
    for end in ends:
        sums += sum_by_group(end, lines, count)
    return sums.reshape(count, -1, mesh.places.shape[1] + 1)


def errors(quadrics: Array, places: Array) -> Array:
    extended = np.column_stack([places, np.ones(len(places))])
    return np.maximum(dots(np.einsum("kij,kj->ki", quadrics, extended), extended), 0)


def _quadrics(origins: Array, spans: list[Array], weights: Array) -> Array:
    """(k, (d + 1)²) for the lines or planes through the `origins` along orthonormal `spans`."""
    size = origins.shape[1]
    away = np.eye(size) - sum(span[:, :, None] * span[:, None] for span in spans)
    rows = np.concatenate([away, -np.einsum("kij,kj->ki", away, origins)[..., None]], 2)
    forms = weights[:, None, None] * np.einsum("kai,kaj->kij", rows, rows)
    return forms.reshape(-1, (size + 1) ** 2)
