"""The direction of the grid in every triangle, in a form that can be traced without a map.

Each edge gets one angle to the grid. If every triangle's three angles enclose a proper triangle,
lines of the grid cross it straight and never meet their parallels, however thin the patch is.
That is a linear condition, unlike the freedom of a map from flips (Campen and Zorin 2017).
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...conformal.frames import headings
from ...conformal.matching import matched_directions
from ...numerics.arrays import QUARTER_TURN, Array, label_angles
from ...numerics.linear import Factor
from ...surface.halfedges import preceding
from ...surface.mesh import Surface, edge_laplacian
from ..records.cut_mesh import CutMesh, Poles
from ..records.failure import NoMeshError

# Votes are counted modulo quarter turns, so their nearest direction is chosen anew this often.
RECOUNTS = 4
# No corner closes to under this share of its true angle, or this many radians if that is less.
NARROWEST_SHARE, NARROWEST = 0.2, 0.03
MOST_SWEEPS = 600
# Only curves lie exactly on an axis. All other edges keep this many radians off.
OFF_AXIS = 1e-7


@dataclass(frozen=True, eq=False)
class Field:
    """Half-edge h lies at quadrant[h] quarter turns and offset[h] radians from the first axis.

    Twins share their offset, which is 0 exactly on curves.
    """

    quadrant: Array
    offset: Array

    @property
    def sides(self) -> Array:
        """The sides (f, 3) of each triangle as the grid sees it, complex and of any scale."""
        angles = (QUARTER_TURN * self.quadrant + self.offset).reshape(-1, 3)
        along = np.exp(1j * angles)
        return along * np.sin(np.roll(angles, 1, 1) - np.roll(angles, -1, 1))


def solve_field(poles: Poles, steering: float) -> Field:
    """The smoothest field with the plan's cones that follows its curves, and its votes so far.

    `steering` is the weight of the votes for each unit of area, against the field's bending.
    """
    patches = poles.cut.patches
    heading = headings(patches)
    directions = matched_directions(poles.cut.forest, poles.u)
    # How far each corner has opened. Quarter turns between the triangle's sides are not lost.
    behind = preceding(np.arange(len(heading)))
    opening = (directions - heading)[behind] - (directions - heading)
    edge, count = _edge_numbers(patches)
    turns = _smoothest_turns(poles, edge, count, opening, directions - heading, steering)
    turns = _with_open_corners(poles.cut, edge, patches.angles + opening, turns)
    return _snapped(patches, directions + turns[edge])


def _edge_numbers(patches: Surface) -> tuple[Array, int]:
    """A number for each inner edge. All curves share the last, which is never turned."""
    edge = np.full(len(patches.twin), len(patches.edges))
    edge[patches.edges] = edge[patches.twin[patches.edges]] = np.arange(len(patches.edges))
    return edge, len(patches.edges) + 1


def _smoothest_turns(
    poles: Poles, edge: Array, count: int, opening: Array, rotation: Array, steering: float
) -> Array:
    """Least squares on the Crouzeix-Raviart elements, whose unknowns lie on the edges."""
    patches = poles.cut.patches
    behind, weights = edge[preceding(np.arange(len(edge)))], 2 * patches.cotangents.ravel()
    votes = np.repeat(poles.votes * patches.face_areas / 3, 3)
    pull = np.bincount(edge, weights * opening, count) - np.bincount(
        behind, weights * opening, count
    )
    matrix = edge_laplacian(edge, behind, weights, count)
    stiffness = steering * np.bincount(edge, abs(votes), count) + 1e-9 * matrix.diagonal()
    factor = Factor((matrix + sp.diags(stiffness))[:-1, :-1])

    part, turns = np.repeat(patches.face_part, 3), np.zeros(count)
    if not steering:
        turns[:-1] = factor.solve(pull[:-1])
    # A closed part without curves is free to turn as a whole.
    agreement = votes * np.exp(4j * (rotation + turns[edge]))
    whole = label_angles(part, agreement) / 4
    turns[edge] -= (whole * (patches.boundaries == 0))[part]
    for _ in range(RECOUNTS if steering else 0):
        miss = np.angle(votes * np.exp(4j * (rotation + turns[edge]))) / 4
        # A vote that is half a quarter turn off pulls neither way.
        wish = abs(votes) * (turns[edge] - np.sin(4 * miss) / 4)
        turns[:-1] = factor.solve((pull + steering * np.bincount(edge, wish, count))[:-1])
    return turns


def _with_open_corners(cut: CutMesh, edge: Array, angles: Array, turns: Array) -> Array:
    """Turn the sides of corners that have closed apart again, until none is left."""
    behind = edge[preceding(np.arange(len(edge)))]
    least = np.minimum(NARROWEST_SHARE * cut.patches.angles, NARROWEST)
    turns, watched = turns.copy(), np.arange(len(edge))
    for sweep in range(MOST_SWEEPS):
        if sweep % 8 == 0:
            watched = np.flatnonzero(angles + turns[behind] - turns[edge] < 0.5)
        lack = 2 * least[watched] - angles[watched] - turns[behind[watched]] + turns[edge[watched]]
        if (lack < least[watched]).all() and sweep % 8 == 0:
            return turns
        closed, push = watched[lack > 0], 0.6 * lack[lack > 0]
        np.add.at(turns, behind[closed], push)
        np.subtract.at(turns, edge[closed], push)
        turns[-1] = 0
    closed = np.flatnonzero(angles + turns[behind] - turns[edge] < least / 10)
    if len(closed):
        raise NoMeshError.at("the cones leave a patch no room", cut.surface, closed // 3)
    return turns


def _snapped(patches: Surface, directions: Array) -> Field:
    edges, twins = patches.edges, patches.twin[patches.edges]
    offset = np.zeros(len(directions))
    offset[edges] = offset[twins] = (directions[edges] % QUARTER_TURN).clip(
        OFF_AXIS, QUARTER_TURN - OFF_AXIS
    )
    return Field(np.round((directions - offset) / QUARTER_TURN).astype(np.int64) % 4, offset)
