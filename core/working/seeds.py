"""The vertices that a coarse surface starts from: evenly along curves, then evenly between them."""

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import (
    Array,
    Graph,
    components,
    dots,
    is_highest_in_group,
    is_lowest_in_group,
    norms,
    ranks,
    unit,
)
from ..surface.mesh import Surface
from .voronoi import GRAIN, Voronoi

# The surface may rise this share of a triangle's radius above it, which leaves a tube about
# seven vertices round.
SAG_SHARE = 0.25
# In spacings. Less sag than this is let pass, or sharp edges and noise would be refined for ever.
SMALLEST_SAG = 0.03
# In spacings: a segment of curve is halved above this length, so that the mean is about 1.
LONGEST_SEGMENT = 1.4
# Seeds are drawn from this many random vertices for each square spacing.
CANDIDATES = 5.0
# In spacings: the distance between seeds at which their edges come out one spacing long.
SEED_DISTANCE = 0.64
# In spacings: seeds closer than this to a curve would make slivers with it.
CURVE_CLEARANCE = 0.5
# So many neighbours hold nearly every candidate within `SEED_DISTANCE`.
NEIGHBOURS = 12
# Any direction that no side of a machined part is likely to face.
OBLIQUE = np.array([1, 0.7, 0.3])


class Halves:
    """The pairs of vertices that become seeds together, under the mirror `image` (n,), if any.

    image: (n,) the other vertex of each pair. One on a curve or without an image is its own.
    front: (n,) the vertex of each pair that lies on one side of the plane.
    is_wanted, is_on_plane: masks of the front vertices that have an image, and that are their own.
    """

    def __init__(self, cells: Voronoi, image: Array | None) -> None:
        points = cells.surface.points
        own = np.arange(cells.surface.size)
        self.image = self.front = own
        self.is_wanted = np.ones(len(own), bool)
        self.is_on_plane = np.zeros(len(own), bool)
        if image is not None:
            self.image = np.where(image < 0, own, image)
            self.is_on_plane = image == own
            for ends in (self.image[cells.curve_vertices], cells.curve_vertices):
                self.image[ends] = ends
            across = points - points[self.image]
            side = dots(across, across[norms(across).argmax()])
            self.front = np.where(side < 0, self.image, own)
            self.is_wanted = (image >= 0) & (side >= 0)


def first_seeds(cells: Voronoi, kept: Array | None, halves: Halves) -> Array:
    """Seeds about one spacing apart, on every part and curve, with all of the mask `kept` (n,)."""
    surface = cells.surface
    rng = np.random.default_rng(0)
    is_seed = np.zeros(surface.size, bool) if kept is None else kept.astype(bool)
    chance = CANDIDATES * surface.vertex_areas / cells.spacing**2
    chance[halves.is_on_plane] **= 0.5
    is_drawn = halves.is_wanted & (rng.random(surface.size) < chance)
    if len(cells.curves):
        is_seed[cells.curve_vertices] = _along_curves(cells, is_seed[cells.curve_vertices])
        is_drawn &= ~cells.within(cells.curve_vertices, CURVE_CLEARANCE)
    drawn = rng.permutation(np.flatnonzero(is_drawn & ~is_seed))
    # Those on the plane go first, or pairs would crowd it from both sides.
    drawn = drawn[np.argsort(~halves.is_on_plane[drawn], kind="stable")]
    drawn = np.concatenate([np.flatnonzero(is_seed), drawn])
    is_seed[drawn[spread_out(surface, drawn, SEED_DISTANCE * cells.spacing[drawn])]] = True
    is_seed[halves.image[is_seed]] = True
    is_seed[surface.part_starts[~np.logical_or.reduceat(is_seed, surface.part_starts)]] = True
    return np.flatnonzero(is_seed)


def spread_out(surface: Surface, vertices: Array, reach: Array) -> Array:
    """Mask of the `vertices` that have no earlier chosen one within `reach`, on their own sheet."""
    count = len(vertices)
    if count < 2:
        return np.ones(count, bool)
    tree = cKDTree(surface.points[vertices], balanced_tree=False, compact_nodes=False)
    # Asking in the tree's own order keeps it in the processor's cache.
    asked = tree.indices
    distance, near = tree.query(tree.data[asked], NEIGHBOURS, distance_upper_bound=reach.max())
    row, column = np.nonzero((distance < reach[asked, None]) & (near < asked[:, None]))
    later, earlier = asked[row], near[row, column]
    normal = surface.area_normals_of(surface.a_corner[vertices] // 3)
    part = surface.part[vertices]
    same_sheet = (dots(normal[later], normal[earlier]) >= 0) & (part[later] == part[earlier])
    later, earlier = later[same_sheet], earlier[same_sheet]

    is_chosen = np.ones(count, bool)
    while len(later):
        is_waiting = np.zeros(count, bool)
        is_waiting[later] = True
        is_chosen[later[~is_waiting[earlier]]] = False
        undecided = is_chosen[later] & is_chosen[earlier]
        later, earlier = later[undecided], earlier[undecided]
    return is_chosen


def _along_curves(cells: Voronoi, is_kept: Array) -> Array:
    """Mask over `curve_vertices`: ends and junctions, and splits of long or bent segments."""
    surface = cells.surface
    vertices = cells.curve_vertices
    points = surface.points[vertices]
    spacing = cells.spacing[vertices]
    count = len(vertices)
    tail, head = (
        np.searchsorted(vertices, end[cells.curves]) for end in (surface.tail, surface.head)
    )
    lengths = 2 * surface.lengths[cells.curves] / (spacing[tail] + spacing[head])
    graph = Graph(count, tail, head, np.maximum(lengths, GRAIN))
    is_seed = is_kept | (np.bincount(np.concatenate([tail, head])) != 2)
    # A bare loop starts from an extreme vertex, which is a corner if it has any.
    curve = components(count, tail, head)
    is_bare = (np.bincount(curve, is_seed) == 0)[curve]
    is_seed |= is_bare & is_lowest_in_group(curve, dots(points, OBLIQUE))

    while len(inner := np.flatnonzero(~is_seed)):
        between = ~is_seed[tail] & ~is_seed[head]
        segment = components(count, tail[between], head[between])
        start, end = _ends_of_segments(segment, is_seed, tail, head)[:, segment[inner]]
        chord = points[end] - points[start]
        offset = points[inner] - points[start]
        along = dots(offset, unit(chord)).clip(0, norms(chord))
        sag = norms(offset - along[:, None] * unit(chord))
        sag /= np.maximum(SAG_SHARE * norms(chord) / 2, SMALLEST_SAG * spacing[inner])
        length = 2 * graph.distances(np.flatnonzero(is_seed))[inner] / LONGEST_SEGMENT
        # Bends go first, so that a corner is taken before a vertex beside it.
        urgency = np.where(sag > 1, sag + length.max(), length)
        splits = inner[is_highest_in_group(segment[inner], urgency) & (urgency > 1)]
        if not len(splits):
            break
        is_seed[splits] = True
    return is_seed


def _ends_of_segments(segment: Array, is_seed: Array, tail: Array, head: Array) -> Array:
    """(2, segments): the seeds at either end of each run of vertices that are no seeds."""
    here, there = np.concatenate([tail, head]), np.concatenate([head, tail])
    leaves = ~is_seed[here] & is_seed[there]
    run = segment[here[leaves]]
    seed = there[leaves]
    ends = np.zeros((2, segment.max() + 1), np.int64)
    ends[ranks(run, seed), run] = seed
    return ends
