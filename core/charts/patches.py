"""Some of a surface's triangles, cut open: what every step of the automatic cuts works on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, norms
from ..surface.halfedges import number_by_part, split_fans
from ..surface.mesh import Surface

# A patch is planar if its normals add up to all but this share of its area: within about 0.3°.
PLANAR = 1e-5


@dataclass(frozen=True, eq=False)
class Patches(Surface):
    """Triangle k is the triangle faces[k] of `whole`, and has its shape. Each part is a patch."""

    whole: Surface
    faces: Array

    def of_faces(self, values: Array) -> Array:
        """These triangles' share of `values` (f, ...) on the whole."""
        return values if len(self.faces) == len(values) else values[self.faces]

    def of_sides(self, values: Array) -> Array:
        """The same for `values` (3f,) on half-edges or corners."""
        return self.of_faces(values.reshape(-1, 3)).ravel()

    def on_whole(self, halfedges: Array) -> Array:
        return 3 * self.faces[halfedges // 3] + halfedges % 3

    def faces_of(self, is_wanted: Array) -> Array:
        """The whole's triangles in the patches of the mask `is_wanted`."""
        return self.faces[is_wanted[self.face_part]]

    @cached_property
    def lengths(self) -> Array:
        return self.of_sides(self.whole.lengths)

    @cached_property
    def weights(self) -> Array:
        return self.of_sides(self.whole.weights)

    @cached_property
    def face_areas(self) -> Array:
        return self.of_faces(self.whole.face_areas)

    @cached_property
    def is_diagonal(self) -> Array:
        return self.of_sides(self.whole.is_diagonal) & (self.twin >= 0)

    @cached_property
    def areas(self) -> Array:
        """Of each patch."""
        return np.bincount(self.face_part, self.face_areas)

    @cached_property
    def is_planar(self) -> Array:
        normals = self.of_faces(self.whole.area_normals)
        total = np.stack([np.bincount(self.face_part, axis) for axis in normals.T], 1)
        return norms(total) >= (1 - PLANAR) * np.bincount(self.face_part, norms(normals))

    def means(self, values: Array) -> Array:
        """Each patch's mean of `values` on its triangles, by area."""
        return np.bincount(self.face_part, self.face_areas * values) / self.areas

    def deviations(self, values: Array) -> Array:
        return self.means((values - self.means(values)[self.face_part]) ** 2) ** 0.5

    def any_face(self, mask: Array) -> Array:
        """Mask of the patches that have a triangle in `mask`, or among those numbers."""
        return np.bincount(self.face_part[mask], minlength=len(self.part_sizes)) > 0

    def on_vertices(self, uv: Array) -> Array:
        """One value for each vertex, from `uv` (3f,) on the whole's corners."""
        return uv[self.on_whole(self.a_corner)]

    def write(self, uv: Array, points: Array, is_wanted: Array | None = None) -> None:
        """The reverse, in place, for all patches or those in the mask `is_wanted`."""
        own = slice(None) if is_wanted is None else is_wanted[self.face_part]
        uv.reshape(-1, 3)[self.faces[own]] = points[self.triangles[own]]


def cut_out(whole: Surface, is_cut: Array, faces: Array | None = None) -> Patches:
    """Open the edges in the mask `is_cut` (3f,). `faces` must be rising, and whole patches."""
    count = len(whole.triangles)
    if faces is None or len(faces) == count:
        faces, tail, twin = np.arange(count), whole.tail, np.where(is_cut, -1, whole.twin)
    else:
        sides = (3 * faces[:, None] + np.arange(3)).ravel()
        number = np.full(len(whole.twin) + 1, -1)  # the spare entry takes the boundary's twins
        number[sides] = np.arange(len(sides))
        tail, twin = whole.tail[sides], np.where(is_cut[sides], -1, number[whole.twin[sides]])
    is_parted = np.zeros(whole.size, bool)
    is_parted[tail[twin < 0]] = True
    tail, vertex = split_fans(tail, twin, is_parted)
    triangles, vertex, part = number_by_part(tail, twin, vertex)
    points = whole.points.take(vertex, axis=0)
    return Patches(points, triangles, twin, whole.polygon[faces], part, whole, faces)
