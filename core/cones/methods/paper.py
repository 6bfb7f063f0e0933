"""PAPER: Algorithm 1 of Du, Fang, Liu and Fu, with exact solves throughout."""

import numpy as np

from ...numerics.arrays import (
    QUARTER_TURN,
    Array,
    Graph,
    above_zero,
    is_lowest_in_group,
    lowest,
    norms,
    ranks,
)
from ...numerics.blas import gram_matrix
from ..problem.branches import branch_peaks
from ..problem.layout import Layout, Problem
from ..problem.search import Search
from ..steps.angles import solve_angles
from ..steps.start import balance

MOST_ITERATIONS = 1000
MOST_ADDED = 10
FIRST_CONES = 8
# Opposite cones fewer edges apart than this share of the vertex count may be removed.
PAIR_REACH = 5e-4
FIRST_ETA = 0.1
ETA_DECAY = 0.9
# The paper's solver proves optimality. That can take thousands of nodes for each MIQP.
NODE_LIMIT = 200


def paper(search: Search, given: Array | None = None, iterations: int = MOST_ITERATIONS) -> Layout:
    problem = search.problem
    layout, kept = _initialise(problem, given)
    best = layout
    eta = FIRST_ETA
    columns = _Columns(problem)
    edges = problem.yamabe.surface.edge_graph()
    search.stop_reason = "ITERATIONS"
    for iteration in range(iterations):
        search.report(layout, "Adding cones", 1 - 0.9 * 0.97**iteration)
        if search.meets(layout) or search.stopped:
            break
        added = _new_sites(search, layout, kept)
        sites = np.union1d(layout.movable, kept)
        most = search.settings.n_g or len(layout.index)
        added = added[: most // 2]
        sites = (
            sites[lowest(edges.distances(added)[sites], most - len(added))]
            if len(added)
            else sites[:most]
        )
        active = np.concatenate([added, sites])
        before = layout
        layout = _move(solve_angles(layout, active, columns.hessian(active), NODE_LIMIT))
        for pair in _close_pairs(layout, edges):
            index = layout.index.copy()
            if index[pair].all():
                index[pair] = 0
                trial = problem.layout(index)
                if trial.distortion < (1 + eta) * layout.distortion:
                    layout = trial
                    eta = eta * ETA_DECAY
        kept = np.union1d(kept, added)
        kept = kept[layout.vacant[kept]]
        if layout.count > search.budget or (not len(added) and layout is before):
            search.stop_reason = "BUDGET" if layout.count > search.budget else "STALLED"
            break
        best = min(best, layout, key=lambda one: one.energy)
    return best


def _initialise(problem: Problem, given: Array | None) -> tuple[Layout, Array]:
    """Cones on the peaks of the curvature's branches, and those peaks that start at zero."""
    if given is not None:
        return problem.layout(balance(problem, given)), np.zeros(0, int)
    index = np.zeros(len(problem.mirror), int).clip(problem.lower, problem.upper)
    peaks = branch_peaks(problem, problem.yamabe.defect, problem.is_free)
    block = problem.block[peaks]
    owed = problem.owed(index)
    rank = ranks(block, np.arange(len(peaks)))
    pays = 1 + problem.is_mirrored
    paying = peaks[rank < abs(owed[block]) // pays]
    index[paying] = np.sign(owed[problem.block[paying]])
    index = balance(problem, index.clip(problem.lower, problem.upper))
    first = peaks[rank < FIRST_CONES]
    return _move(problem.layout(index)), first[index[first] == 0]


def _new_sites(search: Search, layout: Layout, kept: Array) -> Array:
    vacant = layout.vacant.copy()
    vacant[kept] = False
    crowded = layout.count + len(kept) > (search.settings.n_g or np.inf)
    excess = int(layout.distortion / search.goal**0.5)
    wanted = max(1, min(excess, MOST_ADDED)) if crowded else 1
    return branch_peaks(layout.problem, layout.u, vacant)[:wanted]


def _move(layout: Layout) -> Layout:
    """Step the cones one edge down the gradient of h: all at once, or else one by one."""
    problem = layout.problem
    while True:
        steps = _steepest_steps(layout)
        index = layout.index.copy()
        for site, target in steps:
            _step(index, site, target)
        moved = layout.best_of(problem.layout(index)) if steps else layout
        if moved is layout:
            for site, target in steps:
                index = moved.index.copy()
                _step(index, site, target)
                moved = moved.best_of(problem.layout(index))
        if moved is layout:
            return layout
        layout = moved


def _step(index: Array, site: int, target: int) -> None:
    if index[target] == 0:
        index[site], index[target] = 0, index[site]


def _steepest_steps(layout: Layout) -> list[tuple[int, int]]:
    problem = layout.problem
    surface = layout.problem.yamabe.surface
    ring = surface.adjacency[layout.movable].tocoo()
    site = layout.movable[ring.row]
    target = np.minimum(ring.col, problem.mirror[ring.col])
    z = layout.index[site]
    length = norms(surface.points[ring.col] - surface.points[site])
    descent = z * (layout.slope[target] - layout.slope[site]) / above_zero(length)
    allowed = layout.vacant[target] & problem.can_move(layout.index, site, target) & (descent < 0)
    steepest = np.flatnonzero(allowed)[is_lowest_in_group(site[allowed], descent[allowed])]
    return list(zip(site[steepest], target[steepest], strict=True))


def _close_pairs(layout: Layout, edges: Graph) -> list[list[int]]:
    cones = layout.movable
    family = layout.problem.family
    reach = PAIR_REACH * len(layout.index)
    pairs = []
    for cone in cones[layout.index[cones] > 0]:
        opposite = (layout.index[cones] == -layout.index[cone]) & (family[cones] == family[cone])
        if opposite.any():
            close = edges.distances(np.array([cone]), reach)[cones] < reach
            pairs += [[cone, other] for other in cones[opposite & close]]
    return pairs


class _Columns:
    """The paper's reduction: A^½ q G T, one solve for each site that was not active last time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[int, Array] = {}

    def hessian(self, active: Array) -> Array:
        self._known = {site: self._column(site) for site in active}
        rows = np.array([self._known[site] for site in active]).reshape(
            -1, len(self._problem.mirror)
        )
        return gram_matrix(rows)

    def _column(self, site: int) -> Array:
        if site in self._known:
            return self._known[site]
        source = np.zeros(len(self._problem.mirror))
        source[[site, self._problem.mirror[site]]] = QUARTER_TURN
        return self._problem.yamabe.solve(source) * np.sqrt(self._problem.yamabe.area)
