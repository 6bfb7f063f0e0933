"""Cuts a draft's triangles along the line on which a function vanishes, and makes that a curve."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from .draft import Draft
from .splitting import split_edges


def cut_along_zero(draft: Draft, heights: Array, may_cross: Array) -> tuple[Draft, Array]:
    """The draft with a vertex wherever `heights` (n,) change sign, and its heights.

    Only half-edges in the mask `may_cross` are split. A height of exactly 0 is on the line already.
    """
    here, there = heights[draft.tail], heights[draft.head]
    crosses = may_cross & (np.sign(here) * np.sign(there) < 0)
    cut = split_edges(draft, crosses, here / np.where(crosses, here - there, 1))
    return cut, np.pad(heights, (0, len(cut.points) - len(heights)))


def with_curve(draft: Draft, is_new: Array, number: int) -> Draft:
    """The half-edges in the mask become a curve, unless they are one. Junctions are kept."""
    curve = np.where(is_new & (draft.curve < 0), number, draft.curve)
    edges = np.flatnonzero((curve >= 0) & (draft.twin < np.arange(len(curve))))
    ends = np.concatenate([draft.tail[edges], draft.head[edges]])
    degree = np.bincount(ends, minlength=len(draft.points))
    lowest, highest = np.full(len(degree), curve.max()), np.full(len(degree), -1)
    np.minimum.at(lowest, ends, np.tile(curve[edges], 2))
    np.maximum.at(highest, ends, np.tile(curve[edges], 2))
    is_junction = (degree > 0) & ((degree != 2) | (lowest < highest))
    return replace(draft, curve=curve, is_kept=draft.is_kept | is_junction)


def shortest_edges(draft: Draft) -> Array:
    """The length of the shortest edge at each vertex."""
    shortest = np.full(len(draft.points), np.inf)
    for ends in (draft.tail, draft.head):
        np.minimum.at(shortest, ends, draft.lengths)
    return shortest
