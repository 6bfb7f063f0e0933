"""The public function that makes a UV map: seamless, a modeller's, or the least cut."""

from dataclasses import replace
from functools import partial
from typing import Any

from ..charts.options import CutOptions
from ..charts.pipeline import cut_and_flatten
from ..charts.shortest.pipeline import cut_shortest
from ..charts.state.costs import VIEWS
from ..checks import DEFAULT_BOUND, DEFAULT_CREASE_ANGLE, DEFAULT_RESOLUTION, check_distortion_bound
from ..conformal.yamabe import is_dense
from ..errors import ConeCutError
from ..flatten.backwards import winding_borders
from ..flatten.cuts import steered_costs
from ..flatten.pipeline import flatten_seamlessly
from ..numerics.arrays import Array
from ..packing.canvas import MARGIN
from ..progress import Callback, announce, keeps_reporting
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
from .layout import lay_out, read_canvas
from .originals import Originals
from .stacking import find_stacks
from .symmetry_inputs import one_plane, read_local_points

CUTS = ("SEAMLESS", "AUTO", "SHORTEST")


@single_threaded_blas()
@keeps_reporting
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
    crease_angle: float = DEFAULT_CREASE_ANGLE,
    seam_edges: Any = None,
    sharp_edges: Any = None,
    regions: Any = None,
    pinned: Any = None,
    symmetry: str = "NONE",
    local_vertices: Any = None,
    up: str = "Z",
    aspect: float = 1.0,
    stack: bool = False,
    tiles: int = 1,
    texel_density: float = 0.0,
    resolution: int = DEFAULT_RESOLUTION,
    distortion_bound: float = DEFAULT_BOUND,
    progress: Callback | None = None,
) -> Atlas:
    """Cut, flatten and pack into the unit square or onto tiles, without flips or overlaps.

    Args:
        vertices, faces, polygons, weld: as for `compute_cones`.
        index: (n,) balanced cones, such as `ConeResult.index`. Only SEAMLESS needs them.
        cuts: SEAMLESS cuts through the cones, and the two sides of each seam are equally long and
            differ by quarter turns. AUTO cuts as a modeller would. SHORTEST cuts as little as
            `distortion_bound` allows.
        margin: the least gap between islands, as a share of the texture's width: pixels over
            `resolution`. From 0 to 0.25.
        relax: whether to trade some angle for less area distortion. SHORTEST always does.
        avoid: (n,) mask of the vertices that seams keep out of.
        preferred_edges: (k, 2) vertex pairs that seams follow where those lead the right way.
        aspect: the texture's width over its height. Texels are square on such a texture.
        stack: whether equal loose parts share their islands, also if they are turned or mirrored.
            They must have the same `regions`. The marks of each count for all, and the cones of
            the first.
        tiles: the number of UDIM tiles, up to 100. They have one texel size, and no island crosses
            a border. 0 stands for as many as `texel_density` needs.
        texel_density: pixels to one unit of `vertices`. 0 stands for as many as fit. If the tiles
            cannot hold it, it is lowered, with a warning.
        resolution: the width of each tile's texture in pixels, for `texel_density`.
        progress: called with a `Progress`. It raises to cancel; what it returns is ignored.

        For SEAMLESS only:
        boundary: that with which the cones were computed.
        is_excerpt: whether `faces` are only some of the mesh that `index` is for. Cones that are
            not inside them are then ignored.

        For AUTO only:
        crease_angle: in radians. Sharper creases are cut where that removes stretch.
        sharp_edges: (k, 2) vertex pairs to cut, unless they are all over and so only flat shading.
        regions: a number for each polygon, such as its material. Seams prefer their borders.
        pinned: (n,) mask of the vertices that a seam must reach.

        For SHORTEST only:
        distortion_bound: the most that the mean symmetric Dirichlet energy of any loose part may
            be, from 4.001 on. An undistorted map has 4, and one that is off by 12% has 4.1.

        For AUTO and SHORTEST:
        seam_edges: (k, 2) vertex pairs to cut.
        symmetry: NONE, or the axis X, Y or Z across which seams are mirrored. A mesh that lacks it
            is unwrapped without, with a note.
            Of XY, XZ, YZ and XYZ the first counts. AUTO looks for a plane.
        local_vertices: (n, 3), the points in whose axes `symmetry` is meant, if not `vertices`.
        up: Z if the model's front is -Y, as in Blender, or Y if it is +Z, as in glTF.

    Returns:
        An `Atlas`, whose `notes` name whatever could not be done as asked.

    Raises:
        ConeCutError: if the mesh has no area or is too large, an argument is out of range or of
            the wrong shape, or SEAMLESS gets no cones or unbalanced ones.

    Example:
        >>> cube = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
        >>> faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1],
        ...          [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
        >>> atlas = unwrap(cube, faces, [1] * 8)
        >>> atlas.uv.shape, atlas.seamless
        ((12, 3, 2), True)
        >>> round(unwrap(cube, faces, None, cuts="AUTO").angle_distortion, 3)
        1.0
    """
    check_choice("cuts", cuts, CUTS)
    canvas = read_canvas(margin, aspect, tiles, texel_density, resolution)
    boundary = Settings(boundary=boundary).boundary
    check_crease_angle(crease_angle)
    check_distortion_bound(distortion_bound)
    check_choice("symmetry", symmetry, SYMMETRIES)
    check_choice("up", up, tuple(VIEWS))
    if cuts == "SEAMLESS" and index is None:
        raise ConeCutError('A seamless map needs the cones `index`. Give them, or cuts="AUTO".')

    report = partial(announce, progress)
    report("Preparing the surface", 0.0)
    given = index if cuts == "SEAMLESS" else None
    surface, origin = load_surface(vertices, faces, polygons, weld, index=given)

    # Replicas need no UVs of their own, unless their places show the mirror plane.
    stacks = find_stacks([(surface, origin)], [regions]) if stack else None
    originals = Originals(stacks) if stacks else None
    if originals:
        avoid = originals.vertices(avoid, "avoid")
        pinned = originals.vertices(pinned, "pinned")
        preferred_edges = originals.edges(preferred_edges, "preferred_edges")
        seam_edges = originals.edges(seam_edges, "seam_edges")
        sharp_edges = originals.edges(sharp_edges, "sharp_edges")
        if cuts == "SEAMLESS" or symmetry == "NONE":
            surface, origin, regions = originals.load(regions, weld)
            is_excerpt = True

    check_memory(surface.size, factors=_count_factors(surface, relax))
    costs = steered_costs(
        surface,
        is_avoided=read_mask(origin, avoid, "avoid"),
        is_preferred=read_edges(surface, origin, preferred_edges, "preferred_edges"),
    )
    is_winding_border = winding_borders(surface, origin.is_reversed)

    if cuts != "SEAMLESS":
        local = read_local_points(surface, origin, local_vertices, symmetry)
        plane = one_plane(surface, local, symmetry)
        options = CutOptions(
            costs=costs,
            is_seam=read_edges(surface, origin, seam_edges, "seam_edges"),
            is_sharp=read_edges(surface, origin, sharp_edges, "sharp_edges"),
            is_winding_border=is_winding_border,
            region=None if regions is None else read_regions(surface, origin, regions),
            is_pinned=read_mask(origin, pinned, "pinned"),
            crease_angle=crease_angle,
            symmetry=plane.axis,
            local_points=plane.points,
            up=up,
            relax=relax,
            aspect=canvas.aspect,
        )
        if cuts == "AUTO":
            flat = cut_and_flatten(surface, options, report)
        else:
            flat = cut_shortest(surface, options, distortion_bound, report)
        if symmetry not in ("AUTO", plane.axis):
            note = f"Seams have one mirror plane, so only {plane.axis} was used."
            flat = replace(flat, notes=(*flat.notes, note))
    else:
        index = _inner_cones(surface, origin, index) if is_excerpt else index
        cones = read_balanced_index(surface, origin, index)
        flat = flatten_seamlessly(surface, cones, costs, is_winding_border, boundary, relax, report)

    flat, layout = lay_out(
        surface,
        flat,
        costs,
        origin.is_reversed,
        canvas,
        lambda done: report("Packing", 0.95 + 0.05 * done),
    )
    atlas = make_atlas(surface, origin, flat, layout, resolution)
    return originals.stacked(atlas, canvas, resolution) if originals else atlas


def _count_factors(surface: Surface, relax: bool) -> int:
    """The memory of the layout's factorisation, in those of the Laplacian."""
    if is_dense(surface):
        return 0
    # The layout's unknowns are complex, and Newton's method couples their two halves.
    return 4 if relax else 2


def _inner_cones(surface: Surface, origin: Origin, index: Any) -> Array:
    is_inside = (origin.home >= 0) & ~surface.on_boundary[origin.home]
    return per_vertex(origin, index, "index") * is_inside
