"""Finds a wrap's edges from one facet to another, and the crease that each crosses."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, cross3, dots, norms, unit
from ..geometry.samples import Samples
from .curves import Curves
from .facets import Facets
from .shell import Shell

# Planes that are folded further than this meet too far out to say where.
SHARPEST_FOLD = np.radians(140)
# Facets that bend by more than this from one vertex to the next have no planes to speak of.
ROUGHEST = np.radians(9)
# Two facets of one patch of the source meet over a bevel only if they turn this much, and have so
# many vertices, about ten quads. Otherwise they are the flats of a coarse limb.
LEAST_BEVEL = np.radians(60)
SMALLEST_BEVELLED = 120
# In voxels: how far a crease may lie from the wrap and from the source, and the lowest step that
# is worth an edge loop.
FURTHEST_FROM_WRAP = 2.0
FURTHEST_FROM_SOURCE = 0.9
LOWEST_STEP = 0.5


@dataclass(frozen=True, eq=False)
class Crossings:
    """The shell's half-edges `edges` (k,), and their `ends` (k, 2) with the larger facet's first.

    points, tangents: (k, 3) the line of the crease there, where it `is_snapped` to one.
    """

    edges: Array
    ends: Array
    points: Array
    tangents: Array
    is_snapped: Array


def find_crossings(
    shell: Shell,
    facets: Facets,
    samples: Samples,
    curves: Curves,
    is_marked: Array,
    angle: float,
    voxel: float,
) -> Crossings:
    """The source's `curves` are labelled by patch. Its marks, `is_marked` (3f,), always count."""
    surface = shell.surface
    sides = np.concatenate([surface.edges, surface.rim])
    edges = sides[facets.facet[surface.tail[sides]] != facets.facet[surface.head[sides]]]
    ends = np.stack([surface.tail[edges], surface.head[edges]], 1)
    ends = np.take_along_axis(ends, facets.facet[ends].argsort(1), 1)
    larger, smaller = ends.T
    middles = surface.points[ends].mean(1)
    reach = FURTHEST_FROM_WRAP * voxel
    cosine = dots(facets.normal[larger], facets.normal[smaller])
    is_sharp = cosine < np.cos(angle)

    # Where the larger facet ends on the source, or else the smaller.
    places, tangents, halfedge = curves.nearest(middles, facets.patch[larger], reach)
    lacking = halfedge < 0
    found = curves.nearest(middles[lacking], facets.patch[smaller[lacking]], reach)
    places[lacking], tangents[lacking], halfedge[lacking] = found
    has_curve = halfedge >= 0
    on_mark = has_curve & is_marked[halfedge] & (norms(places - middles) < reach / 2)
    step = dots(facets.anchor[larger] - facets.anchor[smaller], facets.normal[larger])
    on_curve = on_mark | (has_curve & (is_sharp | (abs(step) > LOWEST_STEP * voxel)))

    # Where the two planes meet. That is also where parts pass through each other.
    meeting = _nearest_on_both(facets, ends, middles)
    do_meet = is_sharp & (cosine > np.cos(SHARPEST_FOLD)) & ~on_mark
    do_meet &= (norms(meeting - middles) < reach) & (facets.distance[ends].max(1) < reach)
    do_meet &= samples.nearest(meeting, FURTHEST_FROM_SOURCE * voxel)[1] >= 0
    is_bevel = (facets.size[smaller] >= SMALLEST_BEVELLED) & (cosine < np.cos(LEAST_BEVEL))
    are_apart = facets.patch[larger] != facets.patch[smaller]
    do_meet &= has_curve | ((facets.roughness[ends].max(1) < ROUGHEST) & (is_bevel | are_apart))

    points = np.where(on_curve[:, None], places, middles)
    points[do_meet] = meeting[do_meet]
    tangents[do_meet] = unit(cross3(facets.normal[larger], facets.normal[smaller]))[do_meet]
    return Crossings(edges, ends, points, tangents, on_curve | do_meet)


def _nearest_on_both(facets: Facets, ends: Array, points: Array) -> Array:
    """The nearest place to each point (k, 3) on the planes of both its `ends` (k, 2)."""
    normals = facets.normal[ends]
    heights = dots(facets.anchor[ends] - points[:, None], normals)
    cosine = dots(normals[:, 0], normals[:, 1])[:, None]
    # Parallel planes give a place far off, which the caller passes over.
    steps = (heights - cosine * heights[:, ::-1]) / np.maximum(1 - cosine**2, 1e-3)
    return points + (steps[..., None] * normals).sum(1)
