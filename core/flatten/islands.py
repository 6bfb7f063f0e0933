"""Splits a flat chart into islands that neither flip nor overlap, and that pack well.

The chart is flat already, so a further cut costs no distortion and stays seamless.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import count

import numpy as np

from ..numerics.arrays import Array, groups, in_plane, lowest, signed_areas, unit
from ..surface.mesh import Surface
from ..surface.paths import EdgePaths
from .chords import Chords
from .cuts import both_sides, cut_graph, cut_open
from .outline import Outlines

# Crossings judged at once for one chart; the rest wait for the next round.
MOST_CROSSINGS = 400
# In units of √area: an island more is as unwelcome as this much more seam.
ISLAND_COST = 0.08
# Cutting off less than this share of the area counts against a chord.
SMALL_ISLAND = 0.03
# A cut for packing must free this share of the area from the bounding boxes per √area of seam.
PACKING_GAIN = 0.5
# No side of an island may exceed this many √area, which is a square filled to 55%.
LONGEST_SIDE = 1.35
MOST_PACKING_ROUNDS = 6


class Islands:
    """Holds the map `uv` (3f,) by corner and the mask `is_cut`, and changes both.

    `uv` is not copied. `make_paths` gives the paths that cuts follow, if not the cheapest.
    """

    def __init__(
        self,
        surface: Surface,
        is_cut: Array,
        uv: Array,
        costs: Array,
        make_paths: Callable[[], EdgePaths] | None = None,
    ) -> None:
        self._surface, self._costs, self._make_paths = surface, costs, make_paths
        self.is_cut, self.uv = is_cut.copy(), uv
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
        outlines, packing_rounds = self._outlines(), 0
        for done in count():
            report(done / (done + 3))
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

    def _separate(self, outlines: Outlines, crossings: Array) -> None:
        """Cut the chords that part the most conflicts for their length."""
        overwide = outlines.overwide
        conflicts = np.concatenate(
            [crossings, np.stack([outlines.previous[overwide], overwide], 1)]
        )
        owner = outlines.chart[conflicts[:, 0]]
        chords = Chords(
            outlines, self._paths, np.bincount(owner, minlength=len(outlines.starts)) > 0
        )
        size = np.minimum(SMALL_ISLAND * self._area, chords.chart_area[chords.chart] / 4)
        welcome = np.minimum(1, chords.smaller_side / np.maximum(size, 1e-300) + 1e-3) ** 0.5
        length = chords.length + self._opened_links(outlines, chords)
        merit = welcome / (length + ISLAND_COST * self._area**0.5)
        by_chart = {chords.chart[members[0]]: members for members in groups(chords.chart)}
        chosen, stuck = [], []
        for members in groups(owner):
            members = members[:: len(members) // MOST_CROSSINGS + 1]
            own = by_chart.get(owner[members[0]], members[:0])
            parted = _parts(outlines, chords, own, conflicts[members], members >= len(crossings))
            picks = _cover(parted, merit[own])
            chosen += list(own[picks])
            if not picks:
                stuck += list(conflicts[members].ravel())
        self.is_cut |= both_sides(self._surface, chords.halfedges(np.array(chosen, int)))
        if stuck:
            self._give_up_on(outlines, outlines.halfedges[stuck] // 3)

    def _opened_links(self, outlines: Outlines, chords: Chords) -> Array | float:
        """The cost of the links whose two sides each chord would put on different islands.

        Links form trees that the outline walks round, so that is a distance within a tree.
        """
        if not (len(self._links) and len(chords.low)):
            return 0.0
        position, charts = outlines.position, outlines.charts
        here, there = (
            position[charts.tail[sides]] for sides in (self._links, self._surface.twin[self._links])
        )
        is_whole = outlines.chart[here] == outlines.chart[there]
        steps = self._costs[self._links] * np.sign(there - here) * is_whole
        depth = np.cumsum(np.bincount(here + 1, steps, len(outlines.points) + 1))
        spans = np.stack([chords.low, chords.high + 1], 1).ravel()
        return depth[chords.low] + depth[chords.high] - 2 * np.minimum.reduceat(depth, spans)[::2]

    def _give_up_on(self, outlines: Outlines, faces: Array) -> None:
        """Cut these polygons out. One that is an island already is made convex instead."""
        charts = outlines.charts
        joined = charts.edges[~charts.is_diagonal[charts.edges]]
        alone = ~np.isin(charts.face_part[faces], charts.face_part[joined // 3])
        self._cut_around(faces[~alone])
        if alone.any():
            self._lay_alone(self._cut_around(faces[alone]), project=False)

    def _cut_around(self, faces: Array) -> Array:
        """Cut out the polygons of `faces`. Returns the mask of their triangles."""
        surface = self._surface
        members = np.isin(surface.polygon, surface.polygon[faces])
        self.is_cut |= both_sides(
            surface, np.flatnonzero(np.repeat(members, 3) & ~surface.is_diagonal)
        )
        return members

    def _lay_alone(self, members: Array, project: bool) -> None:
        surface, outlines = self._surface, self._outlines()
        charts, corners = outlines.charts, self.uv.reshape(-1, 3)
        detached = np.flatnonzero(members)
        for group in groups(charts.face_part[members]):
            faces = detached[group]
            flat = surface.flat_corners_of(faces) if len(faces) == 1 else _project(surface, faces)
            upright = signed_areas(flat) > 0
            if not (project and upright.all()):
                # On a circle a polygon is convex, so any triangulation of it is valid.
                chart = charts.face_part[faces[0]]
                turn = outlines.position[charts.triangles[faces]] / len(outlines.polygon(chart))
                flat = np.exp(2j * np.pi * turn) * (surface.face_areas[faces].sum() / 2) ** 0.5
            corners[faces] = flat

    def _compact(self, outlines: Outlines) -> bool:
        """Cut each large, sprawling island once where that frees most room. False if none is."""
        size = outlines.boxes(outlines.points)[1]
        width, height = size.real, size.imag
        wanted = _room(width, height, self._area) > 0.1 * self._area
        if not wanted.any():
            return False
        chords, chosen = Chords(outlines, self._paths, wanted), []
        price = PACKING_GAIN * self._area**0.5 * (chords.length + ISLAND_COST * self._area**0.5)
        promise = chords.smaller_side / price
        for members in groups(chords.chart):
            chart = chords.chart[members[0]]
            polygon, start = outlines.polygon(chart), outlines.starts[chart]
            members = members[lowest(-promise[members], 200)]
            at = np.arange(start, start + len(polygon))
            low, high = chords.low[members, None], chords.high[members, None]
            sides = (at >= low) & (at <= high), (at <= low) | (at >= high)
            after = sum(_room(*_extents(polygon, side), area=self._area) for side in sides)
            worth = (_room(width[chart], height[chart], self._area) - after) / price[members]
            if worth.max() > 1:
                chosen.append(members[worth.argmax()])
        self.is_cut |= both_sides(self._surface, chords.halfedges(np.array(chosen, int)))
        return bool(chosen)


def _room(width: Array, height: Array, area: float) -> Array:
    """The room that a bounding box takes, counted dearly if it would set the size of the square."""
    excess = (np.maximum(width, height) - LONGEST_SIDE * area**0.5).clip(min=0)
    return width * height + 4 * excess * area**0.5


def _extents(polygon: Array, members: Array) -> tuple[Array, Array]:
    width, height = (
        np.where(members, axis, -np.inf).max(1) - np.where(members, axis, np.inf).min(1)
        for axis in (polygon.real, polygon.imag)
    )
    return width, height


def _parts(outlines: Outlines, chords: Chords, own: Array, conflicts: Array, wide: Array) -> Array:
    """(chords, conflicts): whether the chord puts the two boundary edges on different islands."""
    low, high = chords.low[own, None], chords.high[own, None]
    first, second = ((low <= edge) & (edge < high) for edge in conflicts.T)
    # At an overwide vertex the chord must also leave less than a full turn on either side.
    vertex = conflicts[:, 1]
    bearing = np.where(low == vertex, chords.bearing[own, :1], chords.bearing[own, 1:])
    angle = outlines.angles[vertex]
    fits = np.maximum(bearing, angle - bearing) < np.maximum(2 * np.pi + 1e-6, 0.7 * angle)
    return (first != second) & (fits | ~wide)


def _cover(parted: Array, merit: Array) -> list[int]:
    """A greedy set cover of the columns by rows."""
    picks = []
    while parted.any():
        picks.append(int((merit * parted.sum(1) ** 0.7).argmax()))
        parted = parted[:, ~parted[picks[-1]]]
    return picks


def _project(surface: Surface, faces: Array) -> Array:
    corners = surface.points[surface.triangles[faces]]
    return in_plane(corners - corners[0, 0], unit(surface.area_normals_of(faces).sum(0)))
