"""How much of each part can be seen, from rays in all directions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from ...numerics.arrays import Array, above_zero, dots, ordered_keys, unit
from ...surface.mesh import Surface
from ..geometry.lattice import cell_keys, facing, position_in
from .raster import Fragments, View, rasterise, spread_directions

# Each view is looked through from both ends, so a place is tried from twice as many directions.
VIEWS = 16
# Rays are half a quad apart, but as if there were from so few to so many quads: fewer miss small
# parts, and more only take longer.
FEWEST_QUADS = 2000
MOST_QUADS = 50_000
# A wall that is seen this many times as often from behind as from the front faces inwards.
INWARD = 3.0
# Such walls must stop this share of all rays to enclose anything.
LEAST_ENCLOSURE = 0.5
# It is a room if looking through its back shows this many quads of other parts, or this share more
# of itself. Otherwise it is a solid that was turned inside out.
LEAST_CONTENTS = 2.0
LEAST_OWN_GAIN = 0.1
# Two faces are back to back if their cosines to a ray add up to less than this.
PARALLEL = 0.1


@dataclass(frozen=True, eq=False)
class Rays:
    """The `fragments` of each of the `views` on a surface."""

    surface: Surface
    views: list[View]
    fragments: list[Fragments]

    @property
    def pixel(self) -> float:
        return self.views[0].pixel

    @cached_property
    def face(self) -> Array:
        """The triangle of every fragment, view after view."""
        return np.concatenate([some.face for some in self.fragments])

    @cached_property
    def points(self) -> Array:
        pairs = zip(self.fragments, self.views, strict=True)
        return np.concatenate([some.points(view) for some, view in pairs])

    @cached_property
    def cell(self) -> Array:
        """A number for every fragment, shared by those in one cube of about a quad's side."""
        return np.unique(cell_keys(self.points, 2 * self.pixel), return_inverse=True)[1]

    @cached_property
    def spot(self) -> Array:
        """A number for every fragment, shared by those of one cell and part that face one way."""
        surface = self.surface
        keys = ordered_keys(self.cell, surface.face_part[self.face], len(surface.part_sizes))
        return np.unique(6 * keys + facing(surface.area_normals[self.face]), return_inverse=True)[1]

    def both_ways(self) -> Iterator[tuple[Fragments, Array, Array]]:
        """For each direction: its fragments, their numbers in `face`, and their cosines to it.

        The cosine is positive where a ray meets a triangle from behind.
        """
        start = 0
        for view, some in zip(self.views, self.fragments, strict=True):
            numbers = start + np.arange(len(some.face))
            cosines = dots(unit(self.surface.area_normals[some.face]), view.direction)
            yield some, numbers, cosines
            yield some.backwards(), numbers[::-1], -cosines[::-1]
            start += len(numbers)

    def enclosing_sums(self, values: Array) -> Array:
        """For each fragment, the sum of the `values` of the closed parts that its front is in."""
        values = values * (self.surface.boundaries == 0)
        sums = []
        for some, _, cosines in islice(self.both_ways(), 0, None, 2):
            # A ray leaves every closed part that it enters, so the sum starts anew on the next.
            steps = -np.sign(cosines) * values[self.surface.face_part[some.face]]
            sums.append(np.cumsum(steps) - steps.clip(min=0))
        return np.concatenate(sums)


