"""A finished UV map on the caller's own triangles, and how flat islands become one."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..flatten.backwards import turn_over
from ..flatten.final_seams import count_not_seamless, seam_length, user_seams
from ..flatten.flattened import Flattened
from ..flatten.quality import angle_distortion, area_distortion, least_scales
from ..flatten.seamless import all_jacobians
from ..numerics.arrays import Array
from ..numerics.bulk import in_chunks
from ..packing.canvas import unstretched
from ..surface.halfedges import following
from ..surface.indices import FaceMask
from ..surface.mesh import Surface
from ..surface.origin import Origin
from .layout import Layout, layout_warnings

# From this mean stretch on, a checker's squares are plainly rhombs. Smooth meshes stay below it.
SHEARED = 1.12
# A face is badly squashed if the texture is over three times as coarse on it in some direction.
SQUASHED = 1 / 3
# Such faces show once they have this share of the area. Nostrils and the tips of claws have less.
NOTABLE_SHARE = 0.003


@dataclass(frozen=True, eq=False)
class Atlas:
    """A UV map on the caller's own triangles.

    Attributes:
        triangles: (t, 3), the faces given, triangulated if they were not.
        uv: (t, 3, 2), the place of each of their corners in the unit square, or on its tile.
        island: (t,) the island of each triangle. Stacked parts have the same islands.
        seams: (k, 2) vertex pairs, all of them edges of the caller's polygons.
        islands: their number.
        outlines: each island's boundary, (m, 2) and counter-clockwise.
        seam_length: in units of the square root of the surface's area.
        area_distortion: the standard deviation of the log of the scale; 0 is best.
        angle_distortion: the stretch, or mean ratio of the largest scale to the least; 1 is best.
        seamless: whether the sides of every seam are equally long and differ by quarter turns.
        notes: sentences for the user, on whatever was done otherwise than asked.
        scale: the length of one unit of the mesh, in widths of the texture.
        filled: the share of the tiles in use that the islands cover.
        warnings: those of the `notes` that call for something to be done.
        repairs: what was worked around in the mesh, in one line; empty if nothing was.
        repaired: the vertices where.
        aspect: the width over the height of the texture on which texels are square.
        tiles: how many UDIM tiles are in use, from 1001 on.
        texel_density: the pixels to one unit of the mesh, at the `resolution` that was given.
        any_angle: whether packing may turn the islands by other angles than quarter turns.
        packing_warnings: those of the `warnings` that packing again would outdate.

    Example:
        >>> from conecut.core import unwrap
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        >>> atlas = unwrap([*square, [5, 5, 5]], [[0, 1, 2, 3]], None, cuts="AUTO", margin=0.1)
        >>> atlas.islands, round(atlas.scale, 2), round(atlas.filled, 2)
        (1, 0.9, 0.81)
        >>> atlas.repairs, atlas.repaired.tolist()
        ('Worked around 1 loose vertex', [4])
    """

    triangles: Array
    uv: Array
    island: Array
    seams: Array
    islands: int
    outlines: list[Array]
    seam_length: float
    area_distortion: float
    angle_distortion: float
    seamless: bool
    notes: tuple[str, ...]
    scale: float = 1.0
    filled: float = 0.0
    warnings: tuple[str, ...] = ()
    repairs: str = ""
    repaired: Array = field(default_factory=lambda: np.zeros(0, int))
    aspect: float = 1.0
    tiles: int = 1
    texel_density: float = 0.0
    any_angle: bool = False
    packing_warnings: tuple[str, ...] = ()


def make_atlas(
    surface: Surface, origin: Origin, flat: Flattened, layout: Layout, resolution: int
) -> Atlas:
    """Moves `flat.uv` to its `layout` in place, and measures the result."""
    uv = flat.uv
    island = flat.outlines.charts.face_part
    packing = layout.packing
    is_mirrored = turn_over(flat, origin.is_reversed)
    corners = uv.reshape(-1, 3)
    corners *= packing.factor[island, None]
    corners += packing.shift[island, None]

    # Shapes are measured before the texture's aspect stretches them.
    cuts = np.flatnonzero(flat.is_cut)
    cuts = cuts[surface.twin[cuts] > cuts]
    broken = count_not_seamless(surface, uv, cuts)
    unevenness, stretch, is_squashed = _distortions(surface, corners)
    layout.canvas.to_uv(corners, packing.tile[island, None])
    seams = user_seams(surface, origin, uv, cuts)

    mirrored_faces = len(np.unique(surface.polygon[is_mirrored]))
    packing_warnings = layout_warnings(layout, resolution)
    warnings = packing_warnings + flat.warnings
    warnings += _squashing_warnings(surface, is_squashed, flat.against_squashing)
    if flat.promises_seamless:
        warnings += _seamless_warnings(broken, stretch)
    return Atlas(
        triangles=origin.soup.triangles,
        uv=as_pairs(in_chunks(lambda faces: uv[origin.corner[faces]], len(origin.corner))),
        island=island[origin.corner[:, 0] // 3],
        seams=seams,
        islands=len(layout.islands),
        outlines=[as_pairs(outline) for outline in layout.outlines()],
        seam_length=seam_length(surface, uv, cuts),
        area_distortion=unevenness,
        angle_distortion=stretch,
        seamless=not broken,
        notes=(*warnings, *flat.notes, *_winding_notes(mirrored_faces)),
        scale=packing.scale,
        filled=layout.filled,
        warnings=warnings,
        repairs=origin.summary,
        repaired=origin.repaired,
        aspect=layout.canvas.aspect,
        tiles=packing.tiles,
        texel_density=packing.scale * resolution,
        any_angle=not flat.promises_seamless,
        packing_warnings=packing_warnings,
    )


def measured_again(atlas: Atlas, surface: Surface, origin: Origin) -> Atlas:
    """With the seams and the figures that its UVs now have."""
    uv = np.zeros(len(surface.twin), complex)
    uv[origin.corner[origin.face]] = as_complex(atlas.uv)[origin.face]
    edges = surface.edges
    twins = surface.twin[edges]
    cuts = edges[(uv[edges] != uv[following(twins)]) | (uv[following(edges)] != uv[twins])]
    unevenness, stretch, _ = _distortions(surface, unstretched(uv, atlas.aspect).reshape(-1, 3))
    return replace(
        atlas,
        seams=user_seams(surface, origin, uv, cuts),
        seam_length=seam_length(surface, uv, cuts),
        area_distortion=unevenness,
        angle_distortion=stretch,
    )


def as_pairs(points: Array) -> Array:
    return np.ascontiguousarray(points)[..., None].view(float)


def as_complex(pairs: Array) -> Array:
    return np.ascontiguousarray(pairs, float).view(complex)[..., 0]


def _seamless_warnings(broken: int, stretch: float) -> tuple[str, ...]:
    warnings = {
        f"{broken:,} seam edges are not seamless: the map could not otherwise be valid.": broken,
        f"This seamless map shears the texture: its stretch is {stretch:.2f}, where 1 is none. "
        "Choose Automatic cuts (AUTO) for hard surfaces and coarse meshes.": stretch > SHEARED,
    }
    return tuple(text for text, applies in warnings.items() if applies)


def _squashing_warnings(surface: Surface, is_squashed: FaceMask, remedy: str) -> tuple[str, ...]:
    share = surface.face_areas[is_squashed].sum() / surface.face_areas.sum()
    text = (
        f"On {share:.1%} of the surface the faces are squashed to under a third of their size, so "
        f"the texture is blurred there. Stretch shows where. {remedy}"
    )
    return (text,) if share > NOTABLE_SHARE else ()


def _winding_notes(mirrored: int) -> tuple[str, ...]:
    text = (
        f"{mirrored:,} faces are wound backwards, so their UVs are mirrored. "
        "Recalculate the normals to mend that."
    )
    return (text,) if mirrored else ()


def _distortions(surface: Surface, corners: Array) -> tuple[float, float, FaceMask]:
    """The area distortion, the stretch, and the triangles that are badly squashed."""
    a, b = all_jacobians(surface, lambda faces: corners[faces])
    areas = surface.face_areas
    is_squashed = least_scales(a, b, areas) < SQUASHED
    return area_distortion(a, b, areas), angle_distortion(a, b, areas), is_squashed
