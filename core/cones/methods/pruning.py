"""Takes back the cones that can be spared, or that a budget does not allow."""

import numpy as np

from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.angles import retune
from ..steps.exchange import exchange
from ..steps.relocation import relocate
from ..steps.removal import Removal, cheapest_removals, disjoint, share_out_a_cone, without

# Relocation wins back most of what a removal costs at first.
LASTING_COST = 0.35
# Single removals that are tried before pruning ends; later ones almost never succeed.
TRIES = 3
# Nor do those after one that ends this factor above the goal, unless they can merge cones.
CLEAR_MISS = 1.08
# Among this many cones, one more or fewer is not worth a solve.
MANY = 500
MIRROR_SHAKES = 60
# Shaking has not been seen to win back more than this factor in energy.
HOPELESS = 1.6


def prune(search: Search, layout: Layout) -> Layout:
    """Remove cones while the goal can be met again by moving the others."""
    most = layout.count
    first_count = layout.count
    while not search.stopped:
        layout = relocate(search, layout, rounds=2 if most == first_count else 1)
        search.report(layout, "Removing cones", 0.7)
        removals = cheapest_removals(search, layout)
        batch = disjoint(removals)[:most]
        spent = LASTING_COST * np.cumsum([max(removal.cost, 0) for removal in batch])
        batch = batch[: np.searchsorted(spent, search.goal - layout.energy)]
        if len(batch) < layout.count // MANY:
            break
        attempts = [batch] if len(batch) > 1 else [[removal] for removal in removals[:TRIES]]
        smaller = _first_success(search, layout, attempts)
        if smaller is not None:
            layout = smaller
        elif len(batch) > 1:
            most = len(batch) // 2
        else:
            break
    return layout


def _first_success(search: Search, layout: Layout, attempts: list[list[Removal]]) -> Layout | None:
    """The layout after the first of `attempts` that meets the goal. The cheapest come first."""
    for attempt in attempts:
        trial = recover(search, layout, attempt)
        if search.meets(trial):
            return trial
        if trial.energy > CLEAR_MISS * search.goal and not search.problem.has_wide_bounds:
            break
    return None


def next_challenge(search: Search, layout: Layout) -> Layout | None:
    """The most promising layout of fewer cones, unless even that is far from the goal."""
    trials = [recover(search, layout, [one]) for one in cheapest_removals(search, layout)[:4]]
    best = min(trials, key=lambda trial: trial.energy, default=None)
    return best if best is not None and best.energy < HOPELESS * search.goal else None


def prune_by_shaking(search: Search, layout: Layout) -> Layout:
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
    trial = relocate(search, trial, rounds=20, tolerance=1e-3, goal=search.goal, near=touched)
    if not search.meets(trial) and search.problem.has_wide_bounds:
        retuned = retune(search, trial, touched[:0], touched)
        if retuned is not trial:
            trial = relocate(
                search, retuned, rounds=20, tolerance=1e-3, goal=search.goal, near=touched
            )
    return trial


def fit_budget(search: Search, layout: Layout) -> Layout:
    """Remove the cheapest cones until no more than the budget are left."""
    search.stop_reason = "BUDGET"
    while layout.count > search.budget:
        if not (removals := cheapest_removals(search, layout)):
            if (shared := share_out_a_cone(layout)) is None:
                break
            layout = relocate(search, shared, rounds=8)
            continue
        batch = disjoint(removals)[: int(layout.count - search.budget) // 8]
        attempts = [batch] if len(batch) > 1 else [[removal] for removal in removals[:TRIES]]
        trials = (relocate(search, without(layout, attempt)[0], rounds=8) for attempt in attempts)
        layout = min(trials, key=lambda trial: trial.energy)
    return layout
