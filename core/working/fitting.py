"""Fits a surface's triangles to a job: coarser than a sculpt, finer than a CAD export."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, lookup, norms, pair_keys
from ..surface.chains import Chains
from ..surface.halfedges import patches, severed
from ..surface.indices import HalfedgeMask, PerVertex, VertexMask
from ..surface.mesh import Surface
from .clustering import coarsen
from .collapsing import LONG, collapse_short_edges
from .flipping import flip_to_delaunay
from .splitting import split_edges
from .working_mesh import WorkingMesh

# Edges may grow by this much for each unit of distance from where they must be short.
GRADING = 0.6
# A size may be this many times what the grading allows, so that lowering the sizes ends soon.
GRADING_SLACK = 1.05
# Edges across a part, so that even the smallest has room for its cones.
ACROSS_PART = 7.0
# The same across a patch.
ACROSS_PATCH = 2.5
# A needle of a part gets no more edges than this along it on account of its small area. Flips gain
# too little there to be made, so each halving of its edges triples its vertices.
MOST_ALONG_PART = 200
# A thin patch gets no more edges than this around it on account of its small area.
MOST_AROUND_PATCH = 80
# Edges around a closed curve, however small it is.
AROUND_LOOP = 10
# An edge of a curve spans at most this angle, in radians.
CURVE_TURN = 0.6
# A straight curve counts as this many edges, so that its one edge is not too long for its size.
FEWEST_ON_CURVE = 0.7
# No bend of a curve is worth edges below this share of their ceiling.
FINEST_ON_CURVE = 0.2
# Nothing at all is worth edges below this share.
FINEST = 1e-3
# With more vertices than this many times those wanted, clustering is quicker than collapsing.
DENSE = 2.2
# Clusters are this share of the wanted length, which leaves collapsing some choice.
CLUSTER = 0.9
# A round splits the edges from this share of the longest on. Flips then shorten many of the others.
SPLIT_SHARE = 0.4
# In the first rounds, only one edge is split in a cell of about this share of its length.
CELL_SHARE = 0.25
# Those that flips have not shortened by then, as along a wire, are all split.
SPARING_ROUNDS = 5
# Bounds on the rounds of splitting and of collapsing.
MOST_HALVINGS = SPARING_ROUNDS + 16
MOST_COLLAPSES = 40
# Collapsing ends once a round removes less than this share of the vertices.
WORTHWHILE = 0.03


def fit_surface(
    chains: Chains,
    is_kept: VertexMask,
    spacing: PerVertex,
    quad_size: PerVertex,
    is_avoided: VertexMask,
    stays_coarse: Array | None = None,
) -> WorkingMesh:
    """Well-shaped triangles, of edges near `spacing` (n,) and shorter around small detail.

    The topology, the chains, their corners and the vertices in the mask `is_kept` stay. The
    result's `curve` names the chain. `quad_size` and `is_avoided` (n,) are only carried along.
    The parts in the mask `stays_coarse` get no shorter edges, however small they are.
    """
    mesh = _first_mesh(chains, is_kept | chains.is_corner, spacing, quad_size, is_avoided)
    mesh = _with_sizes(mesh, chains)
    if stays_coarse is not None and stays_coarse.any():
        is_coarse = stays_coarse[mesh.source_part]
        size, ceiling = (
            np.where(is_coarse, spacing[mesh.vertex], own) for own in (mesh.size, mesh.ceiling)
        )
        mesh = replace(mesh, size=size, ceiling=ceiling)
    return refitted(mesh)


def refitted(mesh: WorkingMesh) -> WorkingMesh:
    """With edges near its `size`: split, collapse and flip, as in Botsch and Kobbelt (2004).

    Unlike there, no vertex is smoothed, so all stay on the source.
    """
    return collapse_and_flip(_split_long_edges(flip_to_delaunay(mesh)))


def collapse_and_flip(mesh: WorkingMesh) -> WorkingMesh:
    """Without the short edges that can go, and with its vertices in order of their parts."""
    rng = np.random.default_rng(0)
    for _ in range(MOST_COLLAPSES):
        before = len(mesh.points)
        mesh = flip_to_delaunay(collapse_short_edges(mesh, rng))
        if len(mesh.points) > (1 - WORTHWHILE) * before:
            break
    return mesh.by_part()


def _first_mesh(
    chains: Chains,
    is_kept: VertexMask,
    spacing: PerVertex,
    quad_size: PerVertex,
    is_avoided: VertexMask,
) -> WorkingMesh:
    """The source's own triangles, or clusters of them if it is dense."""
    source = surface = chains.surface
    spacing = np.minimum(spacing, _widest_spacing(source)[source.part])
    vertex = np.arange(source.size)
    curve = chains.labels
    if source.size > DENSE * (source.vertex_areas / spacing**2).sum():
        coarse = coarsen(source, CLUSTER * spacing, chains.is_curve, is_kept)
        surface = coarse.surface
        vertex = coarse.vertex
        curve = _chain_labels(chains, surface, vertex, coarse.is_curve | (surface.twin < 0))
    return WorkingMesh(
        points=surface.points,
        size=spacing[vertex],
        ceiling=spacing[vertex],
        quad_size=quad_size[vertex],
        part=surface.part,
        source_part=surface.part,
        vertex=vertex,
        is_kept=is_kept[vertex],
        is_avoided=is_avoided[vertex],
        in_triangle_patch=np.zeros(len(vertex), bool),
        triangles=surface.triangles,
        twin=surface.twin,
        curve=curve,
    )


