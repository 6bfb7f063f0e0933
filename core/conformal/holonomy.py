"""The turn that a frame makes around each handle and hole of the flattened surface.

Flattening changes the angle at a corner by minus the triangle's own Laplacian of u. A loop's
holonomy is the signed sum of the angles that it turns around, so it is linear in u.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import QUARTER_TURN, Array, groups, ordered_keys, ranks
from ..numerics.blas import eigenpairs, product
from ..surface.halfedges import following, preceding
from ..surface.loops import handle_loops, pivots
from ..surface.mesh import Surface
from ..system.limits import fits_in_memory
from .yamabe import Yamabe

# Loops take one dense row each; past this many entries the step is left out.
MOST_ENTRIES = 200_000_000
# A factorisation costs as much as about this many solves by multigrid.
FEW_SOLVES = 8


def alike_parts(surface: Surface, parts: Array, holes: Array) -> list[Array]:
    """`parts` in groups of one genus and one number of `holes` (all parts,), if they have loops."""
    parts = parts[(surface.genus + holes)[parts] > 0]
    kinds = ordered_keys(surface.genus[parts], holes[parts], holes.max() + 1)
    return [parts[members] for members in groups(kinds)]


class Holonomy:
    """The loops of one part, or of several that have equally many, as `alike_parts` groups them.

    Each part has first the loops of its handles, then with `holes` those of its holes. Parts do not
    affect one another, so the k-th loops of all of them share a solve, and a row of `response`.

    surface, vertices, faces: those parts alone, and their vertices and triangles in the whole.
    loops: the handles' loops, part after part. shares: (parts,) their shares of the weighted area.
    """

    def __init__(self, whole: Yamabe, part: int | Array, holes: bool) -> None:
        self.parts = np.atleast_1d(part)
        self.surface, self.faces = surface, _ = whole.surface.extract(self.parts)
        self.vertices = whole.surface.vertices_of(self.parts)
        self.shares = surface.part_sums(whole.area[self.vertices])
        self.yamabe = whole.on_parts(surface, self.vertices)
        self.loops = handle_loops(surface)

        turns = [pivots(surface, loop) for loop in self.loops]
        turns += _around_holes(surface) if holes else []
        turns.sort(key=lambda turn: surface.face_part[turn[0][0] // 3])
        self.count = len(turns) // len(self.parts)
        corner, sign = (np.concatenate(column) for column in zip(*turns, strict=True))
        loop = np.repeat(np.arange(len(turns)), [len(corners) for corners, _ in turns])
        shape = len(turns), len(surface.tail)
        self._turns = sp.csr_matrix((sign.astype(float), (loop, corner)), shape)
        onward = sign * surface.weights[corner]
        back = sign * surface.weights[preceding(corner)]
        places = np.tile(loop, 3), np.concatenate([corner, following(corner), preceding(corner)])
        # (loops, 3f): how much each loop's holonomy falls for a unit of u at each corner.
        self.corner_flux = sp.csr_matrix(
            (np.concatenate([onward + back, -onward, -back]), places), shape
        )
        self.flux = self.corner_flux @ selection(surface.tail, surface.size)
        self._unflattened = self._turns @ surface.angles
        # Adds up the k-th loops of all parts.
        self.stack = selection(np.arange(len(turns)) % self.count, self.count).T.tocsr()

    def angles(self, u: Array) -> Array:
        """(parts, count): each loop's holonomy under the conformal factor `u` of `surface`."""
        return (self._unflattened - self.flux @ u).reshape(-1, self.count)

    @cached_property
    def response(self) -> Array:
        """Ψᵀ, (count, n): the fall of each holonomy for a unit of curvature at each vertex."""
        return self.yamabe.solve_adjoint((self.stack @ self.flux).toarray())

    @cached_property
    def without_cones(self) -> Array:
        """`angles` for an index of zero, from which `response` leads to any other."""
        fall = self.surface.part_sums((self.response * self.yamabe.defect).T)
        return self._unflattened.reshape(-1, self.count) + fall

    @cached_property
    def gram(self) -> Array:
        """S, (parts, count, count): the Dirichlet inner products of the loops' harmonic forms."""
        gram = (
            self.corner_flux @ (self.stack @ self._turns).T
        ).toarray() - self.flux @ self.response.T
        gram = gram.reshape(-1, self.count, self.count)
        return (gram + gram.transpose(0, 2, 1)) / 2

    @cached_property
    def whitening(self) -> Array:
        """W, of the shape of S and symmetric, with W² = S⁻¹ + S⁻².

        The form that changes the holonomy by r bends the grid by rᵀ S⁻¹ r. Its potential, the
        scale, jumps by S⁻¹ r across the loops, which is what matters round a long, thin tube.
        """
        pairs = ((values.clip(min=1e-6), axes) for values, axes in map(eigenpairs, self.gram))
        return np.array(
            [product(axes * np.sqrt(1 + values) / values, axes.T) for values, axes in pairs]
        )

    def harmonic_form(self, amounts: Array) -> Array:
        """Corner values, up to a constant in each face, that lower the holonomy by S amounts."""
        potential = combine(amounts, self.response, self.surface.part_sizes)
        return self._turns.T @ amounts.ravel() - potential[self.surface.tail]


def _around_holes(surface: Surface) -> list[tuple[Array, Array]]:
    """As `pivots`, for each boundary but a part's longest, which follows by Gauss-Bonnet."""
    lengths = np.bincount(surface.rim_loop, surface.lengths[surface.rim])
    rim = np.full(surface.size, -1)
    rim[surface.tail[surface.rim]] = surface.rim_loop
    on_rim = np.flatnonzero(rim[surface.tail] >= 0)
    corners = [on_rim[members] for members in groups(rim[surface.tail[on_rim]])]
    rank = ranks(surface.face_part[[some[0] // 3 for some in corners]], -lengths)
    order = np.argsort(rank, kind="stable")
    return [(corners[hole], np.ones(len(corners[hole]), int)) for hole in order[rank[order] > 0]]


def combine(amounts: Array, rows: Array, sizes: Array) -> Array:
    """Σ amounts[p, k] rows[k] on each part p, whose `sizes[p]` columns are consecutive."""
    pieces = np.split(rows, np.cumsum(sizes)[:-1], axis=1)
    return np.concatenate([product(*pair) for pair in zip(amounts, pieces, strict=True)])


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
