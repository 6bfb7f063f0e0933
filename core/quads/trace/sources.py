"""Chooses the *sources*: the vertices from which lines are traced."""

import numpy as np

from ...numerics.arrays import Array, is_highest_in_group
from ...surface.chains import Chains
from ..records.cut_mesh import CutMesh
from ..records.poles import Poles

# A patch gets waypoints if the log of its scale varies by more than this.
UNEVEN = 0.3
# There, no vertex may be further than this many √area of its part from a source.
FURTHEST = 0.25
# A waypoint is at least this many edges, of quads or of triangles, from any other source.
NEAREST = 6.0
# It is this many from any curve.
CLEARANCE = 2.0
# For each patch.
MOST_WAYPOINTS = 16


def choose_sources(cut: CutMesh, poles: Poles, edge_length: float) -> Array:
    """Mask of the vertices."""
    is_source = _needed_sources(cut, poles)
    is_source[_waypoints(cut, poles, is_source, edge_length)] = True
    return is_source


def _needed_sources(cut: CutMesh, poles: Poles) -> Array:
    """Mask of the poles and corners, a vertex on every curve without any, and one on every part."""
    surface = cut.surface
    is_source = cut.chains.is_corner.copy()
    is_source[cut.vertex[poles.index != 0]] = True
    chains = Chains(surface, cut.chains.is_curve, is_source)
    is_source[chains.ends[chains.is_closed, 0]] = True
    is_source[surface.part_starts[surface.part_sums(is_source * 1) == 0]] = True
    return is_source


def _waypoints(cut: CutMesh, poles: Poles, is_source: Array, edge_length: float) -> Array:
    """Regular vertices whose lines divide the wide gaps between sources.

    A rectangle is measured only along its sides. One that spans a wheel or a knot would tear.
    """
    patches = cut.patches
    surface = cut.surface
    graph = patches.edge_graph(has_lengths=True)
    spacing = np.maximum(cut.working.ceiling, edge_length * cut.quad_size)[cut.vertex]

    # Where waypoints may go.
    highest = np.maximum.reduceat(poles.u, patches.part_starts)
    lowest = np.minimum.reduceat(poles.u, patches.part_starts)
    is_open = (highest - lowest > UNEVEN)[patches.part]
    if len(patches.rim):
        is_open &= graph.distances(patches.tail[patches.rim]) > CLEARANCE * spacing

    # Take each patch's furthest wedge, until all are within reach.
    part_area = surface.part_sums(surface.vertex_areas)[surface.part[cut.vertex]]
    reach = np.maximum(FURTHEST * part_area**0.5, NEAREST * spacing)
    distance = graph.distances(np.flatnonzero(is_source[cut.vertex]))
    found = np.zeros(0, np.int64)
    for _ in range(MOST_WAYPOINTS):
        if not len(far := np.flatnonzero(is_open & (distance > reach))):
            break
        furthest = far[is_highest_in_group(patches.part[far], distance[far])]
        found = np.append(found, furthest)
        distance = np.minimum(distance, graph.distances(furthest))
    return cut.vertex[found]
