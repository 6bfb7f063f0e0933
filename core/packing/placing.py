"""One attempt: at a given scale, islands go onto boards of pixels, one board for each tile.

They go from the largest to the smallest, each on the first board that has room, and as low as it
fits, holes included. An island that finds no place goes earlier in the next attempt.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .board import Board, Stamp, stamps_of
from .bundles import bundle
from .canvas import Canvas, Packing, tile_corner, unstretched
from .raster import rasterise
from .shapes import Shapes

# In pixels. Without a margin, this still keeps rounding from overlapping the islands.
LEAST_REACH = 0.01
# Another scale is tried with the same stamps on a board of another size, within this factor.
MOST_RESIZE = 1.12
# As long as their margin is at most this many pixels wider on each side than that board needs.
MOST_SPARE_REACH = 0.15
# Long thin shapes are harder to place than their area says, so this share of the square of a box's
# diagonal is added to it.
THINNESS_WEIGHT = 0.15
# An island that found no place counts as this many times larger from then on.
PROMOTION = 1.6
# An island that fills this share of its box is no different when it is upside down.
BOXY = 0.93
# An island with this share of a tile is painted on, and is turned only if it must be.
STANDING = 0.02
# A box is the same to paint on either way, up to this share.
STANDING_BOX = 0.15
# A shape that may turn freely is also tried at 45°, if it is at most this many times as long as it
# is wide. Longer ones that lie aslant are in all others' way.
LONGEST_SLANTED = 2.5
SLANT = 1j**0.5
# In a hurry, a shape skips the rows in which the last few found no place.
REMEMBERED = 3
# Until shapes are this share of the bulk at which those rows were last searched.
SMALLER = 0.85


@dataclass(frozen=True, eq=False)
class Effort:
    """How closely islands are placed.

    pixels: the side of a square with as many pixels as a board.
    singles: so many islands are placed one by one, and the rest in rows.
    may_slant: mask of the islands that may turn by other angles than quarter turns.
    is_hurried: whether to pass over some gaps, at about a per cent of the fill.
    """

    pixels: int
    singles: int
    may_slant: Array | bool = False
    is_hurried: bool = False


@dataclass(frozen=True, eq=False)
class _Pose:
    """A shape under z → turn z + inside lies in `stamp`, whose centre is in row `middle`."""

    stamp: Stamp
    turn: complex
    inside: complex
    middle: int


class _Drawing:
    """The islands as stamps, at `zoom` pixels to a unit, for boards about `width` pixels wide."""

    def __init__(
        self, islands: Shapes, canvas: Canvas, scale: float, width: float, effort: Effort
    ) -> None:
        self.zoom = scale * width
        self._margin = canvas.margin
        self._width = width
        self.stride = int(MOST_RESIZE * width) + 2
        self.reach = max(canvas.margin * width / 2, LEAST_REACH)
        height = width * canvas.height
        self.bundles = bundle(
            islands.moved(self.zoom), 2 * self.reach, min(width, height), effort.singles
        )
        shapes = self.bundles.shapes

        is_boxy = shapes.areas > BOXY * shapes.sizes.real * shapes.sizes.imag
        self.stands = shapes.areas > np.where(is_boxy, STANDING_BOX, STANDING) * width * height
        boxes = shapes.sizes + 2 * self.reach * (1 + 1j)
        self.bulk = boxes.real * boxes.imag + THINNESS_WEIGHT * abs(boxes) ** 2
        self.poses: list[list[_Pose]] = [[] for _ in range(len(shapes))]
        self._add_poses(shapes, np.full(len(shapes), True), 1, is_boxy)
        self._add_poses(shapes, np.full(len(shapes), True), 1j, is_boxy)

        owner = self.bundles.owner
        is_squat = abs(np.log(boxes.real / boxes.imag)) < np.log(LONGEST_SLANTED)
        is_free = np.bincount(owner, np.broadcast_to(effort.may_slant, len(owner))) == 1
        slants = is_free & is_squat & ~is_boxy
        if slants.any():
            self._add_poses(shapes, slants, SLANT, is_boxy)
            self._add_poses(shapes, slants, 1j * SLANT, is_boxy)

    def serves(self, scale: float) -> bool:
        width = self.zoom / scale
        spare = self.reach - self._margin * width / 2
        is_near = 1 / MOST_RESIZE < width / self._width < MOST_RESIZE
        return is_near and -1e-12 <= spare <= MOST_SPARE_REACH

    def _add_poses(self, shapes: Shapes, is_wanted: Array, turn: complex, is_boxy: Array) -> None:
        """The wanted shapes under that `turn`, and half a turn further."""
        turned = shapes.only(is_wanted).moved(turn)
        inside = self.reach * (1 + 1j) - turned.lows
        side = int(max(turned.sizes.real.max(), turned.sizes.imag.max()) + 2 * self.reach) + 2
        stamps = stamps_of(rasterise(turned.moved(1, inside), self.reach, side, side), self.stride)
        for shape, stamp, at in zip(
            np.flatnonzero(is_wanted), stamps, inside.tolist(), strict=True
        ):
            rows = (stamp.offsets // self.stride).astype(np.int64)
            pose = _Pose(stamp, turn, at, int(rows @ stamp.lengths) // stamp.area)
            self.poses[shape] += [pose] if is_boxy[shape] else [pose, self._half_turned(pose)]

    def _half_turned(self, pose: _Pose) -> _Pose:
        stamp = pose.stamp
        inside = complex(stamp.width, stamp.height) - pose.inside
        return _Pose(
            stamp.half_turned(self.stride), -pose.turn, inside, stamp.height - 1 - pose.middle
        )


class _Floors:
    """For each board, the row below which shapes of the present bulk are taken to find no place."""

    def __init__(self, is_used: bool) -> None:
        self._is_used = is_used
        self._bulk = np.inf
        self._rows: dict[int, list[int]] = {}

    def go_on_to(self, bulk: float) -> None:
        if bulk < SMALLER * self._bulk:
            self._bulk = bulk
            self._rows.clear()

    def note(self, board: int, row: int) -> None:
        if self._is_used:
            self._rows.setdefault(board, [0] * REMEMBERED).append(row)

    def of(self, board: int) -> int:
        return min(self._rows.get(board, [0])[-REMEMBERED:])


class Placer:
    """Makes attempts, and counts their `placements`. `taken` is an obstacle across all tiles."""

    def __init__(
        self, islands: Shapes, canvas: Canvas, effort: Effort, taken: Shapes | None = None
    ) -> None:
        self._islands = islands
        self._canvas = canvas
        self._effort = effort
        self._taken = taken
        self.width = effort.pixels * canvas.aspect**0.5
        self._promotion = np.ones(len(islands))
        self._drawing: _Drawing | None = None
        self.placements = 0

    def attempt(self, scale: float, to_the_end: bool = False) -> tuple[Packing | None, float]:
        """The packing if all found a place, and how much of the tiles they need: above 1 if not.

        That share is only known if the attempt goes on `to_the_end`.
        """
        drawing = self._drawn(scale)
        bundles = drawing.bundles
        width = drawing.zoom / scale
        count = len(drawing.poses)
        promotion = np.zeros(count)
        np.maximum.at(promotion, bundles.owner, self._promotion)

        boards: list[Board] = []
        floors = _Floors(self._effort.is_hurried)
        turn, shift = np.zeros((2, count), complex)
        tile = np.full(count, -1)
        for shape in np.argsort(-drawing.bulk * promotion, kind="stable").tolist():
            self.placements += 1
            floors.go_on_to(drawing.bulk[shape])
            for number in range(self._canvas.most_tiles):
                if number == len(boards):
                    boards.append(self._new_board(number, width, drawing))
                board = boards[number]
                if (floor := floors.of(number)) == board.height:
                    continue
                pose, place = _lowest(board, drawing.poses[shape], drawing.stands[shape], floor)
                floors.note(number, board.height if place < 0 else place // board.stride)
                if place >= 0:
                    board.take(pose.stamp, place)
                    row, column = divmod(place, board.stride)
                    turn[shape] = pose.turn
                    shift[shape] = complex(column, row) + pose.inside
                    tile[shape] = number
                    break
            else:
                if not to_the_end:
                    self._promotion[bundles.owner == shape] *= PROMOTION
                    return None, np.inf

        if tile.min() < 0:
            areas = np.array([poses[0].stamp.area for poses in drawing.poses])
            return None, areas.sum() / max(areas[tile >= 0].sum(), 1)
        turn, shift, tile = (values[bundles.owner] for values in (turn, shift, tile))
        shift = (turn * bundles.shift + shift) / width
        needed = (len(boards) - 1 + boards[-1].top / boards[-1].height) / self._canvas.most_tiles
        return Packing(scale * turn * bundles.turn, shift, tile, self._canvas.margin), needed

    def _drawn(self, scale: float) -> _Drawing:
        if not (self._drawing and self._drawing.serves(scale)):
            self._drawing = _Drawing(self._islands, self._canvas, scale, self.width, self._effort)
        return self._drawing

    def _new_board(self, tile: int, width: float, drawing: _Drawing) -> Board:
        columns, rows = (int(side + 1e-9) for side in (width, width * self._canvas.height))
        board = Board(columns, rows, drawing.stride)
        if self._taken is not None and len(self._taken):
            corner = unstretched(tile_corner(np.array(tile)), self._canvas.aspect)
            runs = rasterise(
                self._taken.moved(width, -width * corner), drawing.reach, columns, rows
            )
            for stamp in stamps_of(runs, drawing.stride) if len(runs.row) else []:
                board.take(stamp, 0)
        return board


def _lowest(board: Board, poses: list[_Pose], stands: bool, floor: int) -> tuple[_Pose, int]:
    """Which of the `poses` has the lowest centre, the first of equals, and its place or -1.

    If the shape `stands`, the first is taken wherever it fits.
    """
    best = (poses[0], -1)
    level = 2 * board.height
    floor = max(floor - poses[0].stamp.height // 2, 0)
    for pose in poses:
        stamp = pose.stamp
        ceiling = min(board.height, level - 1 - pose.middle + stamp.height)
        if stamp.area <= board.room and (place := board.lowest_place(stamp, ceiling, floor)) >= 0:
            best = (pose, place)
            level = place // board.stride + pose.middle
            if stands and pose is poses[0]:
                break
    return best
