"""What is tried on a part, one strategy after another, until it has quads."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array
from ..numerics.linear import SingularError
from ..surface.indices import PartMask
from ..working.splitting import split_edges
from ..working.working_mesh import WorkingMesh
from .fallback.split_triangles import split_into_quads
from .fallback.triangle_patches import with_triangle_patches
from .records.failure import NoMeshError
from .records.part_quads import Outcome, PartQuads, joined
from .records.request import QuadRequest

# The steps from a working mesh to quads.
MeshParts: TypeAlias = Callable[[QuadRequest, WorkingMesh], Outcome]

# Refining splits the edges that are over this share of their wanted length.
REFINED_RATIO = 0.8
# In edge lengths: how far around a failure triangles become patches at first, and then.
NEAR_REACH = 1.5
WIDE_REACH = 4.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Strategy:
    """One way to try some parts.

    prepare: changes their working mesh, given the points (k, 3) at which earlier tries failed.
    ignores_curvature: whether the directions of curvature have no say.
    needs_points: whether it is passed over if no failure has said where.
    """

    name: str
    prepare: Callable[[QuadRequest, WorkingMesh, Array], WorkingMesh]
    ignores_curvature: bool = False
    needs_points: bool = False


def _unchanged(request: QuadRequest, working: WorkingMesh, points: Array) -> WorkingMesh:
    return working


def _refined(request: QuadRequest, working: WorkingMesh, points: Array) -> WorkingMesh:
    """Long edges are split, and all those at the `points`, where triangles may be too few."""
    is_near = np.zeros(len(working.points), bool)
    is_near[working.triangles[_faces_at(working, points)]] = True
    marked = (working.length_ratios > REFINED_RATIO) | is_near[working.tail] | is_near[working.head]
    return split_edges(working, marked).by_part()


GRID_STRATEGIES = (
    Strategy("as it is", _unchanged),
    Strategy("on finer triangles", _refined, ignores_curvature=True),
)
# These follow if the policy `splits_triangles`. After them, all of the part's triangles are split.
SPLITTING_STRATEGIES = (
    Strategy(
        "with triangle patches nearby",
        partial(with_triangle_patches, reach=NEAR_REACH),
        needs_points=True,
    ),
    Strategy(
        "with triangle patches further out",
        partial(with_triangle_patches, reach=WIDE_REACH),
        needs_points=True,
    ),
)


@dataclass(frozen=True, eq=False)
class _Pending:
    """Parts without quads, the `strategies` left for them, and the `points` where others failed."""

    working: WorkingMesh
    strategies: tuple[Strategy, ...]
    points: Array

    @property
    def parts(self) -> Array:
        return np.arange(self.working.part[-1] + 1)

    def only(self, is_taken: PartMask) -> "_Pending":
        """With the parts in the mask."""
        is_kept = is_taken[self.working.surface.face_part]
        points = self.points[is_kept[_faces_at(self.working, self.points)]]
        return _Pending(self.working.with_faces(is_kept), self.strategies, points)

    def after(self, failure: NoMeshError) -> "_Pending":
        """The parts on which the first strategy failed, with those that may still help."""
        points = np.concatenate([self.points, failure.points])
        failed = replace(self, points=points).only(np.isin(self.parts, failure.parts))
        left = (one for one in self.strategies[1:] if len(failed.points) or not one.needs_points)
        return replace(failed, strategies=tuple(left))


def mesh_by_strategies(
    request: QuadRequest, working: WorkingMesh, mesh_parts: MeshParts
) -> PartQuads:
    """All parts are tried together. Those that fail go on to the next strategy.

    Raises `NoMeshError` if a part has none left, and the policy splits no triangles.
    """
    may_split = request.policy.splits_triangles
    strategies = GRID_STRATEGIES + (SPLITTING_STRATEGIES if may_split else ())
    waiting = _with_specks_apart(request, _Pending(working, strategies, np.zeros((0, 3))))
    done = []
    while waiting:
        pending = waiting.pop()
        if not pending.strategies:
            done.append(split_into_quads(pending.working, request.edge_length))
            continue
        outcome, interrupted = _attempt(request, pending, mesh_parts)
        waiting += interrupted
        if outcome.quads:
            done.append(outcome.quads)
        if failure := outcome.failure:
            failed = pending.after(failure)
            name = pending.strategies[0].name
            _log.debug("Attempt %s failed on %d parts: %s", name, len(failed.parts), failure)
            if not failed.strategies and not may_split:
                raise failure
            waiting.append(failed)
    return joined(done)


def _with_specks_apart(request: QuadRequest, whole: _Pending) -> list[_Pending]:
    """Specks get no strategy, and so split triangles at once."""
    working = whole.working
    is_speck = request.is_speck[working.source_part[working.surface.part_starts]]
    if not is_speck.any():
        return [whole]
    specks = replace(whole.only(is_speck), strategies=())
    return [specks] if is_speck.all() else [whole.only(~is_speck), specks]


def _attempt(
    request: QuadRequest, pending: _Pending, mesh_parts: MeshParts
) -> tuple[Outcome, list[_Pending]]:
    """The outcome of the first strategy, and the parts that another's failure only interrupted."""
    strategy = pending.strategies[0]
    parts = pending.parts
    if strategy.ignores_curvature:
        request = replace(request, follows_curvature=False)
    try:
        return mesh_parts(request, strategy.prepare(request, pending.working, pending.points)), []
    except (SingularError, np.linalg.LinAlgError) as error:
        # These do not say where, so the parts are halved until they do.
        if len(parts) > 1:
            return Outcome(None, None), [pending.only(parts % 2 == half) for half in (1, 0)]
        return Outcome(None, NoMeshError(str(error).rstrip("."), parts)), []
    except NoMeshError as error:
        is_blameless = ~np.isin(parts, error.parts)
        interrupted = [pending.only(is_blameless)] if is_blameless.any() else []
        # The traceback would hold on to the whole attempt.
        return Outcome(None, error.with_traceback(None)), interrupted


def _faces_at(working: WorkingMesh, points: Array) -> Array:
    return cKDTree(working.points[working.triangles].mean(1)).query(points)[1]
