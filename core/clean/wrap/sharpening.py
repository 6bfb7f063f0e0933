"""Gives a wrap its creases back, where two facets meet (after Attene et al. 2003)."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import (
    Array,
    above_zero,
    components,
    cross3,
    dots,
    norms,
    sum_by_group,
    unit,
)
from ..geometry.samples import Samples
from ..geometry.smoothing import Umbrella
from .curves import Curves
from .facets import Facets
from .shell import Shell, make_shell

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
LOWEST_STEP = 0.3
# A border becomes a crease if this share of it has a place to snap to.
LEAST_SNAPPED = 0.7
# In voxels: a shorter crease shrinks to a corner, and one that ends loose must be this long.
SHORTEST = 1.2
SHORTEST_LOOSE = 8.0
RELAXING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class _Crossings:
    """The shell's `edges` (k,) from one facet to another, and the line that each should cross."""

    edges: Array
    points: Array
    tangents: Array
    is_snapped: Array


def sharpened(
    shell: Shell,
    facets: Facets,
    samples: Samples,
    curves: Curves,
    is_marked: Array,
    angle: float,
    voxel: float,
) -> tuple[Shell, Array]:
    """The shell with edges along its creases, and their vertex pairs (k, 2).

    `curves` are labelled by patch, and `is_marked` (3f,) says which are no mere creases.
    """
    crossings = _find_crossings(shell, facets, samples, curves, is_marked, angle, voxel)
    triangles, links, junctions = _cut_triangles(shell, crossings.edges)
    count, crossing_count = shell.surface.size, len(crossings.edges)

    # Each border between two facets becomes a crease as a whole, or not at all.
    is_inner = (links < crossing_count).all(1)
    border = components(crossing_count, *links[is_inner].T)
    corners = _junction_points(shell, facets, junctions, crossings, links[~is_inner], voxel)
    nodes = np.concatenate([crossings.points, corners])
    chain = border[links.min(1)]
    lengths = np.bincount(
        chain, norms(nodes[links[:, 0]] - nodes[links[:, 1]]), border.max(initial=-1) + 1
    )
    is_crease = np.bincount(border, crossings.is_snapped) >= LEAST_SNAPPED * np.bincount(border)
    is_crease = _without_stubs(
        is_crease, lengths / voxel, chain[~is_inner], links[~is_inner].max(1)
    )
    is_link = is_crease[chain]

    # The other crossings go back onto the wrap.
    surface = shell.surface
    ends = np.stack([surface.tail[crossings.edges], surface.head[crossings.edges]], 1)
    on_crease = np.bincount(links[is_link].ravel(), minlength=len(nodes)) > 0
    resting = np.concatenate(
        [surface.points[ends].mean(1), surface.points[surface.triangles[junctions]].mean(1)]
    )
    nodes = np.where(on_crease[:, None], nodes, resting)
    points = np.concatenate([surface.points, nodes])
    points = _relaxed(points, triangles, count + links[is_link], facets, crossings, voxel)

    # A crease that is too short to see shrinks to one corner.
    is_short = is_link & (lengths[chain] < SHORTEST * voxel)
    cluster = components(len(points), *(count + links[is_short]).T)
    points = (sum_by_group(cluster, points) / np.bincount(cluster)[:, None])[cluster]

    parent = np.concatenate([np.arange(count), ends[:, 0], surface.triangles[junctions, 0]])
    made = make_shell(points, triangles, np.arange(len(points)), shell.is_attached[parent])
    number = np.zeros(len(points), np.int64)
    number[made.sample] = np.arange(len(made.sample))
    result = Shell(made.surface, shell.sample[parent[made.sample]], made.is_attached)
    return result, number[count + links[is_link]]


def _find_crossings(
    shell: Shell,
    facets: Facets,
    samples: Samples,
    curves: Curves,
    is_marked: Array,
    angle: float,
    voxel: float,
) -> _Crossings:
    surface = shell.surface
    sides = np.concatenate([surface.edges, surface.rim])
    edges = sides[facets.facet[surface.tail[sides]] != facets.facet[surface.head[sides]]]
    ends = np.stack([surface.tail[edges], surface.head[edges]], 1)
    larger, smaller = np.take_along_axis(ends, facets.facet[ends].argsort(1), 1).T
    middles = surface.points[ends].mean(1)
    reach = FURTHEST_FROM_WRAP * voxel

    # Where the two planes meet.
    first, second = facets.normal[larger], facets.normal[smaller]
    cosine = dots(first, second)
    heights = [dots(facets.anchor[end] - middles, facets.normal[end]) for end in (larger, smaller)]
    steps = (heights[0] - cosine * heights[1])[:, None] * first + (
        heights[1] - cosine * heights[0]
    )[:, None] * second
    meeting = middles + steps / np.maximum(1 - cosine**2, 1e-3)[:, None]
    do_meet = (cosine < np.cos(angle)) & (cosine > np.cos(SHARPEST_FOLD))
    do_meet &= (norms(meeting - middles) < reach) & (facets.distance[ends].max(1) < reach)
    do_meet &= samples.nearest(meeting, FURTHEST_FROM_SOURCE * voxel)[1] >= 0

    # Where the larger facet ends on the source, or else the smaller.
    places, tangents, halfedge = curves.nearest(middles, facets.patch[larger], reach)
    lacking = halfedge < 0
    places[lacking], tangents[lacking], halfedge[lacking] = curves.nearest(
        middles[lacking], facets.patch[smaller[lacking]], reach
    )
    has_curve = halfedge >= 0
    step = abs(dots(facets.anchor[larger] - facets.anchor[smaller], unit(first + second)))
    is_wanted = has_curve & is_marked[halfedge] & (norms(places - middles) < reach / 2)
    shows = has_curve & ((cosine < np.cos(angle)) | (step > LOWEST_STEP * voxel))
    is_bevel = (facets.size[smaller] >= SMALLEST_BEVELLED) & (cosine < np.cos(LEAST_BEVEL))
    is_plain = facets.roughness[ends].max(1) < ROUGHEST
    is_plain &= is_bevel | (facets.patch[larger] != facets.patch[smaller])
    do_meet &= (has_curve | is_plain) & ~is_wanted
    is_snapped = do_meet | shows | is_wanted
    points = np.where(do_meet[:, None], meeting, np.where(is_snapped[:, None], places, middles))
    tangents = np.where(do_meet[:, None], unit(cross3(first, second)), tangents)
    return _Crossings(edges, points, tangents, is_snapped)


