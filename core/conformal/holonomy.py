"""The turn that a frame makes around each handle and hole of the flattened surface.

Flattening changes the angle at a corner by minus the triangle's own Laplacian of u. A loop's
holonomy is the signed sum of the angles that it turns around, so it is linear in u.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import QUARTER_TURN, Array
from ..dense import product
from ..limits import fits_in_memory
from ..surface.halfedges import following, preceding
from ..surface.loops import handle_loops, pivots
from ..surface.mesh import Surface
from .yamabe import Yamabe

# A part's loops take one dense row each; past this many entries the step is left out.
MOST_ENTRIES = 200_000_000
# A factorisation costs as much as about this many solves by multigrid.
FEW_SOLVES = 8


class Holonomy:
    """The loops of one part: first those of its handles, then with `holes` those of its holes."""

    def __init__(self, whole: Yamabe, part: int, holes: bool) -> None:
        self.part, self.span = part, whole.surface.span(part)
        self.surface = surface = whole.surface.extract(part)[0]
        self.share = float(whole.area[self.span].sum())
        self.yamabe = whole
        if surface is not whole.surface:
            importance = whole.area[self.span] / surface.vertex_areas
            self.yamabe = Yamabe(surface, whole.boundary, importance, whole.has_few_solves)
        self.loops = handle_loops(surface)

        turns = [pivots(surface, loop) for loop in self.loops]
        if holes:
            # The longest boundary follows from the others by Gauss-Bonnet.
            lengths = np.bincount(surface.rim_loop, surface.lengths[surface.rim])
            rim = np.full(surface.size, -1)
            rim[surface.tail[surface.rim]] = surface.rim_loop
            on_rim = np.flatnonzero(rim[surface.tail] >= 0)
            for hole in np.argsort(-lengths)[1:]:
                corners = on_rim[rim[surface.tail[on_rim]] == hole]
                turns.append((corners, np.ones(len(corners), int)))
        corner, sign = (np.concatenate(column) for column in zip(*turns, strict=True))
        loop = np.repeat(np.arange(len(turns)), [len(corners) for corners, _ in turns])
        shape = len(turns), len(surface.tail)
        self._turns = sp.csr_matrix((sign.astype(float), (loop, corner)), shape)
        onward, back = sign * surface.weights[corner], sign * surface.weights[preceding(corner)]
        places = np.tile(loop, 3), np.concatenate([corner, following(corner), preceding(corner)])
        # (loops, 3f): how much each loop's holonomy falls for a unit of u at each corner.
        self.corner_flux = sp.csr_matrix(
            (np.concatenate([onward + back, -onward, -back]), places), shape
        )
        self.flux = self.corner_flux @ selection(surface.tail, surface.size)
        self._unflattened = self._turns @ surface.angles

    def angles(self, u: Array) -> Array:
        """Each loop's holonomy under the part's conformal factor `u`."""
        return self._unflattened - self.flux @ u

    @cached_property
    def response(self) -> Array:
        """Ψᵀ, (loops, n): the fall of each holonomy for a unit of curvature at each vertex."""
        return self.yamabe.solve_adjoint(self.flux.toarray())

    @cached_property
    def without_cones(self) -> Array:
        """The holonomies for an index of zero, from which `response` leads to any other."""
        return self._unflattened + product(self.response, self.yamabe.defect)

    @cached_property
    def gram(self) -> Array:
        """S, the Dirichlet inner products of the loops' harmonic forms."""
        gram = (self.corner_flux @ self._turns.T).toarray() - self.flux @ self.response.T
        return (gram + gram.T) / 2

    def harmonic_form(self, amounts: Array) -> Array:
        """Corner values, up to a constant in each face, that lower the holonomy by S amounts."""
        return self._turns.T @ amounts - product(amounts, self.response)[self.surface.tail]


def selection(ids: Array, size: int) -> sp.csr_matrix:
    """The matrix that takes a vector x of length `size` to x[ids]."""
    return sp.csr_matrix((np.ones(len(ids)), ids, np.arange(len(ids) + 1)), (len(ids), size))


def off_quarter_turns(angles: Array) -> Array:
    return angles - QUARTER_TURN * np.round(angles / QUARTER_TURN)


def needs_few_solves(surface: Surface, boundary: str) -> bool:
    """Whether multigrid serves for the loops of `surface`, each of which takes a solve."""
    loops = 2 * surface.genus + (surface.boundaries - 1).clip(min=0) * (boundary == "DIRICHLET")
    solves = (loops * surface.part_sizes).sum() / surface.size
    return bool(solves <= FEW_SOLVES) or not fits_in_memory(surface.size, factors=2)
