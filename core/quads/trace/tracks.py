"""The geometry of the traced lines: where they run, and how many edges each stretch deserves."""

from itertools import chain

import numpy as np

from ...numerics.arrays import Array, dots, norms, unit
from ...surface.halfedges import following
from ..records.cut_mesh import CutMesh
from .motorcycles import Leg

# An edge should turn the normal or the curve by no more than this, so that tubes and holes stay
# round, but no bend is worth more than this many times the usual edges.
WIDEST_TURN = np.radians(50)
MOST_CROWDING = 4.0
# A curve shows its corners more than a surface does, so its turns count this many times.
CURVE_TURNS = 1.6
# With full adaptivity, an edge that turns by a radian counts as the root of 1 plus this many.
SAG_WORTH = 12.0


class Tracks:
    """All legs, track after track. A *place* is a leg's position here plus a share of that leg."""

    def __init__(self, cut: CutMesh, legs: list[Leg]) -> None:
        table = np.fromiter(chain.from_iterable(legs), float, 6 * len(legs)).reshape(-1, 6)
        order = np.argsort(table[:, 0], kind="stable")
        self.place_of_leg = np.argsort(order)
        way_in, share_in, way_out, share_out, axis = table[order, 1:].T
        self.way_in, self.axis = way_in.astype(np.int64), axis.astype(np.int64)
        self._entry, self._exit = (
            _weights(self.way_in, share_in),
            _weights(way_out.astype(np.int64), share_out),
        )
        wedges = cut.patches.triangles[self.way_in // 3]
        self._vertices = cut.vertex[wedges]
        change = (self._exit - self._entry)[..., None]
        step = (change * cut.patches.points[wedges]).sum(1)
        self.lengths = np.maximum(norms(step), 1e-12 * cut.working.size[self._vertices[:, 0]])
        self.turns = abs(dots((change * cut.normals[wedges]).sum(1), unit(step)))
        # Any form that tells three perpendicular directions apart would do.
        self.leaning = dots(unit(step) ** 2, np.array([-1.0, 0.0, 1.0]))
        self._longest = cut.patches.lengths.reshape(-1, 3)[self.way_in // 3].max(1)
        # A curve turns at its vertices instead, half on either leg.
        on_curve = np.flatnonzero(way_in == way_out)
        bend = np.zeros(cut.surface.size)
        bend[cut.chains.tail] = cut.chains.turns
        self.turns[on_curve] = (
            (abs(change[..., 0]) * bend[self._vertices]).sum(1)[on_curve] * CURVE_TURNS / 2
        )

    def edge_counts(self, edge: float, size: Array, adaptive: float) -> Array:
        """The edges that fit before each leg, and in all, if they are `edge` · `size` (n,) long."""
        size = size[self._vertices]
        plain = self.lengths / edge * ((self._entry + self._exit) / 2 / size).sum(1)
        length = by_sag(plain, self.turns, adaptive * size.mean(1))
        wanted = edges_wanted(length, self.turns, self._longest / edge / size.mean(1))
        return np.concatenate([[0], np.cumsum(wanted)])

    def locate(self, places: Array, spans: Array) -> tuple[Array, Array]:
        """The leg and the barycentric weights (m, 3) at `places`, on arcs with these `spans`."""
        first = np.floor(spans[:, 0]).astype(np.int64)
        last = np.maximum(np.ceil(spans[:, 1]).astype(np.int64) - 1, first)
        leg = np.floor(places).astype(np.int64).clip(first, last).clip(max=len(self.axis) - 1)
        share = (places - leg).clip(0, 1)[:, None]
        return leg, (1 - share) * self._entry[leg] + share * self._exit[leg]


def by_sag(length: Array, turn: Array, weight: Array) -> Array:
    """Shares the same number of edges out so that their chords sag more alike.

    A limb then gets more edges around it and fewer along it, which no size alone could do.
    """
    if not weight.any():
        return length
    bent = np.sqrt(length * (length + SAG_WORTH * weight * np.minimum(turn, length)))
    return bent * (length.sum() / bent.sum())


def edges_wanted(length: Array, turn: Array, longest: Array) -> Array:
    """For stretches of that `length` in edges, across a face whose `longest` side is given alike.

    A face far longer than the stretch lies on a wire or a bevel, whose turn is no noise.
    """
    return np.minimum(turn / WIDEST_TURN, np.maximum(MOST_CROWDING * length, longest)).clip(
        min=length
    )


def at_places(totals: Array, places: Array) -> Array:
    """Running `totals` over the legs, read at `places`."""
    return np.interp(places, np.arange(len(totals)), totals)


def over_spans(values: Array, spans: Array) -> Array:
    """For one value for each leg, the sum over each of the `spans` (a, 2) of places."""
    return np.diff(at_places(np.append(0, np.cumsum(values)), spans))[:, 0]


def _weights(halfedges: Array, shares: Array) -> Array:
    weights, rows = np.zeros((len(shares), 3)), np.arange(len(shares))
    weights[rows, halfedges % 3], weights[rows, following(halfedges) % 3] = 1 - shares, shares
    return weights
