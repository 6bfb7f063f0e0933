"""The public function that turns cones into seams and a seamless UV map."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import QUARTER_ROTATIONS, Array, ordered_keys, pair_keys
from ..bulk import in_chunks
from ..conformal.holonomy import needs_few_solves
from ..conformal.yamabe import Yamabe, is_dense
from ..errors import ConeCutError
from ..flatten import layout
from ..flatten.cuts import cut_open
from ..flatten.islands import Islands
from ..flatten.outline import Outlines
from ..flatten.packing import shelf_pack
from ..flatten.quality import angle_distortion, area_distortion, log_scales
from ..flatten.seamless import Seamless, all_jacobians
from ..inputs import load_surface, read_balanced_index, read_mask
from ..limits import check_memory
from ..progress import Callback, announce
from ..settings import Settings
from ..surface.halfedges import following, heads
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..threads import single_threaded_blas

# What a seam costs for its length, on the user's own seams and in a region to avoid.
PREFERRED_COST = 0.02
AVOIDED_COST = 100.0
# In √area. Cutting out reversed faces that are more scattered than this would shred the map.
LONGEST_WINDING_BORDER = 4.0
# The two sides of a seam match if they differ by less than this share of their length.
SEAMLESS = 1e-3


@dataclass(frozen=True, eq=False)
class Atlas:
    """A UV map on the caller's own triangles.

    triangles: (t, 3), the faces given, triangulated if they were not.
    uv, island: (t, 3, 2) within the unit square, and the island (t,) of each triangle.
    seams: (k, 2) vertex pairs, all of them edges of the caller's polygons.
    outlines: each island's boundary, (m, 2) and counter-clockwise.
    seam_length: in units of the square root of the area.
    area_distortion: standard deviation of the log of the scale; 0 is best.
    angle_distortion: mean ratio of the largest to the smallest stretch; 1 is best.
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


@single_threaded_blas()
def unwrap(
    vertices: Any,
    faces: Any,
    index: Any,
    *,
    polygons: Any = None,
    relax: bool = False,
    boundary: str = "DIRICHLET",
    weld: bool = True,
    avoid: Any = None,
    preferred_edges: Any = None,
    progress: Callback | None = None,
) -> Atlas:
    """Cut through the cones `index` (n,) and flatten, without flips or overlaps.

    The two sides of each seam are equally long and differ by quarter turns. `relax` trades some
    angle for less area distortion. Seams keep out of the vertices in the mask `avoid`, and follow
    the vertex pairs (k, 2) in `preferred_edges`. The other arguments are those of `compute_cones`.
    """
    announce(progress, "Preparing the surface", 0.0)
    surface, origin = load_surface(vertices, faces, polygons, weld)
    # The layout's unknowns are complex, and Newton's method couples their two halves.
    check_memory(surface.size, factors=0 if is_dense(surface) else 4 if relax else 2)
    cones = read_balanced_index(surface, origin, index)
    costs = _seam_costs(surface, origin, avoid, preferred_edges)
    is_cut, uv = _flatten(
        surface, cones, costs, Settings(boundary=boundary).boundary, relax, progress
    )
    islands = Islands(surface, is_cut | _winding_borders(surface, origin), uv, costs)
    outlines = islands.split(
        lambda done: announce(progress, "Splitting into islands", 0.7 + 0.25 * done)
    )
    announce(progress, "Packing", 0.95)
    return _atlas(surface, origin, islands, outlines)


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
    if preferred is not None and len(preferred):
        pairs = np.asarray(preferred)
        if pairs.shape[1:] != (2,) or pairs.min() < 0 or pairs.max() >= len(origin.home):
            raise ConeCutError("`preferred_edges` must hold pairs of vertex numbers.")
        ends = origin.home[pairs.astype(int)]
        edges = pair_keys(surface.tail, surface.head, surface.size)
        followed = np.isin(edges, pair_keys(ends[:, 0], ends[:, 1], surface.size))
        costs = np.where(followed, PREFERRED_COST * surface.lengths, costs)
    return costs


def _to_true_size(space: Seamless, uv: Array) -> None:
    """Give every part a mean log scale of zero, so that all share one texel density."""
    part, area = space.chart.face_part, space.surface.face_areas
    scales = log_scales(*space.jacobians(uv)).clip(-20, 20)
    uv /= np.exp(np.bincount(part, area * scales) / np.bincount(part, area))[space.chart.part]


def _atlas(surface: Surface, origin: Origin, islands: Islands, outlines: Outlines) -> Atlas:
    factor, shift = shelf_pack(outlines)
    uv, island = islands.uv, outlines.charts.face_part
    corners = uv.reshape(-1, 3)
    corners *= factor[island, None]
    corners += shift[island, None]
    boundary = factor[outlines.chart] * outlines.points + shift[outlines.chart]
    polygons = np.split(boundary, outlines.starts[1:-1])
    backwards = np.bincount(island, ~origin.is_reversed) == 0
    axis = np.zeros(len(polygons))
    for number in np.flatnonzero(backwards):
        axis[number] = polygons[number].real.min() + polygons[number].real.max()
        polygons[number] = axis[number] - polygons[number][::-1].conj()
    turned = np.flatnonzero(backwards[island])
    corners[turned] = axis[island[turned], None] - corners[turned].conj()
    mirrored = origin.is_reversed & ~backwards[island]

    cut = np.flatnonzero(islands.is_cut)
    cut = cut[surface.twin[cut] > cut]
    here, there = (uv[following(side)] - uv[side] for side in (cut, surface.twin[cut]))
    mismatch = abs(here[:, None] - there[:, None] * QUARTER_ROTATIONS).min(1)
    broken = int((mismatch > SEAMLESS * abs(here) + 1e-8).sum())
    parted = _differ(uv, cut, following(surface.twin[cut]))
    parted |= _differ(uv, following(cut), surface.twin[cut])
    seams, distortions = _user_seams(surface, origin, uv, cut), _distortions(surface, corners)
    return Atlas(
        triangles=origin.soup.triangles,
        uv=_as_pairs(in_chunks(lambda faces: uv[origin.corner[faces]], len(origin.corner))),
        island=island[origin.corner[:, 0] // 3],
        seams=seams,
        islands=len(factor),
        outlines=[_as_pairs(polygon) for polygon in polygons],
        seam_length=float(surface.lengths[cut[parted]].sum() / surface.face_areas.sum() ** 0.5),
        area_distortion=distortions[0],
        angle_distortion=distortions[1],
        seamless=not broken,
        notes=_notes(broken, len(np.unique(surface.polygon[mirrored]))),
    )


def _distortions(surface: Surface, corners: Array) -> tuple[float, float]:
    a, b = all_jacobians(surface, lambda faces: corners[faces])
    return area_distortion(a, b, surface.face_areas), angle_distortion(a, b, surface.face_areas)


def _notes(broken: int, mirrored: int) -> tuple[str, ...]:
    notes = {
        f"{broken:,} seam edges are not seamless: the map could not otherwise be valid.": broken,
        f"{mirrored:,} faces are wound backwards, so their UVs are mirrored. "
        "Recalculate the normals to mend that.": mirrored,
    }
    return tuple(note for note, count in notes.items() if count)


def _differ(uv: Array, first: Array, second: Array) -> Array:
    """A cut whose sides land on each other, as around a hole in a flat sheet, is no seam."""
    return abs(uv[first] - uv[second]) > 1e-7


def _as_pairs(points: Array) -> Array:
    return np.ascontiguousarray(points)[..., None].view(float)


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
