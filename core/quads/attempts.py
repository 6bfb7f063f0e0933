"""Takes all parts from a working surface to quads together, and retries those that fail."""

import logging
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..linear import SingularError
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
from .tmesh import TMesh

# A part is tried as it is, then on finer triangles and without regard to its curvature.
ATTEMPTS = 2
# The weight of a full vote against a quad's right angles.
FLOW = 0.6

_log = logging.getLogger(__name__)


def make_pieces(brief: Brief, draft: Draft, watch: Callable[[str], None]) -> list[Piece]:
    """Raises `NoMeshError` only for given cones, which leave no last resort."""
    pieces: list[Piece] = []
    waiting = [(draft, 0)]
    while waiting:
        draft, attempt = waiting.pop()
        if attempt == ATTEMPTS:
            pieces.append(makeshift_quads(draft, brief.edge))
            continue
        try:
            piece, is_bad = _attempt(brief, draft, attempt, watch)
            pieces.append(piece)
            reason = "some quads stay folded"
        except (SingularError, np.linalg.LinAlgError) as error:
            # These do not say where, so the parts are halved until they do.
            is_bad, reason = np.ones(draft.part[-1] + 1, bool), str(error).rstrip(".")
            if len(is_bad) > 1:
                odd = np.arange(len(is_bad)) % 2 == 1
                waiting += [(_with_parts(draft, half), attempt) for half in (odd, ~odd)]
                continue
        except NoMeshError as error:
            is_bad, reason = np.isin(np.arange(draft.part[-1] + 1), error.parts), str(error)
            if not is_bad.all():
                waiting.append((_with_parts(draft, ~is_bad), attempt))
        if is_bad.any():
            if attempt + 1 == ATTEMPTS and not brief.is_automatic:
                raise NoMeshError(reason, np.flatnonzero(is_bad))
            _log.debug("Attempt %d failed on %d parts: %s", attempt, is_bad.sum(), reason)
            waiting.append((_with_parts(draft, is_bad), attempt + 1))
    return pieces


def _with_parts(draft: Draft, is_taken: Array) -> Draft:
    return draft.with_faces(is_taken[draft.surface.face_part])


def _attempt(
    brief: Brief, draft: Draft, attempt: int, watch: Callable[[str], None]
) -> tuple[Piece, Array]:
    """The quads of the parts that came out well, and the mask of the others."""
    if attempt:
        draft = split_edges(draft, draft.stretch > 0.8).by_part()
    is_steered = brief.is_steered and not attempt
    watch("Placing poles")
    plan: Plan = (
        plan_poles(brief, draft, is_steered, watch)
        if brief.is_automatic
        else plan_from_cones(brief, draft)
    )
    watch("Tracing the grid")
    steering = is_steered * STEERING.firmness / brief.area
    tmesh = TMesh(plan, solve_field(plan, steering))
    quads = (draft.surface.vertex_areas / (brief.edge * draft.values[:, SIZE]) ** 2).sum()
    style = Style(FLOW * is_steered, is_automatic=brief.is_automatic)
    return fill(tmesh, brief.edge, quads, style, watch)
