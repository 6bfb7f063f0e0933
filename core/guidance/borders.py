"""Borders whose vertices are given, and the smoothing of lines that run in steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from ..numerics.arrays import Array, dots, norms, unit

# A border that turns by more than this is nearer to a right angle than to a straight line.
CORNER_TURN = np.radians(45)
# Steps are judged from this many edges away, from where a staircase looks straight.
CORNER_REACH = 4
# A corner must still turn by this much from there.
LASTING_TURN = np.radians(62)
# Waves of up to this many edges are steps, however small the quads are.
STEP_EDGES = 9
# So are those of up to this many quad lengths, which no row of quads could follow.
STEP_QUADS = 3
# A ring keeps its waves from this share of its length on, or it would shrink.
RING_SHARE = 1 / 3
# A line is ragged if smoothing leaves less than this share of its length. Stairs at 5° leave 92%.
RAGGED = 0.97
# In quad lengths: faces with longer edges were picked one by one, and their steps are meant.
LONGEST_STEP = 2.0


@dataclass(frozen=True, eq=False)
class Border:
    """The `points` (k + 1, 3) that the quads must have along k edges of their open boundary.

    A ring ends on its start. If the border `is_loose`, the grid keeps its own size up to it, and
    the last row makes up the difference.
    """

    points: Array
    is_loose: bool = False

    @property
    def edge_count(self) -> int:
        return len(self.points) - 1

    @cached_property
    def is_ring(self) -> bool:
        return bool((self.points[0] == self.points[-1]).all())

    @cached_property
    def lengths(self) -> Array:
        return norms(np.diff(self.points, axis=0))

    @property
    def spacing(self) -> float:
        return float(self.lengths.mean())

    @property
    def middles(self) -> Array:
        return (self.points[1:] + self.points[:-1]) / 2

    def turns(self, reach: int = 1) -> Array:
        """The angle at each point between those `reach` edges away. An open end has π."""
        here = np.arange(len(self.points))
        if self.is_ring:
            behind, ahead = ((here + way * reach) % self.edge_count for way in (-1, 1))
        else:
            behind, ahead = ((here + way * reach).clip(0, self.edge_count) for way in (-1, 1))
        coming = unit(self.points - self.points[behind])
        going = unit(self.points[ahead] - self.points)
        turns = np.arccos(dots(coming, going).clip(-1, 1))
        if not self.is_ring:
            turns[[0, -1]] = np.pi
        return turns

    @property
    def corners(self) -> Array:
        """(c, 3) the points at which it ends or turns sharply."""
        return self.points[self.turns() > CORNER_TURN]


def without_steps(line: Border, edge_length: float, is_fixed: Array | bool = False) -> Border:
    """With the same ends, true corners and points in the mask `is_fixed`.

    This is Whittaker's (1922) smoother, which keeps arcs round.
    """
    count = line.edge_count + (not line.is_ring)
    wavelength = max(STEP_EDGES, STEP_QUADS * edge_length / line.spacing)
    if line.is_ring:
        wavelength = min(wavelength, RING_SHARE * count)
    is_held = (_true_corners(line, max(CORNER_REACH, round(wavelength / 2))) | is_fixed)[:count]
    if is_held.all():
        return line

    # Bending costs at every point but the corners, which also stay where they are.
    own = np.arange(count)
    ahead = sp.csr_matrix((np.ones(count), (own, (own + 1) % count)), (count, count))
    bending = (ahead + ahead.T - 2 * sp.identity(count, format="csr"))[~is_held]
    stiffness = (wavelength / (2 * np.pi)) ** 4 * (bending.T @ bending).tocsr()[~is_held]
    system = sp.identity(stiffness.shape[0]) + stiffness[:, ~is_held]
    points = line.points[:count].copy()
    pull = stiffness @ (points - points.mean(0))
    points[~is_held] -= spsolve(sp.csc_matrix(system), pull).reshape(-1, 3)
    return Border(points[np.arange(len(line.points)) % count])


def course_if_ragged(line: Border, edge_length: float) -> Border | None:
    """The line without its steps, or None if it has none, or only such as are meant."""
    if line.spacing > LONGEST_STEP * edge_length:
        return None
    course = without_steps(line, edge_length)
    return course if course.spacing < RAGGED * line.spacing else None


def _true_corners(line: Border, reach: int) -> Array:
    """Mask of the points that turn sharply from near and from afar, and most so around them."""
    reach = max(1, min(reach, line.edge_count // 8))
    turns = line.turns(reach) * (line.turns() > CORNER_TURN)
    is_corner = turns > LASTING_TURN
    for place in np.flatnonzero(is_corner):
        around = np.arange(place - reach + 1, place + reach)
        around = around % line.edge_count if line.is_ring else around.clip(0, line.edge_count)
        is_corner[place] = turns[place] >= turns[around].max()
    return is_corner
