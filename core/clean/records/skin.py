"""A surface while it is being cleaned, with the way back to the source."""

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.arrays import Array, dots, norms, pair_keys
from ...surface.halfedges import triangle_sides
from ...surface.mesh import Surface
from ...surface.polygons import Soup
from ...surface.repair import COLLAPSE_RATIO, build_surface
from ...working.projection import nearest_in_triangles
from ..geometry.assembly import assemble, twins_among
from ..geometry.caps import caps


@dataclass(frozen=True, eq=False)
class Skin:
    """A `surface` that stands for the repaired `source`.

    face: (f,) the source's triangle that each triangle is, or lies nearest to.
    is_wrapped: (f,) mask of the triangles of a wrap, whose own angles say nothing of creases.
    is_marked: (3f,) mask of the half-edges that edge loops must follow, whatever their angle.
    """

    source: Surface
    surface: Surface
    face: Array
    is_wrapped: Array
    is_marked: Array

    def on_source(self, face: Array, points: Array) -> tuple[Array, Array]:
        """For points (m, 3) on these triangles: the source's vertices (m, 3) there, and shares."""
        vertices = self.source.triangles[self.face[face]]
        return vertices, nearest_in_triangles(self.source.points[vertices], points)[0]

    def is_reversed(self, on_source: Array) -> Array:
        """Mask (f,) of the triangles that are wound against the user's, from that of the source."""
        if self.surface is self.source:
            return on_source
        is_turned = dots(self.source.area_normals[self.face], self.surface.area_normals) < 0
        return on_source[self.face] ^ is_turned

    def with_faces(self, is_taken: Array) -> "Skin":
        if is_taken.all():
            return self
        whole = self.surface
        twin = twins_among(whole.twin, is_taken)
        surface = assemble(whole.points, whole.triangles[is_taken], twin)[0]
        is_marked = self.is_marked[np.repeat(is_taken, 3)]
        return Skin(self.source, surface, self.face[is_taken], self.is_wrapped[is_taken], is_marked)

    def with_parts(self, is_taken: Array) -> "Skin":
        if is_taken.all():
            return self
        surface, faces = self.surface.extract(np.flatnonzero(is_taken))
        is_marked = self.is_marked.reshape(-1, 3)[faces].ravel()
        return Skin(self.source, surface, self.face[faces], self.is_wrapped[faces], is_marked)

    def repaired(self) -> "Skin":
        """Without edges that have no length, as the quads need it. Lids and corners leave some."""
        old = self.surface
        sides = norms(triangle_sides(old.points, old.triangles))
        if (sides > COLLAPSE_RATIO * sides.max(1, keepdims=True)).all():
            return self
        soup = Soup(old.points, old.triangles, np.arange(len(self.face)))
        surface, origin = build_surface(soup, weld=False)
        tail, head = origin.home[old.tail[self.is_marked]], origin.home[old.head[self.is_marked]]
        keys = pair_keys(surface.tail, surface.head, surface.size)
        is_marked = np.isin(keys, pair_keys(tail, head, surface.size))
        return Skin(
            self.source, surface, self.face[origin.face], self.is_wrapped[origin.face], is_marked
        )

    def with_points(self, points: Array) -> "Skin":
        return replace(self, surface=replace(self.surface, points=points))

    def moved(self, offset: Array) -> "Skin":
        """The skin and its source, both moved."""
        source = replace(self.source, points=self.source.points + offset)
        return replace(self.with_points(self.surface.points + offset), source=source)

    def capped(self, is_capped: Array) -> "Skin":
        """With a lid on each loop of the boundary that is in the mask."""
        if not is_capped.any():
            return self
        surface = self.surface
        points, triangles, beside = caps(surface, is_capped)
        whole = assemble(
            np.concatenate([surface.points, points]),
            np.concatenate([surface.triangles, triangles]),
            np.append(surface.twin, np.full(triangles.size, -1)),
        )[0]
        parent = np.append(np.arange(len(self.face)), beside // 3)
        is_marked = np.append(self.is_marked & (surface.twin >= 0), np.zeros(triangles.size, bool))
        return Skin(self.source, whole, self.face[parent], self.is_wrapped[parent], is_marked)


def joined(skins: list[Skin]) -> Skin:
    """The parts of several skins of one source, one after another."""
    if len(skins) == 1:
        return skins[0]
    points, triangles, twins, parts = [], [], [], []
    vertices = sides = part_count = 0
    for surface in (skin.surface for skin in skins):
        points.append(surface.points)
        triangles.append(surface.triangles + vertices)
        twins.append(np.where(surface.twin < 0, -1, surface.twin + sides))
        parts.append(surface.part + part_count)
        vertices += surface.size
        sides += len(surface.twin)
        part_count += len(surface.part_sizes)
    whole = Surface(
        points=np.concatenate(points),
        triangles=np.concatenate(triangles),
        twin=np.concatenate(twins),
        polygon=np.arange(sides // 3),
        part=np.concatenate(parts),
    )
    return Skin(
        source=skins[0].source,
        surface=whole,
        face=np.concatenate([skin.face for skin in skins]),
        is_wrapped=np.concatenate([skin.is_wrapped for skin in skins]),
        is_marked=np.concatenate([skin.is_marked for skin in skins]),
    )
