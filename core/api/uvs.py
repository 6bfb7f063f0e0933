"""The public function that cuts seams and makes a UV map: a seamless one, or a modeller's."""

import math
from typing import Any

import numpy as np

from ..checks import check_margin
from ..conformal.holonomy import needs_few_solves
from ..conformal.yamabe import Yamabe, is_dense
from ..errors import ConeCutError
from ..flatten import layout
from ..flatten.cuts import cut_open
from ..flatten.islands import Islands
from ..flatten.quality import log_scales
from ..flatten.seamless import Seamless
from ..numerics.arrays import Array
from ..packing.search import MARGIN
from ..progress import Callback, announce
from ..settings import Settings
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..system.limits import check_memory
from ..system.threads import single_threaded_blas
from .atlas import Atlas, Flattened, make_atlas
from .charting import Charting, Marks
from .inputs import (
    check_choice,
    load_surface,
    per_vertex,
    read_balanced_index,
    read_edges,
    read_mask,
)

CUTS = ("SEAMLESS", "AUTO")
# What a seam costs for its length, on the user's own seams and in a region to avoid.
PREFERRED_COST = 0.02
AVOIDED_COST = 100.0
# In √area. Cutting out reversed faces that are more scattered than this would shred the map.
LONGEST_WINDING_BORDER = 4.0


@single_threaded_blas()
def unwrap(
    vertices: Any,
    faces: Any,
    index: Any,
    *,
    cuts: str = "SEAMLESS",
    margin: float = MARGIN,
    polygons: Any = None,
    relax: bool = False,
    boundary: str = "DIRICHLET",
    weld: bool = True,
    avoid: Any = None,
    preferred_edges: Any = None,
    is_excerpt: bool = False,
    crease_angle: float = math.radians(35),
    seam_edges: Any = None,
    sharp_edges: Any = None,
    regions: Any = None,
    pinned: Any = None,
    symmetry: str = "NONE",
    local_vertices: Any = None,
    up: str = "Z",
    progress: Callback | None = None,
) -> Atlas:
    """Cut, flatten and pack into the unit square, without flips or overlaps.

    cuts: SEAMLESS cuts through the cones `index` (n,) only, and the two sides of each seam are
        equally long and differ by quarter turns. AUTO cuts as a modeller would, and ignores
        `index`, which may be None.
    margin: the least gap between islands, as a share of the square: pixels over the texture's size.
    relax: trade some angle for less area distortion.
    avoid, preferred_edges: (n,) mask of vertices that seams keep out of, and vertex pairs (k, 2)
        that they follow where those lead the right way.
    is_excerpt: `faces` are some of the mesh that `index` is for. Cones not inside them are ignored.

    For AUTO only:
    crease_angle: in radians. Sharper creases are cut where that removes stretch.
    seam_edges, sharp_edges: vertex pairs (k, 2) to cut. Sharp edges all over are flat shading.
    regions: a number for each polygon, such as its material. Seams prefer their borders.
    pinned: (n,) mask of the cones that a seam must reach.
    symmetry: NONE, or the axis X, Y or Z of `local_vertices` across which seams are mirrored.
    up: Z if the model's front is -Y, as in Blender, or Y if it is +Z, as in glTF.

    The other arguments are those of `compute_cones`.
    """
    check_choice("cuts", cuts, CUTS)
    check_margin(margin)
    boundary = Settings(boundary=boundary).boundary
    marks = Marks(
        crease_angle, seam_edges, sharp_edges, regions, pinned, symmetry, local_vertices, up
    )
    if cuts == "SEAMLESS" and index is None:
        raise ConeCutError('A seamless map needs the cones `index`. Give them, or cuts="AUTO".')
    announce(progress, "Preparing the surface", 0.0)
    surface, origin = load_surface(vertices, faces, polygons, weld)
    # The layout's unknowns are complex, and Newton's method couples their two halves.
    check_memory(surface.size, factors=0 if is_dense(surface) else 4 if relax else 2)
    costs = _seam_costs(surface, origin, avoid, preferred_edges)
    borders = _winding_borders(surface, origin)
    if cuts == "AUTO":
        flat = Charting(surface, origin, marks).flatten(costs, borders, relax, progress)
    else:
        index = _inner_cones(surface, origin, index) if is_excerpt else index
        cones = read_balanced_index(surface, origin, index)
        is_cut, uv = _flatten(surface, cones, costs, boundary, relax, progress)
        flat = _split(Islands(surface, is_cut | borders, uv, costs), progress)
    announce(progress, "Packing", 0.95)
    return make_atlas(surface, origin, flat, margin)


def _inner_cones(surface: Surface, origin: Origin, index: Any) -> Array:
    is_inside = (origin.home >= 0) & ~surface.on_boundary[origin.home]
    return per_vertex(origin, index, "index") * is_inside


def _split(islands: Islands, progress: Callback | None) -> Flattened:
    outlines = islands.split(
        lambda done: announce(progress, "Splitting into islands", 0.7 + 0.25 * done)
    )
    return Flattened(islands.is_cut, islands.uv, outlines, promises_seamless=True)


def _flatten(
    surface: Surface,
    cones: Array,
    costs: Array,
    boundary: str,
    relax: bool,
    progress: Callback | None,
) -> tuple[Array, Array]:
    """The mask of the half-edges that are cut, and the map (3f,) by corner."""
    announce(progress, "Cutting", 0.1)
    yamabe = Yamabe(surface, boundary, has_few_solves=needs_few_solves(surface, "DIRICHLET"))
    u, is_cut, frames = layout.cut_and_frame(yamabe, cones, costs)
    del yamabe  # its solver would otherwise stay in memory beside the layout's
    announce(progress, "Flattening", 0.3)
    space, rotation = Seamless(surface, cut_open(surface, is_cut), frames), frames.rotation
    del frames
    uv = layout.conformal_layout(space, layout.rest_scale(space, u), rotation)
    _to_true_size(space, uv)
    if relax:
        announce(progress, "Relaxing", 0.5)
        layout.relax(space, uv)
    return is_cut, uv[space.chart.tail]


def _winding_borders(surface: Surface, origin: Origin) -> Array:
    """Where reversed faces meet the others, so that their islands can be turned over."""
    reverse = np.repeat(origin.is_reversed, 3)
    border = (surface.twin >= 0) & (reverse != reverse[surface.twin])
    length = surface.lengths[border].sum() / 2 / surface.face_areas.sum() ** 0.5
    return border & (length <= LONGEST_WINDING_BORDER)


def _seam_costs(surface: Surface, origin: Origin, avoid: Any, preferred: Any) -> Array:
    avoided = read_mask(origin, avoid, "avoid")
    costs = surface.lengths
    if avoided.any():
        costs = costs * np.where(avoided[surface.tail] | avoided[surface.head], AVOIDED_COST, 1)
    if preferred is not None:
        followed = read_edges(surface, origin, preferred, "preferred_edges")
        costs = np.where(followed, PREFERRED_COST * surface.lengths, costs)
    return costs


def _to_true_size(space: Seamless, uv: Array) -> None:
    """Give every part a mean log scale of zero, so that all share one texel density."""
    part, area = space.chart.face_part, space.surface.face_areas
    scales = log_scales(*space.jacobians(uv)).clip(-20, 20)
    uv /= np.exp(np.bincount(part, area * scales) / np.bincount(part, area))[space.chart.part]
