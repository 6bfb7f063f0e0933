"""The wanted length of the quads' edges, from the shape and from painted weights."""

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import Array, Graph, above_zero, cross3, dots, norms, sum_by_group, unit
from ..numerics.linear import Factor
from ..surface.chains import Chains
from ..surface.mesh import Surface, edge_laplacian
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
# Where the shape asks for no edge under this share of the others, all stay equal.
NEARLY_EVEN = 0.9
PAINTED_SHARE = 0.5
# An edge of an open border turns by this much, without adaptivity and at full strength: a round
# hole gets 8 and 24 edges.
BORDER_TURNS = np.radians([45, 15])
# At full strength, edges on a border are this many times shorter at most.
FINEST_ON_BORDERS = 25.0
# At full strength, tight borders get no more than this share of the quads, however many there are.
BORDER_BUDGET = 0.3
# Their sizes are raised to this power until that holds.
SOFTENING = 0.75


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


def border_sizes(chains: Chains, is_border: Array, edge: float, strength: float) -> Array:
    """A factor for each vertex, under 1 where a chain in the mask `is_border` bends tightly.

    Corners need no small edges, and a ragged border deserves none: its turns cancel out.
    """
    surface = chains.surface
    own = np.flatnonzero(is_border[chains.chain])
    size = np.ones(surface.size)
    if not (strength and len(own)):
        return size

    # Average the turns along the border, as vectors about their axes and as plain angles.
    along = unit(chains.sides)
    axes = unit(cross3(along[chains.previous[own]], along[own]))
    turns = chains.turns[own] * np.c_[axes, np.ones(len(own))].T
    vertices, ends = np.unique([chains.tail[own], chains.head[own]], return_inverse=True)
    tail, head = ends.reshape(2, -1)
    lengths = chains.edge_lengths[own]
    mass = np.bincount(ends.ravel(), np.tile(lengths / 2, 2))
    spread = edge_laplacian(tail, head, (SPREAD * edge) ** 2 / lengths, len(vertices))
    means = Factor(sp.diags(mass) + spread).solve(sum_by_group(tail, turns.T, len(vertices)))
    net = norms(means[:, :3])
    curvature = net * (net / above_zero(means[:, 3])).clip(max=1) ** 2

    turn = BORDER_TURNS[0] * (BORDER_TURNS[1] / BORDER_TURNS[0]) ** strength
    size[vertices] = (turn / np.maximum(curvature * edge, turn)).clip(FINEST_ON_BORDERS**-strength)
    return size


def within_budget(
    surface: Surface, size: Array, on_borders: Array, edge: float, strength: float
) -> Array:
    """The graded `size` (n,), lowered towards the sizes `on_borders` as far as there are quads."""
    most = (surface.vertex_areas / size**2).sum() / (1 - BORDER_BUDGET * strength)
    factor = np.minimum(on_borders / size, 1)
    while factor.min() < NEARLY_EVEN:
        lowered = graded(surface, size * factor, edge)
        if (surface.vertex_areas / lowered**2).sum() <= most:
            return lowered
        factor = factor**SOFTENING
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
