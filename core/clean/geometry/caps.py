"""Lids for loops of the boundary."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, cross3, groups, norms, sum_by_group
from ...surface.mesh import Surface

# A lid has one ring of vertices for every so many edges of its loop, which keeps triangles even.
EDGES_PER_RING = 8
# More rings add nothing to a lid's shape, as the quads are laid on a mesh of their own.
MOST_RINGS = 12


@dataclass(frozen=True, eq=False)
class Loops:
    """For each loop of a surface's boundary: its `part`, its `length`, and the `area` of a lid."""

    part: Array
    length: Array
    area: Array


def measure_loops(surface: Surface) -> Loops:
    loop = surface.rim_loop
    tails = surface.points[surface.tail[surface.rim]]
    heads = surface.points[surface.head[surface.rim]]
    centre = sum_by_group(loop, tails) / np.bincount(loop)[:, None]
    fan = norms(cross3(tails - centre[loop], heads - centre[loop])) / 2
    part = surface.face_part[surface.rim[np.unique(loop, return_index=True)[1]] // 3]
    return Loops(part, np.bincount(loop, norms(heads - tails)), np.bincount(loop, fan))


def caps(surface: Surface, is_capped: Array) -> tuple[Array, Array, Array]:
    """Lids for the loops in the mask: new points, triangles, and a half-edge beside each triangle.

    The new points are numbered after those of the surface.
    """
    points = [np.zeros((0, 3))]
    triangles = [np.zeros((0, 3), np.int64)]
    beside = [np.zeros(0, np.int64)]
    count = surface.size
    ordered = surface.rim_order[is_capped[surface.rim_loop[surface.rim_order]]]
    for members in groups(surface.rim_loop[ordered]):
        sides = surface.rim[ordered[members]]
        if len(sides) < 3:
            continue  # a slit, whose two sides `assemble` glues
        inner = _inner_rings(surface.points[surface.tail[sides]])
        rings = np.append(surface.tail[sides], count + np.arange(len(inner) - 1))
        lid = _between_rings(rings.reshape(-1, len(sides)), count + len(inner) - 1)
        points.append(inner)
        triangles.append(lid)
        beside.append(np.resize(sides, len(lid)))
        count += len(inner)
    return np.concatenate(points), np.concatenate(triangles), np.concatenate(beside)


def _inner_rings(loop: Array) -> Array:
    """Ring after ring of the harmonic disk that the `loop` (k, 3) bounds, and then its centre."""
    count = min(len(loop) // EDGES_PER_RING, MOST_RINGS)
    waves = np.fft.rfft(loop, axis=0)
    radii = 1 - np.arange(1, count + 1) / (count + 1)
    damped = waves * radii[:, None, None] ** np.arange(len(waves))[:, None]
    rings = np.fft.irfft(damped, len(loop), axis=1) if count else loop[:0]
    return np.concatenate([rings.reshape(-1, 3), loop.mean(0, keepdims=True)])


def _between_rings(rings: Array, centre: int) -> Array:
    onward = np.roll(rings, -1, 1)
    triangles = (
        (onward[:-1], rings[:-1], rings[1:]),
        (onward[:-1], rings[1:], onward[1:]),
        (onward[-1], rings[-1], np.full(rings.shape[1], centre)),
    )
    return np.concatenate([np.stack(corners, -1).reshape(-1, 3) for corners in triangles])
