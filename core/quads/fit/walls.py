"""Keeps the two sides of a thin wall, or of a narrow gap, in the order that the source has.

Each side has quads of its own. Where those sag by more than the wall is thick, they pass through
each other. The vertices then move across the wall, as little as parts them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, argmax_by_group, dots, norms, ordered_keys, unit
from ...numerics.linear import Factor
from ...surface.mesh import edge_laplacian
from ..records.part_quads import PartQuads
from ..records.request import QuadRequest
from .contacts import OPPOSITE, Contacts, find_contacts
from .guard import Guard
from .samples import area_normals

# Sides that have crossed are parted by this share of what the source has between them.
CLEARANCE = 0.3
# In edge lengths: but by no more than this, which is enough for a depth buffer.
WIDEST_CLEARANCE = 0.02
# In edge lengths: sides that are nearer than this on the source have no order.
TOUCHING = 1e-4
# The source is asked this share of the way from a contact to the quad's centre, clear of any rim.
INWARD = 0.25
# Each round looks for contacts anew, as parting some sides moves others.
MOST_ROUNDS = 8
# The rounds end once this many together have parted less than this share of the crossings.
PATIENCE = 2
LEAST_PROGRESS = 0.15
MOST_NEWTON_STEPS = 25
# The shares of a step that are tried. Whole steps alone go round in circles.
STRIDES = 0.5 ** np.arange(8)
# The steps end once one gains less than this share of the cost.
LEAST_GAIN = 1e-3
# Against 1 for a vertex's squared move: the price for one that is held, and for lacking clearance.
HELD_PRICE = 30.0
LACK_PRICE = 1000.0
# A vertex costs this many times more each time that a fold stops it, so that others move instead.
BLOCKED_PRICE = 30.0


@dataclass(frozen=True, eq=False)
class Shown:
    """Quads (q, 4) that the user sees, whose vertices `at` gives and `matrix` moves.

    They are the mesh's own, or equally many children of each in a row.
    """

    quads: Array
    matrix: sp.csr_matrix
    at: Callable[[Array], Array]

    def parents(self, mesh: PartQuads, some: Array) -> Array:
        """The mesh's quad for `some` of these."""
        return some // (len(self.quads) // len(mesh.quads))

    @classmethod
    def of(cls, mesh: PartQuads) -> "Shown":
        return cls(mesh.quads, sp.identity(len(mesh.points), format="csr"), np.asarray)


class _Disorder(NamedTuple):
    """All contacts of the pairs of quads that are out of order, and the depth that each wants.

    Of those pairs, so many `crossings` pass through each other. The others have done so wholly.
    """

    contacts: Contacts
    wanted: Array
    crossings: int


def parted(
    request: QuadRequest,
    mesh: PartQuads,
    start: Array,
    surfaces: list[Shown],
    guard: Guard,
    find_held: Callable[[], Array],
) -> Array:
    """The points `start`, moved so that none of the `surfaces` passes through itself.

    `find_held` gives the mask of the vertices that should move least. It runs only if any must.
    """
    directions = np.zeros_like(start)
    rows = sp.csr_matrix((0, len(start)))
    least = np.zeros(0)
    blocks = np.zeros(len(start))
    points = start
    tries: list[tuple[int, Array]] = []
    while True:
        found = [_disorder(request, mesh, shown, shown.at(points)) for shown in surfaces]
        tries.append((sum(one.crossings for one in found), points))
        if _has_ended([crossings for crossings, _ in tries]):
            return min(tries, key=lambda one: one[0])[1]

        # Each contact puts a floor under a sum of the moves. A vertex's first ones say which way
        # it moves, as its own normal may point along the wall at a rim.
        moves = dots(points - start, directions)
        for shown, (contacts, wanted, _) in zip(surfaces, found, strict=True):
            shares = _shares(shown, contacts)
            is_new = ~directions.any(1)
            directions[is_new] = unit(guard.along_seams(shares.T @ contacts.normal))[is_new]
            shares.data *= dots(contacts.normal[shares.row], directions[shares.col])
            new = sp.diags(np.sign(wanted)) @ shares
            rows = sp.vstack([rows, new], format="csr")
            least = np.append(least, np.sign(wanted) * (wanted - contacts.depth) + new @ moves)

        # Make the least moves that meet all floors so far, and fold no quad.
        prices = np.where(find_held(), HELD_PRICE, 1.0) * BLOCKED_PRICE**blocks
        moves = _least_moves(sp.diags(prices) + _unevenness(mesh), rows, least, moves)
        free = start + moves[:, None] * directions
        points = guard.harmless(free, start)
        blocks += norms(points - free) > TOUCHING * request.edge_length


def _has_ended(crossings: list[int]) -> bool:
    """For the `crossings` that were found in each round."""
    before = min(crossings[:-PATIENCE], default=np.inf)
    is_stalled = min(crossings) > (1 - LEAST_PROGRESS) * before
    return not crossings[-1] or is_stalled or len(crossings) > MOST_ROUNDS


