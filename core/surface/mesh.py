"""An oriented manifold triangle surface and its intrinsic geometry."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import Array, Graph, components, cross3, groups, norms, ranges, sum_to_root
from ..numerics.bulk import counting_sort, in_chunks
from .halfedges import diagonals, heads, inner_edges, triangle_sides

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
        return diagonals(self.twin, self.polygon)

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
        return self.by_face(self.area_normals_of)

    def area_normals_of(self, faces: Array | slice) -> Array:
        first, second, third = (self.points.take(end, axis=0) for end in self.triangles[faces].T)
        return cross3(second - first, third - first)

    def by_face(self, rows_of: Callable[[slice], Array]) -> Array:
        """One row for each triangle, from a function of some of them."""
        return in_chunks(rows_of, len(self.triangles))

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
        sides = self.by_face(lambda some: norms(triangle_sides(self.points, self.triangles[some])))
        a, b, c = sides.T
        perimeter = a + b + c
        mean = np.bincount(self.face_part, perimeter) / (3 * np.bincount(self.face_part))
        lacking = SLACK * mean[self.face_part] - perimeter + 2 * np.maximum(a, np.maximum(b, c))
        flat = np.flatnonzero(lacking > 0)
        growth = np.zeros(len(mean))
        np.maximum.at(growth, self.face_part[flat], lacking[flat])
        if len(flat):
            sides += growth[self.face_part, None]
        return sides.ravel()

    @cached_property
    def face_areas(self) -> Array:
        def heron(faces: slice) -> Array:
            a, b, c = self.lengths.reshape(-1, 3)[faces].T
            return np.sqrt((a + b + c) * (b + c - a)) * np.sqrt((a + c - b) * (a + b - c)) / 4

        return self.by_face(heron)

    @cached_property
    def is_flat(self) -> Array:
        """Mask of the triangles that owe most of their area to the growth of their sides."""
        return norms(self.area_normals) < self.face_areas

    @cached_property
    def vertex_areas(self) -> Array:
        return np.bincount(self.tail, np.repeat(self.face_areas / 3, 3), self.size)

    @cached_property
    def weights(self) -> Array:
        """Each half-edge's share of its edge's cotangent weight."""

        def half_cotangents(faces: slice) -> Array:
            squares = self.lengths.reshape(-1, 3)[faces] ** 2
            beside = squares[:, [2, 0, 1]] + squares[:, [1, 2, 0]]
            return (beside - squares) / (8 * self.face_areas[faces, None])

        return self.by_face(half_cotangents).ravel()

    @cached_property
    def cotangents(self) -> Array:
        """Cotangent of the angle at each corner, (f, 3)."""
        return self.cotangents_of(slice(None))

    def cotangents_of(self, faces: Array | slice) -> Array:
        return 2 * self.weights.reshape(-1, 3)[faces].take([1, 2, 0], axis=1)

    @cached_property
    def angles(self) -> Array:
        return self.by_face(self.angles_of).ravel()

    def angles_of(self, faces: Array | slice) -> Array:
        return np.pi / 2 - np.arctan(self.cotangents_of(faces))

    @cached_property
    def curvature(self) -> Array:
        """Angle defect of inner vertices, and turning angle of boundary ones."""
        around = np.bincount(self.tail, self.by_face(self.angles_of).ravel(), self.size)
        return np.pi * (2 - self.on_boundary) - around

    @cached_property
    def laplacian(self) -> sp.csr_matrix:
        """Positive semidefinite cotangent Laplacian."""
        return self.weighted_laplacian(self.weights)

    def weighted_laplacian(self, weights: Array) -> sp.csr_matrix:
        """The matrix of the sum of weight · (x[tail] - x[head])² over the half-edges."""
        rim = self.rim
        pull = np.concatenate([weights[self.twin], weights[rim], np.zeros(self.size)])
        pull[rim] = 0
        pull[: len(weights)] += weights
        own = np.arange(self.size)
        row = np.concatenate([self.tail, self.head[rim], own], dtype=np.int32)
        order, starts = counting_sort(row, self.size)
        pull = pull[order]
        pull[starts[1:] - 1] = -np.add.reduceat(pull, starts[:-1])
        column = np.concatenate([self.head, self.tail[rim], own], dtype=np.int32)[order]
        matrix = sp.csr_matrix((np.negative(pull, out=pull), column, starts), (self.size,) * 2)
        matrix.sum_duplicates()
        return matrix

    @cached_property
    def adjacency(self) -> sp.csr_matrix:
        ones = np.ones(len(self.tail), bool)
        one_way = sp.csr_matrix((ones, (self.tail, self.head)), (self.size, self.size))
        return one_way + one_way.T if len(self.rim) else one_way

    @cached_property
    def flat_corners(self) -> Array:
        """Each triangle laid in the complex plane with its first side on the real axis, (f, 3)."""
        return self.by_face(self.flat_corners_of)

    def flat_corners_of(self, faces: Array | slice) -> Array:
        base = self.lengths[::3][faces]
        apex = (2 * self.weights[1::3][faces] + 1j) * (2 * self.face_areas[faces] / base)
        return np.stack([np.zeros(len(base)), base, apex], 1)

    def edge_graph(self, has_lengths: bool = False) -> Graph:
        """The vertex graph, with distance counted in edges unless it `has_lengths`."""
        edges = np.concatenate([self.edges, self.rim])
        lengths = self.lengths[edges] if has_lengths else np.ones(len(edges))
        return Graph(self.size, self.tail[edges], self.head[edges], lengths)

    def span(self, part: int) -> slice:
        start = int(self.part_starts[part])
        return slice(start, start + int(self.part_sizes[part]))

    @cached_property
    def _faces_by_part(self) -> list[Array]:
        return groups(self.face_part)

    def extract(self, parts: int | Array) -> tuple["Surface", Array]:
        """One part or some, rising, as a surface, and the numbers that its triangles have here."""
        parts = np.atleast_1d(parts)
        if len(parts) == len(self.part_sizes):
            return self, np.arange(len(self.triangles))
        faces = np.sort(np.concatenate([self._faces_by_part[part] for part in parts]))
        twin = self.twin.reshape(-1, 3)[faces].ravel()
        twin = np.where(twin < 0, -1, 3 * np.searchsorted(faces, twin // 3) + twin % 3)
        polygon = np.unique(self.polygon[faces], return_inverse=True)[1]
        vertices = self.vertices_of(parts)
        part = np.repeat(np.arange(len(parts)), self.part_sizes[parts])
        triangles = np.searchsorted(vertices, self.triangles[faces])
        return Surface(self.points[vertices], triangles, twin, polygon, part), faces

    def vertices_of(self, parts: Array) -> Array:
        return ranges(self.part_starts[parts], self.part_sizes[parts])


def edge_laplacian(first: Array, second: Array, weights: Array, size: int) -> sp.csr_matrix:
    """The matrix of the quadratic form sum(weight * (x[first] - x[second])²)."""
    one_way = sp.csr_matrix((-weights, (first, second)), (size, size))
    diagonal = np.bincount(first, weights, size) + np.bincount(second, weights, size)
    return one_way + one_way.T + sp.diags(diagonal, format="csr", dtype=float)
