"""Chooses the vertices from which lines are traced."""

import numpy as np

from ...numerics.arrays import Array, ranks
from ...surface.chains import Chains
from ..records.cut_mesh import Poles

# In √area of its part: how far a place may be from the nearest source.
FURTHEST = 0.25
# That holds on patches whose scale varies by more than this, in its logarithm.
UNEVEN = 0.3
# In quads or working edges, whichever is longer: the least distance of a waypoint from a source,
# and from a curve.
NEAREST, CLEARANCE = 6.0, 2.0
MOST_WAYPOINTS = 16


def needed_sources(poles: Poles) -> Array:
    """Mask of the cones and corners, a vertex on every curve without any, and one on every part."""
    cut, surface = poles.cut, poles.cut.surface
    is_source = cut.chains.is_corner.copy()
    is_source[cut.vertex[poles.index != 0]] = True
    chains = Chains(surface, cut.chains.is_curve, is_source)
    is_source[chains.ends[chains.is_closed, 0]] = True
    is_source[surface.part_starts[surface.part_sums(is_source * 1) == 0]] = True
    return is_source


def waypoints(poles: Poles, is_source: Array, edge: float) -> Array:
    """Regular vertices whose lines divide the wide stretches between sources.

    A rectangle is measured only along its sides. One that spans a wheel or a knot would tear.
    """
    cut, patches, surface = poles.cut, poles.cut.patches, poles.cut.surface
    highest, lowest = (
        extreme.reduceat(poles.u, patches.part_starts) for extreme in (np.maximum, np.minimum)
    )
    is_open = (highest - lowest > UNEVEN)[patches.part]
    reach = FURTHEST * surface.part_sums(surface.vertex_areas)[surface.part[cut.vertex]] ** 0.5
    spacing = np.maximum(cut.working.ceiling, edge * poles.size)[cut.vertex]
    reach = np.maximum(reach, NEAREST * spacing)
    graph, found = patches.edge_graph(has_lengths=True), np.zeros(0, np.int64)
    if len(patches.rim):
        is_open &= graph.distances(patches.tail[patches.rim]) > CLEARANCE * spacing
    distance = graph.distances(np.flatnonzero(is_source[cut.vertex]))
    for _ in range(MOST_WAYPOINTS):
        if not len(far := np.flatnonzero(is_open & (distance > reach))):
            break
        furthest = far[ranks(patches.part[far], -distance[far]) == 0]
        found = np.append(found, furthest)
        distance = np.minimum(distance, graph.distances(furthest))
    return cut.vertex[found]
