"""Sparse cubic lattices. A cell or a lattice point is one integer, so a set is a sorted array."""

import numpy as np

from ...numerics.arrays import Array

# Bits for each axis of a key. Three of them leave room for a side of a cube.
_BITS = 20
# The difference between the keys of neighbours along x, y and z.
STEPS = np.array([1 << 2 * _BITS, 1 << _BITS, 1], np.int64)
# Points must lie within this many cells of the origin.
WIDEST = (1 << _BITS - 1) - 16


def cell_keys(points: Array, side: float) -> Array:
    """The cell that each point (n, 3) lies in, named by its lowest corner."""
    x, y, z = np.floor(points / side).clip(-WIDEST, WIDEST).astype(np.int64).T + (1 << _BITS - 1)
    return x * STEPS[0] + y * STEPS[1] + z


def key_points(keys: Array, side: float) -> Array:
    """(n, 3) where the lattice points are."""
    return side * (keys[:, None] // STEPS % (1 << _BITS) - (1 << _BITS - 1))


def facing(normals: Array) -> Array:
    """Which side of a cube, from 0 to 5, each of the `normals` (n, 3) points through."""
    axis = abs(normals).argmax(1)
    return 2 * axis + (normals[np.arange(len(axis)), axis] > 0)


def grown(keys: Array, offsets: tuple[int, ...]) -> Array:
    """The sorted set of the keys, moved by every combination of `offsets` along the three axes."""
    for step in STEPS:
        moved = np.concatenate([keys + offset * step for offset in offsets])
        moved.sort(kind="stable")  # which merges sorted runs in linear time
        keys = moved[np.diff(moved, prepend=-1) != 0]
    return keys


def position_in(keys: Array, wanted: Array) -> Array:
    """Where each wanted key is in the sorted set `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[found] == wanted, found, -1)
