"""Turns any triangle soup into a valid surface, without touching the soup."""

import numpy as np

from ..arrays import Array, components, dots, ordered_keys, pair_keys, ranks
from ..errors import ConeCutError
from ..limits import check_memory
from .gluing import glue_around_edges, glue_pairs, weld_rims
from .halfedges import fans, following, heads, inner_edges, severed
from .mesh import Surface
from .origin import Origin, place_dropped_corners
from .polygons import Soup
from .winding import choose_reversals, reversed_order

# An edge this much shorter than its triangle is below the precision of Blender's coordinates.
COLLAPSE_RATIO = 1e-6
# A sphere's eight quarter turns, at most three to a vertex, need this many vertices.
FEWEST_CONES = 3


def build_surface(soup: Soup, weld: bool = True) -> tuple[Surface, Origin]:
    """An oriented manifold surface, and the map back to `soup`."""
    check_memory(min(len(soup.points), len(soup.triangles)))
    repair = _Repair(soup)
    repair.collapse_short_edges()
    repair.glue(weld)
    repair.orient()
    surface, origin = repair.finish()
    while (cramped := _too_cramped(surface, origin)).any():
        sides = np.repeat(cramped[surface.face_part], 3)
        real = sides & ~surface.is_diagonal
        repair.open_edges(real if real.any() else sides)
        surface, origin = repair.finish()
    return surface, origin


def _too_cramped(surface: Surface, origin: Origin) -> Array:
    """Mask of the closed parts that share so many vertices with others that no cones fit."""
    return (surface.boundaries == 0) & (surface.part_sums(origin.can_store * 1) < FEWEST_CONES)


