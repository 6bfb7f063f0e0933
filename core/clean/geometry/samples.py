"""Points spread over triangles, which answer where the nearest place on them is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, above_zero, dots, norms, unit
from ...numerics.bulk import CHUNK
from ...surface.mesh import Surface
from ...working.projection import sample_faces
from .lattice import cell_keys, facing

# A sample stands for a flat disk of this radius, in spacings. The disks then overlap a little.
DISK_RADIUS = 0.75
# Small triangles get one sample in each cube of this side, in spacings, for each way they face.
CELL = 0.7


@dataclass(frozen=True, eq=False)
class Samples:
    """`points` (k, 3) about `spacing` apart, each with the `face` and `normals` of its triangle."""

    points: Array
    face: Array
    normals: Array
    spacing: float

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points, balanced_tree=False, compact_nodes=False)

    def nearest(self, points: Array, reach: float) -> tuple[Array, Array]:
        """The distance to the nearest sample and its number: infinity and -1 beyond `reach`."""
        distance, sample = self._tree.query(points, distance_upper_bound=reach)
        return distance, np.where(sample < len(self.points), sample, -1)

    def within(self, point: Array, reach: float) -> Array:
        """The numbers of the samples within `reach` of one point (3,)."""
        return np.array(self._tree.query_ball_point(point, reach), np.int64)

    def onto_disks(self, points: Array, sample: Array) -> Array:
        """The nearest place to each point (n, 3) on the disk of its `sample` (n,)."""
        offset = points - self.points[sample]
        normals = self.normals[sample]
        offset -= dots(offset, normals)[:, None] * normals
        share = np.minimum(DISK_RADIUS * self.spacing / above_zero(norms(offset)), 1)
        return self.points[sample] + share[:, None] * offset

    def faces_apart_from(self, points: Array, reach: float) -> Array:
        """The sampled faces that have none of the `points` (n, 3) within `reach`."""
        tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
        face, sample = np.unique(self.face, return_index=True)
        return face[np.isinf(tree.query(self.points[sample], distance_upper_bound=reach)[0])]


def spread_samples(surface: Surface, spacing: float) -> Samples:
    """Their number follows the area, however many triangles there are."""
    points, owners, keys = [], [], []
    faces = np.flatnonzero(~surface.is_flat)
    for some in np.array_split(faces, len(faces) // (4 * CHUNK) + 1):
        own, face = sample_faces(surface, some, spacing)
        key = 6 * cell_keys(own, CELL * spacing) + facing(surface.area_normals[face])
        key, first = np.unique(key, return_index=True)
        points.append(own[first])
        owners.append(face[first])
        keys.append(key)
    first = np.unique(np.concatenate(keys), return_index=True)[1]
    face = np.concatenate(owners)[first]
    return Samples(np.concatenate(points)[first], face, unit(surface.area_normals[face]), spacing)
