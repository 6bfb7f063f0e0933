"""Some of a surface's triangles, cut open: what every step of the automatic cuts works on."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...numerics.arrays import Array, norms, sum_by_group
from ...surface.halfedges import split_at_boundary
from ...surface.indices import (
    CornerUVs,
    FaceIds,
    FaceMask,
    HalfedgeIds,
    HalfedgeMask,
    PerFace,
    PerHalfedge,
    VertexUVs,
)
from ...surface.mesh import Surface

# One boolean, and one number, for each patch.
PatchMask: TypeAlias = Array
PerPatch: TypeAlias = Array

# A patch is planar if its normals add up to all but this share of its area: within about 0.3°.
PLANAR = 1e-5
# A patch with less curvature than this in all, in radians, rolls out exactly once it is a disc.
DEVELOPABLE = 0.1


@dataclass(frozen=True, eq=False)
class Patches(Surface):
    """A surface whose parts are the patches. It numbers its vertices and half-edges anew.

    Its triangle k is the triangle faces[k] of `whole`, and has that one's shape.
    """

    whole: Surface
    faces: FaceIds

    # From the whole to the patches, and back.

    def of_faces(self, values: PerFace) -> PerFace:
        """These triangles' share of `values` (f, ...) on the whole."""
        return values if len(self.faces) == len(values) else values.take(self.faces, axis=0)

    def of_halfedges(self, values: PerHalfedge) -> PerHalfedge:
        """The same for `values` on the whole's half-edges or corners."""
        return self.of_faces(values.reshape(-1, 3)).ravel()

    def on_whole(self, halfedges: HalfedgeIds) -> HalfedgeIds:
        return 3 * self.faces[halfedges // 3] + halfedges % 3

    def faces_of(self, is_wanted: PatchMask) -> FaceIds:
        """The whole's triangles in those patches."""
        return self.faces[is_wanted[self.face_part]]

    def read_uvs(self, uv: CornerUVs) -> VertexUVs:
        """The patches' share of the whole's map."""
        return uv[self.on_whole(self.a_corner)]

    def write_uvs(
        self, uv: CornerUVs, points: VertexUVs, is_wanted: PatchMask | None = None
    ) -> None:
        """Put `points` into the whole's map `uv`, for all patches or the wanted ones."""
        own = slice(None) if is_wanted is None else is_wanted[self.face_part]
        uv.reshape(-1, 3)[self.faces[own]] = points[self.triangles[own]]

    # The geometry is taken from the whole, so that cutting never changes it.

    @cached_property
    def lengths(self) -> PerHalfedge:
        return self.of_halfedges(self.whole.lengths)

    @cached_property
    def weights(self) -> PerHalfedge:
        return self.of_halfedges(self.whole.weights)

    @cached_property
    def face_areas(self) -> PerFace:
        return self.of_faces(self.whole.face_areas)

    @cached_property
    def is_diagonal(self) -> HalfedgeMask:
        return self.of_halfedges(self.whole.is_diagonal) & (self.twin >= 0)

    # Facts about each patch.

    @cached_property
    def areas(self) -> PerPatch:
        return np.bincount(self.face_part, self.face_areas)

    @property
    def is_disc(self) -> PatchMask:
        return self.euler == 1

    @cached_property
    def is_planar(self) -> PatchMask:
        normals = self.of_faces(self.whole.area_normals)
        total = sum_by_group(self.face_part, normals)
        return norms(total) >= (1 - PLANAR) * np.bincount(self.face_part, norms(normals))

    @property
    def is_curved(self) -> PatchMask:
        """Whether it has Gaussian curvature. Otherwise it is *developable*, as a cylinder is."""
        return self.part_sums(abs(self.curvature) * ~self.on_boundary) > DEVELOPABLE

    def means(self, values: PerFace) -> PerPatch:
        """Weighted by area."""
        return np.bincount(self.face_part, self.face_areas * values) / self.areas

    def deviations(self, values: PerFace) -> PerPatch:
        """Standard deviations, weighted by area."""
        return self.means((values - self.means(values)[self.face_part]) ** 2) ** 0.5

    def count_vertices(self, mask: Array) -> PerPatch:
        return self.part_sums(1 * mask)

    def only(self, is_wanted: PatchMask) -> "Patches":
        """The wanted patches, without cutting them from the whole again."""
        if is_wanted.all():
            return self
        faces = np.flatnonzero(is_wanted[self.face_part])
        is_kept = is_wanted[self.part]
        triangles = (np.cumsum(is_kept, dtype=np.int64) - 1)[self.triangles.take(faces, axis=0)]
        number = np.full(len(self.twin) + 1, -1)  # the spare entry takes the boundary's twins
        halfedges = (3 * faces[:, None] + np.arange(3)).ravel()
        number[halfedges] = np.arange(len(halfedges))
        return Patches(
            self.points[is_kept],
            triangles,
            number[self.twin[halfedges]],
            self.polygon[faces],
            (np.cumsum(is_wanted, dtype=np.int64) - 1)[self.part[is_kept]],
            self.whole,
            self.faces[faces],
        )

    def any_face(self, faces: FaceMask | FaceIds) -> PatchMask:
        """The patches that hold one of these of their own triangles."""
        return np.bincount(self.face_part[faces], minlength=len(self.part_sizes)) > 0


def cut_into_patches(whole: Surface, is_cut: HalfedgeMask, faces: FaceIds | None = None) -> Patches:
    """Open the edges in `is_cut`. `faces` must be rising, and make up whole patches."""
    if faces is None or len(faces) == len(whole.triangles):
        faces = np.arange(len(whole.triangles))
        tail = whole.tail
        twin = np.where(is_cut, -1, whole.twin)
    else:
        halfedges = (3 * faces[:, None] + np.arange(3)).ravel()
        number = np.full(len(whole.twin) + 1, -1)  # the spare entry takes the boundary's twins
        number[halfedges] = np.arange(len(halfedges))
        tail = whole.tail[halfedges]
        twin = np.where(is_cut[halfedges], -1, number[whole.twin[halfedges]])
    triangles, vertex, part = split_at_boundary(tail, twin, whole.size)
    points = whole.points.take(vertex, axis=0)
    return Patches(points, triangles, twin, whole.polygon[faces], part, whole, faces)
