"""The rectangles into which a motorcycle graph divides the surface. docs/quads.md has a picture.

An *arc* joins two consecutive nodes of a track. *Dart* 2a runs along arc a, and 2a + 1 against it.
Rectangle r has the *sides* 4r to 4r + 3, counter-clockwise, and lies to the left of their darts.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, components, sum_to_root
from ...surface.chains import Chains
from ...surface.indices import VertexIds
from ..records.cut_mesh import CutMesh
from ..records.failure import NoMeshError
from ..records.poles import Poles
from .field import Field
from .motorcycles import MotorcycleGraph, trace_motorcycles
from .sources import choose_sources
from .tracks import Tracks, measure_tracks

# The very end of a track's last leg would be the position at which the next track starts.
LAST_SHARE = 1 - 1e-8


def arc_of(darts: Array) -> Array:
    return darts // 2


def is_backward(darts: Array) -> Array:
    return darts % 2 == 1


def reverse(darts: Array) -> Array:
    return darts ^ 1


def opposite(sides: Array) -> Array:
    return sides ^ 2


def adjacent(sides: Array) -> Array:
    """One of the two sides that each side meets, which is as long as the way across from it."""
    return sides ^ 1


def sides_of(rectangles: Array) -> Array:
    return (4 * rectangles[:, None] + np.arange(4)).ravel()


@dataclass(frozen=True, eq=False)
class TMesh:
    """Rectangles on the `cut` mesh, whose sides follow the `field` and may meet in a T.

    sources: the vertices that are the first nodes.
    slots: for each node, the number of directions in which an arc may leave it.
    chains: the curves from source to source, which are the first of the `tracks`.
    For each arc, in order along the tracks:
        ends, spans: (a, 2) its two nodes, and their positions on the tracks.
        track, face: its track, and the triangle in which it starts.
        on_boundary, on_mirror: whether it lies on the boundary, and on the mirror plane.
    darts, side: the darts of side after side, and the side that each belongs to.
    """

    cut: CutMesh
    field: Field
    sources: VertexIds
    slots: Array
    chains: Chains
    tracks: Tracks
    ends: Array
    spans: Array
    track: Array
    face: Array
    on_boundary: Array
    on_mirror: Array
    darts: Array
    side: Array

    @property
    def rectangle_count(self) -> int:
        return int(self.side[-1]) // 4 + 1

    @cached_property
    def on_curve(self) -> Array:
        """Mask of the arcs."""
        return self.track < len(self.chains)

    @cached_property
    def part(self) -> Array:
        """For each arc."""
        return self.cut.surface.face_part[self.face]

    @cached_property
    def first_arcs(self) -> Array:
        """An arc on each rectangle."""
        return arc_of(self.darts[np.searchsorted(self.side, 4 * np.arange(self.rectangle_count))])

    @cached_property
    def side_sums(self) -> sp.csr_matrix:
        """(4r, a): adds up a value of the arcs along each side."""
        entries = np.ones(len(self.side)), (self.side, arc_of(self.darts))
        return sp.csr_matrix(entries, (4 * self.rectangle_count, len(self.ends)))

    def by_rectangle(self, values: Array) -> Array:
        """(r, 4) the sum of the arcs' `values` along each side."""
        return (self.side_sums @ values).reshape(-1, 4)

    def failure(self, message: str, arcs: Array) -> NoMeshError:
        return NoMeshError.at(message, self.cut.surface, self.face[arcs])


