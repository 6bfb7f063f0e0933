"""Arranges flat islands on the tiles: cuts those that are too large, packs, and warns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from ..charts.islands.oversize import SizeLimit, cut_oversize
from ..checks import MOST_TILES, check_layout, check_margin
from ..flatten.backwards import outlines_as_wound
from ..flatten.flattened import Flattened
from ..numerics.arrays import Array, above_zero, cross
from ..packing.canvas import Canvas, Packing
from ..packing.leaning import lean_long_islands
from ..packing.packer import pack
from ..packing.shapes import Shapes
from ..progress import open_ended_share
from ..surface.indices import FaceMask, PerHalfedge
from ..surface.mesh import Surface

# No island is cut for the sake of tiles that are filled to this share.
FULL_ENOUGH = 0.62
# Islands are first cut to fit tiles that the surface would fill to this share.
HOPED_FILL = 0.8
# On several tiles, they are then cut to these shares of one, as each tile needs small pieces.
PIECE_SIZES = (1.0, 0.7, 0.5, 0.35)
# Further seams must make the map this much larger.
LEAST_GAIN = 1.06
# On a single tile, an island that alone fills this share stays whole: one up to six times as long
# as it is wide. Nobody would cut a label or a sheet of that shape.
SPARED = 1 / 6
# Below this share, the texels would be twice as fine on a texture that was full.
NEARLY_EMPTY = 0.25
# An island sets the scale if it is this near to the largest at which it fits.
SPANNING = 0.9
# So many attempts or steps of pressing count as one round of progress. Pressing has up to 60.
STEPS_IN_ROUND = 8


@dataclass(frozen=True, eq=False)
class Layout:
    """The `packing` of the `islands` on the `canvas`."""

    islands: Shapes
    canvas: Canvas
    packing: Packing

    @property
    def area(self) -> float:
        """That of the islands, in tiles."""
        return float(self.islands.areas.sum()) * self.packing.scale**2 / self.canvas.height

    @property
    def filled(self) -> float:
        """The share of the tiles in use."""
        return self.area / self.packing.tiles

    @property
    def is_spanned(self) -> bool:
        """Whether an island reaches across a tile, and so keeps the others small."""
        sizes = self.islands.moved(self.packing.factor).sizes
        return bool(SPANNING * self.canvas.fitting_scales(sizes).min() < 1)

    def outlines(self) -> list[Array]:
        """Each island's, as complex UVs."""
        packing = self.packing
        placed = self.islands.moved(packing.factor, packing.shift)
        return np.split(
            self.canvas.to_uv(placed.start, packing.tile[placed.shape]), placed.firsts[1:]
        )


def read_canvas(
    margin: Any, aspect: Any, tiles: Any, texel_density: Any, resolution: Any
) -> Canvas:
    check_margin(margin)
    check_layout(aspect, tiles, texel_density, resolution)
    return Canvas(float(margin), float(aspect), int(tiles), float(texel_density / resolution))


