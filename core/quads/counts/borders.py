"""Sets the counts of the arcs on given borders, so that the grid arrives with the right number.

Only the total between two corners is given. A linear program shares it out among the arcs, such
that the rows between them fit. The real program then keeps those counts by their weight, which
leaves it solvable where they cannot all hold, as on a border with an odd number of edges.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, above_zero, ranges
from ..records.request import QuadRequest
from ..trace.tmesh import TMesh
from .program import TOLERANCE, Program
from .targets import Targets

# Just under the price of a turn. At 450, turns in cramped rectangles swelled a ragged selection.
GIVEN_WEIGHT = 100.0
# A stretch of the boundary is given if borders cover this share of it.
COVERED = 0.8
# The boundary is sampled this often along the shortest mean edge of a border.
SAMPLES_PER_EDGE = 4


def with_border_counts(request: QuadRequest, tmesh: TMesh, targets: Targets) -> Targets:
    if not (any(request.strides) and tmesh.on_boundary.any()):
        return targets

    # Find the arcs of each stretch from corner to corner, and the edges that it must have.
    totals = _given_totals(request, tmesh)
    on_curve = np.flatnonzero(tmesh.on_curve)
    first_halfedges = tmesh.chains.halfedges[tmesh.chains.starts]
    stretch = tmesh.cut.chains.labels[first_halfedges][tmesh.track[on_curve]]
    arcs = on_curve[totals[stretch] > 0]
    if not len(arcs):
        return targets
    given, row = np.unique(stretch[totals[stretch] > 0], return_inverse=True)
    sums = sp.csr_matrix((np.ones(len(arcs)), (row, arcs)), (len(given), len(targets.ideal)))

    # Scale their ideal counts to those totals, and drop the floors that could stand against them.
    is_given = np.zeros(len(targets.ideal), bool)
    is_given[arcs] = True
    ideal = targets.ideal.copy()
    ideal[arcs] *= (totals[given] / above_zero(sums @ ideal))[row]
    is_on_border = targets.sums @ (1.0 * ~is_given) == 0
    least = np.where(is_on_border, targets.least.clip(max=1), targets.least)
    targets = replace(targets, ideal=ideal, fewest=targets.fewest * ~is_given, least=least)

    counts = _shared_out(tmesh, targets, arcs, sums, totals[given])
    return replace(
        targets,
        ideal=np.where(is_given, counts, ideal),
        weights=np.where(is_given, GIVEN_WEIGHT, targets.weights),
        given=arcs,
    )


def _given_totals(request: QuadRequest, tmesh: TMesh) -> Array:
    """For each chain of the cut mesh, the edges that the borders ask of it, or 0."""
    chains = tmesh.cut.chains
    steering = [pair for pair in zip(request.borders, request.strides, strict=True) if pair[1]]
    middles = np.concatenate([border.middles for border, _ in steering])
    lengths = np.concatenate([border.lengths for border, _ in steering])
    worth = np.concatenate([np.full(one.edge_count, 1 / stride) for one, stride in steering])

    # Each edge of a border counts for the chain that is nearest, if it is on these parts at all.
    step = min(border.spacing for border, _ in steering) / SAMPLES_PER_EDGE
    counts = np.ceil(chains.lengths / step).astype(np.int64) * ~chains.is_inner
    chain = np.repeat(np.arange(len(chains)), counts)
    share = (ranges(0 * counts, counts) + 0.5) / counts[chain]
    places = chains.begins[chains.starts[chain]] + share * chains.lengths[chain]
    gap, nearest = cKDTree(chains.points(chain, places)).query(middles)
    is_near = gap < np.maximum(lengths, request.edge_length) / 2
    for mirror in request.mirrors:
        is_near &= mirror.heights(middles) > 0
    owner = chain[nearest[is_near]]
    is_covered = np.bincount(owner, lengths[is_near], len(chains)) > COVERED * chains.lengths

    # Quads can only make up for an even difference.
    given = np.bincount(owner, minlength=len(chains))
    wanted = np.bincount(owner, worth[is_near], len(chains))
    return (given + 2 * np.ceil((wanted - given) / 2 - TOLERANCE)) * is_covered


def _shared_out(
    tmesh: TMesh, targets: Targets, arcs: Array, sums: sp.csr_matrix, totals: Array
) -> Array:
    """Counts of all arcs. Those of the `arcs` are whole, and their `sums` are the `totals`."""
    program = Program(tmesh.side_sums, targets.turn_prices, targets.fewest)
    program.add_rows(targets.sums, targets.least, np.inf)
    program.add_rows(sums, totals, totals)
    program.aim_at(targets.ideal, targets.weights)
    single = sp.identity(len(targets.ideal), format="csr")
    counts = targets.ideal
    for _ in arcs:
        if (values := program.solve_lp(program.least)) is None:
            break
        counts = values[: len(counts)]
        doubt = abs(counts - np.round(counts))[arcs]
        if not len(unsettled := np.flatnonzero(doubt > TOLERANCE)):
            break
        surest = arcs[unsettled[doubt[unsettled].argmin()]]
        program.add_rows(single[[surest]], round(counts[surest]), round(counts[surest]))
    return np.round(counts)
