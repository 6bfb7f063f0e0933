"""The last resort, which always works: coarse triangles or pairs of them, split into quads."""

from dataclasses import replace

import numpy as np

from ...numerics.arrays import Array, cross3, dots, unit
from ...surface.halfedges import following, preceding
from ...working.fitting import collapse_and_flip
from ...working.splitting import split_edges
from ...working.working_mesh import WorkingMesh
from ..records.quads import PartQuads
from ..records.request import SIZE

# A pair of triangles gives four quads, so their edges should be about this many quads long.
COARSENESS = 2.6
# Two triangles pair up if every corner of their quad has at least this sine, and they fold less.
LEAST_SINE, FLATTEST_FOLD = 0.5, 0.8
PAIRING_ROUNDS = 6


def makeshift_quads(working: WorkingMesh, edge: float) -> PartQuads:
    """Every face gets a quad at each corner, which is convex however thin the face is."""
    working = _simplicial(
        collapse_and_flip(replace(working, size=COARSENESS * edge * working.values[:, SIZE]))
    )
    surface, count = working.surface, len(working.points)
    twin, own = working.twin, np.arange(len(working.twin))
    is_diagonal = paired_diagonals(working)
    sides = own[~is_diagonal]
    before = np.where(
        is_diagonal[preceding(sides)], preceding(twin[preceding(sides)]), preceding(sides)
    )
    first, middle = np.unique(
        np.where(twin < 0, own, np.minimum(own, twin))[sides], return_inverse=True
    )
    middles = np.zeros(len(own), np.int64)
    middles[sides] = count + middle
    cell = np.arange(len(working.triangles))
    cell[own[is_diagonal] // 3] = np.minimum(own, twin)[is_diagonal] // 3
    _, leader, cell = np.unique(cell[sides // 3], return_index=True, return_inverse=True)
    corners = working.points[working.tail[sides]]
    centres = (
        np.stack([np.bincount(cell, axis) for axis in corners.T], 1) / np.bincount(cell)[:, None]
    )

    normals, on_curve = unit(surface.area_normals), first[working.curve[first] >= 0]
    curve = np.full(count, -1)
    curve[working.tail[working.curve >= 0]] = working.curve[working.curve >= 0]
    beside = np.concatenate([surface.a_corner, first, sides[leader]])
    halves = [
        np.c_[end[on_curve], middles[on_curve], working.curve[on_curve]]
        for end in (working.tail, working.head)
    ]
    return PartQuads(
        points=np.concatenate(
            [
                working.points,
                (working.points[working.tail[first]] + working.points[working.head[first]]) / 2,
                centres,
            ]
        ),
        normals=normals[beside // 3],
        source_part=working.source_part[working.tail[beside]],
        curve=np.concatenate([curve, working.curve[first], np.full(len(centres), -1)]),
        is_fixed=np.pad(working.is_kept, (0, len(first) + len(centres))),
        quads=np.stack(
            [working.tail[sides], middles[sides], count + len(first) + cell, middles[before]], 1
        ),
        outward=normals[sides // 3],
        is_makeshift=np.ones(len(sides), bool),
        edges=np.concatenate(halves),
    )


def _simplicial(working: WorkingMesh) -> WorkingMesh:
    """A vertex between only two triangles would leave two quads back to back."""
    is_pinched = (np.bincount(working.tail) < 3) & ~working.surface.on_boundary
    marked = np.zeros(len(working.twin), bool)
    marked[following(np.flatnonzero(is_pinched[working.tail]))] = True
    return split_edges(working, marked).by_part() if marked.any() else working


def paired_diagonals(working: WorkingMesh) -> Array:
    """Mask of the half-edges between paired triangles, the squarest pairs first."""
    edges = working.surface.edges[working.curve[working.surface.edges] < 0]
    twins, normals = working.twin[edges], unit(working.surface.area_normals)
    corners = working.points[
        working.tail[np.stack([edges, preceding(twins), twins, preceding(edges)], 1)]
    ]
    sides = unit(np.roll(corners, -1, 1) - corners)
    merit = dots(cross3(np.roll(sides, 1, 1), sides), normals[edges // 3, None]).min(1)
    usable = (merit > LEAST_SINE) & (dots(normals[edges // 3], normals[twins // 3]) > FLATTEST_FOLD)
    edges = edges[usable][np.argsort(merit[usable])]
    is_diagonal, is_taken = np.zeros(len(working.twin), bool), np.zeros(len(normals), bool)
    for _ in range(PAIRING_ROUNDS):
        faces, rank = np.stack([edges, working.twin[edges]], 1) // 3, np.arange(len(edges))[:, None]
        best = np.zeros(len(normals), np.int64)
        best[faces] = rank
        wins = (best[faces] == rank).all(1)
        is_diagonal[edges[wins]] = is_diagonal[working.twin[edges[wins]]] = is_taken[
            faces[wins]
        ] = True
        edges = edges[~is_taken[faces].any(1)]
    return is_diagonal
