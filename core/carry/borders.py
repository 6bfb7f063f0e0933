"""Chooses the borders of UV islands that edge loops can follow at little cost."""

import numpy as np
from scipy.spatial import cKDTree

from ..guidance.corners import cornered_chains
from ..guidance.curves import gather_curves
from ..numerics.arrays import Array, dots, groups, norms, ranges, unit
from ..surface.chains import Chains
from ..surface.mesh import Surface
from .locating import jumps

# Every length here is in quad edges. A border's ends cost poles, which a short one is not worth.
SHORTEST = 2.5
# A border that is this much longer than the chords of a row of quads on it zigzags.
RAGGED = 1.06
# A row of quads can follow this much turning within the surface, in radians for each edge.
WINDING = 0.3
# Within this distance of another curve, a border would squeeze the quads between them.
CROWDED = 0.8
# It may do so for this share of its length, besides its ends.
CROWDED_SHARE = 0.25
# Borders that leave a vertex closer together than this would enclose a needle of a quad.
NARROWEST_FORK = np.radians(40)
# Each border costs about two poles, so there is at most one to this many quads.
QUADS_PER_BORDER = 40
SAMPLES_PER_EDGE = 2


def followed_borders(
    surface: Surface, uvs: Array, marks: list[Array], crease_angle: float, quad_count: int
) -> tuple[Array, list[bool]]:
    """A half-edge of each edge to follow where the `uvs` (3f, 2) jump.

    They keep clear of the creases and of the `marks`, which are masks (3f,). Also returns whether
    each of those is followed.
    """
    edge_length = float(surface.face_areas.sum() / quad_count) ** 0.5
    is_curve, are_followed = gather_curves(surface, crease_angle, edge_length, marks)
    is_chosen = _cheap_borders(surface, jumps(surface, uvs), is_curve, edge_length)
    return surface.edges[is_chosen[surface.edges]], are_followed


def _cheap_borders(
    surface: Surface, is_border: Array, is_curve: Array, edge_length: float
) -> Array:
    """Mask (3f,) of the long, smooth borders that keep clear of each other and of `is_curve`.

    Both are masks (3f,). Those in `is_curve` are followed anyway, and `edge_length` is the quads'.
    """
    is_junction = np.bincount(surface.tail[is_curve], minlength=surface.size) > 0
    is_junction &= np.bincount(surface.tail[is_border & ~is_curve], minlength=surface.size) > 0
    chains = cornered_chains(surface, is_border | is_curve, edge_length, is_junction)
    if not len(chains):
        return is_border
    is_given = chains.sums(is_curve[chains.halfedges]) > 0
    chain, points, is_smooth = _samples(chains, edge_length)
    wanted = np.flatnonzero(~is_given & is_smooth & (chains.lengths > SHORTEST * edge_length))
    budget = int(surface.face_areas.sum() / edge_length**2 / QUADS_PER_BORDER)

    tree = cKDTree(points)
    samples = groups(chain)
    leaving = _leaving(chains, edge_length)
    is_taken = np.append(is_given, False)
    for candidate in wanted[np.argsort(-chains.lengths[wanted], kind="stable")][:budget]:
        middle = samples[candidate][SAMPLES_PER_EDGE:-SAMPLES_PER_EDGE]
        around = tree.query_ball_point(points[middle], CROWDED * edge_length)
        crowded = sum(is_taken[chain[near]].any() for near in around)
        meets = (chains.ends[..., None] == chains.ends[candidate]) & is_taken[:-1, None, None]
        other, end, own = np.nonzero(meets)
        forks = dots(leaving[other, end], leaving[candidate, own]) > np.cos(NARROWEST_FORK)
        is_taken[candidate] = crowded <= CROWDED_SHARE * len(middle) and not forks.any()
    return is_taken[chains.labels] & ~is_curve


def _samples(chains: Chains, edge_length: float) -> tuple[Array, Array, Array]:
    """The chain and the point of each sample, and the mask of the chains that are smooth."""
    steps = np.ceil(chains.lengths / edge_length).astype(np.int64)
    counts = SAMPLES_PER_EDGE * steps + 1
    chain = np.repeat(np.arange(len(chains)), counts)
    number = ranges(0 * counts, counts)
    distance = chains.begins[chains.starts[chain]]
    distance = distance + number / (counts - 1)[chain] * chains.lengths[chain]
    points = chains.points(chain, distance)

    knots = np.flatnonzero(number % SAMPLES_PER_EDGE == 0)
    chords = np.diff(points[knots], axis=0)
    owner = chain[knots[1:]]
    is_chord = number[knots[1:]] > 0
    spanned = np.bincount(owner, norms(chords) * is_chord, len(chains))
    face = chains.halfedges[chains.locate(chain[knots[1:-1]], distance[knots[1:-1]])[0]] // 3
    bends = np.diff(unit(chords), axis=0)
    normals = unit(chains.surface.area_normals[face])
    sideways = norms(bends - dots(bends, normals)[:, None] * normals)
    turning = np.bincount(owner[1:], sideways * (is_chord[1:] & is_chord[:-1]), len(chains))
    # A ring has to turn once, however small it is.
    allowed = WINDING * steps + 2 * np.pi * (chains.ends[:, 0] == chains.ends[:, 1])
    return chain, points, (chains.lengths < RAGGED * spanned) & (turning < allowed)


def _leaving(chains: Chains, edge_length: float) -> Array:
    """(k, 2, 3) the direction in which each chain leaves its first and its last vertex."""
    every = np.arange(len(chains))
    begins = chains.begins[chains.starts]
    reach = np.minimum(edge_length, chains.lengths / 2)
    inner = [chains.points(every, begins + at) for at in (reach, chains.lengths - reach)]
    return unit(np.stack(inner, 1) - chains.surface.points[chains.ends])
