"""What the arcs of a T-mesh ask for: ideal counts of edges, their weights and their floors."""

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, pair_keys, ranges, ranks
from ..trace.tmesh import TMesh
from ..trace.tracks import CURVE_TURNS, over_spans

# No edge of a curve turns by more than this, and a closed one has this many edges at least.
WIDEST_CURVE_TURN, FEWEST_AROUND = np.radians(46), 4
# In edges: how far a chord may sag from its curve.
DEEPEST_SAG = 0.055
# The length of a row across a rectangle at which an arc has its plain weight.
USUAL_ROW, ROW_POWER = 7.0, 0.6
RECONCILING_ROUNDS = 3


def reconciled(tmesh: TMesh, lengths: Array) -> Array:
    """Lengths nearer to ones that fit, so that a short side does not dictate to a long one."""
    sums, opposite = tmesh.side_sums, np.arange(4 * tmesh.rectangles) ^ 2
    uses = sums.T @ np.ones(len(opposite))
    for _ in range(RECONCILING_ROUNDS):
        sides = sums @ lengths + 1e-9
        lengths = lengths * (sums.T @ ((sides + sides[opposite]) / (2 * sides)).clip(max=4)) / uses
    return lengths


def arc_weights(tmesh: TMesh, ideal: Array) -> Array:
    """An edge more or fewer matters less on a long arc, and more where long rows start from it."""
    sums = tmesh.side_sums
    rows = sums.T @ (sums @ ideal)[np.arange(sums.shape[0]) ^ 1] / 2
    return ((rows + 1) / USUAL_ROW) ** ROW_POWER * (ideal + 1) ** -0.5


def fewest_on_curves(tmesh: TMesh, edge: float, ideal: Array) -> Array:
    """The edges that keep each arc's chords near its curve: one sags by length · turn / 8."""
    tracks = tmesh.tracks
    shares = np.sqrt(tracks.lengths * tracks.turns / (8 * CURVE_TURNS * DEEPEST_SAG * edge))
    return np.floor(np.minimum(over_spans(shares, tmesh.spans), ideal) + 0.3) * tmesh.on_curve


def separating_rows(tmesh: TMesh, ideal: Array) -> tuple[sp.csr_matrix, Array]:
    """Sums of arcs and the least value of each, which keep cones, corners and curves apart."""
    count, chains = len(ideal), tmesh.chains
    first = np.flatnonzero(np.diff(tmesh.track, prepend=-1))
    last = np.append(first[1:], count) - 1
    # A trace and the track that it hits join two cones; the longer leg must not vanish.
    passing = np.full(len(tmesh.slots), -1)
    inner = np.setdiff1d(np.flatnonzero(~tmesh.on_curve), last)
    passing[tmesh.ends[inner, 1]] = inner
    hit, total = passing[tmesh.ends[last, 1]], np.append(0, np.cumsum(ideal))
    from_source = tmesh.ends[first, 0] < len(tmesh.sources)
    theirs = (
        (total[hit + 1] - total[first[tmesh.track[hit]]])
        * (hit >= 0)
        * from_source[tmesh.track[hit]]
    )
    is_theirs = theirs > total[last + 1] - total[first]
    begin, end = np.where(is_theirs, first[tmesh.track[hit]], first), np.where(is_theirs, hit, last)
    row = np.repeat(np.arange(len(begin)), end + 1 - begin)
    rows = sp.csr_matrix(
        (np.ones(len(row)), (row, ranges(begin, end + 1 - begin))), (len(begin), count)
    )

    least = np.ones(len(begin))
    turning = np.minimum(chains.sums(chains.turns), 2 * np.pi)
    around = FEWEST_AROUND * (chains.ends[:, 0] == chains.ends[:, 1])
    least[: len(chains)] = np.maximum(np.ceil(turning / WIDEST_CURVE_TURN), np.maximum(around, 1))
    # Of the chains between the same two corners, only one can be a single edge.
    start, stop = chains.ends.T
    is_parallel = ranks(pair_keys(start, stop, chains.surface.size), chains.lengths) > 0
    least[: len(chains)] = np.maximum(least[: len(chains)], 1 + is_parallel)
    return rows[from_source], least[from_source]
