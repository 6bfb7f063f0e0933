"""Splits many edges at once."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, norms
from ..surface.gluing import glue_pairs
from ..surface.indices import HalfedgeMask
from .working_mesh import WorkingMesh


class _Triangles(NamedTuple):
    """Each is (t, 3), with an entry for each corner, or for the side that starts there.

    middle: the vertex that will split the side, or -1.
    name: a number that the side shares with its twin alone.
    """

    vertex: Array
    middle: Array
    name: Array
    curve: Array


def split_edges(
    mesh: WorkingMesh, marked: HalfedgeMask, shares: Array | None = None
) -> WorkingMesh:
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
    sides = (column.reshape(-1, 3) for column in (middle[:-1], name, mesh.curve))
    split = _split_triangles(_Triangles(mesh.triangles, *sides), points)
    twin = np.full(split.name.size, -1)
    glue_pairs(twin, np.arange(len(twin)), split.name.ravel())
    return WorkingMesh(
        points=points,
        size=between(mesh.size),
        ceiling=between(mesh.ceiling),
        quad_size=between(mesh.quad_size),
        source_part=np.concatenate([mesh.source_part, mesh.source_part[tail]]),
        part=np.concatenate([mesh.part, mesh.part[tail]]),
        vertex=np.pad(mesh.vertex, (0, len(edges)), constant_values=-1),
        is_kept=np.pad(mesh.is_kept, (0, len(edges))),
        is_avoided=np.append(mesh.is_avoided, mesh.is_avoided[tail] | mesh.is_avoided[head]),
        in_triangle_patch=np.append(
            mesh.in_triangle_patch, mesh.in_triangle_patch[tail] & mesh.in_triangle_patch[head]
        ),
        triangles=split.vertex,
        twin=twin,
        curve=split.curve.ravel(),
    )


def _split_triangles(waiting: _Triangles, points: Array) -> _Triangles:
    """Halve triangles until no side has a middle left."""
    # The names of the old sides come first, then those of their halves, then those of the spokes.
    first_half = waiting.name.size
    next_spoke = first_half + 2 * len(points)
    done = []
    while len(waiting.vertex):
        splits = (waiting.middle >= 0).any(1)
        done.append([column[~splits] for column in waiting])
        old = _Triangles(*(column[splits] for column in waiting))
        spokes = next_spoke + np.arange(len(old.vertex))
        next_spoke += len(spokes)
        waiting = _halved(_longest_first(old, points), first_half, spokes)
    return _Triangles(*map(np.concatenate, zip(*done, strict=True)))


def _longest_first(triangles: _Triangles, points: Array) -> _Triangles:
    """Turned so that the longest side to split is the first, which keeps the halves well shaped."""
    corners = points[triangles.vertex]
    length = np.where(triangles.middle < 0, -1, norms(np.roll(corners, -1, 1) - corners))
    order = (length.argmax(1)[:, None] + np.arange(3)) % 3
    return _Triangles(*(np.take_along_axis(column, order, 1) for column in triangles))


def _halved(triangles: _Triangles, first_half: int, spoke: Array) -> _Triangles:
    """Each triangle abc, cut by a spoke from the middle of ab to c."""
    a, b, c = triangles.vertex.T
    ab, bc, ca = triangles.middle.T
    _, name_bc, name_ca = triangles.name.T
    on_ab, on_bc, on_ca = triangles.curve.T
    none = np.full(len(a), -1)
    half = first_half + 2 * ab

    def both(at_a: tuple[Array, ...], at_b: tuple[Array, ...]) -> Array:
        return np.concatenate([np.column_stack(at_a), np.column_stack(at_b)])

    return _Triangles(
        vertex=both((a, ab, c), (ab, b, c)),
        middle=both((none, none, ca), (none, bc, none)),
        name=both((half + (a < b), spoke, name_ca), (half + (b < a), name_bc, spoke)),
        curve=both((on_ab, none, on_ca), (on_ab, on_bc, none)),
    )
