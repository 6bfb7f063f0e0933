"""What the arcs of a T-mesh ask for: ideal counts of edges, their weights and their floors."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, pair_keys, ranges, ranks
from ...surface.chains import Chains
from ..records.request import QuadRequest
from ..trace.tmesh import TMesh, adjacent, opposite
from ..trace.tracks import CURVE_TURNS, at_positions, over_spans
from .density import edges_deserved

# Each round moves the ideal counts towards the mean of opposite sides.
RECONCILING_ROUNDS = 3
# A side without length would ask for any factor, so a round allows no more than this.
LARGEST_FACTOR = 4
# The length of a row across a rectangle at which an arc has its plain weight.
USUAL_ROW = 7.0
# An arc's weight grows as this power of the length of its rows.
ROW_POWER = 0.6
# No edge of a curve turns by more than this.
WIDEST_CURVE_TURN = np.radians(46)
# A closed curve has this many edges at least.
FEWEST_AROUND = 4
# In edge lengths: how far a chord may sag from its curve.
DEEPEST_SAG = 0.055
# An arc that lacks no more than this of another whole edge for its sag gets it.
ROUNDING_UP = 0.3
# The price of one row's turn, against squared errors of about one edge.
TURN_PRICE = 120.0
# The price in a cramped rectangle, which would have to grow to hold the turn.
CRAMPED_TURN_PRICE = 300.0
# A rectangle is cramped if a side ideally has no more edges than this.
CRAMPED = 2.0


@dataclass(frozen=True, eq=False)
class Targets:
    """What the counts should be at the length `edge_length`.

    edge_totals: the edges that fit on the tracks before each leg, and in all.
    ideal, weights, fewest: for each arc, its real count, the weight of its squared error, and the
        floor under its count.
    sums, least: (k, a) and (k,) sums of counts that have a floor too.
    turn_prices: for each rectangle. They are infinite if no row may turn.
    given: the arcs on given borders, whose ideal counts hold at any edge length.
    """

    edge_length: float
    edge_totals: Array
    ideal: Array
    weights: Array
    fewest: Array
    sums: sp.csr_matrix
    least: Array
    turn_prices: Array
    given: Array = field(default_factory=lambda: np.zeros(0, np.int64))


def count_targets(request: QuadRequest, tmesh: TMesh) -> Targets:
    edge_length = request.edge_length
    edge_totals = _edge_totals(tmesh, edge_length, request.adaptive)
    along_arcs = np.diff(at_positions(edge_totals, tmesh.spans))[:, 0].clip(min=0)
    ideal = _reconciled(tmesh, along_arcs)
    sums, least = _separating_sums(tmesh, ideal)
    is_roomy = tmesh.by_rectangle(ideal).min(1) > CRAMPED
    turn_prices = np.where(is_roomy, TURN_PRICE, CRAMPED_TURN_PRICE)
    return Targets(
        edge_length=edge_length,
        edge_totals=edge_totals,
        ideal=ideal,
        weights=_arc_weights(tmesh, ideal),
        fewest=_fewest_on_curves(tmesh, edge_length, ideal),
        sums=sums,
        least=least,
        turn_prices=turn_prices * (1 if request.policy.turns_rows else np.inf),
    )


def _edge_totals(tmesh: TMesh, edge_length: float, adaptive: float) -> Array:
    tracks = tmesh.tracks
    size = tmesh.cut.quad_size[tracks.vertices]
    length = tracks.lengths / edge_length * ((tracks.entry + tracks.exit) / 2 / size).sum(1)
    longest = tracks.longest_side / edge_length / size.mean(1)
    edges = edges_deserved(length, tracks.turns, adaptive * size.mean(1), longest)
    return np.concatenate([[0], np.cumsum(edges)])


def _reconciled(tmesh: TMesh, counts: Array) -> Array:
    """Real counts nearer to ones that fit, so that a short side does not dictate to a long one."""
    sums = tmesh.side_sums
    across = opposite(np.arange(sums.shape[0]))
    uses = sums.T @ np.ones(len(across))
    for _ in range(RECONCILING_ROUNDS):
        sides = sums @ counts + 1e-9  # a side may have no length
        factors = ((sides + sides[across]) / (2 * sides)).clip(max=LARGEST_FACTOR)
        counts = counts * (sums.T @ factors) / uses
    return counts


def _arc_weights(tmesh: TMesh, ideal: Array) -> Array:
    """An edge more or fewer matters less on a long arc, and more where long rows start from it."""
    sums = tmesh.side_sums
    rows = sums.T @ (sums @ ideal)[adjacent(np.arange(sums.shape[0]))] / 2
    return ((rows + 1) / USUAL_ROW) ** ROW_POWER * (ideal + 1) ** -0.5


def _fewest_on_curves(tmesh: TMesh, edge_length: float, ideal: Array) -> Array:
    """The edges that keep each arc's chords near its curve: one sags by length · turn / 8."""
    tracks = tmesh.tracks
    on_legs = np.sqrt(tracks.lengths * tracks.turns / (8 * CURVE_TURNS * DEEPEST_SAG * edge_length))
    on_arcs = np.minimum(over_spans(on_legs, tmesh.spans), ideal)
    return np.floor(on_arcs + ROUNDING_UP) * tmesh.on_curve


def _separating_sums(tmesh: TMesh, ideal: Array) -> tuple[sp.csr_matrix, Array]:
    """A run of arcs for each track from a source, and its floor. They keep all sources apart.

    As in Lyon et al. (2021): a track and the one that it hits join two sources by an L, and the
    longer of its two runs must not vanish.
    """
    # The first and the last arc of each track.
    first = np.flatnonzero(np.diff(tmesh.track, prepend=-1))
    last = np.append(first[1:], len(ideal)) - 1
    is_from_source = tmesh.ends[first, 0] < len(tmesh.sources)

    # The arc of a traced line that leads up to the node where each track ends, or -1.
    leading_to = np.full(len(tmesh.slots), -1)
    passing = np.setdiff1d(np.flatnonzero(~tmesh.on_curve), last)
    leading_to[tmesh.ends[passing, 1]] = passing
    hit = leading_to[tmesh.ends[last, 1]]
    hit_track = tmesh.track[hit]

    # Take the longer run.
    total = np.append(0, np.cumsum(ideal))
    theirs = (total[hit + 1] - total[first[hit_track]]) * (hit >= 0) * is_from_source[hit_track]
    is_theirs = theirs > total[last + 1] - total[first]
    begin = np.where(is_theirs, first[hit_track], first)
    length = np.where(is_theirs, hit, last) + 1 - begin
    entries = np.repeat(np.arange(len(begin)), length), ranges(begin, length)
    sums = sp.csr_matrix((np.ones(length.sum()), entries), (len(begin), len(ideal)))

    least = np.ones(len(begin))
    least[: len(tmesh.chains)] = _fewest_on_chains(tmesh.chains)
    return sums[is_from_source], least[is_from_source]


def _fewest_on_chains(chains: Chains) -> Array:
    start, end = chains.ends.T
    for_turning = np.ceil(np.minimum(chains.sums(chains.turns), 2 * np.pi) / WIDEST_CURVE_TURN)
    # Of the chains between the same two corners, only one can be a single edge.
    is_parallel = ranks(pair_keys(start, end, chains.surface.size), chains.lengths) > 0
    return np.maximum(for_turning, np.where(start == end, FEWEST_AROUND, 1 + is_parallel))
