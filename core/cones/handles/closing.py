"""Moves cones until the holonomy round every handle is nearly whole, on all parts at once."""

import numpy as np

from ...numerics.arrays import Array
from ..problem.gap import Gap
from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.insertion import insert_pairs
from ..steps.relocation import relocate

# The gap's weight rises in steps, so that cones take the cheapest way to close it.
GAP_WEIGHTS = (0.002, 0.01, 0.05, 0.3, 2.0, 10.0)
# A block waits for a weight under which its gap counts for this share of its energy.
LEAST_PULL = 0.2
# The rounds of relocation under each weight.
ROUNDS = 6
# The few loops of one handle settle in this many.
SINGLE_HANDLE_ROUNDS = 3
# They end sooner, at a gain below this share.
TOLERANCE = 1e-2
# A gap below this shows in no texture.
SMALL_GAP = 0.012
# Round this few handles one more pair of cones can close a gap to that.
FEW_HANDLES = 4
# Round more of them, half of this counts as closed: what is left costs ever more distortion.
LARGE_GAP = 0.09
# A part gets one pair more for this many handles: 3% of the cones that they require.
HANDLES_PER_PAIR = 8
# Below this share of the area it takes a larger gap to be worth cones, for the same gap² · area.
LARGE_SHARE = 0.02
# A block gives up once the energy is this factor over what it may reach: later weights seldom undo
# more.
HOPELESS = 1.2


def close_gaps(search: Search, layout: Layout, gap: Gap, ceiling: float) -> Layout:
    """Cones of a small `gap`, as far as the energy stays under `ceiling`."""
    layout = _close(search, layout, gap, ceiling)
    # THOROUGH was asked for the fewest cones.
    if search.settings.method == "THOROUGH":
        return layout

    # Spend cones on the gaps that are left, and once more on large ones if that helped.
    small_in_all = SMALL_GAP / np.sqrt(gap.handles.clip(min=1))
    limits = np.where(gap.handles <= FEW_HANDLES, 2 * small_in_all, LARGE_GAP)
    richer = _with_pairs_more(search, layout, gap, ceiling, limits)
    has_gained = layout.problem.counts(richer.index) > layout.problem.counts(layout.index)
    return _with_pairs_more(search, richer, gap, ceiling, np.where(has_gained, LARGE_GAP, np.inf))


def _close(search: Search, layout: Layout, gap: Gap, ceiling: float) -> Layout:
    """Block by block the least gaps that together keep the energy under `ceiling`."""
    best = layout
    problem = layout.problem
    least = sizes = gap.sizes(layout)
    is_open = np.ones(len(least), bool)
    for weight in GAP_WEIGHTS:
        is_open &= least >= np.where(gap.handles <= FEW_HANDLES, SMALL_GAP, LARGE_GAP / 2)
        pull = weight * sizes**2 * problem.block_shares
        is_due = is_open & ((pull >= LEAST_PULL * layout.energies) | (weight == GAP_WEIGHTS[-1]))
        if not is_due[problem.block[layout.movable]].any():
            continue
        search.report(best, "Closing the handles", 0.95)
        rounds = ROUNDS if gap.handles[is_due].max() > 1 else SINGLE_HANDLE_ROUNDS
        layout = relocate(search, layout, rounds, TOLERANCE, gap=gap.weighted(weight, is_due))
        sizes = gap.sizes(layout)
        taken = _affordable(best, layout, least**2 - sizes**2, ceiling)
        best = best.merged(layout, taken)
        least = np.where(taken, sizes, least)
        is_open &= best.energy + layout.energies - best.energies <= HOPELESS * ceiling
    return best


def _affordable(layout: Layout, trial: Layout, gains: Array, ceiling: float) -> Array:
    """Mask of the blocks to take from `trial`: those whose gap² `gains` most for the energy."""
    gains = gains * layout.problem.block_shares
    rises = trial.energies - layout.energies
    room = ceiling - layout.energy
    taken = np.zeros(len(gains), bool)
    better = np.flatnonzero(gains > 0)
    for block in better[np.argsort(rises[better] / gains[better], kind="stable")]:
        taken[block] = rises[block] <= room
        room -= rises[block] * taken[block]
    return taken


def _with_pairs_more(
    search: Search, layout: Layout, gap: Gap, ceiling: float, limits: Array
) -> Layout:
    """With a few pairs more on each block where they halve a gap that is over its limit."""
    problem = layout.problem
    sizes = gap.sizes(layout)
    worth = sizes * np.sqrt(problem.block_shares.clip(max=LARGE_SHARE) / LARGE_SHARE)
    wanted = (gap.handles > 0) & (worth > limits)
    if not wanted.any() or layout.count >= search.budget or search.stopped:
        return layout
    pairs = -(-gap.handles // HANDLES_PER_PAIR) * wanted
    richer = problem.layout(insert_pairs(search, layout, pairs))
    richer = relocate(search, richer, rounds=4, gap=gap.weighted(0, wanted))
    richer = _close(search, richer, gap.weighted(1, wanted), ceiling)
    smaller = gap.sizes(richer)
    gains = (sizes**2 - smaller**2) * wanted * (smaller < sizes / 2)
    richer = layout.merged(richer, _affordable(layout, richer, gains, ceiling))
    return richer if richer.count <= search.budget else layout
