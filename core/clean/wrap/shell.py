"""The mesh of a wrap, while it is drawn onto the samples."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, argmax_by_group, components, cross3, sum_by_group, unit
from ...surface.mesh import Surface
from ..geometry.assembly import assemble
from ..geometry.caps import caps
from ..geometry.smoothing import Umbrella


@dataclass(frozen=True, eq=False)
class Shell:
    """A manifold `surface` with edges of about one voxel.

    sample: (n,) the sample nearest to each vertex.
    is_attached: (n,) mask of the vertices that lie on their samples. The others span a gap.
    """

    surface: Surface
    sample: Array
    is_attached: Array

    @property
    def points(self) -> Array:
        return self.surface.points

    @cached_property
    def umbrella(self) -> Umbrella:
        return Umbrella.of_faces(self.surface.size, self.surface.triangles)

    def with_points(self, points: Array) -> "Shell":
        return replace(self, surface=replace(self.surface, points=points))

    def with_faces(self, is_taken: Array) -> "Shell":
        if is_taken.all():
            return self
        return make_shell(
            self.points, self.surface.triangles[is_taken], self.sample, self.is_attached
        )

    def without(self, label: Array) -> tuple["Shell", Array]:
        """Without the faces whose `label` (f,) is not -1, and the label beyond each loop left.

        That is -1 for a loop of which any part was a border before.
        """
        rest = self.with_faces(label < 0)
        # Faces keep their order, so each side of the rest finds what lay across it.
        sides = (3 * np.flatnonzero(label < 0)[:, None] + np.arange(3)).ravel()[rest.surface.rim]
        across = np.append(label, -1)[self.surface.twin[sides] // 3]
        return rest, across[argmax_by_group(rest.surface.rim_loop, -across)]

    def capped(self, is_capped: Array) -> "Shell":
        """With a lid on each loop of the boundary that is in the mask."""
        if not is_capped.any():
            return self
        surface = self.surface
        points, triangles, beside = caps(surface, is_capped)
        sample = np.zeros(surface.size + len(points), np.int64)
        sample[triangles] = self.sample[surface.tail[beside], None]
        sample[: surface.size] = self.sample
        return make_shell(
            np.concatenate([surface.points, points]),
            np.concatenate([surface.triangles, triangles]),
            sample,
            np.append(self.is_attached, np.zeros(len(points), bool)),
        )

    def regions(self, label: Array) -> Array:
        """A number for each vertex, shared by those that are joined through the same `label`."""
        tail, head = self.surface.tail, self.surface.head
        is_alike = label[tail] == label[head]
        return components(len(label), tail[is_alike], head[is_alike])


def make_shell(points: Array, triangles: Array, sample: Array, is_attached: Array) -> Shell:
    """For triangles that are wound alike, with at most two on an edge. Unused points go."""
    surface, vertex = assemble(points, triangles)
    return Shell(surface, sample[vertex], is_attached[vertex])


def vertex_normals(points: Array, faces: Array) -> Array:
    """Unit normals (n, 3) of a mesh of triangles or of quads."""
    a, b, c, d = (points[faces[:, corner]] for corner in (0, 1, 2, -1))
    normals = np.repeat(cross3(c - a, d - b), faces.shape[1], 0)
    return unit(sum_by_group(faces.ravel(), normals, len(points)))
