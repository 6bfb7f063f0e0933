"""Finds the largest scale at which all islands fit into the unit square, by quarter turns.

At one scale, the islands go onto a board of pixels from the largest to the smallest, each as low
as it fits, holes included. An island that finds no place goes earlier in the next attempt.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import QUARTER_ROTATIONS, QUARTER_TURN, TINY, Array
from .board import Board, Stamp, stamps_of
from .bundles import bundle
from .raster import rasterise
from .shapes import Shapes

# The gap between islands unless one is given, as a share of the square: 4 pixels of 1,024.
MARGIN = 0.004
# Each island wastes half a pixel along its outline, and the time grows with the board's area.
PIXELS = 384
# A crowd gets more, so that a typical island is still this many pixels wide.
PIXELS_PER_ISLAND = 8
# Up to this limit, at which the board has sixteen times the area.
MOST_PIXELS = 1536
# Margins wider than this over the root of the islands' number would leave them no room.
WIDEST_MARGIN = 0.6
# The first attempt expects to fill this share of the board, margins included.
FIRST_FILL = 0.8
# The scale changes by this share at first, and by half as much whenever it has gone too far.
FIRST_STEP = 0.05
# But by no less than this.
LEAST_STEP = 0.008
# Attempts end after this many placements; more gain under a per cent.
PLACEMENTS = 300
# Or, with few islands, after this many attempts.
MOST_ATTEMPTS = 16
# Until a first attempt succeeds, the step grows by this factor with each failure.
STEP_GROWTH = 1.3
# Long thin shapes are harder to place than their area says, so this share of the square of a box's
# diagonal is added to it.
THINNESS_WEIGHT = 0.15
# In pixels. Without a margin, this still keeps rounding from overlapping the islands.
LEAST_REACH = 0.01
# An island that found no place counts as this many times larger from then on.
PROMOTION = 1.6
# An island that fills this share of its box is no different when it is upside down.
BOXY = 0.93
# Islands that must shrink to this share of their first size to get between obstacles have no room.
CRAMPED = 0.15
# An island with this share of the square is painted on, and is turned only if it must be.
STANDING = 0.02
# A box is the same to paint on either way, up to this share.
STANDING_BOX = 0.15


@dataclass(frozen=True, eq=False)
class Packing:
    """Island k goes to factor[k] z + shift[k]. No two are closer than `margin`."""

    factor: Array
    shift: Array
    margin: float

    @property
    def scale(self) -> float:
        return float(abs(self.factor[0]))


def pack(islands: Shapes, margin: float) -> Packing:
    """`margin` is a share of the square. Half of it stays free along the square's sides."""
    packer = _Packer(islands, margin, None)
    packing = packer.search(np.inf, 0.0)
    assert packing is not None
    return _most_upright(islands, _grown(islands, packing))


def pack_around(islands: Shapes, margin: float, taken: Shapes, largest: float) -> Packing | None:
    """The same around the shape `taken`, at a scale up to `largest`. None if cramped."""
    packer = _Packer(islands, margin, taken)
    return packer.search(largest, CRAMPED * min(largest, packer.first_scale))


def _grown(islands: Shapes, packing: Packing) -> Packing:
    """Enlarged by what the last row and column of pixels left over."""
    placed = islands.moved(packing.factor, packing.shift)
    far = placed.lows + placed.sizes
    growth = (1 - packing.margin / 2) / max(far.real.max(), far.imag.max())
    return Packing(packing.factor * growth, packing.shift * growth, packing.margin)


def _most_upright(islands: Shapes, packing: Packing) -> Packing:
    """The whole square turned, so that as much of its area as can be is the right way up."""
    turns = np.round(np.angle(packing.factor) / QUARTER_TURN).astype(int) % 4
    back = QUARTER_ROTATIONS[-np.bincount(turns, islands.areas).argmax()]
    middle = 0.5 + 0.5j
    return Packing(back * packing.factor, back * (packing.shift - middle) + middle, packing.margin)