@dataclass(frozen=True, eq=False)
class Sight:
    """What the `rays` show.

    front_hits, back_hits: for each fragment, from how many of its ray's ends each side is seen.
    is_room: mask of the parts that face inwards and are looked through from behind.
    """

    rays: Rays
    front_hits: Array
    back_hits: Array
    is_room: Array

    def part_sums(self, values: Array) -> Array:
        """For one value for each fragment, the total of each part."""
        surface = self.rays.surface
        return np.bincount(surface.face_part[self.rays.face], values, len(surface.part_sizes))

    @cached_property
    def seen_area(self) -> Array:
        """The area of each part that can be seen from some direction."""
        surface, spot = self.rays.surface, self.rays.spot
        is_seen = np.bincount(spot, self.front_hits + self.back_hits)[spot] > 0
        share = self.part_sums(is_seen) / above_zero(self.part_sums(np.ones(len(spot))))
        return share * surface.part_sums(surface.vertex_areas)

    @cached_property
    def showing(self) -> Array:
        """The area of each part, with each place counted by the share of its sky that is open."""
        return self.part_sums(self.front_hits + self.back_hits) * 2 * self.rays.pixel**2 / VIEWS

    def open_directions(self, points: Array) -> Array:
        """From how many of the 2 · `VIEWS` directions each point (n, 3) in space can be seen."""
        count = np.zeros(len(points), np.int64)
        for view, (rays, near, far) in zip(self.rays.views, self._depths, strict=True):
            wanted, depth = view.nearest_rays(points)
            ray = position_in(rays, wanted)
            count += depth < near[ray]
            count += depth > far[ray]
        return count

    @cached_property
    def _depths(self) -> list[tuple[Array, Array, Array]]:
        """For each view: its rays, and how deep each gets from either end. A spare one is last."""
        ends = []
        for some, _, cosines in self.rays.both_ways():
            is_opaque = ~_is_see_through(self.rays.surface, self.is_room, some, cosines)
            firsts = np.flatnonzero(some.is_first)
            depth = np.where(is_opaque, some.depth, np.inf)
            ends.append(
                (some.ray[firsts], np.minimum.reduceat(depth, firsts) if len(firsts) else depth)
            )
        return [
            (rays, np.append(near, np.inf), np.append(-far[::-1], -np.inf))
            for (rays, near), (_, far) in zip(ends[::2], ends[1::2], strict=True)
        ]


def pixel_size(surface: Surface, quads: int) -> float:
    """The distance between the rays at a surface that is to get so many `quads`."""
    return float(surface.face_areas.sum() / np.clip(quads, FEWEST_QUADS, MOST_QUADS)) ** 0.5 / 2


def look_at(surface: Surface, is_reversed: Array, pixel: float, watch: Callable[[], None]) -> Sight:
    """`is_reversed` (f,) is the mask of the triangles that the user has wound the other way."""
    views = [View(direction, pixel) for direction in spread_directions(VIEWS)]
    fragments = []
    for view in views:
        fragments.append(rasterise(surface.points, surface.triangles, view))
        watch()
    rays = Rays(surface, views, fragments)

    plain = _sight(rays, np.zeros(len(surface.part_sizes), bool))
    # Repair winds each part one way, but only the user's own winding tells of a room.
    hits = plain.front_hits + plain.back_hits
    behind = plain.part_sums(plain.back_hits * ~is_reversed[rays.face])
    is_inward = behind > INWARD * (plain.part_sums(hits) - behind)
    if behind[is_inward].sum() <= LEAST_ENCLOSURE * hits.sum():
        return plain
    inside = _sight(rays, is_inward)
    gain = inside.seen_area - plain.seen_area
    has_contents = gain[~is_inward].sum() > LEAST_CONTENTS * (2 * pixel) ** 2
    has_furniture = gain[is_inward].sum() > LEAST_OWN_GAIN * plain.seen_area[is_inward].sum()
    return inside if has_contents or has_furniture else plain


def _is_see_through(surface: Surface, is_room: Array, some: Fragments, cosines: Array) -> Array:
    return is_room[surface.face_part[some.face]] & (cosines > 0)


def _sight(rays: Rays, is_room: Array) -> Sight:
    hits = np.zeros((2, len(rays.face)), np.int64)
    for some, numbers, cosines in rays.both_ways():
        opaque = np.flatnonzero(~_is_see_through(rays.surface, is_room, some, cosines))
        seen = opaque[some.select(opaque).is_first]
        # What lies within a pixel behind a see-through wall lines it, and is no furniture.
        clearance = (some.depth[seen] - some.depth[seen - 1]) * abs(cosines[seen - 1])
        is_parallel = abs(cosines[seen] + cosines[seen - 1]) < PARALLEL
        seen = seen[some.is_first[seen] | (clearance > 1) | ~is_parallel]
        hits[(cosines[seen] > 0) * 1, numbers[seen]] += 1
    return Sight(rays, hits[0], hits[1], is_room)