def _widest_spacing(surface: Surface) -> Array:
    """For each part."""
    highest = np.maximum.reduceat(surface.points, surface.part_starts)
    lowest = np.minimum.reduceat(surface.points, surface.part_starts)
    across = surface.part_sums(surface.vertex_areas) ** 0.5 / ACROSS_PART
    return np.maximum(across, norms(highest - lowest) / MOST_ALONG_PART)


def _chain_labels(chains: Chains, coarse: Surface, vertex: Array, is_curve: HalfedgeMask) -> Array:
    """The fine chain that each coarse half-edge stands for, or -1."""
    passing = np.full(chains.surface.size, -1)
    passing[chains.tail] = np.where(chains.is_corner[chains.tail], -1, chains.chain)
    tail, head = vertex[coarse.tail[is_curve]], vertex[coarse.head[is_curve]]
    # An edge from corner to corner is the shortest chain between them.
    order = np.argsort(chains.lengths)
    count = chains.surface.size
    first, last = chains.ends[order].T
    whole = order[lookup(pair_keys(first, last, count), pair_keys(tail, head, count))]
    along = np.maximum(passing[tail], passing[head])
    labels = np.full(len(is_curve), -1)
    labels[is_curve] = np.where(along >= 0, along, whole)
    return labels


def _with_sizes(mesh: WorkingMesh, chains: Chains) -> WorkingMesh:
    """Shorter edges on small patches, and on short or tightly bent chains."""
    size = mesh.size.copy()
    on_curve = np.flatnonzero(mesh.curve >= 0)
    patch = patches(severed(mesh.twin, mesh.curve >= 0))
    area = np.bincount(patch, mesh.surface.face_areas)
    around = np.bincount(patch[on_curve // 3], mesh.lengths[on_curve], len(area))
    of_patch = np.maximum(area**0.5 / ACROSS_PATCH, around / MOST_AROUND_PATCH)
    np.minimum.at(size, mesh.tail, np.repeat(of_patch[patch], 3))

    chain = mesh.curve[on_curve]
    vertex = mesh.tail[on_curve]
    of_chain = chains.lengths / np.maximum(chains.sums(chains.turns) / CURVE_TURN, FEWEST_ON_CURVE)
    of_loop = np.where(chains.is_closed, chains.lengths / AROUND_LOOP, np.inf)
    wanted = np.maximum(of_chain[chain], FINEST_ON_CURVE * mesh.ceiling[vertex])
    np.minimum.at(size, vertex, np.minimum(wanted, of_loop[chain]))
    return _lower_steep_sizes(replace(mesh, size=np.maximum(size, FINEST * mesh.ceiling)))


def _lower_steep_sizes(mesh: WorkingMesh) -> WorkingMesh:
    """Lower the sizes until none grows faster than `GRADING`.

    This runs after every split, so it visits only steep edges. The quads' own sizes are graded
    once and exactly, by shortest paths, in `guidance/sizes.py`.
    """
    size = mesh.size.copy()
    rise = GRADING * mesh.lengths
    while len(steep := np.flatnonzero(size[mesh.head] > GRADING_SLACK * (size[mesh.tail] + rise))):
        np.minimum.at(size, mesh.head[steep], size[mesh.tail[steep]] + rise[steep])
    return replace(mesh, size=size)


def _split_long_edges(mesh: WorkingMesh) -> WorkingMesh:
    for done in range(MOST_HALVINGS):
        is_long = _length_ratios_at_middles(mesh) > LONG
        is_among_longest = mesh.lengths > SPLIT_SHARE * mesh.lengths[is_long].max(initial=0)
        marked = is_long & is_among_longest
        if done < SPARING_ROUNDS:
            marked = _spread_apart(mesh, marked)
        # No flip shortens an edge of a curve, so those do not wait.
        marked |= is_long & (mesh.curve >= 0)
        if not marked.any():
            break
        finer = split_edges(mesh, marked)
        size = np.concatenate([mesh.size, finer.ceiling[len(mesh.points) :]])
        mesh = _lower_steep_sizes(replace(finer, size=size))
        mesh = _lower_steep_sizes(flip_to_delaunay(mesh))
    return mesh


def _spread_apart(mesh: WorkingMesh, marked: HalfedgeMask) -> HalfedgeMask:
    """One of the `marked` edges for each cell of space that holds their middles.

    Splitting a whole bundle of slivers would leave a row of vertices that must be collapsed again.
    """
    edges = np.flatnonzero(marked)
    middles = (mesh.points[mesh.tail[edges]] + mesh.points[mesh.head[edges]]) / 2
    level = np.floor(np.log2(CELL_SHARE * mesh.lengths[edges]))
    cells = np.c_[level, mesh.part[mesh.tail[edges]], np.floor(middles / 2 ** level[:, None])]
    order = np.lexsort(cells.T)
    is_first = np.diff(cells[order], axis=0, prepend=np.inf).any(1)
    return np.bincount(edges[order[is_first]], minlength=len(marked)) > 0


def _length_ratios_at_middles(mesh: WorkingMesh) -> Array:
    """An edge between two small details is not too long for that reason alone."""
    ends = np.minimum(mesh.size[mesh.tail], mesh.size[mesh.head])
    ceiling = (mesh.ceiling[mesh.tail] + mesh.ceiling[mesh.head]) / 2
    return mesh.lengths / np.minimum(ends + GRADING * mesh.lengths / 2, ceiling)
