"""Cones for a quad mesh: each must save more distortion and misalignment than its price.

A target for the whole surface would spend its cones on the worst patch, however little they help
there. With a price, all patches are decided at once and each by itself.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, dots, ranks
from ..problem.gap import Penalty
from ..problem.layout import Layout, Problem
from ..problem.search import Search
from ..steps.insertion import insert_cones
from ..steps.relocation import relocate, total_costs
from ..steps.removal import Removal, cheapest_removals, disjoint, without

# A round adds this share of a block's cones.
GROWTH = 0.3
# But no more than this many.
MOST_ADDED = 30
MOST_ROUNDS = 12
# A first batch of removals is one pair for this many cones.
BATCH_SHARE = 10
# Once it has shrunk to single removals, this many may fail.
TRIES = 2
# Relocation wins back all but this share of what a removal costs at first.
LASTING_COST = 0.1
# Along a wire u drifts without bound, but its quads just get longer. So a block is taken to have
# no more than this energy to lose for its share of the area.
WORST_ENERGY = 0.5
# The sketch resolves this share of the cones: the last per cent does not show.
FINENESS = 0.5
# And no more than this many.
MOST_RESOLVED = 70


class Rounds(NamedTuple):
    """The most rounds of relocation: at first, after each change of the cones, and at last."""

    first: int
    settling: int
    last: int


AMPLE = Rounds(8, 4, 8)


def priced(
    search: Search, start: Array, penalty: Penalty, price: float, rounds: Rounds = AMPLE
) -> Layout:
    """The layout, from the balanced indices `start`, of least energy + penalty + price · count."""
    layout = search.problem.layout(start)
    if not len(layout.movable) and layout.energies.max() < 2 * price:
        return layout
    search.resolve(_resolved(layout))
    market = _Market(search, penalty, price, rounds.settling)
    found = market.grow(
        market.prune(relocate(search, layout, rounds.first, tolerance=0.01, gap=penalty))
    )
    found = relocate(search, found, rounds.last, tolerance=3e-3, gap=penalty)
    # A cone that leaves a corner becomes a pole, which relocation does not pay for.
    is_inner = ~search.problem.yamabe.surface.on_boundary
    before, after = (
        total_costs(one, penalty) + price * search.problem.counts(one.index * is_inner)
        for one in (layout, found)
    )
    return layout.merged(found, after <= before)


def can_afford_a_pair(problem: Problem, price: float) -> Array:
    """Mask of the blocks."""
    return WORST_ENERGY * problem.block_shares > 2 * price


def _resolved(layout: Layout) -> float:
    fineness = min(FINENESS, MOST_RESOLVED / max(layout.count, 1))
    return fineness * int(layout.problem.counts(layout.index).max())


class _Market:
    def __init__(self, search: Search, penalty: Penalty, price: float, rounds: int) -> None:
        self._search = search
        self._penalty = penalty
        self._price = price
        self._rounds = rounds

    def prune(self, layout: Layout) -> Layout:
        """Remove cones in batches, which shrink on each block where one does not pay."""
        problem = layout.problem
        most = np.maximum(problem.counts(layout.index) // BATCH_SHARE, 1)
        refused = set()
        tries = np.full(problem.blocks, TRIES)
        for _ in range(MOST_ROUNDS):
            self._search.report(layout, "Removing cones", 0.3)
            batch = disjoint(
                [one for one in self._promising_removals(layout) if one.source not in refused]
            )
            owner = problem.block[[removal.source for removal in batch]]
            chosen = np.flatnonzero(
                ranks(owner, np.arange(len(batch))) < (most * (tries > 0))[owner]
            )
            if self._search.stopped or not len(chosen):
                break
            layout, pays = self._better(layout, *without(layout, [batch[at] for at in chosen]))
            tried = np.bincount(owner[chosen], minlength=problem.blocks) * ~pays
            refused |= {batch[at].source for at in chosen if tried[owner[at]] == 1}
            most = np.where(tried > 1, tried // 2, most)
            tries = tries - (tried == 1)
        return layout

    def _promising_removals(self, layout: Layout) -> list[Removal]:
        removals = cheapest_removals(self._search, layout)
        if not removals:
            return []
        source, target = np.array([(one.source, one.target) for one in removals]).T
        step = self._penalty.steps(
            source, target[:, None], layout.index[source].astype(np.float32)
        )[:, 0]
        before = self._penalty.vectors(layout)[layout.problem.block[source]]
        cost = dots(step, step + 2 * before) + [one.cost for one in removals]
        share = LASTING_COST * cost / [self._price * one.saved for one in removals]
        return [removals[at] for at in np.argsort(share) if share[at] < 1]

    def grow(self, layout: Layout) -> Layout:
        """Add cones, in batches and then pair by pair, on the blocks where they still pay."""
        problem = layout.problem
        growth = GROWTH
        is_open = can_afford_a_pair(problem, self._price)
        for _ in range(MOST_ROUNDS):
            self._search.report(layout, "Adding cones", 0.5)
            is_open &= layout.energies > 2 * self._price
            if self._search.stopped or not is_open.any():
                break
            self._search.resolve(_resolved(layout))
            most = problem.counts(layout.index).max()
            only_open = Layout(problem, layout.index, layout.u * is_open[problem.block])
            index = insert_cones(self._search, only_open, min(growth, MOST_ADDED / (most + 1)), 0)
            added = np.flatnonzero(index != layout.index)
            if not len(added):
                break
            layout, pays = self._better(layout, problem.layout(index), added)
            counts = np.bincount(problem.block[added], minlength=problem.blocks)
            is_open &= pays | (counts == 0) | (counts > 2)
            growth *= 1 if (pays | (counts <= 2)).all() else 0.3
        return layout

    def _better(self, layout: Layout, trial: Layout, touched: Array) -> tuple[Layout, Array]:
        """The relocated `trial` on the blocks where it pays, and the mask of those."""
        problem = layout.problem
        trial = relocate(
            self._search,
            trial,
            rounds=self._rounds,
            tolerance=0.01,
            near=touched,
            gap=self._penalty,
        )
        old, new = (
            total_costs(one, self._penalty) + self._price * problem.counts(one.index)
            for one in (layout, trial)
        )
        return layout.merged(trial, new < old), new < old
