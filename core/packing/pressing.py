"""Enlarges packed islands further, and lets them slide and turn out of each other's way.

Placing leaves slack: pixels are coarse, and no island moves once it lies. Here all grow a little in
each step, and springs part any two that come nearer than the margin. When they jam, they shrink
until every gap is wide enough. No step is long enough to take an outline across another.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, above_zero, cross, phases
from .canvas import Canvas, Packing
from .shapes import Shapes

# Lengths are in margins. Outlines are simplified by this much, and kept as much further apart.
TOLERANCE = 0.02
# Their segments are at most this long, so that near ones have near middles.
LONGEST_SEGMENT = 3.0
# Springs are this much longer than the gap must be, so that it is reached in a few steps.
SURPLUS = 0.02
# No point moves by more than this share of the narrowest gap in a step. Two could meet at a half.
STEP = 0.45
# Neighbours are listed to this much beyond the springs' length, and again once that is used up.
SKIN = 2.0
# Tiles are listed side by side, this far apart, which is beyond the reach of any neighbour.
TILE_GAP = 100
# Islands grow while the narrowest gap is wider than this, and shrink while it is not. The
# largest one's rim moves by the difference.
JAMMED_GAP = 0.7
# An island resists a move this much, where a spring resists 1.
DRAG = 0.015
# Three times as many steps fill a further half a per cent.
PRESSING_STEPS = 60
# They end sooner if the scale has grown by less than this share in so many.
STALLED = 0.001
STALLED_STEPS = 12
# They then shrink, at that rim by this share of what the narrowest gap lacks.
RELEASE_RATE = 0.3
# But by no less than this, for at most so many steps.
LEAST_SHRINKING = 0.02
RELEASING_STEPS = 40
# With this drag, under which no island overshoots into its neighbour.
RELEASING_DRAG = 0.1
# Outlines with more segments of the longest kind than this, in all, would take many seconds. That
# is so with very narrow margins, where there is also least to gain in a step.
MOST_SEGMENTS = 50_000
# So would more islands than this.
MOST_ISLANDS = 1500
# A step is solved this often, each time with the springs that the last solution would squeeze.
SOLVES = 2


@dataclass(frozen=True, eq=False)
class _Contacts:
    """Island `one` is `gap` from `other`, along the `normal`, at the ends of their two arms.

    An *arm* leads from an island's centre to its outline. A tile's side is the island -1.
    """

    one: Array
    other: Array
    gap: Array
    normal: Array
    arm: Array
    other_arm: Array

    @property
    def narrowest(self) -> float:
        return float(self.gap.min(initial=np.inf))


def press(
    islands: Shapes, canvas: Canvas, packing: Packing, may_turn: Array, report: Callable[[], object]
) -> Packing:
    """A packing at least as large. Only islands in the mask `may_turn` change their angle."""
    perimeter = abs(islands.end - islands.start).sum() * packing.scale
    if len(islands) > MOST_ISLANDS or perimeter > MOST_SEGMENTS * LONGEST_SEGMENT * packing.margin:
        return packing
    pile = _Pile(islands, canvas, packing, may_turn)

    # Grow until they jam.
    growths = [0.0] * STALLED_STEPS
    for _ in range(PRESSING_STEPS):
        report()
        contacts = pile.contacts()
        pile.step(contacts, min(contacts.narrowest, 1) - JAMMED_GAP, DRAG)
        growths.append(pile.growth)
        if growths[-1] < growths[-1 - STALLED_STEPS] + STALLED:
            break

    # Shrink until they are clear.
    for _ in range(RELEASING_STEPS):
        contacts = pile.contacts()
        if (lacking := pile.least_gap - contacts.narrowest) <= 0:
            return pile.packing() if pile.growth > 1 else packing
        pile.step(contacts, -max(RELEASE_RATE * lacking, LEAST_SHRINKING), RELEASING_DRAG)
    return packing


class _Pile:
    """The islands as they now lie, in margins, with the tiles side by side and well apart."""

    def __init__(self, islands: Shapes, canvas: Canvas, packing: Packing, may_turn: Array) -> None:
        self._start = packing
        self._tile_size = complex(1, canvas.height) / packing.margin
        self._tile_corner = (self._tile_size.real + TILE_GAP) * packing.tile
        placed = islands.moved(packing.factor / packing.margin, packing.shift / packing.margin)
        self._first_centres = placed.lows + placed.sizes / 2
        self._centres = self._first_centres.copy()
        self._factors = np.ones(len(islands), complex)
        self._outlines = (
            placed.moved(1, -self._centres).simplified(TOLERANCE).split(LONGEST_SEGMENT)
        )
        self._radii = above_zero(abs(placed.sizes) / 2)
        self._may_turn = may_turn
        self._most_growth = canvas.largest_scale / packing.scale
        self._listed_at = np.full(len(self._outlines.start), np.inf)
        self._pairs = np.zeros((2, 0), int)

    @property
    def growth(self) -> float:
        return float(abs(self._factors[0]))

    @property
    def least_gap(self) -> float:
        """That between simplified outlines at which the true ones keep the margin."""
        return 1 + 2 * TOLERANCE * self.growth

    def packing(self) -> Packing:
        start = self._start
        shift = self._factors * (start.shift - start.margin * self._first_centres)
        shift += start.margin * self._centres
        return replace(start, factor=self._factors * start.factor, shift=shift)

    def contacts(self) -> _Contacts:
        """Wherever a point may touch another island's segment or a tile's side after this step."""
        reach = self.least_gap + SURPLUS + 2 * STEP
        arms = self._outlines.moved(self._factors)
        island = arms.shape
        points = arms.start + self._centres[island]
        sides = arms.end - arms.start
        if 2 * abs(points - self._listed_at).max() > SKIN:
            self._list_pairs(points, sides, reach + SKIN)
        point, segment = self._pairs
        offset, along = _offsets(points, sides, point, segment)
        gap = abs(offset)
        # A segment's end is the next one's start, which is listed for itself.
        near = np.flatnonzero((gap < reach) & (along < 1))
        point, segment, offset, along = (one[near] for one in (point, segment, offset, along))

        # Half a margin stays free along a tile's side, as if there were an island beyond it.
        beyond = self._tile_size - points
        to_sides = 0.5 + np.stack([points.real, points.imag, beyond.real, beyond.imag])
        side, at = np.nonzero(to_sides < reach)
        return _Contacts(
            one=island[np.append(point, at)],
            other=np.append(island[segment], np.full(len(at), -1)),
            gap=np.append(gap[near], to_sides[side, at]),
            normal=np.append(phases(offset), 1j**side),
            arm=arms.start[np.append(point, at)],
            other_arm=np.append(arms.start[segment] + along * sides[segment], np.zeros(len(at))),
        )

    def step(self, contacts: _Contacts, swelling: float, drag: float) -> None:
        """Grow by `swelling` at the largest rim, and move as the springs and the `drag` decide."""
        allowed = STEP * min(contacts.narrowest, 1)
        radii = self._radii * self.growth
        growth = np.clip(swelling, -allowed / 2, allowed / 2) / radii.max()
        growth = min(growth, self._most_growth / self.growth - 1)
        narrowing = (contacts.normal.conj() * (contacts.other_arm - contacts.arm)).real
        squeeze = self.least_gap + SURPLUS - contacts.gap + growth * narrowing

        rates = self._rates(contacts)
        drags = drag * sp.identity(rates.shape[1])
        is_held = squeeze > 0
        for _ in range(SOLVES):
            held = rates[is_held]
            matrix = (held.T @ held + drags).tocsc()
            solver = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
            change = solver.solve(held.T @ squeeze[is_held])
            is_held = rates @ change < squeeze

        # Each island's own motion has what growing leaves of the step that is safe.
        moves = change[0::3] + 1j * change[1::3]
        turns = change[2::3] / self._radii
        share = (allowed - abs(growth) * radii) / above_zero(abs(moves) + abs(turns) * radii)
        share = share.clip(max=1)
        self._centres += share * moves
        self._factors *= (1 + growth) * np.exp(1j * share * turns)

    def _rates(self, contacts: _Contacts) -> sp.csr_matrix:
        """How each gap changes with each island's x, y and turn, which is measured on its rim."""
        columns = []
        values = []
        for island, arm, sign in (
            (contacts.one, contacts.arm, 1),
            (contacts.other.clip(min=0), contacts.other_arm, -1 * (contacts.other >= 0)),
        ):
            normal = sign * contacts.normal
            lever = cross(arm, normal) * (self._may_turn / self._radii)[island]
            columns += [3 * island, 3 * island + 1, 3 * island + 2]
            values += [normal.real, normal.imag, lever]
        count = len(contacts.gap)
        entries = (
            np.stack(values, 1).ravel(),
            np.stack(columns, 1).ravel(),
            6 * np.arange(count + 1),
        )
        return sp.csr_matrix(entries, (count, 3 * len(self._radii)))

    def _list_pairs(self, points: Array, sides: Array, reach: float) -> None:
        """Each point, with the segments of other islands that are within `reach`."""
        island = self._outlines.shape
        middles = points + sides / 2 + self._tile_corner[island]
        tree = cKDTree(np.column_stack([middles.real, middles.imag]), balanced_tree=False)
        pairs = tree.query_pairs(reach + abs(sides).max(), output_type="ndarray")
        pairs = pairs[island[pairs[:, 0]] != island[pairs[:, 1]]].T
        pairs = np.concatenate([pairs, pairs[::-1]], 1)
        self._pairs = pairs[:, abs(_offsets(points, sides, *pairs)[0]) < reach]
        self._listed_at = points


def _offsets(points: Array, sides: Array, point: Array, segment: Array) -> tuple[Array, Array]:
    """From the nearest place on each segment to each point, and how far along it that place is."""
    offset = points[point] - points[segment]
    along = (offset * (sides.conj() / above_zero(abs(sides) ** 2))[segment]).real.clip(0, 1)
    return offset - along * sides[segment], along
