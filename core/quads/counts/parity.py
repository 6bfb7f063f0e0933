"""Makes every row of a matrix even, where each unknown is in at most two rows."""

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, Graph, components, spanning_forest, sum_below


def parity_fix(rows: sp.csr_matrix, point: Array, costs: Array, may_rise: Array) -> Array:
    """0 or 1 to add to each unknown of `point`, and only to those in the mask `may_rise`.

    The rows are the nodes of a graph and the unknowns its edges. The odd rows are paired by paths
    in its cheapest spanning forest under the `costs`.
    """
    links = rows.tocsc()
    links.data %= 2
    links.eliminate_zeros()
    uses = np.diff(links.indptr) * may_rise
    edges = np.flatnonzero(uses)

    # An arc on the boundary is in one row only. It leads to node 0, which may stay odd.
    node_count = rows.shape[0] + 1
    one = 1 + links.indices[links.indptr[edges]]
    other = (1 + links.indices[links.indptr[edges + 1] - 1]) * (uses[edges] > 1)

    # An edge of the forest is taken if an odd number of odd rows lie below it.
    forest = np.flatnonzero(spanning_forest(node_count, one, other, costs[edges]))
    roots = np.unique(components(node_count, one, other), return_index=True)[1]
    graph = Graph(node_count, one[forest], other[forest], np.ones(len(forest)))
    _, parent, edge_above, _ = graph.shortest_paths(roots)
    is_odd = sum_below(parent, np.append(0, rows @ point % 2)) % 2 == 1
    return np.bincount(edges[forest[edge_above[is_odd & (parent >= 0)]]], minlength=len(point))
