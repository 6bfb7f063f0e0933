"""Packs islands into the unit square on shelves, with quarter turns and one scale.

This is for callers without Blender, whose packer fills more of the square.
"""

import numpy as np

from ..arrays import Array
from .outline import Outlines

# The gap between islands, as a share of the square; it shrinks when there are very many.
MARGIN = 0.004


def shelf_pack(outlines: Outlines) -> tuple[Array, Array]:
    """For each island, the factor and the shift of the map z → factor z + shift."""
    points = outlines.points
    size = outlines.boxes(points)[1]
    turn = np.where(size.imag > size.real, 1j, 1)
    low, size = outlines.boxes(points * turn[outlines.chart])
    side = max(float(size.real @ size.imag) ** 0.5, size.real.max())
    gap = side * min(MARGIN, 0.1 / len(size) ** 0.5) * (1 + 1j)
    tries = (_shelves(size + gap, width) for width in side * np.linspace(1.01, 1.6, 8))
    place, extent = min(tries, key=lambda found: found[1])
    return turn / extent, (place + gap / 2 - low) / extent


def _shelves(size: Array, width: float) -> tuple[Array, float]:
    """Tallest first, each on the first shelf with room. Returns corners and the square's side."""
    place, used, floors = np.zeros(len(size), complex), np.zeros(len(size) + 1), [0.0]
    for box in np.argsort(-size.imag, kind="stable"):
        shelf = int((used[: len(floors)] + size[box].real <= width).argmax())
        if shelf == len(floors) - 1:
            floors.append(floors[-1] + size[box].imag)
        place[box] = used[shelf] + 1j * floors[shelf]
        used[shelf] += size[box].real
    return place, max(float(used.max()), floors[-1])
