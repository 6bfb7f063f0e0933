"""Makes bands and tubes into straight rectangles, where that costs little.

The harmonic function that rises from one side to the opposite one is the height of the conformal
map onto a rectangle. Its gradient gives each triangle a rotation and a scale, to which x and y are
then fitted, with one unknown for each side and, on a grid of quads, for each edge loop.
"""

import numpy as np
import scipy.sparse as sp

from ..conformal.yamabe import Yamabe
from ..flatten.outline import Outlines
from ..flatten.seamless import hat_gradients
from ..numerics.arrays import Array, components
from ..numerics.linear import Factor
from ..surface.halfedges import following
from .fitness import EXACT, Fitness, at_true_size, measure
from .lanes import Lanes
from .patches import Patches
from .seams import Seams
from .upright import least_boxes

# A tube of quads whose rectangle would have an area distortion up to this is not cut further.
EVEN_TUBE = 0.16
# Without a grid, a strip has four corners that turn by over the first angle, and no other vertex
# turns by the second.
CORNER_TURN, SIDE_TURN = np.radians(50), np.radians(35)
# Straightening may add this much distortion to a curved strip. An exact one is only given up, for
# the second amount, if it is so bent that it fills less than the given share of its box.
CURVED_COST, EXACT_COST, BENT = 0.1, 0.035, 0.7
# No straight strip may be more distorted than this, unless the curved one is nearly as bad.
WORST_STRIP = 0.24


def is_even_tube(patches: Patches, lanes: Lanes, yamabe: Yamabe) -> Array:
    """Mask of the patches that are tubes of quads, and of nearly one girth."""
    is_tube = (patches.boundaries == 2) & (patches.euler == 0) & is_grid(patches, lanes, 0)
    if not is_tube.any():
        return is_tube
    rim = patches.tail[patches.rim]
    top = np.zeros(len(is_tube), int)
    top[patches.part[rim]] = patches.rim_loop
    height = np.zeros(patches.size)
    height[rim] = patches.rim_loop == top[patches.part[rim]]
    height -= yamabe.solve(patches.laplacian @ height)
    scales = np.log(np.maximum(abs(_gradients(patches, height)), 1e-300))
    return is_tube & (patches.deviations(scales) < EVEN_TUBE)


def straighten(
    seams: Seams, discs: Patches, uv: Array, free: Fitness, conformality: float
) -> Array:
    """Change `uv` (3f,), whose fitness is `free`. Returns the mask of the discs made straight."""
    is_strip = _corners(discs, seams.lanes)[1] & ~discs.is_planar
    if not is_strip.any():
        return is_strip
    strips = seams.patches(discs.faces_of(is_strip))
    outlines = Outlines(strips, strips.of_sides(uv))
    points = at_true_size(strips, _rectangles(strips, seams.lanes, outlines, conformality))

    before, after = free.distortion[is_strip], measure(strips, points)
    is_bent = strips.areas < BENT * least_boxes(outlines.points, outlines.starts[:-1])
    allowed = np.where(before < EXACT, EXACT_COST * is_bent + 1e-4, CURVED_COST)
    worst = np.maximum(WORST_STRIP, before + EXACT_COST)
    is_taken = (after.distortion <= np.minimum(before + allowed, worst)) & ~after.has_flips
    strips.write(uv, points, is_taken)
    is_strip[np.flatnonzero(is_strip)] = is_taken
    return is_strip


def _inner_edges(patches: Patches, lanes: Lanes) -> Array:
    """How many edges of quads lead from each vertex into its patch."""
    is_edge = ~patches.of_sides(lanes.is_inside) & (patches.twin >= 0)
    return np.bincount(patches.tail, is_edge, patches.size)


def is_grid(patches: Patches, lanes: Lanes, corners: int) -> Array:
    """Mask of the patches that are regular grids of quads with so many corners."""
    edges = _inner_edges(patches, lanes)
    is_corner = patches.on_boundary & (edges == 0)
    is_odd = ~is_corner & (edges != np.where(patches.on_boundary, 1, 4))
    has_triangles = patches.any_face(~patches.of_sides(lanes.is_inside).reshape(-1, 3).any(1))
    is_regular = (patches.part_sums(1 * is_odd) == 0) & ~has_triangles
    return is_regular & (patches.part_sums(1 * is_corner) == corners)


def _corners(patches: Patches, lanes: Lanes) -> tuple[Array, Array, Array]:
    """Masks of the vertices that are corners, of the patches that are strips, and of the grids."""
    grids, turn = is_grid(patches, lanes, 4), patches.curvature * patches.on_boundary
    is_corner = np.where(
        grids[patches.part],
        patches.on_boundary & (_inner_edges(patches, lanes) == 0),
        turn > CORNER_TURN,
    )
    is_smooth = patches.part_sums(1 * (~is_corner & (abs(turn) > SIDE_TURN))) == 0
    is_strip = (patches.part_sums(1 * is_corner) == 4) & (grids | is_smooth)
    return is_corner, is_strip & (patches.euler == 1), grids


def _rectangles(strips: Patches, lanes: Lanes, outlines: Outlines, conformality: float) -> Array:
    """A point for each vertex."""
    is_corner, _, grids = _corners(strips, lanes)
    rim = outlines.halfedges
    side = np.cumsum(is_corner[strips.tail[rim]]) % 4
    height, is_held = np.zeros(strips.size), np.zeros(strips.size, bool)
    for ends in (strips.tail[rim], strips.head[rim]):
        is_held[ends[side % 2 == 0]], height[ends[side == 2]] = True, 1
    if len(free := np.flatnonzero(~is_held)):
        rows = strips.laplacian[free]
        height[free] = Factor(rows[:, free]).solve(-(rows @ height))

    similarity = 1j * _gradients(strips, height).conj()
    scale = np.log(np.maximum(abs(similarity), 1e-300))
    scale = (scale - strips.means(scale)[strips.face_part]).clip(-2, 2)
    similarity = np.exp(conformality * scale + 1j * np.angle(similarity))
    pull = ((similarity * strips.face_areas)[:, None] * hat_gradients(strips)).ravel()

    loops = strips.edges[grids[strips.face_part[strips.edges // 3]]]
    loops = loops[~strips.of_sides(lanes.is_inside)[loops]]
    corners = strips.flat_corners.ravel()
    along = similarity[loops // 3] * (corners[following(loops)] - corners[loops])
    tied = np.append(rim, loops)
    is_level = np.append(side % 2 == 0, abs(along.real) > abs(along.imag))
    x = _fit_axis(strips, tied[~is_level], pull.real)
    return x + 1j * _fit_axis(strips, tied[is_level], pull.imag)


def _fit_axis(strips: Patches, tied: Array, pull: Array) -> Array:
    """The least-squares coordinate that is equal at both ends of the half-edges `tied`."""
    unknown = components(strips.size, strips.tail[tied], strips.head[tied])
    merge = sp.csr_matrix((np.ones(strips.size), (np.arange(strips.size), unknown)))
    held = np.zeros(merge.shape[1])
    held[unknown[strips.part_starts]] = 1
    matrix = merge.T @ strips.laplacian @ merge + sp.diags(held)
    return Factor(matrix).solve(np.bincount(unknown[strips.tail], pull))[unknown]


def _gradients(patches: Patches, values: Array) -> Array:
    """On each triangle, in the plane of its `flat_corners`."""
    return (hat_gradients(patches) * values[patches.triangles]).sum(1)
