"""A cage as the renderer will have it: subdivided, with its UVs and its hard edges."""

import numpy as np

from ..carry.quadmesh import Quads, turned
from ..numerics.arrays import Array, components
from ..quads.fit.subdivision import Cage, Limit
from .target import Target, is_seam, shaded_target

# The levels of the Subdivision Surface modifier that a cage gets.
LEVELS = 2
# A dense cage is subdivided less, to keep to this many quads. It is next to flat within each.
MOST_QUADS = 2**17


def subdivided(
    target: Target, creases: Array, corners: Array, to_object: Array
) -> tuple[Target, Target]:
    """The cage with the normals of its subdivision, and that as Blender's modifier makes it.

    Quad i becomes the i-th run of 4, or of 16, quads.
    creases, corners: the edges (k, 2) and the points that have a crease weight of 1.
    """
    quads = target.quads
    levels = sum(len(quads.corners) * 4**level <= MOST_QUADS for level in range(1, LEVELS + 1))
    if not levels:
        return target, target
    cage = _cage(quads, creases, corners)
    shape = Limit(cage, levels)
    uvs = _subdivided_uvs(target, cage, levels)

    # A quarter starts at a corner of its quad, and its first and last sides lie on the quad's.
    is_hard = target.is_hard.reshape(-1, 4)
    turns = np.zeros(len(is_hard), np.int64)
    for _ in range(levels):
        is_inner = np.zeros_like(is_hard)
        is_hard = np.stack([is_hard, is_inner, is_inner, np.roll(is_hard, 1, 1)], 2).reshape(-1, 4)
        turns = (turns[:, None] + np.arange(4)).ravel()

    # Blender starts all of them like their quad, which decides their diagonals.
    order = turned(np.arange(is_hard.size), -turns.repeat(4))
    fine_quads = Quads(shape.points(quads.points), shape.fine.quads.ravel()[order].reshape(-1, 4))
    uvs = uvs.reshape(-1, 2)[order].reshape(-1, 4, 2)
    fine = shaded_target(fine_quads, uvs, is_hard.ravel()[order], to_object, cuts=2**levels)

    normals = fine.normals[np.argsort(order)[:: 4**levels]]
    return shaded_target(quads, target.uvs, target.is_hard, to_object, normals=normals), fine


def unsubdivided_points(quads: Quads, creases: Array, corners: Array) -> Array:
    """Where a cage's points must be for its flat faces to lie on its subdivision.

    That is half way to their limits: a limit lies twice as deep as the mean sag of a face.
    """
    return (quads.points + _cage(quads, creases, corners).limit @ quads.points) / 2


def _cage(quads: Quads, creases: Array, corners: Array) -> Cage:
    sharp = quads.pairs_of(quads.mask_of(creases) | (quads.twin < 0))
    return Cage(quads.corners, sharp, np.isin(np.arange(len(quads.points)), corners))


def _subdivided_uvs(target: Target, cage: Cage, levels: int) -> Array:
    """The islands are a mesh of their own, whose outlines stay: Blender's Keep Boundaries."""
    quads = target.quads
    uvs = target.uvs.reshape(-1, 2)
    is_outline = is_seam(quads, uvs) | (quads.twin < 0)
    inner = np.flatnonzero(~is_outline)
    wedge = components(len(uvs), inner, turned(quads.twin[inner], 1))
    first = np.unique(wedge, return_index=True)[1]
    islands = Quads(uvs[first], wedge.reshape(-1, 4))
    is_held = cage.is_corner[quads.tail[first]]
    is_held[wedge[is_outline]] = True
    sharp = islands.pairs_of(quads.mask_of(cage.sharp) | is_outline)
    chart = Limit(Cage(islands.corners, sharp, is_held), levels)
    return chart.points(islands.points)[chart.fine.quads]
