"""Makes *strips*, the patches with four corners, into straight rectangles where that costs little.

The harmonic function that rises from one side to the opposite one is the height of the conformal
map onto a rectangle. Its gradient gives each triangle a rotation and a scale, to which x and y are
then fitted, with one unknown for each side and, on a grid of quads, for each edge loop.
"""

import numpy as np
import scipy.sparse as sp

from ...flatten.outline import Outlines
from ...flatten.seamless import face_gradients, hat_gradients
from ...numerics.arrays import Array, above_zero, components
from ...numerics.linear import Factor
from ...surface.halfedges import following
from ...surface.indices import CornerUVs, HalfedgeIds, PerFace, PerVertex, VertexMask, VertexUVs
from ..state.boxes import least_box_areas
from ..state.distortion import Distortion, at_true_size, measure_distortion
from ..state.edge_loops import EdgeLoops
from ..state.grids import grid_corners, is_grid
from ..state.patches import Patches, PatchMask
from ..state.seams import Seams

# Without a grid, a strip has four corners, where its outline turns by more than this.
CORNER_TURN = np.radians(50)
# Nowhere else does it turn by more than this.
SIDE_TURN = np.radians(35)
# Straightening may add this much distortion to a curved strip.
ADDED_TO_CURVED = 0.1
# An exact strip that fills less than this share of its box is a thin arc, which packs badly.
THIN_ARC = 0.7
# It is given up for this much distortion.
ADDED_TO_THIN_ARC = 0.035
# Any other exact strip only for rounding errors: it was a rectangle already.
ADDED_TO_EXACT = 1e-4
# No straight strip may be more distorted than this, unless the curved one is nearly as bad.
WORST_STRIP = 0.24
# The gradient vanishes in obtuse corners and grows without bound in others, so its log is clipped.
WILDEST_LOG_GRADIENT = 2

# The sides of a rectangle are numbered around it. The even ones are horizontal.
BOTTOM = 0
TOP = 2


def straighten_strips(
    seams: Seams, discs: Patches, uv: CornerUVs, before: Distortion, conformality: float
) -> PatchMask:
    """Change `uv`, whose distortion is `before`. Returns the discs that were made straight."""
    is_strip = _is_strip(discs, seams.loops) & ~discs.is_planar
    if not is_strip.any():
        return is_strip
    strips = discs.only(is_strip)
    outlines = Outlines(strips, strips.of_halfedges(uv))
    points = at_true_size(strips, _rectangles(strips, seams.loops, outlines, conformality))

    # Keep the rectangles that are hardly more distorted.
    curved = before.total[is_strip]
    is_thin_arc = strips.areas < THIN_ARC * least_box_areas(outlines.points, outlines.starts[:-1])
    added_if_exact = ADDED_TO_THIN_ARC * is_thin_arc + ADDED_TO_EXACT
    allowed = curved + np.where(before.is_exact[is_strip], added_if_exact, ADDED_TO_CURVED)
    allowed = np.minimum(allowed, np.maximum(WORST_STRIP, curved + ADDED_TO_THIN_ARC))
    after = measure_distortion(strips, points)
    is_kept = (after.total <= allowed) & ~after.has_flips
    strips.write_uvs(uv, points, is_kept)

    is_straight = np.zeros(len(is_strip), bool)
    is_straight[is_strip] = is_kept
    return is_straight


def _is_strip(patches: Patches, loops: EdgeLoops) -> PatchMask:
    is_rectangular_grid = is_grid(patches, loops, corners=4)
    is_corner = _corners(patches, loops, is_rectangular_grid)
    is_kink = patches.on_boundary & ~is_corner & (abs(patches.curvature) > SIDE_TURN)
    has_smooth_sides = is_rectangular_grid | (patches.count_vertices(is_kink) == 0)
    return patches.is_disc & (patches.count_vertices(is_corner) == 4) & has_smooth_sides


def _corners(patches: Patches, loops: EdgeLoops, is_rectangular_grid: PatchMask) -> VertexMask:
    """A grid's corners are told by its edges, and any other patch's by its angles."""
    is_sharp = patches.on_boundary & (patches.curvature > CORNER_TURN)
    return np.where(is_rectangular_grid[patches.part], grid_corners(patches, loops), is_sharp)


def _rectangles(
    strips: Patches, loops: EdgeLoops, outlines: Outlines, conformality: float
) -> VertexUVs:
    is_rectangular_grid = is_grid(strips, loops, corners=4)
    rim = outlines.halfedges
    side = np.cumsum(_corners(strips, loops, is_rectangular_grid)[strips.tail[rim]]) % 4
    similarity = _similarities(strips, _harmonic_height(strips, rim, side), conformality)

    # A grid's inner edges are to be horizontal or vertical too: whichever they nearly are.
    inner = strips.edges[is_rectangular_grid[strips.face_part[strips.edges // 3]]]
    inner = inner[~strips.of_halfedges(loops.is_diagonal)[inner]]
    corners = strips.flat_corners.ravel()
    along = similarity[inner // 3] * (corners[following(inner)] - corners[inner])
    straight = np.append(rim, inner)
    is_horizontal = np.append(np.isin(side, (BOTTOM, TOP)), abs(along.real) > abs(along.imag))

    pull = ((similarity * strips.face_areas)[:, None] * hat_gradients(strips)).ravel()
    x = _fit_axis(strips, straight[~is_horizontal], pull.real)
    y = _fit_axis(strips, straight[is_horizontal], pull.imag)
    return x + 1j * y


def _harmonic_height(strips: Patches, rim: HalfedgeIds, side: Array) -> PerVertex:
    """0 on the bottom and 1 on the top. `side` is that of each half-edge of `rim`."""
    height = np.zeros(strips.size)
    is_held = np.zeros(strips.size, bool)
    for ends in (strips.tail[rim], strips.head[rim]):
        is_held[ends[np.isin(side, (BOTTOM, TOP))]] = True
        height[ends[side == TOP]] = 1
    if len(free := np.flatnonzero(~is_held)):
        rows = strips.laplacian[free]
        height[free] = Factor(rows[:, free]).solve(-(rows @ height))
    return height


def _similarities(strips: Patches, height: PerVertex, conformality: float) -> PerFace:
    """The complex factor that turns each triangle's gradient of `height` upward, and scales it."""
    conformal = 1j * face_gradients(strips, height).conj()
    log_scale = np.log(above_zero(abs(conformal)))
    log_scale -= strips.means(log_scale)[strips.face_part]
    log_scale = log_scale.clip(-WILDEST_LOG_GRADIENT, WILDEST_LOG_GRADIENT)
    return np.exp(conformality * log_scale + 1j * np.angle(conformal))


def _fit_axis(strips: Patches, tied: HalfedgeIds, pull: Array) -> PerVertex:
    """The least-squares coordinate that is equal at both ends of the half-edges `tied`.

    `pull` (3f,) is each corner's share of the right-hand side.
    """
    unknown = components(strips.size, strips.tail[tied], strips.head[tied])
    merge = sp.csr_matrix((np.ones(strips.size), (np.arange(strips.size), unknown)))
    # Each strip could slide, so one of its unknowns is held at zero.
    held = np.zeros(merge.shape[1])
    held[unknown[strips.part_starts]] = 1
    matrix = merge.T @ strips.laplacian @ merge + sp.diags(held)
    return Factor(matrix).solve(np.bincount(unknown[strips.tail], pull))[unknown]
