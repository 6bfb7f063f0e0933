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

from ...arrays import QUARTER_TURN, Array, dots, groups, label_angles, ranks
from ...conformal.frames import headings
from ...conformal.holonomy import off_quarter_turns, selection
from ...conformal.matching import Forest
from ...dense import product
from ...surface.halfedges import following, preceding
from .layout import Layout, Problem

# Probes of the votes on the whole surface, if all of it votes, and of the loops on one part.
VOTE_PROBES = 260
MOST_LOOPS = 48
# Few voters still get this many probes, or one for each of this share of the area.
FEWEST_PROBES, SMALLEST_REGION = 60, 1e-3


@dataclass(frozen=True)
class Steering:
    """The weight of the loops and of the votes against the energy, and of a vote against bending.

    `firmness` is for votes that cover the whole surface: they are felt over 1/√firmness of it.
    """

    loops: float
    votes: float
    firmness: float


class Alignment:
    """A `Penalty` for a problem without symmetry whose boundaries are straight.

    `votes` (f,) are as in `curvature_votes`. `offset` (n,) is what a layout's u lacks of the map's.
    """

    def __init__(
        self, problem: Problem, forest: Forest, votes: Array, steering: Steering, offset: Array
    ) -> None:
        surface, self._problem = forest.surface, problem
        loops = forest.others[forest.closes]
        loops = loops[
            ranks(surface.face_part[loops // 3], forest.loop_lengths[forest.closes]) < MOST_LOOPS
        ]
        voters, mass = _voters(problem, votes * (steering.votes > 0))
        is_inner = sp.diags((surface.twin[loops] >= 0).astype(float))
        around = forest.turns(loops) - is_inner @ forest.turns(surface.twin[loops].clip(min=0))
        turns = sp.vstack([around, forest.turns(3 * voters)], format="csr")
        wished = np.angle(votes[voters]) / 4 - headings(surface)[3 * voters]

        # Loops come first in each part, so that the first entries of its vector are theirs alone.
        self._part = surface.face_part[np.concatenate([loops // 3, voters])]
        self._slot = ranks(self._part, np.arange(len(self._part)))
        self._is_vote = np.arange(len(self._part)) >= len(loops)
        corner_flux = turns @ _corner_laplacian(surface.weights)
        self._flux = corner_flux @ selection(surface.tail, surface.size)
        self._rest = turns @ surface.angles + np.pad(wished, (len(loops), 0)) - self._flux @ offset
        # Parts do not affect one another, so they share their solves.
        stacked = selection(self._slot, self._slot.max(initial=0) + 1).T @ self._flux
        response = problem.yamabe.solve_adjoint(stacked.toarray()).T
        self._response = np.ascontiguousarray(response, np.float32)
        softness = self._is_vote / (steering.firmness * mass)
        self._whiten = {
            int(self._part[own[0]]): self._whitening(
                own,
                (corner_flux[own] @ turns[own].T).toarray() - gram[own, : len(own)],
                softness,
                steering,
            )
            for gram in [self._flux @ response]
            for own in groups(self._part)
        }
        self.is_active = np.ones(problem.blocks, bool)

    def _whitening(self, own: Array, gram: Array, softness: Array, steering: Steering) -> Array:
        part, is_vote = self._part[own[0]], self._is_vote[own]
        gram = (gram + gram.T) / 2 + np.diag(softness[own] + 1e-3)
        whiten = solve_triangular(cholesky(gram), np.eye(len(own)))
        if self._problem.yamabe.surface.boundaries[part] == 0 and is_vote.any():
            # Without a boundary the grid may turn as a whole for free.
            free = whiten[is_vote].sum(0)
            whiten -= np.outer(product(whiten, free), free / dots(free, free))
        weights = steering.votes + steering.loops * ~is_vote
        return (whiten * np.sqrt(weights * self._problem.block_shares[part])).astype(np.float32)

    def vectors(self, layout: Layout) -> Array:
        angles, part = self._rest - self._flux @ layout.u, self._part
        agreement = (
            np.exp(4j * angles)
            * self._is_vote
            * (layout.problem.yamabe.surface.boundaries[part] == 0)
        )
        whole = label_angles(part, agreement) / 4
        vectors = np.zeros((layout.problem.blocks, self._response.shape[1]), np.float32)
        vectors[part, self._slot] = off_quarter_turns(angles - whole[part] * self._is_vote)
        for block, whiten in self._whiten.items():
            vectors[block, : len(whiten)] = product(vectors[block, None, : len(whiten)], whiten)
        return vectors

    def steps(self, sites: Array, targets: Array, index: Array) -> Array:
        fall = self._response[sites, None] - self._response[targets]
        fall *= index[:, None, None]
        # A cone that crosses a probe's path adds whole quarter turns, which do not count.
        fall -= np.rint(fall)
        steps, block = np.zeros_like(fall), self._problem.block[sites]
        for own in groups(block):
            if (whiten := self._whiten.get(int(block[own[0]]))) is not None:
                change = product(fall[own, :, : len(whiten)], whiten)
                steps[own, :, : len(whiten)] = np.float32(QUARTER_TURN) * change
        return steps


def _voters(problem: Problem, votes: Array) -> tuple[Array, float]:
    """Triangles spread evenly by the weight of their votes, and the weight that each stands for."""
    surface = problem.yamabe.surface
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
    onward, back = weights, weights[preceding(corner)]
    columns = np.stack([corner, following(corner), preceding(corner)], 1).ravel()
    values = np.stack([onward + back, -onward, -back], 1).ravel()
    return sp.csr_matrix((values, columns, np.arange(0, len(values) + 1, 3)), (len(corner),) * 2)
