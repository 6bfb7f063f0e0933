"""The reduced MIQP: the best integer angles for a few active sites, all else held."""

import numpy as np

from ...numerics.arrays import Array
from ...numerics.blas import gram_matrix
from ...numerics.miqp import Miqp, solve_miqp
from ..problem.layout import Layout
from ..problem.search import Search

# Local search supplies the incumbent, so a few nodes find nearly all that many would.
QUICK_NODES = 4


def solve_angles(layout: Layout, active: Array, hessian: Array, node_limit: int) -> Layout:
    """`hessian` is ΦΦᵀ on the `active` sites, exact or sketched. The result is never worse."""
    problem = layout.problem
    block = layout.problem.block[active]
    closed = np.unique(block[problem.is_closed[block]])
    program = Miqp(
        hessian=hessian * (block[:, None] == block),
        gradient=layout.slope[active] / 2,
        lower=problem.lower[active] - layout.index[active],
        upper=problem.upper[active] - layout.index[active],
        rows=(closed[:, None] == block) * problem.weight[active],
    )
    change = solve_miqp(program, node_limit)
    if not change.any():
        return layout
    index = layout.index.copy()
    index[active] += change
    return layout.best_of(problem.layout(index))


def retune(
    search: Search, layout: Layout, offered: Array, around: Array, node_limit: int = QUICK_NODES
) -> Layout:
    """Solve the angles of the `offered` sites and of the cones nearest `around`, in the sketch."""
    most = search.settings.n_g or len(layout.index)
    offered = offered[: most // 2]
    active = np.union1d(offered, search.nearest(layout.movable, around, most - len(offered)))
    if not len(active):
        return layout
    rows = search.sketch.rows[active].astype(float)
    return solve_angles(layout, active, gram_matrix(rows), node_limit)
