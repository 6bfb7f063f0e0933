"""Draws the boundary of the voxels onto the samples (Kobbelt et al. 1999)."""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Array, norms
from ..geometry.assembly import assemble
from ..geometry.samples import Samples
from ..geometry.smoothing import Umbrella
from .shell import Shell, vertex_normals

# A vertex looks for its sample from this many voxels outside, and so finds the outer of two walls.
STAND_OFF = 0.3
# For each round: how many voxels a vertex may be pulled, the steps of blurring before that, and the
# stand-off. The first brings it down from the lattice. The later ones leave it spanning a gap,
# where the surface falls away from its neighbours.
ROUNDS = ((1.7, 0, 0.0), (0.7, 2, STAND_OFF), (0.35, 2, STAND_OFF))
# Vertices further than this many voxels from all samples lie over a filled crevice.
REACH = 6.0


def shrunk(
    points: Array, quads: Array, samples: Samples, voxel: float, watch: Callable[[], None]
) -> tuple[Shell, Array]:
    """The shell, and (n, 3) the way that each of its vertices faced while it was on the lattice."""
    umbrella = Umbrella.of_faces(len(points), quads)
    points = umbrella.blurred(points, 2)
    outward = vertex_normals(points, quads)
    sample = np.zeros(len(points), np.int64)
    for pull, blurs, stand_off in ROUNDS:
        watch()
        points = umbrella.blurred(points, blurs)
        found = samples.nearest(points + stand_off * voxel * outward, REACH * voxel)[1]
        sample = np.where(found < 0, sample, found)
        step = samples.onto_disks(points, sample) - points
        # The pull fades out up to half as far again, so that no step is left where it ends.
        share = (3 - 2 * norms(step) / (pull * voxel)).clip(0, 1)
        points = points + share[:, None] * step
    surface, vertex = assemble(points, _halves(points, quads))
    return Shell(surface, sample[vertex], share[vertex] == 1), outward[vertex]


def _halves(points: Array, quads: Array) -> Array:
    """Each quad as two triangles, along its shorter diagonal."""
    first, second = (norms(points[quads[:, k]] - points[quads[:, k + 2]]) for k in (0, 1))
    quads = np.where((second < first)[:, None], np.roll(quads, 1, 1), quads)
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
