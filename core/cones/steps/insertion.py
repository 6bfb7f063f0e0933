"""Adds the cones that gain most: opposite pairs, or single ones where a boundary pays for them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, groups
from ...numerics.blas import gram_matrix
from ..problem.branches import branch_peaks
from ..problem.layout import Layout
from ..problem.neighbours import RING
from ..problem.search import Search

# One pool of candidates holds this many peaks with their surroundings, and this many far sites.
PEAKS = 24
FAR_SITES = 140
# Past this many insertions from one pool, the sketch's errors add up to more than it gains.
MOST_PER_POOL = 10
# Relocation afterwards gains about half as much again as the insertion itself.
OPTIMISM = 1.5
# An insertion worth less than this share of the round's best waits for a later round.
WORTH = 0.15


@dataclass(frozen=True)
class Insertion:
    """`merit` is gain per cone, capped by that of the earlier insertions which it relies on."""

    sites: Array
    indices: Array
    gain: float
    merit: float


def insert_cones(
    search: Search,
    layout: Layout,
    growth: float,
    goal: float,
    around: Array | None = None,
    head_start: int = 0,
) -> Array:
    """Indices with up to `growth` times more cones in each block, fewer if `goal` comes in sight.

    If nothing gains, the least harmful insertion is forced: relocation may yet make it pay. With
    `around`, only sites in the vicinity of those are considered. The blocks count as having
    `head_start` cones more, which they share by area.
    """
    problem = layout.problem
    counts = problem.counts(layout.index) + head_start * problem.block_shares
    peaks = _peaks_by_block(layout)
    if len(peaks) > 1:  # one query for all blocks is far cheaper than one for each
        search.neighbours.around(np.concatenate([own[:PEAKS] for own in peaks.values()]))
    found: list[Insertion] = []
    best = 0.0
    for block in np.argsort(-layout.energies, kind="stable"):
        if layout.energies[block] <= WORTH * best or layout.energies[block] < 1e-14:
            break
        quota = max(1, int(growth * counts[block] / 2))
        for insertion in _insertions(search, layout, block, peaks, quota, around):
            found.append(insertion)
            best = max(best, insertion.merit)

    index = layout.index.copy()
    energy = layout.energy
    for rank, insertion in enumerate(sorted(found, key=lambda one: -one.merit)):
        if rank and (insertion.merit <= WORTH * best or energy <= goal):
            break
        if not index[insertion.sites].any():
            index[insertion.sites] = insertion.indices
            energy -= OPTIMISM * insertion.gain
    return index


def insert_pairs(search: Search, layout: Layout, quotas: Array) -> Array:
    """Indices with up to so many insertions on each block. One is made even if it gains nothing."""
    peaks = _peaks_by_block(layout)
    index = layout.index.copy()
    for block in np.flatnonzero(quotas):
        for insertion in _insertions(search, layout, block, peaks, quotas[block]):
            if not index[insertion.sites].any():
                index[insertion.sites] = insertion.indices
    return index


def _insertions(
    search: Search,
    layout: Layout,
    block: int,
    peaks: dict[int, Array],
    quota: int,
    around: Array | None = None,
) -> Iterator[Insertion]:
    """About `quota` on one block, from as many pools as that takes."""
    own = peaks.get(block, np.zeros(0, int))
    pools = -(-quota // MOST_PER_POOL)
    for start in range(pools):
        pool = _pool(search, layout, block, own[start::pools][:PEAKS], FAR_SITES // pools)
        if around is not None:
            pool = search.nearest(pool, around, len(pool) // 3 + 2)
        yield from _greedy(search, layout, pool, -(-quota // pools))


def _peaks_by_block(layout: Layout) -> dict[int, Array]:
    problem = layout.problem
    level = None
    if problem.blocks > 1 or layout.count > 10 * PEAKS:
        # One spike would hide every other branch under a threshold taken from the maximum.
        level = np.sqrt(layout.energies / problem.block_shares)[problem.block]
    peaks = branch_peaks(problem, layout.u, layout.vacant, level)
    block = problem.block[peaks]
    return {block[members[0]]: peaks[members] for members in groups(block)}


def _pool(search: Search, layout: Layout, block: int, peaks: Array, far_count: int) -> Array:
    problem = layout.problem
    marks = search.neighbours.landmarks
    far = search.rng.permutation(marks[problem.block[marks] == block])[:far_count]
    if len(far) < far_count:
        sites = problem.sites_by_block[block]
        if len(sites) <= far_count // 3:
            return sites[layout.vacant[sites]]
        more = search.rng.choice(sites, min(len(sites), far_count // 4), replace=False)
        far = np.concatenate([far, more])
    pool = np.unique(
        np.concatenate([peaks, search.neighbours.around(peaks)[:, RING:].ravel(), far])
    )
    return pool[layout.vacant[pool] & (problem.block[pool] == block)]


def _greedy(search: Search, layout: Layout, pool: Array, quota: int) -> Iterator[Insertion]:
    """Insertions of +1 on one site and -1 on another, each the best after those before it."""
    problem = layout.problem
    size = len(pool)
    if not size:
        return
    # A last, empty site stands for the boundary, where one cone of the pair vanishes.
    is_open = not problem.is_closed[problem.block[pool[0]]]
    rows = np.concatenate([search.sketch.rows[pool], np.zeros_like(search.sketch.rows[:1])])
    slope = np.append(layout.slope[pool], 0).astype(np.float32)
    weight = np.append(problem.weight[pool], 0)
    gram = gram_matrix(rows)
    distance = gram.diagonal()[:, None] + gram.diagonal() - 2 * gram
    distance[np.append(problem.upper[pool] < 1, not is_open)] = np.inf
    distance[:, np.append(problem.lower[pool] > -1, not is_open)] = np.inf
    np.fill_diagonal(distance, np.inf)
    if problem.is_mirrored and not is_open:
        distance[weight[:, None] != weight] = np.inf
    cones = np.maximum(weight[:, None] + weight, 1).astype(np.float32)
    merit = np.inf
    for turn in range(quota):
        cost = (distance + slope[:, None] - slope) / cones
        raised, lowered = divmod(int(cost.argmin()), size + 1)
        if cost[raised, lowered] >= (0 if turn else np.inf):
            return
        merit = min(merit, -cost[raised, lowered])
        ends = np.array([raised, lowered])
        gain = -cost[raised, lowered] * cones[raised, lowered]
        real = ends < size
        yield Insertion(pool[ends[real]], np.array([1, -1])[real], gain, merit)
        slope += 2 * (gram[raised] - gram[lowered])
        distance[ends[real]] = distance[:, ends[real]] = np.inf
