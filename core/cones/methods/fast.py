"""FAST: grow until the target is met, then take back the cones that can be spared."""

import math

import numpy as np

from ...arrays import Array
from ..problem.branches import branch_peaks
from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.angles import retune
from ..steps.curve import HIGHEST_FLOOR, Curve
from ..steps.exchange import exchange
from ..steps.insertion import insert_cones
from ..steps.relocation import relocate
from ..steps.removal import Removal, cheapest_removals, disjoint, share_out_a_cone, without
from ..steps.start import balance, corners, relieve_boundaries

# The most that one round adds, as a share of the cones; it shrinks as the target comes near.
GROWTH = 0.4
# Within this factor of the target, positions are worth converging before more cones are added.
NEAR = 1.3
# When a round gains less than this share, the MIQP looks for changes of many angles at once.
SLOW_ROUND = 0.06
OFFERED_PEAKS = 4
# Relocation wins back most of what a removal costs at first.
LASTING_COST = 0.35
TRIES = 3
# Among this many cones, one more or fewer is not worth a solve.
MANY = 500
# A cone is idle if it saves less than this share of the energy that falls to each cone.
IDLE_WORTH = 0.25
# At a floor within this factor of the goal's energy, shakes may still get there.
WITHIN_REACH = 1.4
SECOND_WINDS = 3
LAST_SHAKES = 30
MIRROR_SHAKES = 60
# Shaking has not been seen to win back more than this factor in energy.
HOPELESS = 1.6
# A machined part keeps its exact corners unless fewer than this share of them meet the target.
CORNER_SHARE = 0.75


def fast(search: Search, given: Array | None = None) -> Layout:
    """Few cones that meet the goal, continuing from the `given` indices if there are any."""
    problem = search.problem
    start = np.clip(0 if given is None else given, problem.lower, problem.upper)
    sharp, exact = corners(problem)
    exact &= given is None and problem.counts(sharp)[exact].sum() <= search.budget
    layout = problem.layout(balance(problem, np.where(exact[problem.block], sharp, start)))
    search.report(layout, "Placing cones", 0.1)
    if exact.all() and search.meets(layout) and not cheapest_removals(search, layout):
        return layout
    first = layout
    layout = relieve_boundaries(layout)
    search.fit_sketch(layout)
    layout = grow(search, relocate(search, layout, rounds=12, tolerance=0.15))
    if search.meets(layout):
        layout = prune(search, layout)
        if problem.is_mirrored:
            layout = _prune_by_shaking(search, layout)
    if layout.count > search.budget:
        layout = fit_budget(search, layout)
    sharp_enough = exact & (problem.counts(layout.index) > CORNER_SHARE * problem.counts(sharp))
    restored = layout.merged(first, sharp_enough)
    return restored if restored.count <= search.budget else layout


def grow(search: Search, layout: Layout, thrift: float = 1.0) -> Layout:
    """Add cones until the goal is met, the budget is spent or the distortion stops falling.

    Lower `thrift` keeps cones that gain less.
    """
    curve, target = Curve(layout), search.goal**0.5
    gain, first_excess = 1.0, math.log(max(layout.distortion / target, 1.01))
    while not search.meets(layout):
        excess = layout.distortion / target
        search.report(layout, "Adding cones", 0.7 - 0.6 * min(math.log(excess) / first_excess, 1))
        if search.stopped or layout.count > search.budget:
            return curve.lowest()
        search.fit_sketch(layout)
        # Near a floor, large steps add cones that get in each other's way.
        caution = 0.06 + 4 * max(gain, 0) + (layout.distortion > HIGHEST_FLOOR)
        growth = min(GROWTH, (excess - 1) / 2, caution)
        aim = search.goal
        if layout.count > MANY:
            # Rounds are dear then, and pruning takes back an overshoot in large batches.
            growth, aim = max(growth, 0.04), aim - 2 * (layout.energy - aim)
        index = insert_cones(search, layout, growth, aim)
        added = np.flatnonzero(index != layout.index)
        if len(added):
            layout = relocate(search, layout.problem.layout(index), 2, 0.01, near=added)
        slow = layout.distortion > (1 - SLOW_ROUND) * excess * target
        if slow or layout.problem.is_mirrored:
            layout = _offer_peaks(search, layout)
        if layout.distortion < NEAR * target:
            layout = relocate(search, layout, 12, goal=search.goal)
        elif slow:
            layout = relocate(search, layout, 6, 0.01)
        if slow:
            layout = _drop_idle(search, layout, thrift)
        curve.add(layout)
        gain = 1 - layout.distortion / (excess * target)
        if not search.meets(layout) and (curve.has_stalled(target) or not len(added)):
            return _settle(search, curve) if thrift == 1 else curve.lowest()
    return layout


