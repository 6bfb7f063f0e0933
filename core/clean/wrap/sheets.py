"""A wrap goes round both sides of an open sheet. This takes the back off, or parts the two."""

import numpy as np
from scipy.spatial import cKDTree

from ...guidance.corners import cornered_chains
from ...numerics.arrays import Array, above_zero, dots, norms, sum_by_group, unit
from ...surface.mesh import Surface
from ..geometry.samples import Samples
from ..geometry.smoothing import RATE, Umbrella
from .curves import Curves
from .shell import Shell

# In voxels: the two sides of a sheet are this close, counting the distance between their vertices.
FURTHEST_OPPOSITE = 1.6
# A vertex is on the front or the back of its face if their normals have this cosine.
CLEAR_FACING = 0.3
# The normals of a noisy scan are averaged this often first.
NOISE_STEPS = 3
# Votes for front and back spread over about a quad. A side needs this margin to be the front,
# which a tatter narrower than that does not get.
BLUR_STEPS = 12
MARGIN = 0.15
# If the votes of the backs come out weaker than this, they are leaves or hair, and stay closed.
LEAST_AGREEMENT = 0.5
# A back of fewer vertices, about eight quads, is left on. Such a front is taken off.
SMALLEST_SIDE = 90
# A clean border is smoothed this often, to take out the steps of whole triangles, and a torn one
# this often, which takes out bays and capes of up to two quads.
CLEAN_BORDER_STEPS = 6
TORN_BORDER_STEPS = 40
# In voxels: how far a clean border snaps to the source's, and how far the faces behind follow.
BORDER_REACH = 3.0
FOLLOWING_STEPS = 8


def _opposites(shell: Shell, outward: Array, asked: Array, voxel: float) -> Array:
    """For each of the vertices `asked`, one close by that faces the other way, or -1."""
    weight = FURTHEST_OPPOSITE * voxel
    tree = cKDTree(np.hstack([shell.points, weight * outward]), balanced_tree=False)
    keys = np.hstack([shell.points[asked], -weight * outward[asked]])
    found = tree.query(keys, distance_upper_bound=weight)[1]
    return np.where(found < len(outward), found, -1)


def with_thickness(shell: Shell, outward: Array, voxel: float, thinnest: float) -> Shell:
    """With the sides of every wall, which face `outward` (n, 3), `thinnest` voxels apart."""
    opposite = _opposites(shell, outward, np.arange(len(outward)), voxel)
    thickness = dots(shell.points - shell.points[opposite], outward)
    # Sides that face each other across a gap have a negative thickness, and are no wall.
    is_wall = (opposite >= 0) & (thickness > -voxel / 2)
    lack = (thinnest * voxel - thickness).clip(min=0) * is_wall
    if not lack.any():
        return shell
    return shell.with_points(shell.points + shell.umbrella.blurred(lack[:, None] * outward / 2, 2))


def without_backs(
    shell: Shell, outward: Array, samples: Samples, is_sheet: Array, voxel: float
) -> Shell:
    """The vertices face `outward` (n, 3). `is_sheet` (f,) is a mask of the samples' faces."""
    facing = dots(outward, unit(shell.umbrella.blurred(samples.normals[shell.sample], NOISE_STEPS)))
    on_sheet = is_sheet[samples.face[shell.sample]]
    behind = np.flatnonzero((facing < -CLEAR_FACING) & on_sheet)
    if not len(behind):
        return shell

    # A face that is merely wound the wrong way has no other side beside it.
    is_back = _opposites(shell, outward, behind, voxel) >= 0
    vote = 1.0 * ((facing > CLEAR_FACING) | ~on_sheet)
    vote[behind] = np.where(is_back, -1, 1)
    vote = shell.umbrella.blurred(vote, BLUR_STEPS)
    if not is_back.any() or vote[behind[is_back]].mean() > -LEAST_AGREEMENT:
        return shell

    is_front = vote > MARGIN
    for side in (False, True):
        region = shell.regions(is_front)
        is_front = is_front ^ ((np.bincount(region) < SMALLEST_SIDE)[region] & (is_front == side))
    is_kept = is_front[shell.surface.triangles].all(1)
    return shell.with_faces(is_kept) if is_kept.any() else shell


def with_smooth_border(shell: Shell, source: Surface, is_torn: Array, voxel: float) -> Shell:
    """The border lies on that of the `source`, except on its parts in the mask `is_torn`."""
    surface = shell.surface
    if not len(surface.rim):
        return shell
    border = surface.tail[surface.rim]
    along = Umbrella(surface.size, border, surface.head[surface.rim])
    points = along.blurred(surface.points, CLEAN_BORDER_STEPS)

    # Snap to the clean borders and their corners, and smooth the rest on.
    sides = source.rim[~is_torn[source.face_part[source.rim // 3]]]
    curves = Curves(source, sides, 0 * sides, voxel / 2)
    points[border], _, side = curves.nearest(points[border], 0 * border, BORDER_REACH * voxel)
    rate = np.zeros((surface.size, 1))
    rate[border[side < 0]] = RATE
    points = along.blurred(points, TORN_BORDER_STEPS, rate)
    torn = side < 0
    points[border[torn]] = _at_old_sizes(points[border], surface.points[border], surface.rim_loop)[
        torn
    ]
    if (side >= 0).any():
        nowhere = np.zeros(source.size, bool)
        is_corner = cornered_chains(
            source, source.twin < 0, BORDER_REACH * voxel, nowhere
        ).is_corner
        corners = source.points[is_corner & ~is_torn[source.part]]
        gaps, nearest = cKDTree(points[border]).query(corners)
        points[border[nearest[gaps < BORDER_REACH * voxel]]] = corners[gaps < BORDER_REACH * voxel]

    # The rows behind the border follow it, so that it does not fold over them.
    is_near = shell.umbrella.blurred(1.0 * surface.on_boundary, FOLLOWING_STEPS // 2) > 0
    inner = RATE * ~surface.on_boundary[:, None]
    points = surface.points + shell.umbrella.blurred(
        points - surface.points, 2 * FOLLOWING_STEPS, inner
    )
    return shell.with_points(
        shell.umbrella.blurred(points, FOLLOWING_STEPS, inner * is_near[:, None])
    )


def _at_old_sizes(points: Array, old: Array, loop: Array) -> Array:
    """Smoothing shrinks a small loop. This scales each back about its middle."""

    def offsets(some: Array) -> Array:
        return some - (sum_by_group(loop, some) / np.bincount(loop)[:, None])[loop]

    now, before = (np.bincount(loop, norms(offsets(some))) for some in (points, old))
    return points + (before / above_zero(now) - 1)[loop, None] * offsets(points)
