"""Quads on the cleaned surface. Detail gives way, step by step, until the count holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import lstsq
from scipy.spatial import cKDTree

from ..cache import Cache, remembered
from ..clean.pipeline import clean
from ..clean.records.change import Change, describe
from ..clean.records.request import SEVERITIES, CleanRequest
from ..clean.records.skin import Skin
from ..numerics.arrays import Array, dots
from ..numerics.blas import product
from ..surface.mesh import Surface
from ..working.projection import Projector
from .finish.summary import inverted_quads, lost_share, triangles_under
from .pipeline import make_quads
from .prepare.borders import keeps_borders
from .prepare.requests import FlowOptions, automatic_request, followed_marks
from .prepare.source import measure_source
from .records.failure import TooManyQuadsError
from .records.part_quads import PartQuads
from .records.reporting import Report
from .records.request import QuadRequest
from .trimming import buried_quads

# The promise to the user.
COUNT_TOLERANCE = 0.1
# A result with more split triangles than this share is tried again.
MOST_SPLIT = 0.01
# A wrap gives up its creases if the quads miss more than this share of it.
MOST_LOST = 0.02
# Below this many quads no count is promised, and a shape is worth more than a count.
FEWEST_PROMISED = 100
# One surface is meshed this often at most, each time in another way.
MOST_TRIES = 3
# So few quads face inward by chance. A count this many times as large gives another grid.
FEW_INVERTED = 3
NUDGE = 1.02
# With more vertices of five edges than this, another grid takes long and is seldom better.
MOST_SADDLES = 40
# An attempt ends early once it needs this many times the count. Below that, asking for less may do.
HOPELESS = 1.2
# The map to the object's own axes is fitted on this many vertices.
FRAME_SAMPLES = 1000
BORDERS_BEFORE_CLEANUP = "Nothing was cleaned up, as that would change a border that must be met."


@dataclass(frozen=True, eq=False)
class Job:
    """The repaired `surface`, the arguments of `automatic_request` on it, and the `fit`."""

    surface: Surface
    is_copy: Array
    cones: Array
    is_pinned: Array
    options: FlowOptions
    fit: str
    notes: tuple[str, ...] = ()

    def request(self, quad_count: int) -> QuadRequest:
        source = measure_source(self.surface, self.is_copy, quad_count)
        request = automatic_request(source, self.cones, self.is_pinned, self.options)
        return replace(request, fit=self.fit, notes=request.notes + self.notes)


@dataclass(frozen=True, eq=False)
class CleanedQuads:
    """The quads `made` for a `request` on the `skin`, which the `changes` made of the source."""

    request: QuadRequest
    made: PartQuads
    skin: Skin
    changes: tuple[Change, ...]

    def source_triangles(self) -> Array:
        """The source's triangle under the centre of each quad."""
        under = self.skin.face[triangles_under(self.request, self.made)]
        if not self.skin.is_wrapped.any():
            return under
        source = self.skin.source
        centres = self.made.points[self.made.quads].mean(1)
        # A wrap faces outwards, whichever way the source is wound.
        facing = np.sign(dots(source.area_normals[under], self.made.outward))[:, None]
        projector = Projector(source, self.request.edge_length)
        return projector.project(centres, facing * self.made.outward, source.face_part[under]).face

    def changed_triangles(self) -> Array:
        """The source's triangles that were left out, or lie beside what was closed."""
        return np.unique(
            np.concatenate([np.zeros(0, np.int64), *(one.faces for one in self.changes)])
        )


def quads_after_cleaning(
    job: Job, cleaning: CleanRequest, report: Report, cache: Cache | None = None
) -> CleanedQuads:
    """The result of the first severity that holds the count, or else the one that comes nearest."""
    whole, notes = _first_skin(job, cleaning.quads)
    severities = SEVERITIES if cleaning.quads >= FEWEST_PROMISED else SEVERITIES[:1]
    results = []
    if job.options.borders:
        severities = SEVERITIES[:1]  # the others wrap every part
    for severity in severities:
        skin, changes = _cleaned(whole, replace(cleaning, severity=severity), report, cache)
        most_quads = np.inf if severity is severities[-1] else HOPELESS * cleaning.quads
        if changes and not keeps_borders(job.surface, skin.surface, job.options.borders):
            skin, changes = whole, ()
            job = replace(job, notes=(BORDERS_BEFORE_CLEANUP,))
        own = _on_skin(job, skin) if changes else job
        for request, made in _tries(own, cleaning.quads, most_quads, report):
            result = CleanedQuads(replace(request, quad_count=cleaning.quads), made, skin, changes)
            results.append(result)
        best = min(results, key=_shortfalls, default=None)
        if best and not any(_shortfalls(best)[:2]):
            break
    assert best  # the last severity gives up on nothing

    # A solid must stay closed, and a pose or a subdivision may uncover what is buried now.
    if not (
        cleaning.is_solid or cleaning.motion or job.options.borders or job.fit == "SUBDIVISION"
    ):
        best = _trimmed(best, report)
    told: tuple[str, ...] = (describe(best.changes), *notes) if best.changes else ()
    told = tuple(dict.fromkeys(told + best.request.notes))
    return replace(best, request=replace(best.request, notes=told))


