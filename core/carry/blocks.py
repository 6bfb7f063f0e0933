"""Divides a quad mesh into rectangular blocks, which lie on the integer lattice as they are."""

from collections.abc import Iterator

import numpy as np

from ..numerics.arrays import Array
from .islands import Island
from .quadmesh import Quads, turned


def find_blocks(quads: Quads, is_wall: Array) -> list[Island]:
    """No block crosses a half-edge in the mask `is_wall` (4q,)."""
    is_taken = np.zeros(len(quads.corners), bool)
    twin = np.where(is_wall, -1, quads.twin)
    return [Island(_grown(twin, seed, is_taken)) for seed in _seeds(quads, is_taken)]


def _seeds(quads: Quads, is_taken: Array) -> Iterator[int]:
    is_regular = np.bincount(quads.tail) == 4
    is_regular[quads.tail[quads.twin < 0]] = True
    for quad in np.argsort(is_regular[quads.corners].sum(1), kind="stable").tolist():
        if not is_taken[quad]:
            yield quad


def _grown(twin: Array, seed: int, is_taken: Array) -> Array:
    """Add rows on each side in turn, for as long as one fits. Marks its quads in `is_taken`."""
    floors = np.array([[4 * seed]])
    is_open = [True] * 4
    is_taken[seed] = True
    while any(is_open):
        for side in np.flatnonzero(is_open).tolist():
            edge = (floors[0], floors[:, -1], floors[-1, ::-1], floors[::-1, 0])[side]
            row = twin[turned(edge, side)]
            is_open[side] = _is_free_row(twin, row, is_taken)
            if is_open[side]:
                is_taken[row // 4] = True
                added = turned(row, 2 - side)[:: 1 if side < 2 else -1]
                added = added[:, None] if side % 2 else added[None]
                pair = (floors, added) if side in (1, 2) else (added, floors)
                floors = np.concatenate(pair, side % 2)
    return floors


def _is_free_row(twin: Array, row: Array, is_taken: Array) -> bool:
    """Whether the quads behind these half-edges are free, distinct and joined side by side."""
    return bool(
        row.min() >= 0
        and not is_taken[row // 4].any()
        and (twin[turned(row[:-1], 3)] == turned(row[1:], 1)).all()
        and len(set((row // 4).tolist())) == len(row)
    )
