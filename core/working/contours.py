"""Cuts triangles along the line on which a function vanishes, and makes that a curve."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from .splitting import split_edges
from .working_mesh import WorkingMesh


def cut_along_zero(
    mesh: WorkingMesh, heights: Array, may_cross: Array
) -> tuple[WorkingMesh, Array]:
    """The mesh with a vertex wherever `heights` (n,) change sign, and its heights.

    Only half-edges in the mask `may_cross` are split. A height of exactly 0 is on the line already.
    """
    here, there = heights[mesh.tail], heights[mesh.head]
    crosses = may_cross & (np.sign(here) * np.sign(there) < 0)
    cut = split_edges(mesh, crosses, here / np.where(crosses, here - there, 1))
    return cut, np.pad(heights, (0, len(cut.points) - len(heights)))


def with_curve(mesh: WorkingMesh, is_new: Array, number: int) -> WorkingMesh:
    """The half-edges in the mask become a curve, unless they are one. Junctions are kept."""
    curve = np.where(is_new & (mesh.curve < 0), number, mesh.curve)
    edges = np.flatnonzero((curve >= 0) & (mesh.twin < np.arange(len(curve))))
    ends = np.concatenate([mesh.tail[edges], mesh.head[edges]])
    degree = np.bincount(ends, minlength=len(mesh.points))
    lowest, highest = np.full(len(degree), curve.max()), np.full(len(degree), -1)
    np.minimum.at(lowest, ends, np.tile(curve[edges], 2))
    np.maximum.at(highest, ends, np.tile(curve[edges], 2))
    is_junction = (degree > 0) & ((degree != 2) | (lowest < highest))
    return replace(mesh, curve=curve, is_kept=mesh.is_kept | is_junction)


def shortest_edges(mesh: WorkingMesh) -> Array:
    """The length of the shortest edge at each vertex."""
    shortest = np.full(len(mesh.points), np.inf)
    for ends in (mesh.tail, mesh.head):
        np.minimum.at(shortest, ends, mesh.lengths)
    return shortest