def trace_tmesh(
    cut: CutMesh, poles: Poles, field: Field, edge_length: float, mirror_curves: tuple[int, ...]
) -> TMesh:
    """Trace the field from the poles and corners, as in Campen et al. (2015).

    Raises `NoMeshError` if the lines do not end, or enclose anything but rectangles.
    """
    surface = cut.surface
    is_source = choose_sources(cut, poles, edge_length)
    sources = np.flatnonzero(is_source)
    chains = Chains(surface, cut.chains.is_curve, is_source)
    graph = trace_motorcycles(chains, field, sources)
    tracks = measure_tracks(cut, graph.legs)

    # Cut the tracks into arcs at their nodes.
    arcs = _arcs_between_stops(graph, tracks)
    on_curve = arcs.track < len(chains)
    on_boundary = on_curve & (surface.twin[arcs.halfedge] < 0)
    face = arcs.halfedge // 3

    # Walk round each region. It must have four corners.
    slots = np.array(graph.slots)
    walk = _walk_darts(arcs, slots, on_boundary)
    if (is_odd := np.bincount(walk.region, walk.turns)[walk.region] != 4).any():
        faces = face[arc_of(walk.darts[is_odd])]
        raise NoMeshError.at("the lines of the grid enclose no rectangles", surface, faces)
    darts, side = _sides(walk, arcs.ends.size)
    return TMesh(
        cut=cut,
        field=field,
        sources=sources,
        slots=slots,
        chains=chains,
        tracks=tracks,
        ends=arcs.ends,
        spans=arcs.spans,
        track=arcs.track,
        face=face,
        on_boundary=on_boundary,
        on_mirror=on_curve & np.isin(cut.working.curve[arcs.halfedge], mirror_curves),
        darts=darts,
        side=side,
    )


class _Arcs(NamedTuple):
    """As in `TMesh`, with the slot (a, 2) at each end, and a half-edge of the first triangle."""

    ends: Array
    spans: Array
    end_slots: Array
    track: Array
    halfedge: Array


def _arcs_between_stops(graph: MotorcycleGraph, tracks: Tracks) -> _Arcs:
    track_of_leg = [leg.track for leg in graph.legs]
    stops = sorted(graph.stops, key=lambda stop: (track_of_leg[stop.leg], stop.leg, stop.order))
    rows = [(stop.leg, stop.node, stop.arriving, stop.leaving) for stop in stops]
    leg, node, arriving, leaving = np.array(rows, np.int64).T
    shares = np.array([stop.share for stop in stops]).clip(0, LAST_SHARE)
    position = tracks.number_of_leg[leg] + shares
    first = np.flatnonzero(leaving >= 0)
    return _Arcs(
        ends=np.stack([node[first], node[first + 1]], 1),
        spans=np.stack([position[first], position[first + 1]], 1),
        end_slots=np.stack([leaving[first], arriving[first + 1]], 1),
        track=np.array(track_of_leg)[leg[first]],
        halfedge=tracks.way_in[tracks.number_of_leg[leg[first]]],
    )


class _Walk(NamedTuple):
    """The `darts` that have a `region` on their left, the next of each, and if that `turns`."""

    darts: Array
    onward: Array
    turns: Array
    region: Array


def _walk_darts(arcs: _Arcs, slots: Array, on_boundary: Array) -> _Walk:
    """Follow the darts, turning left wherever there is one to turn onto."""
    node = arcs.ends.ravel()
    slot = arcs.end_slots.ravel()
    first_slot = np.cumsum(slots) - slots
    dart_in_slot = np.full(slots.sum(), -1)
    dart_in_slot[first_slot[node] + slot] = np.arange(len(slot))

    darts = np.delete(np.arange(len(slot)), 2 * np.flatnonzero(on_boundary) + 1)
    head = node[reverse(darts)]
    back = slot[reverse(darts)]
    left, straight = (dart_in_slot[first_slot[head] + (back - k) % slots[head]] for k in (1, 2))
    onward = np.where(left >= 0, left, straight)
    region = np.unique(components(len(slot), darts, onward)[darts], return_inverse=True)[1]
    return _Walk(darts, onward, left >= 0, region)


def _sides(walk: _Walk, dart_count: int) -> tuple[Array, Array]:
    """The darts in order of their sides, and the side of each."""
    darts, onward, turns, region = walk

    # A side is a run of darts without a turn, and goes by its first.
    before = np.full(dart_count, -1)
    before[onward[~turns]] = darts[~turns]
    number = np.arange(dart_count)
    first = sum_to_root(before, np.where(before < 0, 0, before - number)) + number
    rank = sum_to_root(before, (before >= 0) * 1)

    # Number the four sides of each rectangle, going round from any one.
    next_side = np.empty(dart_count, np.int64)
    next_side[first[darts[turns]]] = onward[turns]
    side = np.empty(dart_count, np.int64)
    current = first[darts[np.unique(region, return_index=True)[1]]]
    for turn in range(4):
        side[current] = 4 * np.arange(len(current)) + turn
        current = next_side[current]
    ordered = darts[np.lexsort((rank[darts], side[first[darts]]))]
    return ordered, side[first[ordered]]
