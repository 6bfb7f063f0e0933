"""Ways to have fewer cones: merge one into another, or drop one where a boundary pays for it."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, lowest
from ...numerics.blas import gram_matrix
from ..problem.layout import Layout
from ..problem.neighbours import clusters
from ..problem.search import Search

# Merges are priced within groups of neighbouring cones, so that the work stays linear.
GROUP = 200


@dataclass(frozen=True)
class Removal:
    """The cone on `source` merges into the one on `target`; if they are equal it is dropped."""

    source: int
    target: int
    cost: float
    saved: int


def cheapest_removals(search: Search, layout: Layout) -> list[Removal]:
    """Removals by rising cost for each cone saved, before any relocation."""
    problem = layout.problem
    cones = layout.movable
    index, block = layout.index[cones], problem.block[cones]
    if not problem.has_wide_bounds:
        # Cones of one sign cannot merge then, which spares thousands of small parts the work.
        signs = np.bincount(block, index > 0) * np.bincount(block, index < 0)
        cones = cones[(signs[block] > 0) | ~problem.is_closed[block]]
    points = problem.yamabe.surface.points
    found = []
    for group in clusters(points[cones], problem.block[cones], GROUP):
        found += _within(search, layout, cones[group])
    return sorted(found, key=lambda removal: removal.cost / removal.saved)


def _within(search: Search, layout: Layout, cones: Array) -> list[Removal]:
    problem = layout.problem
    z = layout.index[cones, None]
    rows = search.sketch.rows[cones].astype(float)
    slope = layout.slope[cones]
    gram = gram_matrix(rows)
    distance = gram.diagonal()[:, None] + gram.diagonal() - 2 * gram
    cost = z * (slope - slope[:, None]) + z * z * distance
    merged = z + z.T
    allowed = problem.admits(cones, merged)
    allowed &= problem.family[cones, None] == problem.family[cones]
    # A pair that cancels is the same removal from either end.
    allowed &= (merged != 0) | (z > 0)
    np.fill_diagonal(allowed, ~problem.is_closed[problem.block[cones]])
    np.fill_diagonal(cost, z.T * z.T * gram.diagonal() - z.T * slope)
    saved = problem.weight[cones, None] * (1 + (merged == 0))
    best = lowest(np.where(allowed, cost / saved, np.inf).ravel(), 2 * len(cones))
    source, target = pairs = np.divmod(best[allowed.ravel()[best]], len(cones))
    columns = cones[source], cones[target], cost[pairs], saved[pairs]
    return list(map(Removal, *(column.tolist() for column in columns)))


def disjoint(removals: list[Removal]) -> list[Removal]:
    """Those that share no cone with an earlier one."""
    used: set[int] = set()
    kept = []
    for removal in removals:
        if used.isdisjoint(ends := (removal.source, removal.target)):
            used.update(ends)
            kept.append(removal)
    return kept


def without(layout: Layout, removals: list[Removal]) -> tuple[Layout, Array]:
    """The layout after disjoint `removals`, and the sites that they touched."""
    source, target = np.array([(removal.source, removal.target) for removal in removals]).T
    index = layout.index.copy()
    index[target] += index[source]
    index[source] = 0
    return layout.problem.layout(index), np.union1d(source, target)


def share_out_a_cone(layout: Layout) -> Layout | None:
    """Divide a cone that no other can take whole among several, as in 2+2+2+2 to 3+3+2."""
    problem = layout.problem
    cones = layout.movable
    for cone in cones[np.argsort(abs(layout.index[cones]), kind="stable")]:
        sign = np.sign(layout.index[cone])
        units = abs(layout.index[cone])
        others = cones[(problem.family[cones] == problem.family[cone]) & (cones != cone)]
        room = abs((problem.upper if sign > 0 else problem.lower)[others] - layout.index[others])
        if room.sum() >= units:
            index = layout.index.copy()
            index[cone] = 0
            np.add.at(index, np.repeat(others, room)[:units], sign)
            return problem.layout(index)
    return None
