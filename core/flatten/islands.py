"""Splits a flat chart into islands that neither flip nor overlap, and that pack well.

The chart is flat already, so a further cut costs no distortion and stays seamless.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import count

import numpy as np

from ..numerics.arrays import Array, groups, in_plane, signed_areas, unit
from ..progress import open_ended_share
from ..surface.indices import CornerUVs, FaceIds, FaceMask, HalfedgeMask, PerHalfedge
from ..surface.mesh import Surface
from ..surface.paths import EdgePaths
from .chords import Chords, find_chords
from .compacting import LEAST_ROOM, chords_that_free_room, island_rooms
from .cuts import both_sides, cut_graph, cut_open
from .outline import Outlines
from .separating import chords_that_separate, list_conflicts

# A round cuts each island once for the packing, so one can end as 64.
MOST_PACKING_ROUNDS = 6


class Islands:
    """Holds the map `uv` (3f,) by corner and the mask `is_cut`, and changes both.

    `uv` is not copied. `make_paths` gives the paths that cuts follow, if not the cheapest.
    """

    def __init__(
        self,
        surface: Surface,
        is_cut: HalfedgeMask,
        uv: CornerUVs,
        costs: PerHalfedge,
        make_paths: Callable[[], EdgePaths] | None = None,
    ) -> None:
        self.is_cut = is_cut.copy()
        self.uv = uv
        self._surface = surface
        self._costs = costs
        self._make_paths = make_paths
        self._area = float(surface.face_areas.sum())
        # The cuts that only lead to holes, so that each outline is one loop. They are no seams.
        self._links = np.zeros(0, np.int64)

    def split(
        self, report: Callable[[float], object] = lambda _: None, compact: bool = True
    ) -> Outlines:
        """The islands' outlines. `report` hears of each round, with a share that tends to 1.

        Without `compact`, only flips and overlaps are cut.
        """
        corners = self.uv.reshape(-1, 3)
        flipped = ~self._surface.by_face(lambda faces: signed_areas(corners[faces]) > 0)
        if flipped.any():
            self._lay_alone(self._cut_around(np.flatnonzero(flipped)), project=True)

        outlines = self._outlines()
        packing_rounds = 0
        for done in count():
            report(open_ended_share(done))
            crossings = outlines.crossings()
            if len(crossings) or len(outlines.overwide):
                self._separate(outlines, crossings)
            elif compact and packing_rounds < MOST_PACKING_ROUNDS and self._compact(outlines):
                packing_rounds += 1
            else:
                break
            del outlines  # on a sculpt, two sets of charts would be the peak of memory
            outlines = self._outlines()
        return outlines

    @cached_property
    def _paths(self) -> EdgePaths:
        return self._make_paths() if self._make_paths else EdgePaths(self._surface, self._costs)

    def _outlines(self) -> Outlines:
        charts = cut_open(self._surface, self.is_cut)
        if (charts.euler != 1).any():
            is_link = cut_graph(charts, np.zeros(0, int), self._costs)
            self.is_cut |= is_link
            self._links = np.union1d(self._links, np.flatnonzero(is_link))
            charts = cut_open(self._surface, self.is_cut)
        return Outlines(charts, self.uv)

    def _cut_chords(self, chords: Chords, chosen: Array) -> None:
        self.is_cut |= both_sides(self._surface, chords.halfedges(chosen))

    def _separate(self, outlines: Outlines, crossings: Array) -> None:
        """Cut chords where the outlines cross themselves."""
        conflicts, is_overwide = list_conflicts(outlines, crossings)
        counts = np.bincount(outlines.chart[conflicts[:, 0]], minlength=len(outlines.starts))
        chords = find_chords(outlines, self._paths, counts > 0)
        lengths = chords.length + self._opened_links(outlines, chords)
        chosen, stuck = chords_that_separate(
            outlines, chords, lengths, conflicts, is_overwide, self._area
        )
        self._cut_chords(chords, chosen)
        if len(stuck):
            self._give_up_on(outlines, outlines.halfedges[stuck] // 3)

    def _opened_links(self, outlines: Outlines, chords: Chords) -> Array | float:
        """The cost of the links whose two sides each chord would put on different islands.

        Links form trees that the outline walks round, so that is a distance within a tree.
        """
        if not (len(self._links) and len(chords.low)):
            return 0.0
        position = outlines.position
        charts = outlines.charts
        here, there = (
            position[charts.tail[sides]] for sides in (self._links, self._surface.twin[self._links])
        )
        is_whole = outlines.chart[here] == outlines.chart[there]
        steps = self._costs[self._links] * np.sign(there - here) * is_whole
        depth = np.cumsum(np.bincount(here + 1, steps, len(outlines.points) + 1))
        spans = np.stack([chords.low, chords.high + 1], 1).ravel()
        return depth[chords.low] + depth[chords.high] - 2 * np.minimum.reduceat(depth, spans)[::2]

    def _give_up_on(self, outlines: Outlines, faces: FaceIds) -> None:
        """Cut these polygons out. One that is an island already is made convex instead."""
        charts = outlines.charts
        joined = charts.edges[~charts.is_diagonal[charts.edges]]
        alone = ~np.isin(charts.face_part[faces], charts.face_part[joined // 3])
        self._cut_around(faces[~alone])
        if alone.any():
            self._lay_alone(self._cut_around(faces[alone]), project=False)

    def _cut_around(self, faces: FaceIds) -> FaceMask:
        """Cut out the polygons of `faces`. Returns the mask of their triangles."""
        surface = self._surface
        members = np.isin(surface.polygon, surface.polygon[faces])
        self.is_cut |= both_sides(
            surface, np.flatnonzero(np.repeat(members, 3) & ~surface.is_diagonal)
        )
        return members

    def _lay_alone(self, members: FaceMask, project: bool) -> None:
        """Give new UVs to polygons that are cut out: their own shape if asked and if it serves."""
        surface = self._surface
        outlines = self._outlines()
        charts = outlines.charts
        detached = np.flatnonzero(members)
        for group in groups(charts.face_part[members]):
            faces = detached[group]
            flat = surface.flat_corners_of(faces) if len(faces) == 1 else _project(surface, faces)
            if not (project and (signed_areas(flat) > 0).all()):
                # On a circle a polygon is convex, so any triangulation of it is valid.
                chart = charts.face_part[faces[0]]
                turn = outlines.position[charts.triangles[faces]] / len(outlines.polygon(chart))
                flat = np.exp(2j * np.pi * turn) * (surface.face_areas[faces].sum() / 2) ** 0.5
            self.uv.reshape(-1, 3)[faces] = flat

    def _compact(self, outlines: Outlines) -> bool:
        """Cut each large, sprawling island once where that frees most room. False if none is."""
        rooms = island_rooms(outlines, self._area)
        is_large = rooms > LEAST_ROOM * self._area
        if not is_large.any():
            return False
        chords = find_chords(outlines, self._paths, is_large)
        chosen = chords_that_free_room(outlines, chords, rooms, self._area)
        self._cut_chords(chords, chosen)
        return bool(len(chosen))


def _project(surface: Surface, faces: FaceIds) -> Array:
    corners = surface.points[surface.triangles[faces]]
    return in_plane(corners - corners[0, 0], unit(surface.area_normals_of(faces).sum(0)))
