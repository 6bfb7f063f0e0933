"""The directions of curvature, as votes for the direction of a grid."""

import numpy as np
import scipy.sparse as sp

from ..numerics import xyz
from ..numerics.arrays import Array, above_zero, corner_sums, cross3, sum_by_group, unit
from ..numerics.linear import Factor
from ..surface.mesh import Surface
from .creases import dihedral_angles

# Curvature is spread over about this many edge lengths, as finer detail cannot be followed.
SPREAD = 0.65
# A tube gets its full vote from a radius of this many edge lengths down.
FULL_RADIUS = 4.0


def vertex_normals(surface: Surface) -> Array:
    around = np.repeat(unit(surface.area_normals), 3, 0) * surface.angles[:, None]
    return unit(sum_by_group(surface.tail, around))


def face_axes(surface: Surface, normals: Array) -> Array:
    """(f, 3, 3): the real and the imaginary axis of each triangle's plane, and its normal.

    A triangle without area borrows the `normals` (n, 3) of its vertices.
    """
    borrowed = corner_sums(normals.take(surface.triangles, 0))
    normal = unit(np.where(surface.is_flat[:, None], borrowed, surface.area_normals))
    first, second = surface.points.take(surface.triangles.T[:2], 0)
    along = unit(second - first)
    return np.stack([along, unit(cross3(normal, along)), normal], 1)


def curvature_votes(surface: Surface, edge: float) -> Array:
    """w·e^(4iθ) for each triangle: the surface bends most or least at the angle θ in its plane.

    The weight w is 1 on a tube or a ridge, and 0 on a plane, a ball or an even saddle.
    The tensor is that of Cohen-Steiner and Morvan.
    """
    along = xyz.unit(
        xyz.gather(surface.points, surface.head) - xyz.gather(surface.points, surface.tail)
    )
    bend = dihedral_angles(surface) * surface.lengths / 2
    row, column = np.triu_indices(3)
    sums = sum_by_group(surface.tail, (bend * along[row] * along[column]).T)
    diffusion = Factor(sp.diags(surface.vertex_areas) + (SPREAD * edge) ** 2 * surface.laplacian)
    tensor = corner_sums(diffusion.solve(sums).take(surface.triangles, 0)).T / 3
    tensor[row != column] *= 2

    # In each triangle's plane: xx - yy + 2i xy, and the trace.
    axes = face_axes(surface, vertex_normals(surface)).T
    plane = axes[:, 0] + 1j * axes[:, 1]
    difference = (tensor * plane[row] * plane[column]).sum(0)
    trace = (tensor * (plane[row] * plane[column].conj()).real).sum(0)
    size = above_zero(abs(difference))
    tubular = (size / np.maximum(size, abs(trace))) ** 2
    return (difference / size) ** 2 * tubular * np.minimum(FULL_RADIUS * edge * size, 1)
