"""Curves made of a surface's edges, as chains along which places are given by distance."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, components, dots, norms, sum_to_root, unit
from .mesh import Surface


class Chains:
    """The edges in the mask `is_curve` (3f,), and the boundary, from corner to corner.

    A corner is a vertex in the mask `is_corner` (n,), or one that has not exactly two such edges.
    A chain without corners is closed. `halfedges` lists chain after chain, each in order, and a
    chain on the boundary has the surface on its left. Chains are laid end to end, so a *distance*
    names a place on one of them.
    """

    def __init__(self, surface: Surface, is_curve: Array, is_corner: Array | None = None) -> None:
        self.surface = surface
        self.is_curve = is_curve | (surface.twin < 0)
        edges = np.concatenate([surface.edges[is_curve[surface.edges]], surface.rim])
        ends = np.stack([surface.tail[edges], surface.head[edges]], 1).ravel()
        self.degree = np.bincount(ends, minlength=surface.size)
        self.is_corner = (self.degree != 2) & (self.degree > 0)
        if is_corner is not None:
            self.is_corner |= is_corner & (self.degree > 0)
        darts, self.chain = _ordered_darts(ends, self.is_corner)
        forward = edges[darts // 2]
        self.halfedges = np.where(darts % 2, surface.twin[forward], forward)
        self.tail = surface.tail[self.halfedges]
        self.head = surface.head[self.halfedges]
        self.starts = np.flatnonzero(np.diff(self.chain, prepend=-1))
        self.is_closed = ~self.is_corner[self.tail[self.starts]]
        self.sides = surface.points[self.head] - surface.points[self.tail]
        lengths = norms(self.sides)
        # An edge without length would share its distance with the next. A welded pinhole may
        # have no other, but the surface's own lengths are never zero.
        longest = lengths.max(initial=0) or surface.lengths[self.halfedges].max(initial=0)
        self.edge_lengths = np.maximum(lengths, 1e-9 * longest)
        self.begins = np.cumsum(self.edge_lengths) - self.edge_lengths
        self.lengths = self.sums(self.edge_lengths)

    def __len__(self) -> int:
        return len(self.starts)

    def sums(self, values: Array) -> Array:
        """For one value for each entry of `halfedges`, the total of each chain."""
        return np.bincount(self.chain, values, len(self))

    @cached_property
    def lasts(self) -> Array:
        """The place in `halfedges` of each chain's last edge."""
        return np.append(self.starts, len(self.chain))[1:] - 1

    @cached_property
    def ends(self) -> Array:
        """The first and last vertex of each chain, (k, 2)."""
        return np.stack([self.tail[self.starts], self.head[self.lasts]], 1)

    @cached_property
    def is_inner(self) -> Array:
        """Mask of the chains that are not on the boundary."""
        return self.surface.twin[self.halfedges[self.starts]] >= 0

    @cached_property
    def is_loose(self) -> Array:
        """Mask of the chains with an end that meets no other."""
        return (self.degree[self.ends] == 1).any(1)

    @cached_property
    def labels(self) -> Array:
        """The chain of each of the surface's half-edges, or -1."""
        labels = np.full(len(self.is_curve) + 1, -1)  # the spare entry takes the boundary's twins
        labels[self.halfedges] = labels[self.surface.twin[self.halfedges]] = self.chain
        return labels[:-1]

    @cached_property
    def previous(self) -> Array:
        """The place in `halfedges` of the edge before each. An open start has itself."""
        previous = np.arange(len(self.chain)) - 1
        previous[self.starts] = self.starts + self.is_closed * (np.bincount(self.chain) - 1)
        return previous

    @cached_property
    def turns(self) -> Array:
        """The angle by which the chain bends at the tail of each edge; 0 at a corner."""
        along = unit(self.sides)
        return np.arccos(dots(along, along[self.previous]).clip(-1, 1))

    def locate(self, chain: Array, distance: Array) -> tuple[Array, Array]:
        """The place in `halfedges` and the share of that edge. Closed chains wrap; others end."""
        begin = self.begins[self.starts[chain]]
        length = self.lengths[chain]
        along = np.where(self.is_closed[chain], (distance - begin) % length, distance - begin)
        distance = begin + along.clip(0, length)
        last = self.lasts[chain]
        edge = (np.searchsorted(self.begins, distance, "right") - 1).clip(self.starts[chain], last)
        return edge, ((distance - self.begins[edge]) / self.edge_lengths[edge]).clip(0, 1)

    def points(self, chain: Array, distance: Array) -> Array:
        edge, share = self.locate(chain, distance)
        return self.surface.points[self.tail[edge]] + share[:, None] * self.sides[edge]


def _ordered_darts(ends: Array, is_corner: Array) -> tuple[Array, Array]:
    """One dart of each edge, in order along the chains, and the chain of each.

    Dart 2e runs along edge e and dart 2e + 1 against it; `ends` holds the tail of each.
    """
    if not len(ends):
        return ends, ends
    passing = np.flatnonzero(~is_corner[ends])
    one, other = passing[np.argsort(ends[passing], kind="stable")].reshape(-1, 2).T
    before = np.full(len(ends), -1)
    before[one], before[other] = other ^ 1, one ^ 1
    linked = np.flatnonzero(before >= 0)
    run = components(len(ends), linked, before[linked])
    first = np.unique(run, return_index=True)[1]
    before[first[np.bincount(run, before < 0) == 0]] = -1
    # Of a chain's two runs, the one with the lowest dart goes along its first edge.
    kept = np.flatnonzero(first[run] % 2 == 0)
    rank = sum_to_root(before, (before >= 0) * 1)
    darts = kept[np.lexsort((rank[kept], run[kept]))]
    return darts, np.unique(run[darts], return_inverse=True)[1]
