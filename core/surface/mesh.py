"""An oriented manifold triangle surface and its intrinsic geometry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Graph, components, groups, norms, sum_to_root
from .halfedges import heads, inner_edges

# Every triangle inequality holds by this share of the mean edge, so that no cotangent is infinite
# (intrinsic mollification, Sharp and Crane 2020).
SLACK = 1e-5


@dataclass(frozen=True, eq=False)
class Surface:
    """Points (n, 3), triangles (f, 3), twin (3f,), each triangle's polygon, each vertex's part.

    The vertices of a part are consecutive. Two edges may join the same two vertices. Arrays of
    length 3f belong to half-edges or corners, as `halfedges` numbers them.
    """

    points: Array
    triangles: Array
    twin: Array
    polygon: Array
    part: Array

    @property
    def size(self) -> int:
        return len(self.points)

    @cached_property
    def tail(self) -> Array:
        return self.triangles.ravel()

    @cached_property
    def head(self) -> Array:
        return heads(self.triangles)

    @cached_property
    def edges(self) -> Array:
        """One half-edge of each inner edge."""
        return inner_edges(self.twin)

    @cached_property
    def rim(self) -> Array:
        """The half-edges on the boundary."""
        return np.flatnonzero(self.twin < 0)

    @cached_property
    def is_diagonal(self) -> Array:
        """Mask of the half-edges inside a polygon, which the user's mesh does not have."""
        return (self.twin >= 0) & (np.repeat(self.polygon, 3) == self.polygon[self.twin // 3])

    @cached_property
    def on_boundary(self) -> Array:
        return np.bincount(self.tail[self.rim], minlength=self.size) > 0

    @cached_property
    def valence(self) -> Array:
        """Number of triangles at each vertex."""
        return np.bincount(self.tail, minlength=self.size)

    @cached_property
    def part_sizes(self) -> Array:
        return np.bincount(self.part)

    @cached_property
    def part_starts(self) -> Array:
        return np.cumsum(self.part_sizes) - self.part_sizes

    @cached_property
    def face_part(self) -> Array:
        return self.part[self.triangles[:, 0]]

    def part_sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.part_starts, axis=0)

    @cached_property
    def rim_loop(self) -> Array:
        """Which boundary loop each half-edge of `rim` lies on."""
        tail, head = self.tail[self.rim], self.head[self.rim]
        return np.unique(components(self.size, tail, head)[tail], return_inverse=True)[1]

    @cached_property
    def rim_order(self) -> Array:
        """The permutation of `rim` that goes round one boundary loop after another, by part."""
        arriving = np.empty(self.size, int)
        arriving[self.head[self.rim]] = np.arange(len(self.rim))
        before = arriving[self.tail[self.rim]]
        before[np.unique(self.rim_loop, return_index=True)[1]] = -1
        return np.lexsort((sum_to_root(before, (before >= 0) * 1), self.rim_loop))

    @cached_property
    def a_corner(self) -> Array:
        """A corner at each vertex: on the boundary, the first of its fan."""
        corner = np.empty(self.size, int)
        corner[self.tail] = np.arange(len(self.tail))
        corner[self.tail[self.rim]] = self.rim
        return corner

    @cached_property
    def area_normals(self) -> Array:
        """Each triangle's normal, as long as twice its true area."""
        corners = self.points[self.triangles]
        return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])

    @cached_property
    def boundaries(self) -> Array:
        """Number of boundary loops of each part."""
        first = self.rim[np.unique(self.rim_loop, return_index=True)[1]]
        return np.bincount(self.part[self.tail[first]], minlength=len(self.part_sizes))

    @cached_property
    def euler(self) -> Array:
        """Euler characteristic of each part."""
        return self.part_sums(6 - self.valence - 3 * self.on_boundary) // 6

    @cached_property
    def genus(self) -> Array:
        return (2 - self.euler - self.boundaries) // 2

    @cached_property
    def lengths(self) -> Array:
        """Length of each half-edge, grown a little in parts that have flat triangles."""
        corners = self.points.take(self.triangles, axis=0)
        sides = norms(np.roll(corners, -1, 1) - corners)
        a, b, c = sides.T
        perimeter = a + b + c
        mean = np.bincount(self.face_part, perimeter) / (3 * np.bincount(self.face_part))
        lacking = SLACK * mean[self.face_part] - perimeter + 2 * np.maximum(a, np.maximum(b, c))
        flat = np.flatnonzero(lacking > 0)
        growth = np.zeros(len(mean))
        np.maximum.at(growth, self.face_part[flat], lacking[flat])
        return (sides + growth[self.face_part, None]).ravel()

    @cached_property
    def face_areas(self) -> Array:
        a, b, c = self.lengths.reshape(-1, 3).T
        return np.sqrt((a + b + c) * (b + c - a)) * np.sqrt((a + c - b) * (a + b - c)) / 4

    @cached_property
    def is_flat(self) -> Array:
        """Mask of the triangles that owe most of their area to the growth of their sides."""
        return norms(self.area_normals) < self.face_areas

    @cached_property
    def vertex_areas(self) -> Array:
        return np.bincount(self.tail, np.repeat(self.face_areas / 3, 3), self.size)

    @cached_property
    def cotangents(self) -> Array:
        """Cotangent of the angle at each corner, (f, 3)."""
        squares = self.lengths.reshape(-1, 3) ** 2
        opposite = np.roll(squares, -1, 1)
        return (squares + np.roll(squares, 1, 1) - opposite) / (4 * self.face_areas[:, None])

    @cached_property
    def angles(self) -> Array:
        return (np.pi / 2 - np.arctan(self.cotangents)).ravel()

    @cached_property
    def weights(self) -> Array:
        """Each half-edge's share of its edge's cotangent weight."""
        return np.roll(self.cotangents, 1, 1).ravel() / 2

    @cached_property
    def curvature(self) -> Array:
        """Angle defect of inner vertices, and turning angle of boundary ones."""
        return np.pi * (2 - self.on_boundary) - np.bincount(self.tail, self.angles, self.size)

    @cached_property
    def laplacian(self) -> sp.csr_matrix:
        """Positive semidefinite cotangent Laplacian."""
        return edge_laplacian(self.tail, self.head, self.weights, self.size)

    @cached_property
    def adjacency(self) -> sp.csr_matrix:
        ones = np.ones(len(self.tail), bool)
        one_way = sp.csr_matrix((ones, (self.tail, self.head)), (self.size, self.size))
        return one_way + one_way.T if len(self.rim) else one_way

    @cached_property
    def flat_corners(self) -> Array:
        """Each triangle laid in the complex plane with its first side on the real axis, (f, 3)."""
        sides = self.lengths.reshape(-1, 3)
        apex = sides[:, 2] * np.exp(1j * self.angles[::3])
        return np.stack([np.zeros(len(sides)), sides[:, 0], apex], 1)

    def edge_graph(self) -> Graph:
        """The vertex graph, with distance counted in edges."""
        edges = np.concatenate([self.edges, self.rim])
        return Graph(self.size, self.tail[edges], self.head[edges], np.ones(len(edges)))

    def span(self, part: int) -> slice:
        start = int(self.part_starts[part])
        return slice(start, start + int(self.part_sizes[part]))

    @cached_property
    def _faces_by_part(self) -> list[Array]:
        return groups(self.face_part)

    def extract(self, part: int) -> tuple["Surface", Array]:
        """One part as a surface of its own, and the numbers that its triangles have here."""
        faces, span = self._faces_by_part[part], self.span(part)
        if len(self.part_sizes) == 1:
            return self, faces
        twin = self.twin.reshape(-1, 3)[faces].ravel()
        twin = np.where(twin < 0, -1, 3 * np.searchsorted(faces, twin // 3) + twin % 3)
        polygon = np.unique(self.polygon[faces], return_inverse=True)[1]
        triangles = self.triangles[faces] - span.start
        return Surface(self.points[span], triangles, twin, polygon, self.part[span] - part), faces


def edge_laplacian(first: Array, second: Array, weights: Array, size: int) -> sp.csr_matrix:
    """The matrix of the quadratic form sum(weight * (x[first] - x[second])²)."""
    one_way = sp.csr_matrix((-weights, (first, second)), (size, size))
    diagonal = np.bincount(first, weights, size) + np.bincount(second, weights, size)
    return one_way + one_way.T + sp.diags(diagonal, format="csr", dtype=float)
