"""A finished UV map on the caller's own triangles: packing it, measuring it, and its seams."""

from dataclasses import dataclass, field

import numpy as np

from ..flatten.outline import Outlines
from ..flatten.quality import angle_distortion, area_distortion
from ..flatten.seamless import all_jacobians
from ..numerics.arrays import QUARTER_ROTATIONS, Array, ordered_keys, pair_keys
from ..numerics.bulk import in_chunks
from ..packing.search import pack
from ..packing.shapes import Shapes
from ..surface.halfedges import following, heads
from ..surface.mesh import Surface
from ..surface.origin import Origin

# The two sides of a seam match if they differ by less than this share of their length.
SEAMLESS = 1e-3
# From this mean stretch on, a checker's squares are plainly rhombs. Smooth meshes stay below it.
SHEARED = 1.12


@dataclass(frozen=True, eq=False)
class Atlas:
    """A UV map on the caller's own triangles.

    triangles: (t, 3), the faces given, triangulated if they were not.
    uv, island: (t, 3, 2) within the unit square, and the island (t,) of each triangle.
    seams: (k, 2) vertex pairs, all of them edges of the caller's polygons.
    outlines: each island's boundary, (m, 2) and counter-clockwise.
    seam_length: in units of the square root of the area.
    area_distortion: standard deviation of the log of the scale; 0 is best.
    angle_distortion: the stretch, or mean ratio of the largest to the smallest scale; 1 is best.
    seamless: whether the sides of every seam are equally long and differ by quarter turns.
    scale: the length in the square of one unit of the mesh.
    filled: the share of the square that the islands cover.
    warnings: those of the `notes` that call for something to be done.
    repairs, repaired: what was worked around, in one line, and the vertices where.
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


@dataclass(frozen=True, eq=False)
class Flattened:
    """Islands at their true size: the mask `is_cut` (3f,), and `uv` (3f,) by corner."""

    is_cut: Array
    uv: Array
    outlines: Outlines
    promises_seamless: bool
    notes: tuple[str, ...] = ()


def make_atlas(surface: Surface, origin: Origin, flat: Flattened, margin: float) -> Atlas:
    """Packs `flat.uv` in place."""
    uv, island, corners = flat.uv, flat.outlines.charts.face_part, flat.uv.reshape(-1, 3)
    polygons = np.split(flat.outlines.points, flat.outlines.starts[1:-1])
    # An island that is wound backwards on the user's mesh is turned over.
    backwards = np.bincount(island, ~origin.is_reversed) == 0
    for number in np.flatnonzero(backwards):
        polygons[number] = -polygons[number][::-1].conj()
    turned = np.flatnonzero(backwards[island])
    corners[turned] = -corners[turned].conj()
    mirrored = origin.is_reversed & ~backwards[island]

    shapes = Shapes.of_polygons(polygons)
    packing = pack(shapes, margin)
    corners *= packing.factor[island, None]
    corners += packing.shift[island, None]

    cut = np.flatnonzero(flat.is_cut)
    cut = cut[surface.twin[cut] > cut]
    parted = _differ(uv, cut, following(surface.twin[cut]))
    parted |= _differ(uv, following(cut), surface.twin[cut])
    broken, seams = _count_broken(surface, uv, cut), _user_seams(surface, origin, uv, cut)
    unevenness, stretch = _distortions(surface, corners)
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
        seam_length=float(surface.lengths[cut[parted]].sum() / surface.face_areas.sum() ** 0.5),
        area_distortion=unevenness,
        angle_distortion=stretch,
        seamless=not broken,
        notes=(*warnings, *flat.notes, *_winding_notes(len(np.unique(surface.polygon[mirrored])))),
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


def _count_broken(surface: Surface, uv: Array, cut: Array) -> int:
    here, there = (uv[following(side)] - uv[side] for side in (cut, surface.twin[cut]))
    mismatch = abs(here[:, None] - there[:, None] * QUARTER_ROTATIONS).min(1)
    return int((mismatch > SEAMLESS * abs(here) + 1e-8).sum())


def _distortions(surface: Surface, corners: Array) -> tuple[float, float]:
    a, b = all_jacobians(surface, lambda faces: corners[faces])
    return area_distortion(a, b, surface.face_areas), angle_distortion(a, b, surface.face_areas)


def _differ(uv: Array, first: Array, second: Array) -> Array:
    """A cut whose sides land on each other, as around a hole in a flat sheet, is no seam."""
    return abs(uv[first] - uv[second]) > 1e-7


def _user_seams(surface: Surface, origin: Origin, uv: Array, cut: Array) -> Array:
    """The user's edges whose faces disagree on the UVs, with the halves of welded ones."""
    soup = origin.soup
    sides = _near_cuts(surface, origin, cut)
    tail, head = (soup.triangles.ravel()[corner] for corner in (sides, following(sides)))
    start, end = (origin.corner.ravel()[corner] for corner in (sides, following(sides)))
    at_low, at_high = np.where(tail < head, start, end), np.where(tail < head, end, start)
    keys = pair_keys(tail, head, len(soup.points))
    order = np.argsort(keys, kind="stable")
    first, second = order[:-1], order[1:]
    seam = _differ(uv, at_low[first], at_low[second]) | _differ(uv, at_high[first], at_high[second])
    seam &= keys[first] == keys[second]

    side = np.where(following(start) == end, start, end)
    twin = surface.twin[side]
    welded = _differ(uv, side, following(twin)) | _differ(uv, following(side), twin)
    welded &= (twin >= 0) & (start != end)
    polygon_side = ordered_keys(
        soup.polygon[sides // 3], np.unique(keys, return_inverse=True)[1], len(keys)
    )
    _, side_id, uses = np.unique(polygon_side, return_inverse=True, return_counts=True)
    real = keys[uses[side_id] == 1]
    marked = np.intersect1d(np.concatenate([keys[first[seam]], keys[welded]]), real)
    return np.stack(np.divmod(marked, len(soup.points)), 1)


def _near_cuts(surface: Surface, origin: Origin, cut: Array) -> Array:
    """The user's half-edges at every vertex whose corners could have more than one UV."""
    is_parted = surface.on_boundary.copy()
    is_parted[surface.tail[cut]] = is_parted[surface.head[cut]] = True
    triangles, vertex = origin.soup.triangles, surface.tail[origin.corner]
    is_near = np.zeros(len(origin.home), bool)
    is_near[triangles[is_parted[vertex] | (vertex != origin.home[triangles])]] = True
    at_tail = is_near[triangles]
    return np.flatnonzero(at_tail.ravel() | heads(at_tail))
