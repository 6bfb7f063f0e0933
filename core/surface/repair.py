"""Turns any triangle soup into a valid surface, without touching the soup."""

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import (
    Array,
    components,
    cross3,
    dots,
    is_lowest_in_group,
    ordered_keys,
    pair_keys,
    ranks,
)
from ..numerics.bulk import in_chunks
from ..system.limits import check_memory
from .gluing import glue_around_edges, glue_by_ends, glue_pairs, torn_vertices, weld_rims
from .halfedges import (
    diagonals,
    following,
    heads,
    number_by_part,
    severed,
    split_fans,
    triangle_sides,
)
from .mesh import Surface
from .origin import Origin, place_dropped_corners
from .polygons import Soup
from .winding import choose_reversals, reversed_order

# An edge this much shorter than its triangle is below the precision of Blender's coordinates.
COLLAPSE_RATIO = 1e-6
# A sphere's eight quarter turns, at most three to a vertex, need this many vertices.
FEWEST_CONES = 3


def build_surface(
    soup: Soup, weld: bool = True, parts_stacks: bool = True
) -> tuple[Surface, Origin]:
    """An oriented manifold surface, and the map back to `soup`.

    Without `parts_stacks`, copies that lie on each other are glued as versions 1.0 and 1.1 do.
    """
    check_memory(min(len(soup.points), len(soup.triangles)), factors=0)
    repair = _Repair(soup)
    repair.collapse_short_edges()
    repair.glue(weld, parts_stacks)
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


