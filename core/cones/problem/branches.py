"""The paper's branches: connected regions where a field is large and of one sign."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ...numerics.arrays import Array, is_highest_in_group, ranges
from .layout import Problem

# Share of the field's largest magnitude that a branch exceeds. The paper gives no value.
THRESHOLD = 0.3


def branch_peaks(
    problem: Problem, field: Array, vacant: Array, level: Array | float | None = None
) -> Array:
    """The peak of each branch among the `vacant` sites, the branch of most energy first."""
    size = abs(field)
    if level is None:
        level = THRESHOLD * size.max(where=vacant, initial=0)
    inside = np.flatnonzero(size > level)
    if not len(inside):
        return inside
    adjacency = problem.yamabe.surface.adjacency
    number = np.full(len(field), -1)
    number[inside] = np.arange(len(inside))
    degree = adjacency.indptr[inside + 1] - adjacency.indptr[inside]
    here = np.repeat(inside, degree)
    there = adjacency.indices[ranges(adjacency.indptr[inside], degree)]
    joined = (number[there] >= 0) & (field[here] * field[there] > 0)
    # The rows are in order and every edge is there both ways, which spares scipy two conversions.
    starts = np.append(0, np.cumsum(joined, dtype=np.int32)[np.cumsum(degree) - 1])
    graph = sp.csr_matrix((np.ones(starts[-1]), number[there[joined]], starts), (len(inside),) * 2)
    branch = connected_components(graph, connection="strong")[1]
    energy = np.bincount(branch, problem.yamabe.area[inside] * size[inside] ** 2)
    branch, inside = branch[vacant[inside]], inside[vacant[inside]]
    peak = np.flatnonzero(is_highest_in_group(branch, size[inside]))
    return inside[peak[np.argsort(-energy[branch[peak]], kind="stable")]]
