"""Collapses that move a vertex onto a neighbour: which are allowed, and which go together."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, cross3, dots, norms, ordered_keys, unit
from ..surface.halfedges import following
from .quadrics import errors
from .wedges import WedgeMesh

# No triangle may turn by more than 70° in one collapse.
LEAST_COSINE = np.cos(np.radians(70))
# Nor become a needle: twice its area over its longest side squared stays above this, or grows.
THINNEST = 0.02
# Among collapses without error the short ones go first. An edge's length⁴ counts this much.
LENGTH_WEIGHT = 1e-5


@dataclass(frozen=True, eq=False)
class Collapses:
    """old, new: (k, 2) on each side of the edge, the wedge that goes and that which replaces it.

    On a boundary both sides are the one that there is.
    """

    old: Array
    new: Array
    is_on_boundary: Array

    def select(self, which: Array) -> "Collapses":
        return Collapses(self.old[which], self.new[which], self.is_on_boundary[which])


def candidates(mesh: WedgeMesh) -> Collapses:
    """Those that keep all seams and boundaries: a vertex on one only moves along it."""
    edges = np.arange(len(mesh.tail))
    is_open = mesh.twin < 0
    here = np.column_stack([mesh.wedge, mesh.wedge[following(edges)]])
    there = np.where(is_open[:, None], here, here[mesh.twin, ::-1])
    ends = np.stack([here, there], 2)
    ends = np.concatenate([ends, ends[is_open, ::-1]])
    every = Collapses(ends[:, 0], ends[:, 1], np.append(is_open, is_open[is_open]))

    vertex = mesh.vertex[every.old[:, 0]]
    wedges = np.bincount(mesh.vertex[np.unique(mesh.wedge)])[vertex]
    is_split, stays_split = (sides[:, 0] != sides[:, 1] for sides in (every.old, every.new))
    boundaries = np.bincount(mesh.tail[is_open], minlength=mesh.vertex_count)[vertex]
    keeps_seams = (wedges == 1 + is_split) & (is_split | ~stays_split)
    return every.select(keeps_seams & (boundaries == every.is_on_boundary))


def costs_of(mesh: WedgeMesh, quadrics: Array, collapses: Collapses) -> Array:
    old, new = collapses.old.T, collapses.new.T
    costs = errors(quadrics[old[0]] + quadrics[new[0]], mesh.places[new[0]])
    split = np.flatnonzero(old[0] != old[1])
    beyond = new[1, split]
    costs[split] += errors(quadrics[old[1, split]] + quadrics[beyond], mesh.places[beyond])
    return costs + LENGTH_WEIGHT * norms(mesh.places[old[0], :3] - mesh.places[new[0], :3]) ** 4


def are_harmless(mesh: WedgeMesh, collapses: Collapses) -> Array:
    """Mask of those that keep the topology, and fold no triangle in space or in the UVs."""
    count = len(collapses.old)
    goes, stays = mesh.vertex[collapses.old[:, 0]], mesh.vertex[collapses.new[:, 0]]

    # The link condition: the ends share no neighbours but the tips of the edge's triangles.
    rings = [ordered_keys(*ring_of(mesh, ends), mesh.vertex_count) for ends in (goes, stays)]
    shared = np.bincount(np.intersect1d(rings[0], rings[1]) // mesh.vertex_count, minlength=count)
    is_harmless = shared == 2 - collapses.is_on_boundary
    # No part vanishes, as a last triangle or a tetrahedron would.
    around = np.bincount(np.union1d(*rings) // mesh.vertex_count, minlength=count)
    is_harmless &= around > 4 - collapses.is_on_boundary

    # The triangles that remain.
    owner, edges = mesh.leaving(goes)
    others = mesh.wedge[following(edges)], mesh.wedge[following(following(edges))]
    remains = (mesh.vertex[others[0]] != stays[owner]) & (mesh.vertex[others[1]] != stays[owner])
    side = (mesh.wedge[edges] != collapses.old[owner, 0]).astype(int)
    b, c = mesh.places[others[0]], mesh.places[others[1]]
    before = _shapes(mesh.places[mesh.wedge[edges]], b, c)
    after = _shapes(mesh.places[collapses.new[owner, side]], b, c)
    is_spoilt = dots(before[0], after[0]) < LEAST_COSINE
    is_spoilt |= after[1] < np.minimum(before[1], THINNEST)
    is_spoilt |= after[2] * np.sign(before[2]) < np.minimum(abs(before[2]), THINNEST)
    return is_harmless & (np.bincount(owner, is_spoilt & remains, count) == 0)


def independent(mesh: WedgeMesh, collapses: Collapses) -> Array:
    """Positions of some that do not touch each other's triangles. Earlier ones go first."""
    ends = mesh.vertex[np.column_stack([collapses.old[:, 0], collapses.new[:, 0]])]
    owner, ring = ring_of(mesh, ends[:, 0])
    owner = np.append(owner, np.arange(len(ends)))
    ring = np.append(ring, ends[:, 0])
    order = np.argsort(-owner, kind="stable")
    owner, ring = owner[order], ring[order]

    def first_rival(is_in: Array) -> Array:
        """For each collapse, the earliest of those in the mask that it touches, itself included."""
        in_ring, at_end = np.full((2, mesh.vertex_count), len(ends))
        in_ring[ring[is_in[owner]]] = owner[is_in[owner]]
        some = np.flatnonzero(is_in)[::-1]
        at_end[ends[some]] = some[:, None]
        first = in_ring[ends].min(1)
        np.minimum.at(first, owner, at_end[ring])
        return first

    is_taken = np.zeros(len(ends), bool)
    while (is_free := first_rival(is_taken) == len(ends)).any():
        is_taken |= is_free & (first_rival(is_free) == np.arange(len(ends)))
    return np.flatnonzero(is_taken)


def ring_of(mesh: WedgeMesh, vertices: Array) -> tuple[Array, Array]:
    """Pairs of a position in `vertices` and a neighbour of that vertex, each once."""
    owner, edges = mesh.leaving(vertices)
    arriving = following(following(edges))
    is_last = mesh.twin[arriving] < 0
    return np.append(owner, owner[is_last]), np.append(
        mesh.head[edges], mesh.tail[arriving[is_last]]
    )


def _shapes(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    """Each triangle's normal, its thickness as in `THINNEST`, and the same with a sign in UV."""
    sides = np.stack([b - a, c - a, c - b])
    normals = cross3(sides[0, :, :3], sides[1, :, :3])
    uv_areas = sides[0, :, 3] * sides[1, :, 4] - sides[0, :, 4] * sides[1, :, 3]
    parts = sides[..., :3], sides[..., 3:5]
    longest, uv_longest = (dots(part, part).max(0) + 1e-30 for part in parts)
    return unit(normals), norms(normals) / longest, uv_areas / uv_longest
