"""Iterated local search at a fixed count: shake a few cones, settle, keep what is better."""

import numpy as np

from ...numerics.arrays import Array
from ..problem.branches import branch_peaks
from ..problem.layout import Layout
from ..problem.search import Search
from .angles import retune
from .insertion import insert_cones
from .relocation import relocate
from .removal import cheapest_removals, without

# A shake that raises the energy by less than about this share is kept, to cross low ridges.
TEMPERATURE = 0.004
NODE_LIMIT = 20


def exchange(search: Search, layout: Layout, shakes: int, count: int = 0) -> Layout:
    """The lowest layout that `shakes` attempts find, of no more cones than now or than `count`."""
    best = layout
    count = max(layout.count, count)
    for _ in range(shakes):
        if search.meets(best) or search.stopped or not len(layout.movable):
            break
        shake = _SHAKES[search.rng.choice(len(_SHAKES), p=[share for share, _ in _SHAKES])][1]
        if layout.problem.is_mirrored and search.rng.random() < 0.5:
            shake = _cross_plane
        trial, touched = shake(search, layout)
        if trial.count < count:
            fuller, added = _add(search, trial, 1)
            if fuller.count <= count:
                trial = fuller
                touched = np.union1d(touched, added)
        if trial.count > count or not len(touched):
            continue
        bar = layout.energy * (1 + TEMPERATURE * search.rng.exponential())
        trial = relocate(search, trial, rounds=12, tolerance=1e-3, goal=bar, near=touched)
        if trial.energy <= bar:
            layout = relocate(search, trial, rounds=8, tolerance=3e-4, near=touched)
            best = min(best, layout, key=lambda one: one.energy)
    return best


def _add_then_remove(search: Search, layout: Layout) -> tuple[Layout, Array]:
    more, added = _add(search, layout, search.rng.integers(1, 3))
    return _remove(search, more, layout.count, added)


def _breathe(search: Search, layout: Layout) -> tuple[Layout, Array]:
    """Many cones more and as many fewer, which can change how whole regions share curvature."""
    more, added = _add(search, layout, search.rng.integers(3, 7))
    fewer, touched = _remove(
        search, relocate(search, more, rounds=3), layout.count, added[:0], spread=1
    )
    return fewer, np.union1d(added, touched)


def _remove_then_add(search: Search, layout: Layout) -> tuple[Layout, Array]:
    fewer, touched = _remove(search, layout, layout.count - 1, layout.cones[:0], spread=6)
    if fewer is layout:
        return layout, touched
    trial, added = _add(search, relocate(search, fewer, rounds=2, near=touched), 1)
    return _remove(search, trial, layout.count, np.union1d(touched, added))


def _scatter(search: Search, layout: Layout) -> tuple[Layout, Array]:
    """Throw a few neighbouring cones to random sites nearby."""
    problem = layout.problem
    rng = search.rng
    cones = search.nearest(layout.movable, rng.choice(layout.movable, 1), rng.integers(3, 9))
    index = layout.index.copy()
    for cone, nearby in zip(cones, search.neighbours.around(cones), strict=True):
        fits = problem.can_move(index, cone, nearby)
        if fits.any():
            target = rng.choice(nearby[fits])
            index[cone], index[target] = 0, index[cone]
    return problem.layout(index), cones


def _cross_plane(search: Search, layout: Layout) -> tuple[Layout, Array]:
    """Trade a mirrored pair of cones for two on the plane, or the reverse. No move can do that."""
    problem = layout.problem
    index = layout.index.copy()
    cone = search.rng.choice(layout.movable, 1)
    z = index[cone[0]]
    weight = problem.weight[cone[0]]
    fits = layout.vacant & (problem.weight != weight) & (problem.lower <= z) & (z <= problem.upper)
    taken = search.rng.permutation(search.nearest(np.flatnonzero(fits), cone, 8))[:weight]
    alike = layout.movable[
        (index[layout.movable] == z) & (problem.weight[layout.movable] == weight)
    ]
    left = search.nearest(alike, cone, 3 - weight)
    if len(taken) + len(left) < 3:
        return layout, cone[:0]
    index[left] = 0
    index[taken] = z
    return problem.layout(index), np.concatenate([left, taken])


def _reassign(search: Search, layout: Layout) -> tuple[Layout, Array]:
    """Let the MIQP deal the angles afresh among some cones and vacant sites around them."""
    centre = search.rng.choice(layout.movable, 1)
    peaks = branch_peaks(layout.problem, layout.u, layout.vacant, layout.distortion)
    marks = search.rng.permutation(search.neighbours.landmarks)[:100]
    offered = np.union1d(search.nearest(peaks, centre, 5), search.nearest(marks, centre, 7))
    trial = retune(search, layout, offered[layout.vacant[offered]], centre, NODE_LIMIT)
    return _remove(search, trial, layout.count, np.flatnonzero(trial.index != layout.index))


def _add(search: Search, layout: Layout, times: int) -> tuple[Layout, Array]:
    touched = layout.cones[:0]
    for _ in range(times):
        around = search.rng.choice(layout.movable, 1) if len(layout.movable) else None
        index = insert_cones(search, layout, 0, np.inf, around)
        added = np.flatnonzero(index != layout.index)
        touched = np.union1d(touched, added)
        layout = relocate(search, layout.problem.layout(index), rounds=2, near=added)
    return layout, touched


def _remove(
    search: Search, layout: Layout, count: int, touched: Array, spread: int = 2
) -> tuple[Layout, Array]:
    """Down to `count` cones by cheap removals picked at random, sparing those just `touched`."""
    spared = set(touched.tolist())
    while layout.count > count:
        removals = cheapest_removals(search, layout)
        removals = [one for one in removals if not {one.source, one.target} <= spared]
        removals = [one for one in removals if one.saved <= layout.count - count] or removals
        if not removals:
            break
        pick = min(int(search.rng.exponential(spread)), len(removals) - 1)
        layout, ends = without(layout, [removals[pick]])
        touched = np.union1d(touched, ends)
        if layout.count > count:
            layout = relocate(search, layout, rounds=1, near=ends)
    return layout, touched


_SHAKES = (
    (0.35, _add_then_remove),
    (0.25, _remove_then_add),
    (0.2, _scatter),
    (0.1, _breathe),
    (0.1, _reassign),
)
