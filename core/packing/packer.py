"""Finds the largest scale at which all islands fit onto the tiles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..numerics.arrays import QUARTER_ROTATIONS, QUARTER_TURN, TINY, Array
from .bundles import ROWS
from .canvas import Canvas, Packing
from .placing import Effort, Placer
from .pressing import press
from .shapes import Shapes

# Each island wastes half a pixel along its outline, and the time grows with the board's area.
PIXELS = 384
# From `HURRIED_TILES` on, the boards share their pixels, down to this many for each.
LEAST_PIXELS = 160
# More islands get more, so that a typical one is still this many pixels wide.
PIXELS_PER_ISLAND = 8
# Up to this limit, at which the board has sixteen times the area.
MOST_PIXELS = 1536
# The largest islands, up to this many, are placed one by one. The rest mostly add little fill.
SINGLES = 48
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
# Islands can be shared out over tiles in many more ways, so each tile gets as many, up to so many.
MOST_PATIENCE = 4
# Until a first attempt succeeds, the step grows by this factor with each failure.
STEP_GROWTH = 1.3
# Islands that must shrink to this share of their first size to get between obstacles have no room.
CRAMPED = 0.15

# A *crowd* has so many islands that some go into rows. If it then fills less than this share, it
# is packed again, one by one, which takes several times as long.
WELL_FILLED = 0.68
# With this many pixels for a typical island's width.
CROWD_PIXELS_PER_ISLAND = 36
# And up to this many islands, at about a second an attempt.
CROWD_SINGLES = 1500
# Its attempts aim to leave this share of the room, as no two come out alike.
CROWD_SCATTER = 0.005
CROWD_ATTEMPTS = 4
# From this many islands, or boards of them to search, not every gap is tried.
HURRIED_ISLANDS = 700
HURRIED_TILES = 8
# An island with this share of a tile keeps to the axes, so that it can be painted with a mirror.
LARGE = 0.05
# An island with this share of its outline along the axes keeps to them, as its texels then do.
STRAIGHT_SHARE = 0.5
# A segment is along an axis if it is within this many radians of it: a texel in a hundred.
ALONG_AXIS = 0.01


def pack(
    islands: Shapes,
    canvas: Canvas,
    any_angle: Array | bool = False,
    report: Callable[[], object] = lambda: None,
) -> Packing:
    """Islands turn by quarter turns, but those in the mask `any_angle` may turn as they like.

    The scale is `canvas.scale` if that is given and fits. `report` is called now and then.
    """
    canvas = _with_possible_margin(canvas, len(islands))
    limit = _limit(islands, canvas)
    placer = Placer(islands, canvas, _quick_effort(islands, canvas))
    patience = min(round(_likely_tiles(islands, canvas)), MOST_PATIENCE)
    packing = _climb(placer, _first_scale(islands, canvas, placer.width), limit, 0.0, patience)
    assert packing is not None

    # The slower steps are for crowds and for several tiles, and only while they fill little.
    is_crowd = len(islands) > SINGLES + ROWS
    is_tiled = packing.tiles > 1
    is_large = islands.areas * packing.scale**2 > LARGE * canvas.height
    may_turn = any_angle & ~is_large & ~_is_straight(islands)
    if is_crowd and _is_loose(islands, canvas, packing) and (is_tiled or packing.scale < limit):
        packing = _pack_crowd(islands, canvas, packing, may_turn, report)
    if (is_crowd or is_tiled) and _is_loose(islands, canvas, packing) and packing.scale < limit:
        packing = press(islands, canvas, packing, may_turn, report)
    return _most_upright(islands, canvas, _grown(islands, canvas, packing))


def pack_around(islands: Shapes, canvas: Canvas, taken: Shapes) -> Packing | None:
    """By quarter turns, around the shape `taken`, which may be on any tiles. None if cramped."""
    canvas = _with_possible_margin(canvas, len(islands))
    placer = Placer(islands, canvas, _quick_effort(islands, canvas), taken)
    first = _first_scale(islands, canvas, placer.width)
    return _climb(placer, first, _limit(islands, canvas), CRAMPED * first)


def _with_possible_margin(canvas: Canvas, count: int) -> Canvas:
    on_a_tile = -(-count // canvas.most_tiles)
    widest = min((canvas.height / on_a_tile) ** 0.5, canvas.height, 1) * WIDEST_MARGIN
    return replace(canvas, margin=min(canvas.margin, widest))


def _limit(islands: Shapes, canvas: Canvas) -> float:
    """The largest scale to try. It is a hair less than fits, so that rounding adds no pixel."""
    return min(float(canvas.fitting_scales(islands.sizes).min()) * (1 - 1e-4), canvas.largest_scale)


def _quick_effort(islands: Shapes, canvas: Canvas) -> Effort:
    tiles = _likely_tiles(islands, canvas)
    pixels = _pixels(PIXELS_PER_ISLAND, len(islands), tiles)
    return Effort(pixels, SINGLES, is_hurried=tiles >= HURRIED_TILES)


def _likely_tiles(islands: Shapes, canvas: Canvas) -> float:
    if not canvas.scale:
        return canvas.tiles
    needed = islands.areas.sum() * canvas.scale**2 / canvas.height / WELL_FILLED
    return float(np.clip(needed, 1, canvas.most_tiles))


def _pixels(per_island: int, islands: int, tiles: float) -> int:
    least = np.clip(PIXELS * (HURRIED_TILES / tiles) ** 0.5, LEAST_PIXELS, PIXELS)
    return int(np.clip(per_island * (islands / tiles) ** 0.5, least, MOST_PIXELS))


def _first_scale(islands: Shapes, canvas: Canvas, width: float) -> float:
    """It solves a quadratic: on boards of that `width`, islands and margins fill `FIRST_FILL`."""
    sizes = islands.sizes
    pad = canvas.margin + 1 / width
    area = max(islands.areas.sum(), TINY)
    girth = pad * (sizes.real + sizes.imag).sum()
    whole = canvas.most_tiles * canvas.height
    room = max(FIRST_FILL * whole - len(islands) * pad**2, (1 - FIRST_FILL) * whole)
    filling = 2 * room / (girth + (girth**2 + 4 * area * room) ** 0.5)
    return min(float(filling), _limit(islands, canvas))


def _climb(
    placer: Placer, first: float, largest: float, smallest: float, patience: int = 1
) -> Packing | None:
    """Many short attempts: down until one succeeds, then up. None if none does above `smallest`."""
    scale = first
    step = FIRST_STEP
    while (best := placer.attempt(scale)[0]) is None:
        scale = scale / (1 + step)
        step = step * STEP_GROWTH
        if scale < smallest:
            return None
    step = FIRST_STEP / 2 if scale < first else FIRST_STEP
    for _ in range(patience * MOST_ATTEMPTS):
        if placer.placements > patience * PLACEMENTS or scale >= largest:
            break
        larger = min(scale * (1 + step), largest)
        if found := placer.attempt(larger)[0]:
            best = found
            scale = larger
        else:
            step = max(step / 2, LEAST_STEP)
    return best


def _pack_crowd(
    islands: Shapes, canvas: Canvas, best: Packing, may_turn: Array, report: Callable[[], object]
) -> Packing:
    """A few long attempts, each at the scale that the last one's need of room points to."""
    pixels = _pixels(CROWD_PIXELS_PER_ISLAND, min(len(islands), CROWD_SINGLES), best.tiles)
    is_hurried = len(islands) >= HURRIED_ISLANDS or best.tiles >= HURRIED_TILES
    effort = Effort(pixels, CROWD_SINGLES, may_turn, is_hurried)
    placer = Placer(islands, canvas, effort)
    limit = _limit(islands, canvas)
    scale = min(max(_first_scale(islands, canvas, placer.width), best.scale), limit)
    for _ in range(CROWD_ATTEMPTS):
        report()
        found, needed = placer.attempt(scale, to_the_end=True)
        if found and (scale, -found.tiles) > (best.scale, -best.tiles):
            best = found
        scale = min(scale / (needed + CROWD_SCATTER) ** 0.5, limit)
        if scale < best.scale * (1 + CROWD_SCATTER):
            break
    return best


