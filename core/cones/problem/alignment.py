"""How far the cones turn the grid from where it should lie, as a term that relocation can lower.

The grid's angle is the harmonic conjugate of u, so it is linear in the cones. It is *probed* round
each handle, from each boundary to the next, and at places that vote for a direction. The cost is
the least energy of a smooth turn that would set all probes right: resᵀ S⁻¹ res, as for `Gap`.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import cKDTree

from ...conformal.frames import headings
from ...conformal.holonomy import off_quarter_turns, selection
from ...conformal.matching import Forest
from ...numerics.arrays import QUARTER_TURN, Array, dots, groups, label_angles, ranks
from ...numerics.blas import product
from ...surface.halfedges import following, preceding
from ...surface.mesh import Surface
from .layout import Layout, Problem

# Probes of the votes on the whole surface, if all of it votes, and of the loops on one part.
VOTE_PROBES = 260
MOST_LOOPS = 48
# Few voters still get this many probes.
FEWEST_PROBES = 60
# Or one for each of this share of the area.
SMALLEST_REGION = 1e-3
# Keeps the matrix definite where two probes are nearly the same.
LEAST_SOFTNESS = 1e-3


@dataclass(frozen=True)
class Steering:
    """The weight of the loops and of the votes against the energy, and of a vote against bending.

    `firmness` is for votes that cover the whole surface: they are felt over 1/√firmness of it.
    """

    loops: float = 0.5
    votes: float = 0.04
    firmness: float = 600.0


class Alignment:
    """A `Penalty`. `votes` (f,) are as in `curvature_votes`, and `forest` suits the boundary.

    `offset` (n,) is what a layout's u lacks of the map's.
    """

    def __init__(
        self, problem: Problem, forest: Forest, votes: Array, steering: Steering, offset: Array
    ) -> None:
        surface = forest.surface
        self._problem = problem
        self._steering = steering
        # Of two parts that mirror each other, the first speaks for both.
        leaders = np.unique(problem.block_of_part, return_index=True)[1]
        is_heard = np.isin(surface.face_part, leaders)
        loops = _shortest_loops(forest, is_heard)
        voters, mass = _voters(surface, votes * is_heard * (steering.votes > 0))
        is_inner = sp.diags((surface.twin[loops] >= 0).astype(float))
        around = forest.turns(loops) - is_inner @ forest.turns(surface.twin[loops].clip(min=0))
        turns = sp.vstack([around, forest.turns(3 * voters)], format="csr")
        wished = np.pad(
            np.angle(votes[voters]) / 4 - headings(surface)[3 * voters], (len(loops), 0)
        )

        # Loops come first in each block, so that the first entries of its vector are theirs alone.
        part = surface.face_part[np.concatenate([loops // 3, voters])]
        self._block = problem.block_of_part[part]
        self._slot = ranks(part, np.arange(len(part)))
        self._is_vote = np.arange(len(part)) >= len(loops)
        self._is_afloat = self._is_vote & forest.is_afloat[part]
        corner_flux = turns @ _corner_laplacian(surface.weights)
        self._flux = corner_flux @ selection(surface.tail, surface.size)
        self._rest = turns @ surface.angles + wished - self._flux @ offset
        # Parts do not affect one another, so they share their solves.
        stacked = selection(self._slot, self._slot.max(initial=0) + 1).T @ self._flux
        response = problem.yamabe.solve_adjoint(stacked.toarray()).T
        self._response = np.ascontiguousarray(problem.with_images(response), np.float32)

        whole = corner_flux @ turns.T
        undone = self._flux @ response
        softness = self._is_vote / (steering.firmness * mass) + LEAST_SOFTNESS
        self._whiten = {}
        for own in groups(self._block):
            gram = whole[own][:, own].toarray() - undone[own, : len(own)] + np.diag(softness[own])
            self._whiten[int(self._block[own[0]])] = self._whitening(own, (gram + gram.T) / 2)
        self.is_active = np.ones(problem.blocks, bool)

    def _whitening(self, own: Array, gram: Array) -> Array:
        """The matrix that takes the residuals of these probes to their block's vector."""
        whiten = solve_triangular(cholesky(gram), np.eye(len(own)))
        if self._is_afloat[own].any():
            # Without a boundary to follow, the grid may turn as a whole for free.
            free = whiten[self._is_afloat[own]].sum(0)
            whiten -= np.outer(product(whiten, free), free / dots(free, free))
        weights = self._steering.votes + self._steering.loops * ~self._is_vote[own]
        share = self._problem.block_shares[self._block[own[0]]]
        return (whiten * np.sqrt(weights * share)).astype(np.float32)

    def weaken(self, factor: float) -> None:
        for whiten in self._whiten.values():
            whiten *= factor**0.5

    def vectors(self, layout: Layout) -> Array:
        angles = self._rest - self._flux @ layout.u
        block = self._block
        whole = label_angles(block, np.exp(4j * angles) * self._is_afloat)[block] / 4
        vectors = np.zeros((layout.problem.blocks, self._response.shape[1]), np.float32)
        vectors[block, self._slot] = off_quarter_turns(angles - whole * self._is_afloat)
        for one, whiten in self._whiten.items():
            vectors[one, : len(whiten)] = product(vectors[one, None, : len(whiten)], whiten)
        return vectors

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        fall = self._response[sites, None] - self._response[targets]
        fall *= index[:, None, None]
        # A cone that crosses a probe's path adds whole quarter turns, which do not count.
        fall -= np.rint(fall)
        steps = np.zeros_like(fall)
        block = self._problem.block[sites]
        for own in groups(block):
            if (whiten := self._whiten.get(int(block[own[0]]))) is not None:
                change = product(fall[own, :, : len(whiten)], whiten)
                steps[own, :, : len(whiten)] = np.float32(QUARTER_TURN) * change
        return steps


def _shortest_loops(forest: Forest, is_heard: Array) -> Array:
    is_loop = forest.closes & is_heard[forest.others // 3]
    loops = forest.others[is_loop]
    return loops[
        ranks(forest.surface.face_part[loops // 3], forest.loop_lengths[is_loop]) < MOST_LOOPS
    ]


def _voters(surface: Surface, votes: Array) -> tuple[Array, float]:
    """Triangles spread evenly by the weight of their votes, and the weight that each stands for."""
    mass = abs(votes) * surface.face_areas / surface.face_areas.sum()
    count = int(max(VOTE_PROBES * mass.sum(), min(FEWEST_PROBES, mass.sum() / SMALLEST_REGION)))
    if not count:
        return np.zeros(0, np.int64), 1.0
    # The leaves of a k-d tree are in the order of a curve that fills the space.
    order = cKDTree(surface.points[surface.triangles].mean(1), leafsize=4).indices
    steps = np.cumsum(mass[order]) * count / mass.sum()
    return order[np.diff(np.floor(steps + 0.5), prepend=0) > 0], float(mass.sum() / count)


def _corner_laplacian(weights: Array) -> sp.csr_matrix:
    """(3f, 3f): how much each corner's angle falls for a unit of u at its triangle's corners."""
    corner = np.arange(len(weights))
    onward = weights
    back = weights[preceding(corner)]
    columns = np.stack([corner, following(corner), preceding(corner)], 1).ravel()
    values = np.stack([onward + back, -onward, -back], 1).ravel()
    return sp.csr_matrix((values, columns, np.arange(0, len(values) + 1, 3)), (len(corner),) * 2)