def _drop_idle(search: Search, layout: Layout, thrift: float) -> Layout:
    """Near a floor, pairs that did not pay close up and linger. They only obstruct the others."""
    if search.meets(layout):
        return layout
    # Far from the goal, real gains look small beside the energy that is still there.
    worth = (
        thrift * IDLE_WORTH * min(layout.energy, max(2 * search.goal, 0.02)) / (layout.count + 40)
    )
    idle = [one for one in cheapest_removals(search, layout) if one.cost < worth * one.saved]
    if not idle:
        return layout
    fewer, touched = without(layout, disjoint(idle))
    fewer = relocate(search, fewer, 3, near=touched)
    return fewer if fewer.energy < layout.energy + worth * (layout.count - fewer.count) else layout


def _settle(search: Search, curve: Curve) -> Layout:
    """Growth has stalled. Try harder if the goal is close, and otherwise take the knee."""
    layout = curve.lowest()
    for _ in range(SECOND_WINDS):
        if not search.goal < layout.energy < WITHIN_REACH * search.goal or layout.count > MANY:
            break
        before, layout = layout, exchange(search, layout, LAST_SHAKES)
        if not search.settings.max_cones:
            layout = grow(search, layout, thrift=0.15)
        if before.energy - layout.energy < (layout.energy - search.goal) / 3:
            break
    if search.meets(layout) or search.settings.max_cones:
        return layout
    return relocate(search, curve.knee(), 6)


def _offer_peaks(search: Search, layout: Layout) -> Layout:
    """Let the MIQP trade the cones around the worst branches against those branches' peaks."""
    if search.meets(layout):
        return layout
    peaks = branch_peaks(layout.problem, layout.u, layout.vacant)[:OFFERED_PEAKS]
    return retune(search, layout, peaks, peaks if len(peaks) else layout.movable[:1])


def prune(search: Search, layout: Layout) -> Layout:
    """Remove cones while the goal can be met again by moving the others."""
    most, first_count = layout.count, layout.count
    while not search.stopped:
        layout = relocate(search, layout, 2 if most == first_count else 1)
        search.report(layout, "Removing cones", 0.7)
        removals = cheapest_removals(search, layout)
        batch = disjoint(removals)[:most]
        spent = LASTING_COST * np.cumsum([max(removal.cost, 0) for removal in batch])
        batch = batch[: np.searchsorted(spent, search.goal - layout.energy)]
        if len(batch) < layout.count // MANY:
            break
        attempts = [batch] if len(batch) > 1 else [[removal] for removal in removals[:TRIES]]
        trials = (recover(search, layout, attempt) for attempt in attempts)
        smaller = next((trial for trial in trials if search.meets(trial)), None)
        if smaller is not None:
            layout = smaller
        elif len(batch) > 1:
            most = len(batch) // 2
        else:
            break
    return layout


def next_challenge(search: Search, layout: Layout) -> Layout | None:
    """The most promising layout of fewer cones, unless even that is far from the goal."""
    trials = [recover(search, layout, [one]) for one in cheapest_removals(search, layout)[:4]]
    best = min(trials, key=lambda trial: trial.energy, default=None)
    return best if best is not None and best.energy < HOPELESS * search.goal else None


def _prune_by_shaking(search: Search, layout: Layout) -> Layout:
    """Mirrored cones come and go four at a time, which plain pruning seldom manages."""
    while not search.stopped and (challenge := next_challenge(search, layout)) is not None:
        challenge = exchange(search, challenge, MIRROR_SHAKES)
        if not search.meets(challenge):
            break
        layout = prune(search, challenge)
    return layout


def recover(search: Search, layout: Layout, removals: list[Removal]) -> Layout:
    """Apply the removals, and win back what moving and retuning the other cones can."""
    trial, touched = without(layout, removals)
    trial = relocate(search, trial, 20, 1e-3, search.goal, touched)
    if not search.meets(trial) and search.problem.has_wide_bounds:
        retuned = retune(search, trial, touched[:0], touched)
        if retuned is not trial:
            trial = relocate(search, retuned, 20, 1e-3, search.goal, touched)
    return trial


def fit_budget(search: Search, layout: Layout) -> Layout:
    """Remove the cheapest cones until no more than the budget are left."""
    search.stop_reason = "BUDGET"
    while layout.count > search.budget:
        if not (removals := cheapest_removals(search, layout)):
            if (shared := share_out_a_cone(layout)) is None:
                break
            layout = relocate(search, shared, 8)
            continue
        batch = disjoint(removals)[: int(layout.count - search.budget) // 8]
        attempts = [batch] if len(batch) > 1 else [[removal] for removal in removals[:TRIES]]
        trials = (relocate(search, without(layout, attempt)[0], 8) for attempt in attempts)
        layout = min(trials, key=lambda trial: trial.energy)
    return layout