class _Packer:
    def __init__(self, islands: Shapes, margin: float, taken: Shapes | None) -> None:
        self._islands = islands
        root = len(islands) ** 0.5
        self._margin = min(margin, WIDEST_MARGIN / root)
        self._size = size = int(np.clip(PIXELS_PER_ISLAND * root, PIXELS, MOST_PIXELS))
        self._reach = max(self._margin * size / 2, LEAST_REACH)
        self._taken: list[Stamp] = []
        if taken is not None and len(taken):
            runs = rasterise(taken.moved(size), self._reach, size)
            self._taken = stamps_of(runs, size) if len(runs.row) else []
        self._promotion = np.ones(len(islands))
        self._placements = 0

        # The first scale solves a quadratic: the islands with their margins fill `FIRST_FILL`.
        sizes = islands.sizes
        pad = (2 * self._reach + 1) / size
        area = max(islands.areas.sum(), TINY)
        girth = pad * (sizes.real + sizes.imag).sum()
        room = FIRST_FILL - len(islands) * pad**2
        self._longest_scale = (1 - 2.001 * self._reach / size) / max(
            sizes.real.max(), sizes.imag.max()
        )
        filling = 2 * room / (girth + (girth**2 + 4 * area * room) ** 0.5)
        self.first_scale = float(min(filling, self._longest_scale))

    def search(self, largest: float, smallest: float) -> Packing | None:
        largest = min(largest, self._longest_scale)
        scale = min(self.first_scale, largest)
        step = FIRST_STEP
        while (best := self._attempt(scale)) is None:
            scale = scale / (1 + step)
            step = step * STEP_GROWTH
            if scale < smallest:
                return None
        step = FIRST_STEP / 2 if scale < self.first_scale else FIRST_STEP
        for _ in range(MOST_ATTEMPTS):
            if self._placements > PLACEMENTS or scale >= largest:
                break
            larger = min(scale * (1 + step), largest)
            if found := self._attempt(larger):
                best = found
                scale = larger
            else:
                step = max(step / 2, LEAST_STEP)
        return best

    def _attempt(self, scale: float) -> Packing | None:
        size = self._size
        corner = self._reach * (1 + 1j)
        bundles = bundle(self._islands.moved(scale * size), 2 * self._reach, size)
        shapes = bundles.shapes
        poses = [shapes, shapes.moved(1j)]
        stamps = [
            stamps_of(rasterise(pose.moved(1, corner - pose.lows), self._reach, size), size)
            for pose in poses
        ]
        boxes = shapes.sizes + 2 * corner
        is_boxy = shapes.areas > BOXY * shapes.sizes.real * shapes.sizes.imag
        stands = shapes.areas > np.where(is_boxy, STANDING_BOX, STANDING) * size**2
        promotion = np.zeros(len(shapes))
        np.maximum.at(promotion, bundles.owner, self._promotion)
        bulk = boxes.real * boxes.imag + THINNESS_WEIGHT * abs(boxes) ** 2

        board = Board(size)
        for stamp in self._taken:
            board.take(stamp, 0)
        factor, shift = np.zeros((2, len(shapes)), complex)
        for shape in np.argsort(-bulk * promotion, kind="stable").tolist():
            self._placements += 1
            choices = [pose[shape] for pose in stamps]
            choices += [] if is_boxy[shape] else [stamp.half_turned(size) for stamp in choices]
            turns, place = _lowest(board, choices, stands[shape])
            if place < 0:
                self._promotion[bundles.owner == shape] *= PROMOTION
                return None
            stamp = choices[turns]
            inside = corner - poses[turns % 2].lows[shape]
            board.take(stamp, place)
            row, column = divmod(place, size + 1)
            inside = inside if turns < 2 else complex(stamp.width, stamp.height) - inside
            factor[shape] = QUARTER_ROTATIONS[turns]
            shift[shape] = complex(column, row) + inside
        factor, shift = factor[bundles.owner], shift[bundles.owner]
        return Packing(
            scale * factor * bundles.turn, (factor * bundles.shift + shift) / size, self._margin
        )


def _lowest(board: Board, choices: list[Stamp], stands: bool) -> tuple[int, int]:
    """Which of the `choices` reaches least high, the first of equals, and its place or -1.

    If the shape `stands`, the first is taken wherever it fits.
    """
    best = (0, -1)
    ceiling = board.size
    for number, stamp in enumerate(choices):
        if (place := board.lowest_place(stamp, ceiling)) >= 0:
            best = (number, place)
            ceiling = place // (board.size + 1) + stamp.height - 1
            if stands and number == 0:
                break
    return best
