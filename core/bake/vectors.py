"""Vectors as rows of components, (3, k). On millions of samples, that is several times faster."""

import numpy as np

from ..numerics.arrays import Array

# Still a normal float32, and far below the length of any vector that has a direction.
SHORTEST = 1e-30


def dot(first: Array, second: Array) -> Array:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def cross(first: Array, second: Array) -> Array:
    a, b, c = first
    x, y, z = second
    return np.stack([b * z - c * y, c * x - a * z, a * y - b * x])


def normalised(vectors: Array) -> Array:
    return vectors / np.maximum(np.sqrt(dot(vectors, vectors)), SHORTEST)


def transformed(matrix: Array, vectors: Array) -> Array:
    return np.stack([dot(row, vectors) for row in matrix.astype(vectors.dtype)])


def gathered(rows: Array, which: Array) -> Array:
    """(d, k) from a table (n, d). Whole rows are read, as each then costs one cache miss."""
    return np.ascontiguousarray(rows.take(which, 0).T)


def blended(corner_values: Array, triangle: Array, weights: Array) -> Array:
    """(d, k) from values (t, 3, d), at the `weights` (3, k) in each `triangle` (k,)."""
    table = gathered(corner_values.reshape(len(corner_values), -1), triangle)
    first, second, third = table.reshape(3, corner_values.shape[2], len(triangle))
    return weights[0] * first + weights[1] * second + weights[2] * third
