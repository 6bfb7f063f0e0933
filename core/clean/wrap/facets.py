"""Divides a wrap into facets: the smooth pieces of the source that are wide enough for a quad."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, Graph, components, dots, norms
from ..geometry.samples import Samples
from .shell import Shell, vertex_normals

# A facet has so many vertices, which is about a quad, and so many for each edge that leaves it,
# which is two rows.
FEWEST_VERTICES = 12
LEAST_WIDTH = 0.42


@dataclass(frozen=True, eq=False)
class Facets:
    """For each vertex of a shell. One that is on no facet goes with the nearest that is.

    facet: its facet, numbered from the largest, or -1 if its part has none.
    patch: the source's patch under that facet.
    anchor, normal: (n, 3) the plane of the facet there.
    distance: how far the facet is.
    roughness: the mean angle by which the facet bends from one vertex to the next.
    size: the facet's number of vertices.
    """

    facet: Array
    patch: Array
    anchor: Array
    normal: Array
    distance: Array
    roughness: Array
    size: Array


def find_facets(shell: Shell, samples: Samples, patch: Array, angle: float) -> Facets | None:
    """`patch` (f,) parts the source's triangles along its curves. None if no two facets meet."""
    surface = shell.surface
    tail, head = surface.tail[surface.edges], surface.head[surface.edges]
    patch = patch[samples.face[shell.sample]]
    normal = samples.normals[shell.sample]
    # The source's faces may be wound either way.
    normal[dots(normal, vertex_normals(surface.points, surface.triangles)) < 0] *= -1

    # Smooth pieces end at the source's curves, and where it bends sharply within a voxel.
    bend = np.arccos(dots(normal[tail], normal[head]).clip(-1, 1))
    # Half the crease angle, as a bevel may be spanned by two edges.
    is_smooth = (patch[tail] == patch[head]) & (bend < angle / 2)
    is_smooth &= shell.is_attached[tail] & shell.is_attached[head]
    piece = components(surface.size, tail[is_smooth], head[is_smooth])
    sizes = np.bincount(piece)
    is_border = piece[tail] != piece[head]
    leaving = np.bincount(
        np.append(piece[tail[is_border]], piece[head[is_border]]), None, len(sizes)
    )
    is_facet = (sizes >= FEWEST_VERTICES) & (sizes >= LEAST_WIDTH * leaving)
    if is_facet.sum() < 2:
        return None

    # What lies between the facets is shared out among them.
    lengths = norms(surface.points[tail] - surface.points[head]) + 1e-6 * samples.spacing
    seeds = np.flatnonzero(is_facet[piece])
    distance, _, _, nearest = Graph(surface.size, tail, head, lengths).shortest_paths(seeds)
    has_facet = nearest >= 0
    nearest = np.where(has_facet, nearest, seeds[0])
    ends = np.append(tail[is_smooth], head[is_smooth])
    uses = np.bincount(ends, None, surface.size).clip(min=1)
    roughness = np.bincount(ends, np.tile(bend[is_smooth], 2), surface.size) / uses
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    return Facets(
        facet=np.where(has_facet, rank[piece[nearest]], -1),
        patch=patch[nearest],
        anchor=surface.points[nearest],
        normal=normal[nearest],
        distance=distance,
        roughness=roughness[nearest],
        size=sizes[piece[nearest]],
    )
