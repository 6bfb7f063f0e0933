"""First cones: enough to satisfy Gauss-Bonnet on every closed block, however many there are."""

import numpy as np

from ...errors import ConeCutError
from ...numerics.arrays import (
    QUARTER_TURN,
    TINY,
    Array,
    is_lowest_in_group,
    ordered_keys,
    sum_by_group,
)
from ..problem.layout import Layout, Problem

# Rounded curvature counts as a block's corners if it leaves at most this distortion there.
CORNER_DISTORTION = 1e-2
# Above this, adding cones a few at a time would take many rounds.
STRAINED_DISTORTION = 2.0
# Rounds in which each site hands on one quarter turn. Gauss-Bonnet pays what is left after them.
MOST_HANDOVERS = 4


def balance(problem: Problem, index: Array) -> Array:
    """`index`, with the quarter turns that it owes to Gauss-Bonnet paid."""
    index = _spread(problem, index, problem.owed(index))
    if problem.owed(index).any():
        raise ConeCutError(
            "Gauss-Bonnet cannot be satisfied: a closed part has too few places left for cones. "
            "Widen the angle bounds, or pin and avoid fewer vertices."
        )
    return index


def within_bounds(problem: Problem, index: Array) -> Array:
    """`index`, with each quarter turn that its site cannot hold moved to the nearest that can.

    In a thin patch a cone far from the tip that it belongs to would wring the whole strip.
    """
    held = index.clip(problem.lower, problem.upper)
    excess = index - held
    if not excess.any():
        return held
    graph = problem.yamabe.surface.edge_graph(has_lengths=True)
    for sign in (1, -1):
        for _ in range(MOST_HANDOVERS):
            givers = np.flatnonzero(sign * excess > 0)
            takers = np.flatnonzero(problem.admits(np.arange(len(held)), held + sign))
            if not (len(givers) and len(takers)):
                break
            distance, _, _, nearest = graph.shortest_paths(takers)
            givers = givers[np.isfinite(distance[givers])]
            givers = givers[is_lowest_in_group(nearest[givers], distance[givers])]
            held[nearest[givers]] += sign
            excess[givers] -= sign
    return held


def relieve_boundaries(layout: Layout) -> Layout:
    """Treat as closed the parts whose boundary, such as a pinhole, cannot drain their curvature."""
    problem = layout.problem
    strained = ~problem.is_closed & (
        layout.energies > STRAINED_DISTORTION**2 * problem.block_shares
    )
    if not strained.any():
        return layout
    uncovered = problem.yamabe.defect / QUARTER_TURN - problem.with_images(layout.index)
    owed = np.round(np.bincount(problem.block, uncovered)).astype(int) * strained
    relieved = problem.layout(_spread(problem, layout.index, owed))
    return layout.merged(relieved, relieved.energies < layout.energies / 4)


def _spread(problem: Problem, index: Array, owed: Array) -> Array:
    """Add each block's `owed` quarter turns where uncovered curvature of their sign lies."""
    index, owed = index.copy(), owed.copy()
    surface = problem.yamabe.surface
    # Pairs of mirrored cones pay first, then cones on the plane pay the rest.
    for weight in (2, 1, 2):
        while (abs(owed) >= weight).any():
            sign = np.sign(owed)[problem.block]
            room = np.where(sign > 0, problem.upper - index, index - problem.lower)
            room *= (abs(owed)[problem.block] >= weight) & (problem.weight == weight)
            sites = np.flatnonzero(room > 0)
            if not len(sites):
                break
            uncovered = problem.yamabe.defect[sites] - QUARTER_TURN * index[sites]
            mass = np.maximum(sign[sites] * uncovered, 0) + 1e-6
            chosen = _quantiles(
                problem.block[sites], surface.points[sites], mass, abs(owed) // weight
            )
            paid = sites[chosen]
            index[paid] += sign[paid]
            np.subtract.at(owed, problem.block[paid], weight * sign[paid])
    return index


def _quantiles(block: Array, points: Array, mass: Array, wanted: Array) -> Array:
    """Up to wanted[block] positions, at even steps of mass along a space-filling curve."""
    weight = np.bincount(block, mass).clip(min=TINY)
    centre = sum_by_group(block, mass[:, None] * points) / weight[:, None]
    offset = points - centre[block]
    reach = np.sqrt(np.bincount(block, mass * (offset**2).sum(1)) / weight) + TINY
    cell = (16 + 8 * offset / reach[block, None]).clip(0, 31).astype(int)
    spread = sum((np.arange(32) >> bit & 1) << 3 * bit for bit in range(5))
    order = np.argsort(
        ordered_keys(block, np.asarray(spread)[cell] @ [4, 2, 1], 32**3), kind="stable"
    )
    steps = np.cumsum((mass * wanted[block] / weight[block])[order])
    return order[np.diff(np.floor(steps + 0.5), prepend=0) > 0]


def corners(problem: Problem) -> tuple[Array, Array]:
    """The angle defects as indices where they are whole quarter turns, as on a machined part.

    Also returns the mask of the blocks for which that holds.
    """
    turns = problem.yamabe.defect / QUARTER_TURN
    index = np.round(turns).astype(int).clip(problem.lower, problem.upper)
    left_over = np.bincount(problem.block, abs(turns - problem.with_images(index)))
    exact = (problem.owed(index) == 0) & (left_over < 1)
    if exact.any():
        exact &= problem.layout(index).energies <= CORNER_DISTORTION**2 * problem.block_shares
    return index, exact
