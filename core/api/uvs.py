"""The public function that cuts seams and makes a UV map: a seamless one, or a modeller's."""

import math
from functools import partial
from typing import Any

from ..charts.options import CutOptions
from ..charts.pipeline import cut_and_flatten
from ..charts.state.costs import VIEWS
from ..checks import check_margin
from ..conformal.yamabe import is_dense
from ..errors import ConeCutError
from ..flatten.backwards import winding_borders
from ..flatten.cuts import steered_costs
from ..flatten.pipeline import flatten_seamlessly
from ..numerics.arrays import Array
from ..packing.packer import MARGIN
from ..progress import Callback, announce
from ..settings import SYMMETRIES, Settings
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..system.limits import check_memory
from ..system.threads import single_threaded_blas
from .atlas import Atlas, make_atlas
from .inputs import (
    check_choice,
    check_crease_angle,
    load_surface,
    per_vertex,
    read_balanced_index,
    read_edges,
    read_mask,
    read_regions,
)

CUTS = ("SEAMLESS", "AUTO")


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
    check_crease_angle(crease_angle)
    check_choice("symmetry", symmetry, SYMMETRIES)
    check_choice("up", up, tuple(VIEWS))
    if cuts == "SEAMLESS" and index is None:
        raise ConeCutError('A seamless map needs the cones `index`. Give them, or cuts="AUTO".')

    report = partial(announce, progress)
    report("Preparing the surface", 0.0)
    surface, origin = load_surface(vertices, faces, polygons, weld)
    check_memory(surface.size, factors=_count_factors(surface, relax))
    costs = steered_costs(
        surface,
        is_avoided=read_mask(origin, avoid, "avoid"),
        is_preferred=read_edges(surface, origin, preferred_edges, "preferred_edges"),
    )
    is_winding_border = winding_borders(surface, origin.is_reversed)

    if cuts == "AUTO":
        options = CutOptions(
            costs=costs,
            is_seam=read_edges(surface, origin, seam_edges, "seam_edges"),
            is_sharp=read_edges(surface, origin, sharp_edges, "sharp_edges"),
            is_winding_border=is_winding_border,
            region=None if regions is None else read_regions(surface, origin, regions),
            is_pinned=read_mask(origin, pinned, "pinned"),
            crease_angle=crease_angle,
            symmetry=symmetry,
            local_points=_local_points(surface, origin, local_vertices, symmetry),
            up=up,
            relax=relax,
        )
        flat = cut_and_flatten(surface, options, report)
    else:
        index = _inner_cones(surface, origin, index) if is_excerpt else index
        cones = read_balanced_index(surface, origin, index)
        flat = flatten_seamlessly(surface, cones, costs, is_winding_border, boundary, relax, report)

    report("Packing", 0.95)
    return make_atlas(surface, origin, flat, margin)


def _count_factors(surface: Surface, relax: bool) -> int:
    """The memory of the layout's factorisation, in those of the Laplacian."""
    if is_dense(surface):
        return 0
    # The layout's unknowns are complex, and Newton's method couples their two halves.
    return 4 if relax else 2


def _local_points(surface: Surface, origin: Origin, local_vertices: Any, symmetry: str) -> Array:
    if local_vertices is None or symmetry == "NONE":
        return surface.points
    return per_vertex(origin, local_vertices, "local_vertices", (3,))[origin.vertex]


def _inner_cones(surface: Surface, origin: Origin, index: Any) -> Array:
    is_inside = (origin.home >= 0) & ~surface.on_boundary[origin.home]
    return per_vertex(origin, index, "index") * is_inside