class _Repair:
    """The state that the steps hand on. Corners are those of the surviving triangles."""

    def __init__(self, soup: Soup) -> None:
        self.soup = soup
        self.found: dict[str, tuple[int, Array]] = {}
        self.name = np.arange(len(soup.points))
        loose = np.flatnonzero(np.bincount(soup.triangles.ravel(), minlength=len(self.name)) == 0)
        self._note("loose vertex", len(loose), loose)

    def _note(self, kind: str, count: int, vertices: Array) -> None:
        if count:
            self.found[kind] = (int(count), vertices)

    def collapse_short_edges(self) -> None:
        triangles = self.soup.triangles
        corners = self.soup.points.take(triangles, axis=0)
        sides = np.roll(corners, -1, 1) - corners
        squares = dots(sides, sides)
        a, b, c = squares.T
        longest = np.maximum(a, np.maximum(b, c))
        short = (squares <= COLLAPSE_RATIO**2 * longest[:, None]).ravel()
        if short.any():
            ends = triangles.ravel()[short], heads(triangles)[short]
            cluster = components(len(self.name), *ends)
            self.name = np.unique(cluster, return_index=True)[1][cluster]
            edges = np.unique(pair_keys(*ends, len(self.name)))
            self._note("zero-length edge", len(edges), np.concatenate(ends))
        a, b, c = self.name[triangles].T
        alive = (a != b) & (b != c) & (c != a)
        normals = np.cross(sides[:, 0], sides[:, 1])
        flat = alive & (dots(normals, normals) <= (COLLAPSE_RATIO * longest) ** 2)
        if not (alive & ~flat).any():
            raise ConeCutError("The mesh has no area: all of its faces are lines or points.")
        self._note("zero-area triangle", flat.sum(), triangles[flat])
        self.face = np.flatnonzero(alive)
        self.polygon = self.soup.polygon[self.face]
        self.source = (3 * self.face[:, None] + np.arange(3)).ravel()
        self.tail = self.name[triangles.ravel()[self.source]]

    def glue(self, weld: bool) -> None:
        tail, head = self.tail, heads(self.tail.reshape(-1, 3))
        keys = pair_keys(tail, head, len(self.name))
        self.twin = twin = np.full(len(tail), -1)
        if np.bincount(self.polygon).max() > 1:
            edge = np.unique(keys, return_inverse=True)[1]
            glue_pairs(
                twin,
                np.arange(len(tail)),
                ordered_keys(np.repeat(self.polygon, 3), edge, len(tail)),
            )
        self.is_copy = self._find_copies()
        usable = ~np.repeat(self.is_copy, 3)

        sides = np.flatnonzero((twin < 0) & usable)
        crowded = glue_pairs(twin, sides, keys[sides])
        ends = np.concatenate([tail[crowded], head[crowded]])
        self._note("non-manifold edge", len(np.unique(keys[crowded])), ends)
        if (twin >= 0).all():
            return
        corners = self.soup.points[tail]
        glue_around_edges(twin, crowded, tail, corners)
        if weld:
            rim = np.flatnonzero((twin < 0) & usable)
            weld_rims(twin, rim, corners)
            welded = rim[twin[rim] >= 0]
            self._note("split edge", len(welded) // 2, np.concatenate([tail[welded], head[welded]]))

    def _find_copies(self) -> Array:
        """Mask of the triangles whose polygon has the same vertices as an earlier one."""
        outline = np.flatnonzero(self.twin < 0)
        salt = np.random.default_rng(0).integers(2**63, size=len(self.name), dtype=np.uint64)
        fingerprint = np.zeros(self.polygon.max() + 1, np.uint64)
        owner = self.polygon[outline // 3]
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        np.add.at(fingerprint, owner[starts], np.add.reduceat(salt[self.tail[outline]], starts))
        if np.diff(np.sort(fingerprint)).all():
            return np.zeros(len(self.polygon), bool)
        repeated = (ranks(fingerprint, np.arange(len(fingerprint))) > 0) & (fingerprint != 0)
        is_copy = repeated[self.polygon]
        self._note("duplicate face", repeated.sum(), self.tail.reshape(-1, 3)[is_copy])
        return is_copy

    def orient(self) -> None:
        edge = inner_edges(self.twin)
        edge = edge[self.tail[edge] != self.tail[following(self.twin[edge])]]
        other, points = self.twin[edge], self.soup.points
        # Welded sides share no vertex, so their directions are compared in space.
        here, there = (
            points[self.tail[following(h)]] - points[self.tail[h]] for h in (edge, other)
        )
        same_way = dots(here, there) > 0
        if not same_way.any():
            return
        clashing = np.zeros(len(self.twin), bool)
        clashing[edge[same_way]] = clashing[other[same_way]] = True
        reverse, one_sided = choose_reversals(self.twin, clashing, self.polygon)
        reversed_faces = len(np.unique(self.polygon[reverse]))
        self._note("reversed face", reversed_faces, self.tail.reshape(-1, 3)[reverse])
        self._note("one-sided edge", one_sided.sum() // 2, self.tail[one_sided])
        corner, halfedge = reversed_order(reverse)
        twin = severed(self.twin, one_sided)[halfedge]
        self.twin = np.where(twin < 0, -1, halfedge[twin])
        self.tail, self.source = self.tail[corner], self.source[corner]

    def open_edges(self, cut: Array) -> None:
        self._note(
            "trapped face",
            len(np.unique(self.polygon[np.flatnonzero(cut) // 3])),
            self.tail[cut],
        )
        self.twin = severed(self.twin, cut)

    def finish(self) -> tuple[Surface, Origin]:
        fan = fans(self.twin)
        count = fan.max() + 1
        part = components(count, fan, heads(fan.reshape(-1, 3)))
        vertex = np.empty(count, np.int64)
        vertex[fan[::-1]] = self.tail[::-1]
        order = np.lexsort((vertex, part))
        number = np.empty(count, np.int64)
        number[order] = np.arange(count)
        vertex, tail = vertex[order], number[fan]
        surface = Surface(
            self.soup.points[vertex], tail.reshape(-1, 3), self.twin, self.polygon, part[order]
        )
        corner = np.full(self.soup.triangles.size, -1)
        corner[self.source] = np.arange(len(self.source))
        place_dropped_corners(corner, self.name[self.soup.triangles], self.soup.polygon)
        home = self._find_homes(surface, vertex)
        return surface, Origin(
            self.soup, vertex, home, corner.reshape(-1, 3), self.face, self.is_copy, self.found
        )

    def _find_homes(self, surface: Surface, vertex: Array) -> Array:
        """Each user vertex's surface vertex: an inner one, in the part with the fewest to spare."""
        home = np.full(len(self.name), -1)
        home[self.tail] = surface.tail
        torn = home[self.tail] != surface.tail
        if torn.any():
            shared = np.flatnonzero(np.isin(self.tail, self.tail[torn]))
            fan = surface.tail[shared]
            unfit = surface.on_boundary[fan] + self.is_copy[shared // 3] * 1.0
            score = unfit * surface.size + surface.part_sizes[surface.part[fan]]
            best = shared[ranks(self.tail[shared], score) == 0]
            home[self.tail[best]] = surface.tail[best]
            pinched = np.unique(self.tail[shared[(home[self.tail[shared]] != fan) & (unfit < 2)]])
            self._note("non-manifold vertex", len(pinched), pinched)
            # A welded fan is stored on a user vertex that calls it home, if there is one.
            settled = np.flatnonzero(home >= 0)
            homeless = home[vertex[home[settled]]] != home[settled]
            vertex[home[settled[homeless]]] = settled[homeless]
        return home[self.name]
