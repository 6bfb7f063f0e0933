"""The wanted length of the quads' edges, from the shape and from painted weights."""

import numpy as np
import scipy.sparse as sp

from ..arrays import Array, Graph, norms
from ..linear import Factor
from ..surface.mesh import Surface

# At full strength, edges are this many times shorter at most, and start to shrink where the radius
# of curvature falls below this many of the even edges.
FINEST, KNEE = 3.5, 14.0
# Curvature is averaged over this many edges, and sizes change by at most this much for each edge.
SPREAD, GRADING = 1.0, 0.22
PAINTED_SHARE = 0.5


def painted_sizes(weights: Array) -> Array:
    """A weight of 1 gives edges half as long as a weight of 0."""
    return PAINTED_SHARE ** weights.clip(0, 1)


def adaptive_sizes(patches: Surface, vertex: Array, edge: float, strength: float) -> Array:
    """A factor for each vertex of the surface whose wedges, `vertex` (w,), make up the `patches`.

    A chord's error grows as its length squared times the curvature, so edges go as its root.
    """
    normals = patches.laplacian @ patches.points * ~patches.on_boundary[:, None]
    defect = abs(patches.curvature) * ~patches.on_boundary
    diffusion = Factor(sp.diags(patches.vertex_areas) + (SPREAD * edge) ** 2 * patches.laplacian)
    mean, gaussian = diffusion.solve(np.stack([norms(normals), defect], 1)).clip(min=0).T
    factor = (1 + KNEE * edge * np.sqrt(mean**2 + gaussian)) ** -0.5
    size = np.ones(vertex.max() + 1)
    np.minimum.at(size, vertex, np.maximum(factor, 1 / FINEST) ** strength)
    return size


def graded(surface: Surface, size: Array, edge: float) -> Array:
    """The largest sizes (n,) under those given that change slowly enough for a grid to follow."""
    tail, head, rise = surface.tail, surface.head, GRADING * surface.lengths / edge
    count, own = len(size), np.arange(len(size))
    graph = Graph(
        count + 1, np.append(tail, own), np.append(head, 0 * own + count), np.append(rise, size)
    )
    return graph.distances(np.array([count]))[:count]
