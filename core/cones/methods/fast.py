"""FAST: grow until the target is met, then take back the cones that can be spared."""

import numpy as np

from ...numerics.arrays import Array
from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.relocation import relocate
from ..steps.removal import cheapest_removals
from ..steps.start import balance, corners, relieve_boundaries
from .growth import grow
from .pruning import fit_budget, prune, prune_by_shaking

# A machined part keeps its exact corners unless fewer than this share of them meet the target.
CORNER_SHARE = 0.75
# The first cones need only be roughly placed, since those that follow will move them.
FIRST_TOLERANCE = 0.15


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
    layout = grow(search, relocate(search, layout, rounds=12, tolerance=FIRST_TOLERANCE))
    if search.meets(layout):
        layout = prune(search, layout)
        if problem.is_mirrored:
            layout = prune_by_shaking(search, layout)
    if layout.count > search.budget:
        layout = fit_budget(search, layout)
    sharp_enough = exact & (problem.counts(layout.index) > CORNER_SHARE * problem.counts(sharp))
    restored = layout.merged(first, sharp_enough)
    return restored if restored.count <= search.budget else layout
