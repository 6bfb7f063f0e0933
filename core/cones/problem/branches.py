"""The paper's branches: connected regions where a field is large and of one sign."""

import numpy as np

from ...numerics.arrays import Array, components, is_highest_in_group, ranges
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
    joined = (number[there] > number[here]) & (field[here] * field[there] > 0)
    branch = components(len(inside), number[here[joined]], number[there[joined]])
    energy = np.bincount(branch, problem.yamabe.area[inside] * size[inside] ** 2)
    branch, inside = branch[vacant[inside]], inside[vacant[inside]]
    peak = np.flatnonzero(is_highest_in_group(branch, size[inside]))
    return inside[peak[np.argsort(-energy[branch[peak]], kind="stable")]]
