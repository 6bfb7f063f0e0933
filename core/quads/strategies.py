"""Takes all parts from a working surface to quads together, and retries those that fail."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..numerics.linear import SingularError
from ..working.splitting import split_edges
from ..working.working_mesh import WorkingMesh
from .fallback.split_triangles import makeshift_quads
from .fallback.triangle_patches import scaffolded
from .filling import fill
from .poles.automatic import STEERING, plan_poles
from .poles.from_cones import plan_from_cones
from .records.cut_mesh import Poles
from .records.failure import NoMeshError
from .records.quads import PartQuads
from .records.request import SIZE, QuadRequest
from .relax.relaxation import Style
from .trace.field import solve_field
from .trace.tmesh import TMesh

# A part is tried as it is, then on finer triangles and without regard to its curvature.
ATTEMPTS = 2
# Then triangles are split within so many quads of where it failed, and at last on the whole part.
REACHES = (1.5, 4.0)
# The weight of a full vote against a quad's right angles.
FLOW = 0.6

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Job:
    """Some parts, how many attempts have failed on them, and the `places` (k, 3) where."""

    working: WorkingMesh
    attempt: int
    places: Array

    def with_parts(self, is_taken: Array) -> "_Job":
        is_kept = is_taken[self.working.surface.face_part]
        places = self.places[is_kept[_faces_at(self.working, self.places)]]
        return _Job(self.working.with_faces(is_kept), self.attempt, places)


def _faces_at(working: WorkingMesh, places: Array) -> Array:
    return cKDTree(working.points[working.triangles].mean(1)).query(places)[1]


def make_pieces(
    request: QuadRequest, working: WorkingMesh, watch: Callable[[str], None]
) -> list[PartQuads]:
    """Raises `NoMeshError` only for given cones, which leave no last resort."""
    pieces: list[PartQuads] = []
    waiting = [_Job(working, 0, np.zeros((0, 3)))]
    while waiting:
        job = waiting.pop()
        parts = np.arange(job.working.part[-1] + 1)
        if job.attempt >= ATTEMPTS + len(REACHES) * bool(len(job.places)):
            pieces.append(makeshift_quads(job.working, request.edge))
            continue
        try:
            piece, failure = _attempt(request, job, watch)
            pieces.append(piece)
        except (SingularError, np.linalg.LinAlgError) as error:
            # These do not say where, so the parts are halved until they do.
            if len(parts) > 1:
                waiting += [job.with_parts(parts % 2 == half) for half in (1, 0)]
                continue
            failure = NoMeshError(str(error).rstrip("."), parts)
        except NoMeshError as error:
            failure = error.with_traceback(None)  # which holds on to the whole attempt
            if (is_good := ~np.isin(parts, error.parts)).any():
                waiting.append(job.with_parts(is_good))
        if failure:
            if job.attempt + 1 == ATTEMPTS and not request.is_automatic:
                raise failure
            is_bad, places = np.isin(parts, failure.parts), np.r_[job.places, failure.places]
            _log.debug("Attempt %d failed on %d parts: %s", job.attempt, is_bad.sum(), failure)
            waiting.append(_Job(job.working, job.attempt + 1, places).with_parts(is_bad))
    return pieces


def _finer(working: WorkingMesh, places: Array) -> WorkingMesh:
    """Long edges are split, and all those at the `places`, where triangles may be too few."""
    is_near = np.zeros(len(working.points), bool)
    is_near[working.triangles[_faces_at(working, places)]] = True
    return split_edges(
        working, (working.stretch > 0.8) | is_near[working.tail] | is_near[working.head]
    ).by_part()


def _attempt(
    request: QuadRequest, job: _Job, watch: Callable[[str], None]
) -> tuple[PartQuads, NoMeshError | None]:
    """The quads of the parts that came out well, and what went wrong on the others."""
    working, is_plain = job.working, 0 < job.attempt < ATTEMPTS
    if is_plain:
        working = _finer(working, job.places)
    elif job.attempt:
        working = scaffolded(request, working, job.places, REACHES[job.attempt - ATTEMPTS])
    is_steered = request.is_steered and not is_plain
    watch("Placing poles")
    poles: Poles = (
        plan_poles(request, working, is_steered, watch)
        if request.is_automatic
        else plan_from_cones(request, working)
    )
    watch("Tracing the grid")
    steering = is_steered * STEERING.firmness / request.area
    tmesh = TMesh(poles, solve_field(poles, steering), request.edge)
    quads = (working.surface.vertex_areas / (request.edge * working.values[:, SIZE]) ** 2).sum()
    style = Style(FLOW * is_steered, is_automatic=request.is_automatic)
    return fill(tmesh, request.edge, quads, style, watch)
