"""The last resort, which always works: coarse triangles or pairs of them, split into quads."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, cross3, dots, unit
from ..surface.halfedges import following, preceding
from ..working.draft import Draft
from ..working.fitting import tidied
from ..working.splitting import split_edges
from .brief import SIZE
from .piece import Piece

# A pair of triangles gives four quads, so their edges should be about this many quads long.
COARSENESS = 2.6
# Two triangles pair up if every corner of their quad has at least this sine, and they fold less.
LEAST_SINE, FLATTEST_FOLD = 0.5, 0.8
PAIRING_ROUNDS = 6


def makeshift_quads(draft: Draft, edge: float) -> Piece:
    """Every face gets a quad at each corner, which is convex however thin the face is."""
    draft = _simplicial(tidied(replace(draft, size=COARSENESS * edge * draft.values[:, SIZE])))
    surface, count = draft.surface, len(draft.points)
    twin, own = draft.twin, np.arange(len(draft.twin))
    is_diagonal = paired_diagonals(draft)
    sides = own[~is_diagonal]
    before = np.where(
        is_diagonal[preceding(sides)], preceding(twin[preceding(sides)]), preceding(sides)
    )
    first, middle = np.unique(
        np.where(twin < 0, own, np.minimum(own, twin))[sides], return_inverse=True
    )
    middles = np.zeros(len(own), np.int64)
    middles[sides] = count + middle
    cell = np.arange(len(draft.triangles))
    cell[own[is_diagonal] // 3] = np.minimum(own, twin)[is_diagonal] // 3
    _, leader, cell = np.unique(cell[sides // 3], return_index=True, return_inverse=True)
    corners = draft.points[draft.tail[sides]]
    centres = (
        np.stack([np.bincount(cell, axis) for axis in corners.T], 1) / np.bincount(cell)[:, None]
    )

    normals, on_curve = unit(surface.area_normals), first[draft.curve[first] >= 0]
    curve = np.full(count, -1)
    curve[draft.tail[draft.curve >= 0]] = draft.curve[draft.curve >= 0]
    beside = np.concatenate([surface.a_corner, first, sides[leader]])
    halves = [
        np.c_[end[on_curve], middles[on_curve], draft.curve[on_curve]]
        for end in (draft.tail, draft.head)
    ]
    return Piece(
        points=np.concatenate(
            [
                draft.points,
                (draft.points[draft.tail[first]] + draft.points[draft.head[first]]) / 2,
                centres,
            ]
        ),
        normals=normals[beside // 3],
        source_part=draft.source_part[draft.tail[beside]],
        curve=np.concatenate([curve, draft.curve[first], np.full(len(centres), -1)]),
        is_fixed=np.pad(draft.is_kept, (0, len(first) + len(centres))),
        quads=np.stack(
            [draft.tail[sides], middles[sides], count + len(first) + cell, middles[before]], 1
        ),
        outward=normals[sides // 3],
        is_makeshift=np.ones(len(sides), bool),
        edges=np.concatenate(halves),
    )


def _simplicial(draft: Draft) -> Draft:
    """A vertex between only two triangles would leave two quads back to back."""
    is_pinched = (np.bincount(draft.tail) < 3) & ~draft.surface.on_boundary
    marked = np.zeros(len(draft.twin), bool)
    marked[following(np.flatnonzero(is_pinched[draft.tail]))] = True
    return split_edges(draft, marked).by_part() if marked.any() else draft


def paired_diagonals(draft: Draft) -> Array:
    """Mask of the half-edges between paired triangles, the squarest pairs first."""
    edges = draft.surface.edges[draft.curve[draft.surface.edges] < 0]
    twins, normals = draft.twin[edges], unit(draft.surface.area_normals)
    corners = draft.points[
        draft.tail[np.stack([edges, preceding(twins), twins, preceding(edges)], 1)]
    ]
    sides = unit(np.roll(corners, -1, 1) - corners)
    merit = dots(cross3(np.roll(sides, 1, 1), sides), normals[edges // 3, None]).min(1)
    usable = (merit > LEAST_SINE) & (dots(normals[edges // 3], normals[twins // 3]) > FLATTEST_FOLD)
    edges = edges[usable][np.argsort(merit[usable])]
    is_diagonal, is_taken = np.zeros(len(draft.twin), bool), np.zeros(len(normals), bool)
    for _ in range(PAIRING_ROUNDS):
        faces, rank = np.stack([edges, draft.twin[edges]], 1) // 3, np.arange(len(edges))[:, None]
        best = np.zeros(len(normals), np.int64)
        best[faces] = rank
        wins = (best[faces] == rank).all(1)
        is_diagonal[edges[wins]] = is_diagonal[draft.twin[edges[wins]]] = is_taken[faces[wins]] = (
            True
        )
        edges = edges[~is_taken[faces].any(1)]
    return is_diagonal
