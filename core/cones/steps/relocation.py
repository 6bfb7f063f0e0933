"""Moves cones to better sites: many moves priced in the sketch, then one exact check."""

from collections.abc import Iterator

import numpy as np

from ...numerics.arrays import Array, dots
from ...numerics.blas import product
from ..problem.gap import Penalty
from ..problem.layout import Layout
from ..problem.neighbours import clusters
from ..problem.search import Search
from .moves import CrowdMoves, Moves

# Cones that move together. In larger groups the random tail couples cones that are unrelated.
GROUP = 64
# Among more cones than this far moves are rare, and are sought only once in so many rounds.
MANY_CONES = 500
FAR_EVERY = 3
# Blocks under one part in this many of the area move in crowds of this many cones.
CROWD_BLOCKS = 50
CROWD = 1024
# A move is charged this much more for its step in the tail, where the sketch only estimates.
DAMPING = 0.2
# The share of the damping that falls on the exact modes too, so that enough of it stops any move.
MODE_DAMPING = 0.02
# Gains shrink from round to round; all later ones rarely add up to this many times the last.
HOPE = 5
# Each move reprices every option, so a cone keeps only this many of its cheapest.
OPTIONS = 12
# A move must gain this share of its block's energy.
LEAST_GAIN = 4e-5


def relocate(
    search: Search,
    layout: Layout,
    rounds: int,
    tolerance: float = 2e-3,
    goal: float | None = None,
    near: Array | None = None,
    gap: Penalty | None = None,
) -> Layout:
    """Lower the energy until a round gains less than `tolerance` of it.

    With a `goal`, stop as soon as it is met or out of reach. With `near`, move only the cones
    around those sites. With a `gap`, lower energy + gap on the blocks that it acts on.
    """
    problem = layout.problem
    damping = np.full(problem.blocks, DAMPING)
    active = np.ones(problem.blocks, bool) if gap is None else gap.is_active.copy()
    costs = total_costs(layout, gap)
    for done in range(rounds):
        if search.stopped or (goal is not None and layout.energy <= goal):
            break
        cones = layout.movable[active[problem.block[layout.movable]]]
        if near is not None:
            cones = search.nearest(cones, near, max(GROUP, 16 * len(near)))
        goes_far = done % FAR_EVERY == 0 or len(cones) <= MANY_CONES
        index, predicted = _propose(search, layout, cones, damping, gap, goes_far)
        if not predicted.any():
            break
        trial = problem.layout(index)
        trial_costs = total_costs(trial, gap)
        failed = (trial_costs > costs) & (predicted > 0)
        # A block that failed is tried again with shorter steps, on the strength of the prediction.
        gains = np.where(failed, predicted, costs - trial_costs)
        damping = np.where(failed, 4 * damping, np.maximum(damping / 2, DAMPING))
        layout = layout.merged(trial, ~failed)
        costs = np.where(failed, costs, trial_costs)
        active &= gains > tolerance * costs
        if goal is not None and HOPE * gains.sum() < layout.energy - goal:
            break
    return layout


def total_costs(layout: Layout, gap: Penalty | None) -> Array:
    return layout.energies + (0 if gap is None else (gap.vectors(layout) ** 2).sum(1))