def _trimmed(result: CleanedQuads, report: Report) -> CleanedQuads:
    """Without the buried quads, unless the count needs them."""
    is_buried = buried_quads(result.made, result.request.mirrors, partial(report, "Finishing"))
    if not is_buried.any():
        return result
    faces = result.source_triangles()[is_buried]
    changes = *result.changes, Change("left out", len(faces), "buried quad", faces)
    trimmed = replace(result, made=result.made.with_quads(~is_buried), changes=changes)
    return trimmed if _shortfalls(trimmed)[0] <= _shortfalls(result)[0] else result


def _cleaned(
    whole: Skin, request: CleanRequest, report: Report, cache: Cache | None
) -> tuple[Skin, tuple[Change, ...]]:
    surface = whole.surface
    inputs = surface.points, surface.triangles, whole.is_marked, request
    step = partial(clean, whole, request, partial(report, "Cleaning up"))
    return remembered(cache, f"skin at {request.severity}", inputs, step)


def _shortfalls(result: CleanedQuads) -> tuple[float, float, float, int]:
    """The gravest first: of the count, in split triangles, of the shape, and inward quads."""
    made = result.made
    miss = abs(made.quad_count / result.request.quad_count - 1)
    return (
        max(miss - COUNT_TOLERANCE, 0),
        max(float(made.is_split_triangle.mean()) - MOST_SPLIT, 0),
        max(lost_share(result.request, made) - MOST_LOST, 0),
        len(inverted_quads(made)),
    )


def _tries(
    job: Job, quads: int, most_quads: float, report: Report
) -> Iterator[tuple[QuadRequest, PartQuads]]:
    """Quads on one surface, for as long as another count or fewer creases may mend them."""
    asked = quads
    for _ in range(MOST_TRIES):
        request = replace(job.request(asked), most_quads=most_quads)
        try:
            made = make_quads(request, report)
        except TooManyQuadsError:
            return
        yield request, made
        ratio = max(made.quad_count, 1) / quads
        if abs(ratio - 1) > COUNT_TOLERANCE:
            asked = max(round(asked / ratio), 1)
        elif _has_wrap_creases(job) and lost_share(request, made) > MOST_LOST:
            # Rows along the creases have taken the quads that the rest needs.
            none = np.zeros(len(job.surface.twin), bool)
            job = replace(job, options=replace(job.options, wrap_creases=none))
        elif 0 < len(inverted_quads(made)) <= FEW_INVERTED and not _is_tangled(made):
            asked = round(asked * NUDGE)
        else:
            return


def _is_tangled(made: PartQuads) -> bool:
    return np.count_nonzero(np.bincount(made.quads.ravel()) > 4) > MOST_SADDLES


def _has_wrap_creases(job: Job) -> bool:
    return job.options.wrap_creases is not None and bool(job.options.wrap_creases.any())


def _first_skin(job: Job, quads: int) -> tuple[Skin, tuple[str, ...]]:
    """The source as a skin, with the marks that can be followed, and notes on the others."""
    surface = job.surface
    count = len(surface.triangles)
    is_marked = np.zeros(3 * count, bool)
    notes: tuple[str, ...] = ()
    if any(mask.any() for mask in job.options.marks.values()):
        edge_length = float(surface.face_areas.sum() / quads) ** 0.5
        _, is_marked, notes = followed_marks(surface, edge_length, job.options)
    return Skin(surface, surface, np.arange(count), np.zeros(count, bool), is_marked), notes


def _on_skin(job: Job, skin: Skin) -> Job:
    """The same arguments on the cleaned surface."""
    surface, options = skin.surface, job.options
    vertices, shares = skin.on_source(surface.a_corner // 3, surface.points)
    on_wrap = np.repeat(skin.is_wrapped, 3)

    # A pinned cone goes to the nearest vertex.
    cones = np.zeros(surface.size, np.int64)
    if len(pins := np.flatnonzero(job.is_pinned & (job.cones != 0))):
        nearest = cKDTree(surface.points).query(job.surface.points[pins])[1]
        cones[nearest] = job.cones[pins] * ~surface.on_boundary[nearest]

    # A part is one-sided if any of it comes from one that is.
    if found := options.found_mirror:
        is_lone = found.is_one_sided[job.surface.face_part[skin.face]]
        found = replace(found, is_one_sided=np.bincount(surface.face_part, is_lone) > 0)

    options = replace(
        options,
        found_mirror=found,
        marks={"marked edges": skin.is_marked & ~on_wrap} if skin.is_marked.any() else {},
        is_avoided=dots(options.is_avoided[vertices], shares) > 0.5,
        density=dots(options.density[vertices], shares),
        local_points=_in_frame(job.surface.points, options.local_points, surface.points),
        is_wrapped=np.bincount(surface.face_part, skin.is_wrapped) > 0,
        wrap_creases=skin.is_marked & on_wrap,
    )
    is_copy = job.is_copy[skin.face] & ~skin.is_wrapped
    return Job(surface, is_copy, cones, cones != 0, options, job.fit)


def _in_frame(world: Array, local: Array, points: Array) -> Array:
    """`points` under the affine map that takes the `world` points to the `local` ones."""
    if local is world:
        return points
    some = slice(None, None, len(world) // FRAME_SAMPLES + 1)
    world, local = world[some], local[some]
    matrix = lstsq(world - world.mean(0), local - local.mean(0), cond=1e-7)[0]
    return product(points - world.mean(0), matrix) + local.mean(0)