def _disorder(request: QuadRequest, mesh: PartQuads, shown: Shown, points: Array) -> _Disorder:
    contacts = find_contacts(points, shown.quads)

    # Children whose parents are not opposite lie in a groove or on a rim, and are no wall.
    outward = unit(area_normals(mesh.points[mesh.quads]))[shown.parents(mesh, contacts.quads)]
    contacts = contacts.taken(dots(outward[:, 0], outward[:, 1]) < 0)
    keys = ordered_keys(contacts.quads[:, 0], contacts.quads[:, 1], len(shown.quads))
    pair = np.unique(keys, return_inverse=True)[1]
    if not len(pair):
        return _Disorder(contacts, np.zeros(0), 0)

    def on_source(some: Array, is_asked: Array) -> Array:
        depths = np.zeros(len(some))
        if is_asked.any():
            asked = contacts.taken(some[is_asked])
            depths[is_asked] = _source_depths(request, mesh, shown, asked)
        return depths

    # A wall has turned inside out where the depth is least, and a gap has closed where it is most.
    lowest = argmax_by_group(pair, -contacts.depth)
    highest = argmax_by_group(pair, contacts.depth)
    is_in_front = contacts.depth[lowest] < 0
    is_crossing = is_in_front & (contacts.depth[highest] > 0)
    touching = TOUCHING * request.edge_length
    wall = on_source(lowest, is_in_front)
    gap = on_source(highest, is_crossing)

    # Where both hold, or neither, the source may pass through itself as well.
    is_wall = wall > touching
    is_gap = gap < -touching
    widest = WIDEST_CLEARANCE * request.edge_length
    wanted = (CLEARANCE * np.where(is_wall, wall, gap)).clip(-widest, widest)
    some = np.flatnonzero((is_wall != is_gap)[pair])
    crossings = np.count_nonzero(is_crossing & (is_wall != is_gap))
    return _Disorder(contacts.taken(some), wanted[pair[some]], crossings)


def _source_depths(
    request: QuadRequest, mesh: PartQuads, shown: Shown, contacts: Contacts
) -> Array:
    """The depth between the two sides of the source under each contact, or 0 if it has not two."""
    # Before the fit, each place was nearer to its own side than to any other.
    corners = shown.at(mesh.points)[shown.quads[contacts.quads]]
    weights = (1 - INWARD) * contacts.weights + INWARD / 4
    places = np.einsum("ksc,kscx->skx", weights, corners)
    normals = [unit(area_normals(corners[:, side])) for side in (0, 1)]
    parents = mesh.quads[shown.parents(mesh, contacts.quads.T)]
    faces = list(map(partial(_faces_under, request, mesh), parents, places, normals))

    first = request.projector.walk(faces[0], places[0], normals[0])
    second = request.projector.walk(faces[1], first.points, normals[1])
    facing = [unit(request.surface.area_normals_of(side.face)) for side in (first, second)]
    return dots(second.points - first.points, facing[1]) * (dots(*facing) < OPPOSITE)


def _faces_under(
    request: QuadRequest, mesh: PartQuads, quads: Array, places: Array, normals: Array
) -> Array:
    """The source's triangle for a place in each of the `quads` (k, 4).

    Among fingers that are thinner than a quad, a search by facing may find the next one. So a walk
    from the quad's own corner, which is on the source, gets its chance too.
    """
    project = request.projector.project
    searched = project(places, normals, mesh.source_part[quads[:, 0]])
    own = quads[np.arange(len(quads)), dots(mesh.normals[quads], normals[:, None]).argmax(1)]
    starts = project(mesh.points[own], mesh.normals[own], mesh.source_part[own]).face
    walked = request.projector.walk(starts, places, normals)
    is_nearer = norms(walked.points - places) < norms(searched.points - places)
    is_nearer &= dots(request.surface.area_normals_of(walked.face), normals) > 0
    return np.where(is_nearer, walked.face, searched.face)


def _shares(shown: Shown, contacts: Contacts) -> sp.coo_matrix:
    """(k, m) how the depth of each contact grows as each vertex moves along its normal."""
    count = len(contacts.depth)
    entries = np.repeat(np.arange(count), 8), shown.quads[contacts.quads].ravel()
    signed = (contacts.weights * [[1], [-1]]).ravel()
    blend = sp.csr_matrix((signed, entries), (count, shown.matrix.shape[0]))
    return (blend @ shown.matrix).tocoo()


def _unevenness(mesh: PartQuads) -> sp.csr_matrix:
    """The matrix of the squared differences along all edges, which spreads a bump out."""
    tail = mesh.quads.ravel()
    head = np.roll(mesh.quads, -1, 1).ravel()
    return edge_laplacian(tail, head, np.full(len(tail), 0.5), len(mesh.points))


def _least_moves(energy: sp.spmatrix, rows: sp.csr_matrix, least: Array, moves: Array) -> Array:
    """Those of least `energy` for which `rows` @ moves is about `least` or more.

    Newton's method from the `moves` so far. Only the vertices that `rows` name take part.
    """
    some = np.unique(rows.indices)
    energy = sp.csr_matrix(energy)[some][:, some]
    rows = rows[:, some]

    def cost(tried: Array) -> float:
        lacks = (least - rows @ tried).clip(min=0)
        return float(dots(tried, energy @ tried) + LACK_PRICE * dots(lacks, lacks))

    own = moves[some]
    for _ in range(MOST_NEWTON_STEPS):
        is_short = rows @ own < least
        pull = LACK_PRICE * rows[is_short].T
        step = Factor(energy + pull @ rows[is_short]).solve(pull @ least[is_short]) - own
        before = cost(own)
        own = min(own + STRIDES[:, None] * step, key=cost)
        if cost(own) > (1 - LEAST_GAIN) * before:
            break
    moves = moves.copy()
    moves[some] = own
    return moves
