"""Splits many edges at once."""

import numpy as np

from ..numerics.arrays import Array, norms
from ..surface.gluing import glue_pairs
from .working_mesh import WorkingMesh


def split_edges(mesh: WorkingMesh, marked: Array, shares: Array | None = None) -> WorkingMesh:
    """Put a vertex on each edge that has a half-edge in the mask `marked`.

    It lies in the middle, or at `shares` (3f,) of the way along. New vertices come last.
    """
    # Sides are glued by a name for their edge, since two edges may join the same two vertices.
    own = np.arange(len(marked))
    name = np.where(mesh.twin < 0, own, np.minimum(own, mesh.twin))
    edges = np.unique(name[marked])
    middle = np.full(len(marked) + 1, -1)  # the spare entry takes what boundary edges write
    middle[edges] = middle[mesh.twin[edges]] = len(mesh.points) + np.arange(len(edges))
    tail, head = mesh.tail[edges], mesh.head[edges]
    share = np.full(len(edges), 0.5) if shares is None else shares[edges]

    def between(values: Array) -> Array:
        return np.concatenate([values, (values[tail].T * (1 - share) + values[head].T * share).T])

    points = between(mesh.points)
    # A row is a triangle: its 3 vertices, middles, names and curves.
    sides = (column.reshape(-1, 3) for column in (middle[:-1], name, mesh.curve))
    rows = _split_rows(np.column_stack([mesh.triangles, *sides]), points)
    twin = np.full(3 * len(rows), -1)
    glue_pairs(twin, np.arange(len(twin)), rows[:, 6:9].ravel())
    return WorkingMesh(
        points=points,
        size=between(mesh.size),
        ceiling=between(mesh.ceiling),
        values=between(mesh.values),
        source_part=np.concatenate([mesh.source_part, mesh.source_part[tail]]),
        part=np.concatenate([mesh.part, mesh.part[tail]]),
        vertex=np.pad(mesh.vertex, (0, len(edges)), constant_values=-1),
        is_kept=np.pad(mesh.is_kept, (0, len(edges))),
        triangles=rows[:, :3].copy(),
        twin=twin,
        curve=rows[:, 9:12].ravel(),
    )


def _split_rows(rows: Array, points: Array) -> Array:
    halves = 3 * len(rows)
    fresh, done = halves + 2 * len(points), []
    while len(rows):
        splits = (rows[:, 3] >= 0) | (rows[:, 4] >= 0) | (rows[:, 5] >= 0)
        done.append(rows[~splits])
        old = rows[splits]
        # Longest edge first, which keeps the new triangles well shaped.
        corners = points[old[:, :3]]
        length = np.where(old[:, 3:6] < 0, -1, norms(np.roll(corners, -1, 1) - corners))
        order = (length.argmax(1)[:, None] + np.arange(3)) % 3
        turned = np.take_along_axis(old, np.hstack([order + 3 * k for k in range(4)]), 1)
        a, b, c, ab, bc, ca, _, name_bc, name_ca, on_ab, on_bc, on_ca = turned.T
        none, spoke, half = np.full(len(a), -1), fresh + np.arange(len(a)), halves + 2 * ab
        first = a, ab, c, none, none, ca, half + (a < b), spoke, name_ca, on_ab, none, on_ca
        second = ab, b, c, none, bc, none, half + (b < a), name_bc, spoke, on_ab, on_bc, none
        rows = np.concatenate([np.column_stack(row) for row in (first, second)])
        fresh += len(a)
    return np.concatenate(done)