def _cut_triangles(shell: Shell, edges: Array) -> tuple[Array, Array, Array]:
    """Triangles with a vertex on each of the `edges`, and one in the middle of those with three.

    Also returns the links (k, 2) between these new vertices, which are numbered from 0 there, and
    the old triangles that have three.
    """
    surface, count = shell.surface, shell.surface.size
    node = np.full(len(surface.twin) + 1, -1)
    node[surface.twin[edges]] = node[edges] = np.arange(len(edges))
    node = node[:-1].reshape(-1, 3)
    cuts = (node >= 0).sum(1)

    # With two cuts, the triangle is turned so that its first side is the whole one.
    twice = np.flatnonzero(cuts == 2)
    turned = (node[twice].argmin(1)[:, None] + np.arange(3)) % 3
    a, b, c = np.take_along_axis(surface.triangles[twice], turned, 1).T
    _, bc, ca = count + np.take_along_axis(node[twice], turned, 1).T
    pieces = [(a, b, bc), (a, bc, ca), (ca, bc, c)]
    links = [(bc, ca)]

    junctions = np.flatnonzero(cuts == 3)
    middle = count + len(edges) + np.arange(len(junctions))
    for side in range(3):
        tail, head = (
            surface.triangles[junctions, side],
            surface.triangles[junctions, (side + 1) % 3],
        )
        cut = count + node[junctions, side]
        pieces += [(tail, cut, middle), (cut, head, middle)]
        links.append((cut, middle))
    triangles = [surface.triangles[cuts == 0], *(np.stack(corners, 1) for corners in pieces)]
    return (
        np.concatenate(triangles),
        np.concatenate([np.stack(two, 1) for two in links]) - count,
        junctions,
    )


def _junction_points(
    shell: Shell,
    facets: Facets,
    junctions: Array,
    crossings: _Crossings,
    spokes: Array,
    voxel: float,
) -> Array:
    """The point nearest to the three lines that meet in each junction. `spokes` link them."""
    node = spokes[:, 0].reshape(3, -1).T
    points, tangents = crossings.points[node], crossings.tangents[node]
    across = np.eye(3) - tangents[..., None] * tangents[..., None, :]
    across = across * crossings.is_snapped[node][..., None, None] + 1e-4 * np.eye(3)
    corners = np.linalg.solve(across.sum(1), (across @ points[..., None]).sum(1))[..., 0]
    offset = corners - points.mean(1)
    share = np.minimum(FURTHEST_FROM_WRAP * voxel / above_zero(norms(offset)), 1)
    return points.mean(1) + share[:, None] * offset


def _without_stubs(is_crease: Array, lengths: Array, chain: Array, junction: Array) -> Array:
    """Without short loops and short loose ends. Each `chain` (k,) ends at its `junction` (k,)."""
    count = len(is_crease)
    is_crease = is_crease & (
        (np.bincount(chain, minlength=count) == 2) | (lengths > SHORTEST_LOOSE)
    )
    while len(chain):
        degree = np.bincount(junction, is_crease[chain])
        loose_ends = np.bincount(chain, degree[junction] == 1, count)
        is_stub = is_crease & (lengths < loose_ends * SHORTEST_LOOSE)
        if not is_stub.any():
            break
        is_crease = is_crease & ~is_stub
    return is_crease


def _relaxed(
    points: Array,
    triangles: Array,
    links: Array,
    facets: Facets,
    crossings: _Crossings,
    voxel: float,
) -> Array:
    """Spreads the vertices along the creases, and lays those beside them into their facets."""
    count, known = len(points), len(facets.facet)
    degree = np.bincount(links.ravel(), minlength=count)
    along, around = Umbrella(count, *links.T), Umbrella.of_faces(count, triangles)
    on_line = np.zeros(count, bool)
    on_line[known : known + len(crossings.edges)] = True
    is_sliding = on_line & (degree == 2)
    snapped = np.flatnonzero(crossings.is_snapped & is_sliding[on_line])
    is_beside = (around.blurred(1.0 * (degree > 0), 3) > 0) & (degree == 0)
    flat = np.flatnonzero(is_beside[:known] & (facets.distance < FURTHEST_FROM_WRAP * voxel))
    for _ in range(RELAXING_ROUNDS):
        points = along.blurred(points, 3, 0.6 * is_sliding[:, None])
        start, tangent = crossings.points[snapped], crossings.tangents[snapped]
        points[known + snapped] = (
            start + dots(points[known + snapped] - start, tangent)[:, None] * tangent
        )
        points = around.blurred(points, 2, 0.7 * is_beside[:, None])
        points[flat] -= (
            dots(points[flat] - facets.anchor[flat], facets.normal[flat])[:, None]
            * facets.normal[flat]
        )
    # A few rounds along the crease alone take out the kinks between the lines of its crossings.
    return along.denoised(points, 3, 1.0 * is_sliding[:, None])
