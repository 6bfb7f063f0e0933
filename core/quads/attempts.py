"""Takes all parts from a working surface to quads together, and retries those that fail."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..numerics.linear import SingularError
from ..working.draft import Draft
from ..working.splitting import split_edges
from .brief import SIZE, Brief
from .failure import NoMeshError
from .field import solve_field
from .filling import fill
from .given import plan_from_cones
from .makeshift import makeshift_quads
from .piece import Piece
from .plan import Plan
from .poles import STEERING, plan_poles
from .relaxation import Style
from .scaffold import scaffolded
from .tmesh import TMesh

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

    draft: Draft
    attempt: int
    places: Array

    def with_parts(self, is_taken: Array) -> "_Job":
        is_kept = is_taken[self.draft.surface.face_part]
        places = self.places[is_kept[_faces_at(self.draft, self.places)]]
        return _Job(self.draft.with_faces(is_kept), self.attempt, places)


def _faces_at(draft: Draft, places: Array) -> Array:
    return cKDTree(draft.points[draft.triangles].mean(1)).query(places)[1]


def make_pieces(brief: Brief, draft: Draft, watch: Callable[[str], None]) -> list[Piece]:
    """Raises `NoMeshError` only for given cones, which leave no last resort."""
    pieces: list[Piece] = []
    waiting = [_Job(draft, 0, np.zeros((0, 3)))]
    while waiting:
        job = waiting.pop()
        parts = np.arange(job.draft.part[-1] + 1)
        if job.attempt >= ATTEMPTS + len(REACHES) * bool(len(job.places)):
            pieces.append(makeshift_quads(job.draft, brief.edge))
            continue
        try:
            piece, failure = _attempt(brief, job, watch)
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
            if job.attempt + 1 == ATTEMPTS and not brief.is_automatic:
                raise failure
            is_bad, places = np.isin(parts, failure.parts), np.r_[job.places, failure.places]
            _log.debug("Attempt %d failed on %d parts: %s", job.attempt, is_bad.sum(), failure)
            waiting.append(_Job(job.draft, job.attempt + 1, places).with_parts(is_bad))
    return pieces


def _finer(draft: Draft, places: Array) -> Draft:
    """Long edges are split, and all those at the `places`, where triangles may be too few."""
    is_near = np.zeros(len(draft.points), bool)
    is_near[draft.triangles[_faces_at(draft, places)]] = True
    return split_edges(
        draft, (draft.stretch > 0.8) | is_near[draft.tail] | is_near[draft.head]
    ).by_part()


def _attempt(
    brief: Brief, job: _Job, watch: Callable[[str], None]
) -> tuple[Piece, NoMeshError | None]:
    """The quads of the parts that came out well, and what went wrong on the others."""
    draft, is_plain = job.draft, 0 < job.attempt < ATTEMPTS
    if is_plain:
        draft = _finer(draft, job.places)
    elif job.attempt:
        draft = scaffolded(brief, draft, job.places, REACHES[job.attempt - ATTEMPTS])
    is_steered = brief.is_steered and not is_plain
    watch("Placing poles")
    plan: Plan = (
        plan_poles(brief, draft, is_steered, watch)
        if brief.is_automatic
        else plan_from_cones(brief, draft)
    )
    watch("Tracing the grid")
    steering = is_steered * STEERING.firmness / brief.area
    tmesh = TMesh(plan, solve_field(plan, steering), brief.edge)
    quads = (draft.surface.vertex_areas / (brief.edge * draft.values[:, SIZE]) ** 2).sum()
    style = Style(FLOW * is_steered, is_automatic=brief.is_automatic)
    return fill(tmesh, brief.edge, quads, style, watch)
