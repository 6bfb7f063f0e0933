"""Shortens the loops of whole counts by small changes, each judged by the loops that it gives.

The constraints of `loop_closing.py` are chosen on real counts, and say nothing of the loops that
they leave open. How long those get after rounding is chance, which this search turns into choice.
"""

import numpy as np

from ...numerics.arrays import Array, components, dots, lowest, ranges
from ...numerics.blas import product
from ..trace.tmesh import TMesh, adjacent, arc_of, is_backward, opposite
from .constraints import Floors
from .lattice import DECIDED
from .loop_closing import USUAL_QUADS, WORTH_POWER

# The squared error that it is worth to make all loops e times shorter, on a usual mesh. From
# 250 to 700 the results hardly differ.
SEARCH_WORTH = 400.0
# A round follows the loops for this many changes: those that cost the least error.
TRIED = 24
# They are picked from this many, as most break a floor.
CONSIDERED = 8 * TRIED
# With 12 rounds of 60, loops get about 10% shorter still, and the search takes three times as long.
MOST_ROUNDS = 10
# Changes are made of one or two of this many shortest vectors.
MOST_VECTORS = 100
# A bound on the sweeps that shorten a basis. They mostly end by themselves after a few.
MOST_SWEEPS = 10


class LoopMeter:
    """Follows the face loops of some `rectangles`, whose `arcs` rise, without making a grid.

    Loops end at the rectangles that are left out, as those in which rows turn must be.
    """

    def __init__(self, tmesh: TMesh, arcs: Array, rectangles: Array) -> None:
        side = tmesh.side
        entries = np.flatnonzero(np.isin(side // 4, rectangles))
        near = entries[side[entries] % 4 < 2]
        far = entries[side[entries] % 4 >= 2]

        # In this order, the edges of the far sides come in step with those that they face.
        far = far[np.lexsort((-far, opposite(side[far])))]
        self._arcs = [np.searchsorted(arcs, arc_of(tmesh.darts[some])) for some in (near, far)]
        self._is_reversed = [is_backward(tmesh.darts[near]) > 0, is_backward(tmesh.darts[far]) == 0]
        self._across = tmesh.side_sums[adjacent(side[near])][:, arcs]

    def measure(self, counts: Array) -> tuple[Array, Array]:
        """For each row of `counts` (k, a): the mean log of the loops' lengths, and the quads."""
        firsts = (np.cumsum(counts) - counts.ravel()).reshape(counts.shape)
        edges = []
        for arcs, is_reversed in zip(self._arcs, self._is_reversed, strict=True):
            own = counts[:, arcs]
            starts = np.where(is_reversed, 1 - own - firsts[:, arcs], firsts[:, arcs])
            edges.append(abs(ranges(starts.ravel(), own.ravel())))

        # A row of quads joins two edges, and rows that share an edge are one loop.
        rows = counts[:, self._arcs[0]]
        lengths = np.repeat((self._across @ counts.T).T.ravel(), rows.ravel())
        loop = components(int(counts.sum()), *edges)[edges[0]]
        logs = np.log(np.bincount(loop, lengths).clip(min=1))[loop]
        owner = np.repeat(np.arange(len(counts)), rows.sum(1))
        crossings = np.bincount(owner, lengths, len(counts)).clip(min=1)
        return np.bincount(owner, lengths * logs, len(counts)) / crossings, crossings / 2


def with_shorter_loops(
    meter: LoopMeter,
    counts: Array,
    bases: list[Array],
    ideal: Array,
    weights: Array,
    floors: Floors,
    leeway: tuple[float, float],
) -> Array:
    """The `counts` of one part, plus whole sums of the rows of the `bases`.

    No floor is broken and no arc vanishes. The number of quads changes by a factor within `leeway`.
    """
    # A change is the sum of two of the vectors. Its error is that of its square and of its slope.
    vectors = _short_vectors(bases, weights)
    gram = product(vectors * weights, vectors.T * 1.0)
    first, second = np.triu_indices(len(vectors), 1)
    squares = gram[first, first] + 2 * gram[first, second] + gram[second, second]

    (log_length,), (quad_count,) = meter.measure(counts[None])
    worth = SEARCH_WORTH * (quad_count / USUAL_QUADS) ** WORTH_POWER
    is_untried = squares > DECIDED
    for _ in range(MOST_ROUNDS):
        # Take the cheapest valid changes that have not been tried on these counts.
        slopes = 2 * dots(vectors, weights * (counts - ideal))
        costs = squares + slopes[first] + slopes[second]
        some = np.flatnonzero(is_untried)
        some = some[lowest(costs[some], CONSIDERED)]
        tried = counts + vectors[first[some]] + vectors[second[some]]
        is_valid = (floors.sums @ tried.T >= floors.least[:, None]).all(0)
        is_valid &= (tried >= (counts > 0)).all(1)
        is_reached = np.cumsum(is_valid) <= TRIED
        is_untried[some[is_reached]] = False
        is_valid &= is_reached
        if not is_valid.any():
            continue

        # Follow their loops, and make the one that pays best.
        tried = tried[is_valid]
        log_lengths, quads = meter.measure(tried)
        profits = worth * (log_length - log_lengths) - costs[some[is_valid]]
        profits *= (quads >= leeway[0] * quad_count) & (quads <= leeway[1] * quad_count)
        if profits.max() > 0:
            counts = tried[profits.argmax()]
            log_length = log_lengths[profits.argmax()]
            is_untried = squares > DECIDED
    return counts


def _short_vectors(bases: list[Array], weights: Array) -> Array:
    """The shortest that the `bases` give, then their opposites, then the zero vector."""
    vectors = np.concatenate([_shortened(basis, weights) for basis in bases])
    fingerprints = abs(dots(vectors, np.cos(np.arange(len(weights)))))
    vectors = vectors[np.unique(fingerprints, return_index=True)[1]]
    vectors = vectors[np.argsort(dots(vectors * weights, vectors), kind="stable")[:MOST_VECTORS]]
    return np.concatenate([vectors, -vectors, np.zeros((1, len(weights)), np.int64)])


def _shortened(basis: Array, weights: Array) -> Array:
    """A basis of the same lattice, in which no vector gets shorter by a multiple of another."""
    basis = basis.copy()
    if not len(basis):
        return basis
    gram = product(basis * weights, basis.T * 1.0)
    for _ in range(MOST_SWEEPS):
        # A tie gains nothing, and would swing to and fro.
        squares = gram.diagonal() / 0.999
        pivots = np.flatnonzero((2 * abs(gram) > squares[:, None]).sum(1) > 1)
        if not len(pivots):
            break
        for pivot in pivots[np.argsort(squares[pivots], kind="stable")]:
            times = np.rint(0.999 / gram[pivot, pivot] * gram[pivot])
            times[pivot] = 0
            if len(some := times.nonzero()[0]):
                basis[some] -= times[some, None].astype(np.int64) * basis[pivot]
                gram[some] -= times[some, None] * gram[pivot]
                gram[:, some] -= times[some] * gram[:, pivot, None]
    return basis