def lay_out(
    surface: Surface,
    flat: Flattened,
    costs: PerHalfedge,
    is_reversed: FaceMask,
    canvas: Canvas,
    report_share: Callable[[float], object],
) -> tuple[Flattened, Layout]:
    """The map with any further cuts, and the layout of its islands as the user's faces are wound.

    `flat` is first brought to the surface's own area, in place, so that its scale is the mean one.
    """
    steps = count()

    def report() -> None:
        report_share(open_ended_share(next(steps) // STEPS_IN_ROUND))

    report()
    area = float(surface.face_areas.sum())
    points = flat.outlines.points
    growth = (2 * area / above_zero(cross(points, points[flat.outlines.next]).sum())) ** 0.5
    for values in (flat.uv, points):
        values *= growth
    any_angle = not flat.promises_seamless

    def packed(flat: Flattened) -> Layout:
        islands = Shapes.of_polygons(outlines_as_wound(flat, is_reversed))
        return Layout(
            islands, canvas, pack(islands, canvas, np.full(len(islands), any_angle), report)
        )

    best = packed(flat)
    whole = flat
    for limit in _size_limits(area, canvas):
        if _is_good(best):
            break
        if cut := cut_oversize(surface, whole, costs, limit, report):
            layout = packed(cut)
            if _is_better(layout, best):
                flat = cut
                best = layout
    is_free = np.full(len(best.islands), any_angle)
    packing = lean_long_islands(best.islands, canvas, is_free, best.packing, report)
    return flat, Layout(best.islands, canvas, packing)


def _size_limits(area: float, canvas: Canvas) -> list[SizeLimit]:
    """Those to try, from the loosest on."""
    width = (area / (HOPED_FILL * canvas.most_tiles * canvas.height)) ** 0.5
    width = max(width, 1 / canvas.largest_scale)
    long, short = (side * width for side in canvas.free_sides)
    if canvas.tiles == 1:
        return [SizeLimit(long, short, SPARED)]
    return [SizeLimit(size * long, size * short) for size in PIECE_SIZES]


def _is_good(layout: Layout) -> bool:
    """Whether the tiles are full, or the scale is that asked for on no more tiles than need be."""
    canvas = layout.canvas
    if canvas.is_reached_by(layout.packing.scale):
        return bool(canvas.tiles) or layout.packing.tiles <= math.ceil(layout.area / FULL_ENOUGH)
    return layout.area >= FULL_ENOUGH * canvas.most_tiles


def _is_better(layout: Layout, other: Layout) -> bool:
    is_reached = layout.canvas.is_reached_by
    if is_reached(other.packing.scale):
        return is_reached(layout.packing.scale) and layout.packing.tiles < other.packing.tiles
    scale = layout.packing.scale
    return is_reached(scale) or scale > LEAST_GAIN * other.packing.scale


def layout_warnings(layout: Layout, resolution: int, is_alone: bool = True) -> tuple[str, ...]:
    """What went otherwise than asked. Islands that are not alone need not fill the tiles."""
    canvas = layout.canvas
    packing = layout.packing
    warnings: tuple[str, ...] = ()
    if packing.margin < canvas.margin:
        warnings += (
            f"There are too many islands for this margin, so it is {packing.margin:.2g} "
            f"and not {canvas.margin:.2g}.",
        )
    if canvas.scale and not canvas.is_reached_by(packing.scale):
        warnings += (
            f"The islands do not fit at a texel density of {canvas.scale * resolution:.5g}, so it "
            f"is {packing.scale * resolution:.5g}. {_to_reach_density(layout)}",
        )
    if is_alone and layout.filled < NEARLY_EMPTY:
        share = f"only {layout.filled:.0%}" if layout.filled >= 0.01 else "under 1%"
        warnings += (f"The islands fill {share} of the texture. {_to_fill_more(layout)}",)
    if is_alone and packing.tiles < canvas.tiles and not canvas.scale:
        warnings += (
            f"Only {packing.tiles} of the {canvas.tiles} tiles are used, as the islands would be "
            "no larger on more. Ask for fewer, or subdivide faces that are nearly a tile's size.",
        )
    return warnings


def _to_reach_density(layout: Layout) -> str:
    canvas = layout.canvas
    needed = math.ceil(layout.packing.tiles * (canvas.scale / layout.packing.scale) ** 2)
    if needed > MOST_TILES:
        return "Use a larger texture."
    if needed <= canvas.most_tiles:
        return "Use a larger texture, or add edge loops across the largest faces."
    return f"Use about {needed} tiles, or a larger texture."


def _to_fill_more(layout: Layout) -> str:
    packing = layout.packing
    if layout.canvas.is_reached_by(packing.scale):
        return "Raise the texel density, or use a smaller texture."
    if layout.is_spanned:
        return (
            "One is so long that it keeps all small. Add edge loops across the longest part and "
            "mark seams on them, or give it a long texture of its own, with the aspect to match."
        )
    if _margin_area(layout.islands, packing) > layout.area * layout.canvas.height:
        return "Their margins take more than they do. Narrow the margin, or use more tiles."
    return "They are thin or hollow. Mark seams that part them into straight pieces."


def _margin_area(islands: Shapes, packing: Packing) -> float:
    """Half the margin along each outline, with its corners."""
    perimeter: Array = abs(islands.end - islands.start).sum() * packing.scale
    return float(perimeter * packing.margin / 2 + len(islands) * packing.margin**2)
