"""A finished UV map on the caller's own triangles, and how flat islands become one."""

from dataclasses import dataclass, field

import numpy as np

from ..flatten.backwards import turn_over
from ..flatten.final_seams import count_not_seamless, seam_length, user_seams
from ..flatten.flattened import Flattened
from ..flatten.quality import angle_distortion, area_distortion
from ..flatten.seamless import all_jacobians
from ..numerics.arrays import Array
from ..numerics.bulk import in_chunks
from ..packing.packer import pack
from ..packing.shapes import Shapes
from ..surface.mesh import Surface
from ..surface.origin import Origin

# From this mean stretch on, a checker's squares are plainly rhombs. Smooth meshes stay below it.
SHEARED = 1.12


@dataclass(frozen=True, eq=False)
class Atlas:
    """A UV map on the caller's own triangles.

    Attributes:
        triangles: (t, 3), the faces given, triangulated if they were not.
        uv: (t, 3, 2), the place of each of their corners within the unit square.
        island: (t,) the island of each triangle.
        seams: (k, 2) vertex pairs, all of them edges of the caller's polygons.
        islands: their number.
        outlines: each island's boundary, (m, 2) and counter-clockwise.
        seam_length: in units of the square root of the surface's area.
        area_distortion: the standard deviation of the log of the scale; 0 is best.
        angle_distortion: the stretch, or mean ratio of the largest scale to the least; 1 is best.
        seamless: whether the sides of every seam are equally long and differ by quarter turns.
        notes: sentences for the user, on whatever was done otherwise than asked.
        scale: the length in the square of one unit of the mesh.
        filled: the share of the square that the islands cover.
        warnings: those of the `notes` that call for something to be done.
        repairs: what was worked around in the mesh, in one line; empty if nothing was.
        repaired: the vertices where.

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


def make_atlas(surface: Surface, origin: Origin, flat: Flattened, margin: float) -> Atlas:
    """Packs `flat.uv` in place, and measures the result."""
    uv = flat.uv
    island = flat.outlines.charts.face_part
    polygons, is_mirrored = turn_over(flat, origin.is_reversed)

    # Pack.
    shapes = Shapes.of_polygons(polygons)
    packing = pack(shapes, margin)
    corners = uv.reshape(-1, 3)
    corners *= packing.factor[island, None]
    corners += packing.shift[island, None]

    # Measure.
    cuts = np.flatnonzero(flat.is_cut)
    cuts = cuts[surface.twin[cuts] > cuts]
    broken = count_not_seamless(surface, uv, cuts)
    seams = user_seams(surface, origin, uv, cuts)
    unevenness, stretch = _distortions(surface, corners)

    mirrored_faces = len(np.unique(surface.polygon[is_mirrored]))
    warnings = margin_warnings(margin, packing.margin)
    if flat.promises_seamless:
        warnings += _seamless_warnings(broken, stretch)
    return Atlas(
        triangles=origin.soup.triangles,
        uv=as_pairs(in_chunks(lambda faces: uv[origin.corner[faces]], len(origin.corner))),
        island=island[origin.corner[:, 0] // 3],
        seams=seams,
        islands=len(polygons),
        outlines=[
            as_pairs(factor * polygon + shift)
            for polygon, factor, shift in zip(polygons, packing.factor, packing.shift, strict=True)
        ],
        seam_length=seam_length(surface, uv, cuts),
        area_distortion=unevenness,
        angle_distortion=stretch,
        seamless=not broken,
        notes=(*warnings, *flat.notes, *_winding_notes(mirrored_faces)),
        scale=packing.scale,
        filled=float(shapes.areas.sum()) * packing.scale**2,
        warnings=warnings,
        repairs=origin.summary,
        repaired=origin.repaired,
    )


def as_pairs(points: Array) -> Array:
    return np.ascontiguousarray(points)[..., None].view(float)


def margin_warnings(wanted: float, kept: float) -> tuple[str, ...]:
    text = f"There are too many islands for this margin, so it is {kept:.2g} and not {wanted:.2g}."
    return (text,) if kept < wanted else ()


def _seamless_warnings(broken: int, stretch: float) -> tuple[str, ...]:
    warnings = {
        f"{broken:,} seam edges are not seamless: the map could not otherwise be valid.": broken,
        f"This seamless map shears the texture: its stretch is {stretch:.2f}, where 1 is none. "
        "Choose Automatic cuts (AUTO) for hard surfaces and coarse meshes.": stretch > SHEARED,
    }
    return tuple(text for text, applies in warnings.items() if applies)


def _winding_notes(mirrored: int) -> tuple[str, ...]:
    text = (
        f"{mirrored:,} faces are wound backwards, so their UVs are mirrored. "
        "Recalculate the normals to mend that."
    )
    return (text,) if mirrored else ()


def _distortions(surface: Surface, corners: Array) -> tuple[float, float]:
    a, b = all_jacobians(surface, lambda faces: corners[faces])
    return area_distortion(a, b, surface.face_areas), angle_distortion(a, b, surface.face_areas)
