"""The direction of the grid in every triangle, in a form that can be traced without a map.

Each edge gets one angle to the grid. If every triangle's three angles enclose a proper triangle,
lines of the grid cross it straight and never meet their parallels, however thin the patch is.
That is a linear condition, unlike the freedom of a map from flips (Campen and Zorin 2017).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...conformal.frames import headings
from ...conformal.matching import matched_directions
from ...numerics.arrays import QUARTER_TURN, Array, label_angles
from ...numerics.linear import Factor
from ...surface.halfedges import preceding
from ...surface.indices import PerFace, PerHalfedge
from ...surface.mesh import Surface, edge_laplacian
from ..records.cut_mesh import CutMesh
from ..records.failure import NoMeshError
from ..records.poles import Poles

# Votes are counted modulo quarter turns, so their nearest direction is chosen anew this often.
RECOUNTS = 4
# This share is added to the diagonal, as a closed part without votes is free to turn.
REGULARISATION = 1e-9
# No corner closes to under this share of its true angle.
NARROWEST_SHARE = 0.2
# Or to under this many radians, if that is less.
NARROWEST = 0.03
# Corners under this many radians are watched, as opening a neighbour may close them.
WATCHED_ANGLE = 0.5
# All corners are looked at again after this many sweeps.
SWEEPS_PER_REVIEW = 8
MOST_SWEEPS = 600
# Each side of a closed corner turns by this share of what the corner lacks: a little over half.
OPENING_STEP = 0.6
# When the sweeps run out, a corner with this share of its least angle is still let pass.
TOLERATED_SHARE = 0.1
# Only curves lie exactly on an axis. All other edges keep this many radians off.
OFF_AXIS = 1e-7


@dataclass(frozen=True, eq=False)
class Field:
    """Half-edge h lies at quadrant[h] quarter turns and offset[h] radians from the first axis.

    Twins share their offset, which is 0 exactly on curves.
    """

    quadrant: PerHalfedge
    offset: PerHalfedge

    @cached_property
    def sides(self) -> Array:
        """The sides (f, 3) of each triangle as the grid sees it, complex and of any scale."""
        angles = (QUARTER_TURN * self.quadrant + self.offset).reshape(-1, 3)
        along = np.exp(1j * angles)
        return along * np.sin(np.roll(angles, 1, 1) - np.roll(angles, -1, 1))


def smoothest_field(cut: CutMesh, poles: Poles, vote_weight: float) -> Field:
    """The smoothest field that has the `poles`, follows the curves, and leans to the votes.

    `vote_weight` is for each unit of area, against the field's bending.
    Raises `NoMeshError` if some triangle cannot be kept open.
    """
    patches = cut.patches
    # Start from the directions that the poles' conformal scale gives, which have the right poles.
    directions = matched_directions(cut.forest, poles.u)
    rotation = directions - headings(patches)
    corners = _Corners.of(patches, rotation)

    # Then turn each inner edge, which changes no pole.
    turns = _smoothest_turns(patches, corners, rotation, poles.votes, vote_weight)
    turns = _with_open_corners(cut, corners, turns)
    return _snapped(patches, directions + turns[corners.ahead])


@dataclass(frozen=True, eq=False)
class _Corners:
    """For each corner, the numbers of the edges `ahead` and `behind`, and its `opening`.

    That is how much wider the grid sees it than it is. All curves share the last of the
    `edge_count` numbers, which is never turned.
    """

    ahead: Array
    behind: Array
    opening: Array
    edge_count: int

    @classmethod
    def of(cls, patches: Surface, rotation: PerHalfedge) -> "_Corners":
        inner = patches.edges
        edge = np.full(len(patches.twin), len(inner))
        edge[inner] = edge[patches.twin[inner]] = np.arange(len(inner))
        before = preceding(np.arange(len(edge)))
        # Not reduced, so that quarter turns between a triangle's sides are not lost.
        return cls(edge, edge[before], rotation[before] - rotation, len(inner) + 1)


def _smoothest_turns(
    patches: Surface,
    corners: _Corners,
    rotation: PerHalfedge,
    face_votes: PerFace,
    vote_weight: float,
) -> Array:
    """Least squares on the Crouzeix-Raviart elements, whose unknowns lie on the edges."""
    edge = corners.ahead
    count = corners.edge_count
    weights = 2 * patches.cotangents.ravel()
    votes = np.repeat(face_votes * patches.face_areas / 3, 3)
    torque = weights * corners.opening
    pull = np.bincount(edge, torque, count) - np.bincount(corners.behind, torque, count)
    matrix = edge_laplacian(edge, corners.behind, weights, count)
    stiffness = vote_weight * np.bincount(edge, abs(votes), count)
    stiffness += REGULARISATION * matrix.diagonal()
    factor = Factor((matrix + sp.diags(stiffness))[:-1, :-1])

    turns = np.zeros(count)
    if not vote_weight:
        turns[:-1] = factor.solve(pull[:-1])

    # A closed part without curves is free to turn as a whole, to suit its votes best.
    part = np.repeat(patches.face_part, 3)
    agreement = votes * np.exp(4j * (rotation + turns[edge]))
    whole = label_angles(part, agreement) / 4
    turns[edge] -= (whole * (patches.boundaries == 0))[part]

    for _ in range(RECOUNTS if vote_weight else 0):
        miss = np.angle(votes * np.exp(4j * (rotation + turns[edge]))) / 4
        # A vote that is half a quarter turn off pulls neither way.
        wanted = abs(votes) * (turns[edge] - np.sin(4 * miss) / 4)
        turns[:-1] = factor.solve((pull + vote_weight * np.bincount(edge, wanted, count))[:-1])
    return turns


def _with_open_corners(cut: CutMesh, corners: _Corners, turns: Array) -> Array:
    """Turn the sides of corners that have closed apart again, until none is left."""
    ahead, behind = corners.ahead, corners.behind
    angles = cut.patches.angles + corners.opening
    least = np.minimum(NARROWEST_SHARE * cut.patches.angles, NARROWEST)
    turns = turns.copy()
    for sweep in range(MOST_SWEEPS):
        is_review = sweep % SWEEPS_PER_REVIEW == 0
        if is_review:
            watched = np.flatnonzero(angles + turns[behind] - turns[ahead] < WATCHED_ANGLE)
        # Aim for twice the least angle, so that the sweeps end.
        lack = 2 * least[watched] - angles[watched] - turns[behind[watched]] + turns[ahead[watched]]
        if is_review and (lack < least[watched]).all():
            return turns
        closed = watched[lack > 0]
        push = OPENING_STEP * lack[lack > 0]
        np.add.at(turns, behind[closed], push)
        np.subtract.at(turns, ahead[closed], push)
        turns[-1] = 0
    closed = np.flatnonzero(angles + turns[behind] - turns[ahead] < TOLERATED_SHARE * least)
    if len(closed):
        raise NoMeshError.at("the cones leave a patch no room", cut.surface, closed // 3)
    return turns


def _snapped(patches: Surface, directions: Array) -> Field:
    """The field in which twins agree exactly, and only curves lie on an axis."""
    edges = patches.edges
    twins = patches.twin[edges]
    offset = np.zeros(len(directions))
    offset[edges] = offset[twins] = (directions[edges] % QUARTER_TURN).clip(
        OFF_AXIS, QUARTER_TURN - OFF_AXIS
    )
    return Field(np.round((directions - offset) / QUARTER_TURN).astype(np.int64) % 4, offset)
