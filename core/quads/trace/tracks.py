"""The geometry of the traced lines: where they run, how long they are and how much they turn."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...numerics.arrays import Array, blend, dots, norms, row_maxima, unit
from ...surface.halfedges import following
from ..records.cut_mesh import CutMesh
from .motorcycles import Leg

# A curve shows its corners more than a surface does, so its turns count this many times.
CURVE_TURNS = 1.6
# No leg is shorter than this share of a working edge, so that running totals always rise.
SHORTEST_LEG = 1e-12


@dataclass(frozen=True, eq=False)
class Tracks:
    """All legs, track after track. A *position* is a leg's number here plus a share of that leg.

    For each leg:
        way_in, axis: as in `Leg`.
        vertices, entry, exit: (l, 3) its triangle's vertices, and their weights at its two ends.
        directions, lengths: its unit vector (l, 3) and its length.
        turns: the angle by which the surface's normal, or its curve, turns along it.
        longest_side: that of its triangle.
    number_of_leg: the number here of each leg, in the order in which they were traced.
    """

    way_in: Array
    axis: Array
    vertices: Array
    entry: Array
    exit: Array
    directions: Array
    lengths: Array
    turns: Array
    longest_side: Array
    number_of_leg: Array

    def locate(self, positions: Array, spans: Array) -> tuple[Array, Array]:
        """The leg and the barycentric weights (m, 3) at `positions`, on arcs with these `spans`."""
        first = np.floor(spans[:, 0]).astype(np.int64)
        last = np.maximum(np.ceil(spans[:, 1]).astype(np.int64) - 1, first)
        leg = np.floor(positions).astype(np.int64).clip(first, last).clip(max=len(self.axis) - 1)
        share = (positions - leg).clip(0, 1)[:, None]
        return leg, (1 - share) * self.entry[leg] + share * self.exit[leg]


def measure_tracks(cut: CutMesh, legs: list[Leg]) -> Tracks:
    width = len(Leg._fields)
    table = np.fromiter(chain.from_iterable(legs), float, width * len(legs)).reshape(-1, width)
    order = np.argsort(table[:, 0], kind="stable")
    _, way_in, share_in, way_out, share_out, axis = table[order].T
    way_in, way_out, axis = (column.astype(np.int64) for column in (way_in, way_out, axis))

    at_entry = halfedge_weights(way_in, share_in)
    at_exit = halfedge_weights(way_out, share_out)
    wedges = cut.patches.triangles[way_in // 3]
    vertices = cut.vertex[wedges]
    change = at_exit - at_entry
    step = blend(change, cut.patches.points.take(wedges, 0))
    turns = abs(dots(blend(change, cut.normals.take(wedges, 0)), unit(step)))

    # A curve turns at its vertices instead, half on either leg.
    on_curve = way_in == way_out
    bend = np.zeros(cut.surface.size)
    bend[cut.chains.tail] = cut.chains.turns
    turns[on_curve] = dots(abs(change), bend[vertices])[on_curve] * CURVE_TURNS / 2
    return Tracks(
        way_in=way_in,
        axis=axis,
        vertices=vertices,
        entry=at_entry,
        exit=at_exit,
        directions=unit(step),
        lengths=np.maximum(norms(step), SHORTEST_LEG * cut.working.size[vertices[:, 0]]),
        turns=turns,
        longest_side=row_maxima(cut.patches.lengths.reshape(-1, 3))[way_in // 3],
        number_of_leg=np.argsort(order),
    )


def at_positions(totals: Array, positions: Array) -> Array:
    """Running `totals` over the legs, read at `positions`."""
    return np.interp(positions, np.arange(len(totals)), totals)


def over_spans(values: Array, spans: Array) -> Array:
    """For one value for each leg, the sum over each of the `spans` (a, 2) of positions."""
    return np.diff(at_positions(np.append(0, np.cumsum(values)), spans))[:, 0]


def halfedge_weights(halfedges: Array, shares: Array) -> Array:
    """Barycentric weights (k, 3) of the points at these `shares` of the half-edges."""
    weights = np.zeros((len(shares), 3))
    rows = np.arange(len(shares))
    weights[rows, halfedges % 3] = 1 - shares
    weights[rows, following(halfedges) % 3] = shares
    return weights