def _degeneracies(points: Array, triangles: Array) -> Array:
    """(t, 4): whether each side of a triangle is too short to count, and whether it has no area."""
    sides = triangle_sides(points, triangles)
    squares = dots(sides, sides)
    normals = cross3(sides[:, 0], sides[:, 1])
    longest = np.maximum(squares[:, 0], np.maximum(squares[:, 1], squares[:, 2]))
    is_flat = dots(normals, normals) <= (COLLAPSE_RATIO * longest) ** 2
    return np.column_stack([squares <= COLLAPSE_RATIO**2 * longest[:, None], is_flat])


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
        faults = in_chunks(
            lambda some: _degeneracies(self.soup.points, triangles[some]), len(triangles)
        )
        short = faults[:, :3].ravel()
        named = triangles
        if short.any():
            ends = triangles.ravel()[short], heads(triangles)[short]
            cluster = components(len(self.name), *ends)
            self.name = np.unique(cluster, return_index=True)[1][cluster]
            edges = np.unique(pair_keys(*ends, len(self.name)))
            self._note("zero-length edge", len(edges), np.concatenate(ends))
            named = self.name[triangles]
        a, b, c = named.T
        alive = (a != b) & (b != c) & (c != a)
        flat = alive & faults[:, 3]
        if not (alive & ~flat).any():
            raise ConeCutError("The mesh has no area: all of its faces are lines or points.")
        self._note("zero-area triangle", flat.sum(), triangles[flat])
        self.face = np.flatnonzero(alive)
        # Sound meshes share these arrays with the soup, which saves a sculpt much memory.
        survivors = slice(None) if alive.all() else self.face
        self.polygon = self.soup.polygon[survivors]
        self.tail = named[survivors].ravel()
        self.source = np.arange(triangles.size, dtype=np.int32).reshape(-1, 3)[survivors].ravel()

    def glue(self, weld: bool, parts_stacks: bool) -> None:
        tail = self.tail
        head = heads(self.tail.reshape(-1, 3))
        self.twin = twin = np.full(len(tail), -1, np.int64)

        def keys(sides: Array) -> Array:
            return pair_keys(tail[sides], head[sides], len(self.name))

        crowded = glue_by_ends(twin, tail, head, len(self.name))
        edge = np.unique(keys(crowded), return_inverse=True)[1]
        glue_pairs(twin, crowded, ordered_keys(self.polygon[crowded // 3], edge, len(tail)))
        is_outline = ~diagonals(twin, self.polygon)
        self.is_copy = self._find_copies(is_outline)
        usable = ~np.repeat(self.is_copy, 3)
        if self.is_copy.any():
            twin[is_outline] = -1
            crowded = np.flatnonzero(usable)

        sides = crowded[twin[crowded] < 0]
        crowded = glue_pairs(twin, sides, keys(sides))
        ends = np.concatenate([tail[crowded], head[crowded]])
        self._note("non-manifold edge", len(np.unique(keys(crowded))), ends)
        glue_around_edges(twin, crowded, tail, self._place, parts_stacks)
        if weld:
            rim = np.flatnonzero((twin < 0) & usable)
            weld_rims(twin, rim, self._place, self._extent(), parts_stacks)
            welded = rim[twin[rim] >= 0]
            self._note("split edge", len(welded) // 2, np.concatenate([tail[welded], head[welded]]))

    def _place(self, corners: Array) -> Array:
        return self.soup.points[self.tail[corners]]

    def _extent(self) -> float:
        is_used = np.zeros(len(self.name), bool)
        is_used[self.tail] = True
        return max(float(np.ptp(axis[is_used])) for axis in self.soup.points.T)

    def _find_copies(self, is_outline: Array) -> Array:
        """Mask of the triangles whose polygon has the same vertices as an earlier one."""
        salt = np.random.default_rng(0).integers(2**63, size=len(self.name), dtype=np.uint64)
        a, b, c = (salt[self.tail] * is_outline).reshape(-1, 3).T
        fingerprint = np.zeros(self.polygon.max() + 1, np.uint64)
        np.add.at(fingerprint, self.polygon, a + b + c)
        if np.diff(np.sort(fingerprint)).all():
            return np.zeros(len(self.polygon), bool)
        repeated = (ranks(fingerprint, np.arange(len(fingerprint))) > 0) & (fingerprint != 0)
        is_copy = repeated[self.polygon]
        self._note("duplicate face", repeated.sum(), self.tail.reshape(-1, 3)[is_copy])
        return is_copy

    def orient(self) -> None:
        edge = np.flatnonzero(self.tail != heads(self.tail.reshape(-1, 3))[self.twin])
        edge = edge[self.twin[edge] > edge]
        other = self.twin[edge]
        points = self.soup.points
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
        self.tail = self.tail[corner]
        self.source = self.source[corner]

    def open_edges(self, cut: Array) -> None:
        self._note(
            "trapped face",
            len(np.unique(self.polygon[np.flatnonzero(cut) // 3])),
            self.tail[cut],
        )
        self.twin = severed(self.twin, cut)

    def finish(self) -> tuple[Surface, Origin]:
        is_torn = torn_vertices(self.tail, self.twin, len(self.name))
        tail, vertex = split_fans(self.tail, self.twin, is_torn)
        triangles, vertex, part = number_by_part(tail, self.twin, vertex)
        points = self.soup.points
        if np.array_equal(vertex, np.arange(len(points))) and np.array_equal(
            triangles.ravel(), self.tail
        ):
            triangles = self.tail.reshape(-1, 3)
        else:
            points = points[vertex]
        surface = Surface(points, triangles, self.twin, self.polygon, part)
        corner = np.full(self.soup.triangles.size, -1, np.int32)
        corner[self.source] = np.arange(len(self.source), dtype=np.int32)
        if len(self.source) < len(corner):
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
            best = shared[is_lowest_in_group(self.tail[shared], score)]
            home[self.tail[best]] = surface.tail[best]
            pinched = np.unique(self.tail[shared[(home[self.tail[shared]] != fan) & (unfit < 2)]])
            self._note("non-manifold vertex", len(pinched), pinched)
            # A welded fan is stored on a user vertex that calls it home, if there is one.
            settled = np.flatnonzero(home >= 0)
            homeless = home[vertex[home[settled]]] != home[settled]
            vertex[home[settled[homeless]]] = settled[homeless]
        return home[self.name]
