"""The borders between face sets as lines for the grid, and the sets of the finished quads."""

from dataclasses import dataclass

import numpy as np

from ..guidance.borders import Border, course_if_ragged
from ..guidance.curves import QUADS_PER_CHAIN, region_borders
from ..numerics.arrays import Array, lookup, ordered_keys, pair_keys
from ..surface.chains import Chains
from ..surface.mesh import Surface

# In quad lengths: a shorter ring is a speck of the brush, which no four quads could go round.
SHORTEST_RING = 3.0


@dataclass(frozen=True, eq=False)
class SetBorders:
    """The `edges` (k, 2) of the borders that are clean, and the others as smooth `guides`."""

    edges: Array
    guides: list[Array]


def find_set_borders(
    surface: Surface, face_set: Array, edge_length: float, may_mirror: bool
) -> SetBorders | None:
    """For the `face_set` (f,) of each triangle. None if they would take all the quads.

    A mirror drops the edges of one side, but not its guides, so there clean borders are both.
    """
    chains = Chains(surface, region_borders(surface, face_set))
    is_speck = chains.is_closed & (chains.lengths < SHORTEST_RING * edge_length)
    wanted = np.flatnonzero(chains.is_inner & ~is_speck)
    room = surface.face_areas.sum() / edge_length**2
    if QUADS_PER_CHAIN * len(wanted) >= room:
        return None
    edges = [np.zeros((0, 2), np.int64)]
    guides = []
    length = 0.0
    for chain in wanted:
        own = slice(chains.starts[chain], chains.lasts[chain] + 1)
        line = Border(surface.points[np.append(chains.tail[own], chains.head[own][-1])])
        course = course_if_ragged(line, edge_length)
        length += (course or line).lengths.sum()
        if course:
            guides.append(course.points)
        else:
            edges.append(np.stack([chains.tail[own], chains.head[own]], 1))
            guides += [line.points] if may_mirror and line.lengths.sum() > 2 * edge_length else []
    if QUADS_PER_CHAIN * len(wanted) + length / edge_length >= room:
        return None
    return SetBorders(np.concatenate(edges), guides)


def sets_of_quads(quads: Array, curve_edges: Array, under: Array) -> Array:
    """The set `under` each quad, unless a step of the source reaches across a curve to its centre.

    Such a quad has a side on the curve, and is outvoted by those at its other sides.
    """
    count = int(quads.max()) + 1
    heads = np.roll(quads, -1, 1)
    beside = lookup(ordered_keys(quads, heads, count).ravel(), ordered_keys(heads, quads, count))
    on_curves = pair_keys(curve_edges[:, 0], curve_edges[:, 1], count)
    is_curve = np.isin(pair_keys(quads, heads, count), on_curves)
    is_voter = (beside >= 0) & ~is_curve
    theirs = under[beside // 4]
    votes = ((theirs[:, :, None] == theirs[:, None]) & is_voter[:, None]).sum(2) * is_voter
    own_votes = ((theirs == under[:, None]) & is_voter).sum(1)
    is_outvoted = is_curve.any(1) & (votes.max(1) > np.maximum(own_votes, 1))
    return np.where(is_outvoted, theirs[np.arange(len(quads)), votes.argmax(1)], under)
