"""The wanted length of the quads' edges, from the shape and from painted weights."""

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import Array, Graph, dots, norms
from ..numerics.linear import Factor
from ..surface.mesh import Surface
from .directions import vertex_normals

# At full strength, edges are this many times shorter at most.
FINEST = 5.0
# They start to shrink where the radius of curvature falls below this many of the even edges.
KNEE = 20.0
# Curvature is averaged over this many edge lengths.
SPREAD = 1.0
# Sizes change by at most this much for each edge.
GRADING = 0.22
# On a limb an edge is at most this many times the limb's radius.
EDGE_PER_RADIUS = 1.2
# But no less than this share of its usual length.
FINEST_ON_LIMBS = 0.5
# Below this radius, in edge lengths, the limb is a wire, which gets long quads instead.
WIRE_RADIUS = 0.15
PAINTED_SHARE = 0.5


def painted_sizes(weights: Array) -> Array:
    """A weight of 1 gives edges half as long as a weight of 0, and one of -1 twice as long."""
    return PAINTED_SHARE ** weights.clip(-1, 1)


def shape_sizes(patches: Surface, vertex: Array, edge: float, strength: float) -> Array:
    """A factor for each vertex of the surface whose wedges, `vertex` (w,), make up the `patches`.

    A chord's error grows as its length squared times the curvature, so at full `strength` edges go
    as its root. Even at none, a limb that is thinner than an edge gets enough of them to be round.
    """
    is_inner = ~patches.on_boundary
    normals = patches.laplacian @ patches.points
    sources = norms(normals), abs(patches.curvature), dots(normals, vertex_normals(patches))
    diffusion = Factor(sp.diags(patches.vertex_areas) + (SPREAD * edge) ** 2 * patches.laplacian)
    bent, gaussian, convex = diffusion.solve(np.stack(sources, 1) * is_inner[:, None]).clip(min=0).T
    adapted = np.maximum((1 + KNEE * edge * np.sqrt(bent**2 + gaussian)) ** -0.5, 1 / FINEST)
    radius = 1 / np.maximum(convex * edge, 1e-9)
    on_limb = np.where(radius > WIRE_RADIUS, (EDGE_PER_RADIUS * radius).clip(FINEST_ON_LIMBS, 1), 1)
    size = np.ones(vertex.max() + 1)
    np.minimum.at(size, vertex, np.minimum(adapted**strength, on_limb))
    return size


def graded(surface: Surface, size: Array, edge: float) -> Array:
    """The largest sizes (n,) under those given that change slowly enough for a grid to follow."""
    tail = surface.tail
    head = surface.head
    rise = GRADING * surface.lengths / edge
    count = len(size)
    own = np.arange(len(size))
    graph = Graph(
        count + 1, np.append(tail, own), np.append(head, 0 * own + count), np.append(rise, size)
    )
    return graph.distances(np.array([count]))[:count]
