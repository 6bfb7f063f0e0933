"""Takes off a wrap what nobody sees: inner walls, and hollows behind a narrow mouth."""

import numpy as np

from ...numerics.arrays import Array, components
from ..geometry.caps import measure_loops
from ..sight.visibility import Sight
from .shell import Shell, vertex_normals

# A place is hidden if, averaged over about two quads, it is seen from fewer directions than this.
FEWEST_DIRECTIONS = 1.0
BLUR_STEPS = 20
# Seen from this many, it is plainly in view.
WELL_LIT = 4.0
# A hollow gets a lid if it has this many vertices, and this many times the area of its lids.
SMALLEST_POCKET = 100
LEAST_SAVING = 2.0
# A part stays if this share of it is in plain view. Every so many of its vertices are tried.
LEAST_LIT_SHARE = 0.01
STRIDE = 3


def without_unseen_parts(points: Array, quads: Array, sight: Sight) -> tuple[Array, Array]:
    """Of the voxels' boundary, the connected parts of which something is in plain view."""
    part = components(len(points), quads[:, :3].ravel(), quads[:, 1:].ravel())
    tried = np.arange(0, len(points), STRIDE)
    is_lit = sight.open_directions(points[tried]) >= WELL_LIT
    share = STRIDE * np.bincount(part[tried], is_lit, part.max() + 1) / np.bincount(part)
    is_kept = (share > LEAST_LIT_SHARE)[part]
    return points[is_kept], (np.cumsum(is_kept) - 1)[quads[is_kept[quads[:, 0]]]]


def without_pockets(shell: Shell, sight: Sight, voxel: float) -> Shell:
    """With a lid over each hollow that cannot be seen into."""
    surface = shell.surface
    offsets = voxel * vertex_normals(surface.points, surface.triangles)
    directions = sight.open_directions(surface.points + offsets)
    if len(surface.rim):
        directions = np.maximum(directions, sight.open_directions(surface.points - offsets))
    lit = np.minimum(directions, WELL_LIT)
    is_hidden = shell.umbrella.blurred(lit, BLUR_STEPS) < FEWEST_DIRECTIONS
    # A ray through the mouth lights a spot on the far wall, which goes with the hollow.
    region = shell.regions(is_hidden)
    is_dim = np.bincount(region, directions) < WELL_LIT * np.bincount(region)
    region = shell.regions(is_hidden | is_dim[region])
    is_pocket = np.bincount(region, is_hidden) >= SMALLEST_POCKET
    pocket = np.where(is_pocket[region], region, -1)[surface.triangles].max(1)
    if (pocket >= 0).all() or (pocket < 0).all():
        return shell

    rest, mouth = shell.without(pocket)
    areas = np.bincount(pocket + 1, surface.face_areas, len(is_pocket) + 1)
    lids = np.bincount(mouth + 1, measure_loops(rest.surface).area, len(areas))
    rest, mouth = shell.without(np.where((areas > LEAST_SAVING * lids)[pocket + 1], pocket, -1))
    return rest.capped(mouth >= 0)