def _propose(
    search: Search,
    layout: Layout,
    cones: Array,
    damping: Array,
    gap: Penalty | None,
    goes_far: bool,
) -> tuple[Array, Array]:
    """New indices, and the gain that the sketch predicts for each block."""
    problem = layout.problem
    index = layout.index.copy()
    predicted = np.zeros(problem.blocks)
    shift = np.zeros(0, np.float32)
    last_block = -1
    sketch = search.sketch
    gaps = np.zeros(0) if gap is None else gap.vectors(layout).astype(np.float32)
    for sites, in_crowd in _groups(layout, cones):
        z = index[sites].astype(np.float32)
        block = problem.block[sites]
        is_local = in_crowd or not goes_far
        far = [] if is_local else search.landmarks.best_for(layout, sites, search.rng)
        targets = np.column_stack([sites, search.neighbours.around(sites), *far])
        follows = block[0] == last_block
        last_block = block[0]

        # Price each move alone. Until the options are chosen, `steps` are for an index of one.
        steps = sketch.rows.take(targets, axis=0)
        steps -= sketch.rows[sites, None]
        size = dots(steps, steps)
        tail = steps[..., sketch.modes :]
        doubt = dots(tail, tail) + MODE_DAMPING * size
        rise = layout.slope[targets] - layout.slope[sites, None]
        width = steps.shape[2]
        if follows:
            rise += 2 * product(steps, shift[:width])
        cost = z[:, None] * (rise + z[:, None] * (size + damping[block, None] * doubt))
        if gap is not None:
            closing = gap.steps(sites, targets, z)
            start = gaps[block, : closing.shape[2]] + (shift[width:] if follows else 0)
            cost += dots(closing, closing) + 2 * dots(closing, start[:, None])
        cost[~_is_open(layout, index, targets)] = np.inf
        cost[:, 0] = 0

        # Choose among the cheapest, for all cones together.
        kept = _cheapest_options(cost)
        steps = steps.reshape(cost.size, -1).take(kept, axis=0)
        steps *= z[:, None, None]
        if gap is not None:
            closing = closing.reshape(cost.size, -1).take(kept, axis=0)
            steps = np.concatenate([steps, closing], 2, dtype=np.float32)
        targets = targets.take(kept)
        cost = cost.take(kept)
        moves = (CrowdMoves if in_crowd else Moves)(targets, cost, steps, block)
        moves.descend(LEAST_GAIN * layout.energies[block].mean() + 1e-14)

        chosen = np.arange(len(sites)), moves.choice
        np.add.at(predicted, block, moves.gains)
        # Later groups of the block see what this one did, in the modes that are exact.
        shift = steps[chosen].sum(0) + (shift if follows else 0)
        shift[sketch.modes : width] = 0
        index[sites] = 0
        index[targets[chosen]] = z
    return index, predicted


def _cheapest_options(cost: Array) -> Array:
    """Places in the flattened `cost` of each cone's `OPTIONS`, of which the first is to stay."""
    if cost.shape[1] <= OPTIONS:
        return np.arange(cost.size).reshape(cost.shape)
    kept = np.argpartition(cost[:, 1:], OPTIONS - 2, axis=1)[:, :OPTIONS] + 1
    kept[:, 1:] = kept[:, :-1].copy()
    kept[:, 0] = 0
    return kept + cost.shape[1] * np.arange(len(cost))[:, None]


def _groups(layout: Layout, cones: Array) -> Iterator[tuple[Array, bool]]:
    """Cones that move together, and whether they are a crowd of small blocks."""
    problem = layout.problem
    points = layout.problem.yamabe.surface.points
    if problem.blocks == 1 and 0 < len(cones) <= GROUP:
        yield cones, False
        return
    small = np.zeros(len(cones), bool)
    if problem.blocks > CROWD_BLOCKS:
        block = problem.block[cones]
        small = (np.bincount(block) <= GROUP)[block] & (problem.block_shares < 1 / CROWD_BLOCKS)[
            block
        ]
    for some, size in ((cones[~small], GROUP), (cones[small], CROWD)):
        for group in clusters(points[some], problem.block[some], size):
            yield some[group[np.argsort(problem.block[some[group]], kind="stable")]], size == CROWD


def _is_open(layout: Layout, index: Array, targets: Array) -> Array:
    """Mask of the targets that the cone in column 0 may take, each counted once."""
    is_open = layout.problem.can_move(index, targets[:, :1], targets)
    rows = np.arange(len(targets))[:, None]
    order = np.argsort(targets, axis=1, kind="stable")
    ordered = targets[rows, order]
    is_open[rows, order[:, 1:]] &= ordered[:, 1:] != ordered[:, :-1]
    return is_open
