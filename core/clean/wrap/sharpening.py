"""Gives a wrap its creases back, where two facets meet (after Attene et al. 2003)."""

import numpy as np

from ...numerics.arrays import Array, above_zero, components, dots, norms, sum_by_group
from ..geometry.assembly import assemble
from ..geometry.smoothing import RATE, Umbrella
from .crossings import FURTHEST_FROM_WRAP, Crossings
from .facets import Facets
from .shell import Shell
from .splitting import Split, split_triangles

# A border becomes a crease if this share of it has a line to snap to.
LEAST_SNAPPED = 0.7
# In voxels: a shorter crease shrinks to a corner, and one that ends loose must be this long.
SHORTEST = 1.2
SHORTEST_LOOSE = 8.0
# A corner that its lines leave in doubt is drawn to their middle with this weight.
CENTRING = 1e-4
# Vertices within so many edges of a crease are spread out again, in so many rounds.
RELAXED_RINGS = 3
RELAXING_ROUNDS = 4


def sharpened(
    shell: Shell, facets: Facets, crossings: Crossings, voxel: float
) -> tuple[Shell, Array]:
    """The shell with edges along its creases, and their vertex pairs (k, 2)."""
    surface = shell.surface
    split = split_triangles(surface, crossings.edges)
    nodes = np.concatenate([crossings.points, _corners(split, crossings, voxel)])
    junction_nodes = len(crossings.edges) + np.arange(len(split.junctions))
    links = np.concatenate(
        [split.links, np.column_stack([split.spokes.ravel(), np.repeat(junction_nodes, 3)])]
    )

    # Each border between two facets becomes a crease as a whole, or not at all.
    border = components(len(crossings.edges), split.links[:, 0], split.links[:, 1])
    sizes = np.bincount(border)
    of_link = border[links[:, 0]]
    lengths = (
        np.bincount(of_link, norms(nodes[links[:, 0]] - nodes[links[:, 1]]), len(sizes)) / voxel
    )
    is_crease = np.bincount(border, crossings.is_snapped) >= LEAST_SNAPPED * sizes
    is_crease = _without_stubs(is_crease, lengths, border[split.spokes])
    creases = surface.size + links[is_crease[of_link]]

    # The nodes of the other borders stay on the wrap.
    corners = surface.triangles[split.junctions]
    points = np.concatenate(
        [surface.points, surface.points[crossings.ends].mean(1), surface.points[corners].mean(1)]
    )
    points[creases] = nodes[creases - surface.size]
    points = _relaxed(points, split.triangles, creases, facets, crossings, voxel)

    # A crease that is too short to see shrinks to one corner.
    short = surface.size + links[(is_crease & (lengths < SHORTEST))[of_link]]
    cluster = components(len(points), short[:, 0], short[:, 1])
    points = (sum_by_group(cluster, points) / np.bincount(cluster)[:, None])[cluster]

    made, vertex = assemble(points, split.triangles)
    parent = np.concatenate([np.arange(surface.size), crossings.ends[:, 0], corners[:, 0]])[vertex]
    number = np.zeros(len(points), np.int64)
    number[vertex] = np.arange(len(vertex))
    return Shell(made, shell.sample[parent], shell.is_attached[parent]), number[creases]


def _corners(split: Split, crossings: Crossings, voxel: float) -> Array:
    """For each junction, the point nearest to the three lines that meet in it."""
    points = crossings.points[split.spokes]
    tangents = crossings.tangents[split.spokes]
    across = np.eye(3) - tangents[..., None] * tangents[..., None, :]
    across = across * crossings.is_snapped[split.spokes][..., None, None] + CENTRING * np.eye(3)
    corners = np.linalg.solve(across.sum(1), (across @ points[..., None]).sum(1))[..., 0]
    offset = corners - points.mean(1)
    share = np.minimum(FURTHEST_FROM_WRAP * voxel / above_zero(norms(offset)), 1)
    return points.mean(1) + share[:, None] * offset


def _without_stubs(is_crease: Array, lengths: Array, meeting: Array) -> Array:
    """Without short loops and short loose ends. `meeting` (j, 3) has each junction's borders."""
    count = len(is_crease)
    has_two_junctions = np.bincount(meeting.ravel(), minlength=count) == 2
    is_crease = is_crease & (has_two_junctions | (lengths > SHORTEST_LOOSE))
    while True:
        is_alone = is_crease[meeting].sum(1) == 1
        loose_ends = np.bincount(meeting[is_alone].ravel(), minlength=count)
        is_stub = is_crease & (lengths < loose_ends * SHORTEST_LOOSE)
        if not is_stub.any():
            return is_crease
        is_crease = is_crease & ~is_stub


def _relaxed(
    points: Array,
    triangles: Array,
    creases: Array,
    facets: Facets,
    crossings: Crossings,
    voxel: float,
) -> Array:
    """Spreads the vertices along the creases, and lays those beside them into their facets."""
    count = len(points)
    along = Umbrella(count, creases[:, 0], creases[:, 1])
    around = Umbrella.of_faces(count, triangles)
    degree = np.bincount(creases.ravel(), minlength=count)

    on_edges = len(facets.facet) + np.arange(len(crossings.edges))
    slides = np.zeros((count, 1))
    slides[on_edges, 0] = degree[on_edges] == 2
    is_snapped = crossings.is_snapped & (degree[on_edges] == 2)
    snapped = on_edges[is_snapped]
    starts = crossings.points[is_snapped]
    tangents = crossings.tangents[is_snapped]

    is_beside = (around.blurred(1.0 * (degree > 0), RELAXED_RINGS) > 0) & (degree == 0)
    flat = np.flatnonzero(
        is_beside[: len(facets.facet)] & (facets.distance < FURTHEST_FROM_WRAP * voxel)
    )
    normals = facets.normal[flat]

    for _ in range(RELAXING_ROUNDS):
        points = along.blurred(points, RELAXED_RINGS, RATE * slides)
        points[snapped] = starts + dots(points[snapped] - starts, tangents)[:, None] * tangents
        points = around.blurred(points, 2, RATE * is_beside[:, None])
        points[flat] -= dots(points[flat] - facets.anchor[flat], normals)[:, None] * normals
    # A few steps along the crease alone take out the kinks between the lines of its crossings.
    return along.denoised(points, RELAXED_RINGS, slides)