def _is_loose(islands: Shapes, canvas: Canvas, packing: Packing) -> bool:
    return bool(
        islands.areas.sum() * packing.scale**2 < WELL_FILLED * packing.tiles * canvas.height
    )


def _is_straight(islands: Shapes) -> Array:
    sides = islands.end - islands.start
    is_along = np.minimum(abs(sides.real), abs(sides.imag)) <= ALONG_AXIS * abs(sides)
    return np.bincount(islands.shape, abs(sides) * (is_along - STRAIGHT_SHARE)) >= 0


def _grown(islands: Shapes, canvas: Canvas, packing: Packing) -> Packing:
    """Enlarged by what the last row and column of pixels left over."""
    placed = islands.moved(packing.factor, packing.shift)
    far = placed.lows + placed.sizes
    growth = min(
        (1 - canvas.rim) / far.real.max(),
        (canvas.height - canvas.rim) / far.imag.max(),
        canvas.largest_scale / packing.scale,
    )
    return replace(packing, factor=packing.factor * growth, shift=packing.shift * growth)


def _most_upright(islands: Shapes, canvas: Canvas, packing: Packing) -> Packing:
    """Each tile turned as a whole, so that as much of its area as can be is the right way up."""
    turns = np.round(np.angle(packing.factor) / QUARTER_TURN).astype(int) % 4
    areas = np.bincount(4 * packing.tile + turns, islands.areas, 4 * packing.tiles).reshape(-1, 4)
    if canvas.aspect != 1:
        areas[:, 1::2] = -1  # only a square can lie on its side
    back = QUARTER_ROTATIONS[-areas.argmax(1)][packing.tile]
    middle = complex(1, canvas.height) / 2
    shift = back * (packing.shift - middle) + middle
    return replace(packing, factor=back * packing.factor, shift=shift)
