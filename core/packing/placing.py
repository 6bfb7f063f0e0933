"""One attempt: at a given scale, islands go onto boards of pixels, one board for each tile.

They go from the largest to the smallest, each on the first board that has room, and as low as it
fits, holes included. An island that finds no place goes earlier in the next attempt.
"""

from dataclasses import dataclass

import numpy as np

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


@dataclass(frozen=True, eq=False)
class Effort:
    """How closely islands are placed.

    pixels: the side of a square with as many pixels as a board.
    singles: so many islands are placed one by one, and the rest in rows.
    """

    pixels: int
    singles: int


@dataclass(frozen=True, eq=False)
class _Pose:
    """A shape under z → turn z + inside lies in `stamp`."""

    stamp: Stamp
    turn: complex
    inside: complex


class _Drawing:
    """The islands as stamps, at `zoom` pixels to a unit, for boards about `width` pixels wide."""

    def __init__(
        self, islands: Shapes, canvas: Canvas, scale: float, width: float, singles: int
    ) -> None:
        self.zoom = scale * width
        self._margin = canvas.margin
        self._width = width
        self.stride = int(MOST_RESIZE * width) + 2
        self.reach = max(canvas.margin * width / 2, LEAST_REACH)
        height = width * canvas.height
        self.bundles = bundle(islands.moved(self.zoom), 2 * self.reach, min(width, height), singles)
        shapes = self.bundles.shapes

        is_boxy = shapes.areas > BOXY * shapes.sizes.real * shapes.sizes.imag
        self.stands = shapes.areas > np.where(is_boxy, STANDING_BOX, STANDING) * width * height
        boxes = shapes.sizes + 2 * self.reach * (1 + 1j)
        self.bulk = boxes.real * boxes.imag + THINNESS_WEIGHT * abs(boxes) ** 2
        self.poses = [
            poses if boxy else poses + [self._half_turned(pose) for pose in poses]
            for *poses, boxy in zip(
                self._posed(shapes, 1), self._posed(shapes, 1j), is_boxy, strict=True
            )
        ]

    def serves(self, scale: float) -> bool:
        width = self.zoom / scale
        spare = self.reach - self._margin * width / 2
        is_near = 1 / MOST_RESIZE < width / self._width < MOST_RESIZE
        return is_near and -1e-12 <= spare <= MOST_SPARE_REACH

    def _posed(self, shapes: Shapes, turn: complex) -> list[_Pose]:
        turned = shapes.moved(turn)
        inside = self.reach * (1 + 1j) - turned.lows
        side = int(max(turned.sizes.real.max(), turned.sizes.imag.max()) + 2 * self.reach) + 2
        stamps = stamps_of(rasterise(turned.moved(1, inside), self.reach, side, side), self.stride)
        return [_Pose(stamp, turn, at) for stamp, at in zip(stamps, inside.tolist(), strict=True)]

    def _half_turned(self, pose: _Pose) -> _Pose:
        stamp = pose.stamp
        inside = complex(stamp.width, stamp.height) - pose.inside
        return _Pose(stamp.half_turned(self.stride), -pose.turn, inside)


class Placer:
    """Makes attempts, and counts their `placements`. `taken` is an obstacle across all tiles."""

    def __init__(
        self, islands: Shapes, canvas: Canvas, effort: Effort, taken: Shapes | None = None
    ) -> None:
        self._islands = islands
        self._canvas = canvas
        self._singles = effort.singles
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
        turn, shift = np.zeros((2, count), complex)
        tile = np.full(count, -1)
        for shape in np.argsort(-drawing.bulk * promotion, kind="stable").tolist():
            self.placements += 1
            for number in range(self._canvas.most_tiles):
                if number == len(boards):
                    boards.append(self._new_board(number, width, drawing))
                board = boards[number]
                pose, place = _lowest(board, drawing.poses[shape], drawing.stands[shape])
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
            self._drawing = _Drawing(self._islands, self._canvas, scale, self.width, self._singles)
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


def _lowest(board: Board, poses: list[_Pose], stands: bool) -> tuple[_Pose, int]:
    """Which of the `poses` reaches least high, the first of equals, and its place or -1.

    If the shape `stands`, the first is taken wherever it fits.
    """
    best = (poses[0], -1)
    ceiling = board.height
    for pose in poses:
        stamp = pose.stamp
        if stamp.area <= board.room and (place := board.lowest_place(stamp, ceiling)) >= 0:
            best = (pose, place)
            ceiling = place // board.stride + stamp.height - 1
            if stands and pose is poses[0]:
                break
    return best
