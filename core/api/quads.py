"""The public function that makes an all-quad mesh."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ..cache import Cache, remembered
from ..checks import DEFAULT_CREASE_ANGLE, DEFAULT_DETAIL, DEFAULT_QUADS, FITS
from ..clean.records.change import describe
from ..clean.records.request import CleanRequest
from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..progress import Callback, announce, keeps_reporting
from ..quads.cleaning import Job, quads_after_cleaning
from ..quads.finish.summary import are_pins_kept, edges_on_curves, inverted_quads, triangles_under
from ..quads.pipeline import make_quads
from ..quads.prepare.recognising import recognised
from ..quads.prepare.requests import request_from_cones
from ..quads.prepare.source import measure_source, without_hairlines
from ..quads.records.failure import NoMeshError
from ..quads.records.part_quads import PartQuads, rim_mask
from ..quads.records.reporting import Report, Reporter
from ..quads.records.request import QuadRequest
from ..quads.sew.sewing import border_notes
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..system.threads import single_threaded_blas
from .cleanup_inputs import CleanupArguments
from .flow_inputs import FlowArguments
from .inputs import check_choice, load_surface, read_balanced_index, read_index, read_mask

POLES = ("CONES", "AUTO")
MOST_QUADS = 2_000_000
# A count further off than this gets a note: for given cones, and for automatic ones.
COUNT_PROMISE = {"CONES": 0.2, "AUTO": 0.1}


def _nothing() -> Array:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class QuadMesh:
    """The result of `remesh`: m points and q quads.

    Attributes:
        points: (m, 3), in the space of the source's vertices.
        quads: (q, 4) numbers of points, counter-clockwise from outside.
        source_faces: (q,) the input's triangle under each quad. Polygons count as the triangles
            that they were divided into.
        poles: the numbers of the irregular points: inner ones without four quads, and those on the
            boundary without two.
        notes: sentences for the user, on whatever is not as it was asked for or got no quads.
        index: (m,) the mesh's own cones: 4 less the number of edges at each inner point.
        curve_edges: (k, 2) the edges that lie on creases, marks, borders, guides or the boundary.
        makeshift: the numbers of the quads that are split triangles, where no grid would fit.
        pins_kept: how many of the pinned cones are poles with their own number of edges.
        repairs: what was worked around in the source, in one line. Empty if nothing was.
        repaired: the numbers of the source's vertices where.
        cleaned: what clean-up did, in one sentence that is among the `notes` too. Empty if nothing.
        left_out: the input's triangles that clean-up left out, or beside which it closed a gap.
        joined: for the quads of a selection, (m,) the source's vertex that each point is, or -1.
        creases, corners: if the fit is SUBDIVISION, the edges (k, 2) and the numbers of the points
            that subdivision must keep sharp, with a crease weight of 1.
        symmetry: the planes that it is mirrored across, in the space of `local_vertices`, such as
            "X", "X = 0.5, Y" or "0.6 X + 0.8 Y = 2". Empty if there are none.
        remarks: sentences for the user, on the plane and the face that were looked for.

    Example:
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [5, 5, 5]]
        >>> mesh = remesh(square, [[0, 1, 2, 3]], None, 16, poles="AUTO")
        >>> len(mesh.poles), len(mesh.curve_edges), mesh.repairs, mesh.repaired.tolist()
        (4, 16, 'Worked around 1 loose vertex', [4])
    """

    points: Array
    quads: Array
    source_faces: Array
    poles: Array
    notes: tuple[str, ...]
    index: Array = field(default_factory=_nothing)
    curve_edges: Array = field(default_factory=_nothing)
    makeshift: Array = field(default_factory=_nothing)
    pins_kept: int = 0
    repairs: str = ""
    repaired: Array = field(default_factory=_nothing)
    cleaned: str = ""
    left_out: Array = field(default_factory=_nothing)
    creases: Array = field(default_factory=_nothing)
    corners: Array = field(default_factory=_nothing)
    joined: Array = field(default_factory=_nothing)
    symmetry: str = ""
    remarks: tuple[str, ...] = ()


@single_threaded_blas()
@keeps_reporting
def remesh(
    vertices: Any,
    faces: Any,
    index: Any,
    quads: int = DEFAULT_QUADS,
    *,
    polygons: Any = None,
    weld: bool = True,
    pinned: Any = None,
    progress: Callback | None = None,
    poles: str = "CONES",
    crease_angle: float = DEFAULT_CREASE_ANGLE,
    symmetry: str = "NONE",
    local_vertices: Any = None,
    avoid: Any = None,
    sharp_edges: Any = None,
    regions: Any = None,
    adaptive: float = 0.0,
    density: Any = None,
    guides: Any = None,
    follow_curvature: bool = False,
    cleanup: str = "NONE",
    detail_size: float = DEFAULT_DETAIL,
    bone_weights: Any = None,
    shape_offsets: Any = None,
    fit: str = "VERTICES",
    coarseness: Any = None,
    borders: Any = None,
    face_rings: bool = False,
    cache: Cache | None = None,
) -> QuadMesh:
    """Make an all-quad mesh of a surface. A pole on a cone has 4 - index edges.

    Args:
        vertices: (n, 3) points.
        faces: an array or a ragged list of polygons, with vertices counted from 0.
        index: (n,) the cones in quarter turns, as `compute_cones` gives them. With automatic poles
            it may be None, and only its pinned cones are kept.
        quads: about how many to make, from 1 to 2,000,000.
        polygons: if `faces` are the triangles of larger polygons, the polygon of each.
        weld: whether open edges that lie on each other are joined first.
        pinned: (n,) mask of the cones whose poles must not slide. Others may, by half a quad.
        progress: called with a `Progress` now and then. It may raise to cancel.
        cache: a `Cache`, so that a second call on this mesh repeats only what has changed.
        poles: CONES makes the inner poles exactly the cones. AUTO places poles for this mesh, and
            refuses nothing that has area.
        follow_curvature: with CONES, bends the grid along limbs, which suits cones that were
            computed with it. AUTO always does.
        fit: what lies on the source. VERTICES leaves the faces inside a convex shape. SURFACE
            brings the faces nearest, with creases and the boundary still on their curves.
            SUBDIVISION makes a cage for Catmull-Clark subdivision.

    Args that only AUTO heeds:
        crease_angle: edge loops follow the creases that are sharper than this, in radians.
        symmetry: NONE; or X, Y, Z, XY, XZ, YZ or XYZ, the axes across which the mesh is mirrored;
            or AUTO, which looks for a plane and mirrors the parts that are symmetric in it.
        face_rings: whether to look for a face, ring its eyes and mouth, and give them and the ears
            smaller quads. Small rings among the `guides` get smaller quads too.
        local_vertices: (n, 3) the vertices in the space of those axes. By default, `vertices`.
        avoid: (n,) mask of the vertices that poles keep away from.
        sharp_edges: (k, 2) vertex pairs that edge loops follow too.
        regions: a number for each polygon, such as its material. Edge loops follow their borders.
        adaptive: from 0 to 1, how much smaller the quads are where the surface bends or is thin.
        density: (n,) weights from 0 to 1. A weight of 1 gives edges half as long.
        guides: polylines (k, 3) that become edge loops, as a list or by name. A ring ends on its
            start.
        cleanup: NONE keeps every part and hole. AUTO leaves out what is hidden or far below a
            quad, and lets detail give way until the count holds. SOLID also fuses all that
            touches into one closed skin.
        detail_size: from 0.25 to 4 quad sides. Clean-up closes gaps and drops detail below it.
        bone_weights: (n, k) weights on k bones, dense or sparse, or by name each bone's vertices
            and their weights. AUTO never fuses what different bones move, nor lets it hide.
        shape_offsets: a list of (n, 3), how far each shape key moves the vertices. The same holds
            for what a key parts.
        coarseness: (n,) weights from 0 to 1. A weight of 1 gives edges twice as long.
        borders: a list of polylines (k, 3) along the open boundary, whose points become exactly
            the vertices there. A ring ends on its start. An odd number of edges in all, or a
            border far finer than the quads, takes triangles, which repeat their last corner.

    Returns:
        A `QuadMesh`. Show its `notes` and `repairs` to the user.

    Raises:
        ConeCutError: if an argument has the wrong shape or range, or the mesh has no area. With
            CONES, also if they break Gauss-Bonnet or admit no valid mesh.

    Example:
        >>> corners = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]
        >>> sides = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4],
        ...          [1, 5, 7, 3]]
        >>> mesh = remesh(corners, sides, None, 96, poles="AUTO")
        >>> mesh.quads.shape, mesh.index[mesh.poles].tolist()
        ((96, 4), [1, 1, 1, 1, 1, 1, 1, 1])
    """
    if not (isinstance(quads, Integral) and 1 <= quads <= MOST_QUADS):
        raise ConeCutError(f"The number of quads must be from 1 to {MOST_QUADS:,}, not {quads}.")
    check_choice("poles", poles, POLES)
    check_choice("fit", fit, FITS)
    flow = FlowArguments(
        crease_angle=crease_angle,
        symmetry=symmetry,
        local_vertices=local_vertices,
        avoid=avoid,
        sharp_edges=sharp_edges,
        regions=regions,
        adaptive=adaptive,
        density=density,
        guides=guides,
        coarseness=coarseness,
        borders=borders,
        face_rings=face_rings,
    )
    cleaning = CleanupArguments(cleanup, detail_size, bone_weights, shape_offsets)

    # Repair the surface. Closing hairlines is no repair that the user should hear of.
    announce(progress, "Preparing the surface", 0.0)
    given = index if poles == "CONES" else None
    surface, as_repaired = load_surface(vertices, faces, polygons, weld, cache, given)
    origin = as_repaired
    if poles == "AUTO":
        surface, origin = without_hairlines(surface, origin, quads, weld)

    # Read the arguments onto it.
    is_pinned = read_mask(origin, pinned, "pinned")
    run = _Run(quads, poles, origin, as_repaired, Reporter(progress), cache)
    if poles == "CONES":
        cones = read_balanced_index(surface, origin, index)
        settings: Any = follow_curvature
        make = partial(run.from_cones, surface, cones, is_pinned, follow_curvature, fit)
    else:
        cones = np.zeros(surface.size, np.int64)
        if index is not None:
            cones = read_index(surface, origin, index)
        job = Job(surface, origin.is_copy, cones, is_pinned, flow.on_surface(surface, origin), fit)
        clean = None
        if cleanup != "NONE":
            clean = cleaning.on_surface(surface, origin, quads, crease_angle, weld)
        settings = job.options, clean
        make = partial(run.automatic, job, clean)

    # The cache knows the mesh already. The caller may change the result, so it gets a copy.
    inputs = int(quads), poles, fit, cones, is_pinned, settings
    return deepcopy(remembered(cache, "quads", inputs, make))


@dataclass(frozen=True, eq=False)
class _Run:
    """One call of `remesh`. `origin` leads back from the surface; `as_repaired` has the notes."""

    count: int
    poles: str
    origin: Origin
    as_repaired: Origin
    report: Report
    cache: Cache | None

    def from_cones(
        self, surface: Surface, cones: Array, is_pinned: Array, follows_curvature: bool, fit: str
    ) -> QuadMesh:
        source = measure_source(surface, self.origin.is_copy, self.count)
        request = request_from_cones(source, cones, is_pinned, follows_curvature)
        return self._uncleaned(replace(request, fit=fit))

    def automatic(self, job: Job, cleaning: CleanRequest | None) -> QuadMesh:
        options = recognised(job.surface, job.options, self.count, self.report, self.cache)
        job = replace(job, options=options)
        if cleaning is None:
            return self._uncleaned(job.request(self.count))
        done = quads_after_cleaning(job, cleaning, self.report, self.cache)
        under = self.origin.face[done.source_triangles()]
        return replace(
            _result(done.request, done.made, self.poles, under, self.as_repaired),
            cleaned=describe(done.changes),
            left_out=self.origin.face[done.changed_triangles()],
        )

    def _uncleaned(self, request: QuadRequest) -> QuadMesh:
        try:
            made = make_quads(request, self.report)
        except NoMeshError as error:
            raise ConeCutError(
                f"No quad mesh was made: {error}. Try automatic poles, another number of faces or "
                "other cones (another seed or target, or fewer edits), or smooth the mesh."
            ) from error
        under = self.origin.face[triangles_under(request, made)]
        request = replace(request, quad_count=self.count)
        return _result(request, made, self.poles, under, self.as_repaired)


def _result(
    request: QuadRequest, made: PartQuads, poles: str, source_faces: Array, as_repaired: Origin
) -> QuadMesh:
    on_rim = rim_mask(made.quads, len(made.points))
    is_own_corner = made.quads != np.roll(made.quads, 1, 1)
    index = 4 - 2 * on_rim - np.bincount(made.quads[is_own_corner])
    is_kept = are_pins_kept(request, made, index)
    split = np.flatnonzero(made.is_split_triangle)
    notes = [
        *request.notes,
        *_count_notes(made.quad_count, request, poles),
        *border_notes(request, made),
    ]
    kept = int(is_kept.sum())
    if kept < len(is_kept):
        notes.append(
            f"Only {kept:,} of the {len(is_kept):,} pinned cones could be kept as they are."
        )
    if len(split):
        notes.append(f"{len(split):,} quads are split triangles, where no grid would fit.")
    if inverted := len(inverted_quads(made)):
        notes.append(
            f"{inverted:,} of the quads may face inward, on detail that is too small for them. "
            "Ask for more faces."
        )
    return QuadMesh(
        points=made.points,
        quads=made.quads,
        source_faces=source_faces,
        poles=np.flatnonzero(index),
        notes=tuple(notes),
        index=index * ~on_rim,
        curve_edges=edges_on_curves(request, made),
        makeshift=split,
        pins_kept=kept,
        repairs=as_repaired.summary,
        repaired=as_repaired.repaired,
        creases=np.unique(np.sort(made.curve_edges[made.is_sharp_edge], 1), axis=0),
        corners=np.flatnonzero(made.is_sharp_corner),
        symmetry=request.symmetry,
        remarks=request.remarks,
    )


def _count_notes(count: int, request: QuadRequest, poles: str) -> list[str]:
    asked = request.quad_count
    if abs(count / asked - 1) <= COUNT_PROMISE[poles]:
        return []
    cause = "These cones" if poles == "CONES" else "The creases, thin parts and loose parts"
    if request.borders:
        cause = "The borders to meet, and the shape,"
    if count > asked:
        return [f"{cause} need {count:,} quads, more than the {asked:,} asked for."]
    return [f"{cause} allow {count:,} quads as the nearest to the {asked:,} asked for."]
