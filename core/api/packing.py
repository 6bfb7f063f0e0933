"""The public function that packs finished UV maps again: together, or between others' UVs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import DEFAULT_RESOLUTION
from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..packing.canvas import MARGIN, Canvas, unstretched
from ..packing.leaning import lean_long_islands
from ..packing.packer import pack, pack_around
from ..packing.shapes import Shapes
from .atlas import Atlas, as_complex, as_pairs
from .inputs import load_surface
from .layout import Layout, layout_warnings, read_canvas
from .stacking import Stacks, find_stacks

NO_ROOM = (
    "The other faces' UVs leave no room, so the new islands lie over them. "
    "Unwrap all faces, or pack the map in the UV editor."
)


def pack_together(
    atlases: Sequence[Atlas],
    margin: float = MARGIN,
    *,
    taken: Any = None,
    scale: float | None = None,
    aspect: float = 1.0,
    tiles: int = 1,
    texel_density: float = 0.0,
    resolution: int = DEFAULT_RESOLUTION,
    stack: Sequence[tuple[Any, Any, Any]] | None = None,
) -> list[Atlas]:
    """Pack several maps onto one texture, or one set of tiles, at one texel size.

    Args:
        atlases: results of `unwrap`, of meshes in the same units. They are not changed.
        margin: the least gap between islands, as a share of the texture's width. From 0 to 0.25.
        taken: (k, 3, 2) triangles of UVs that stay where they are. The islands go between them.
        scale: with `taken`, the largest `Atlas.scale` to use, such as that of those triangles.
            A `texel_density` takes its place.
        aspect, tiles, texel_density, resolution: as for `unwrap`. No island is cut here, so give
            each `unwrap` its mesh's share of the tiles.
        stack: for each atlas, its mesh's `vertices`, and `polygons` and `regions` or None, with a
            number for each of `Atlas.triangles` in `polygons`. Equal parts then share their
            islands, also between meshes.

    Returns:
        A new `Atlas` for each. Its `warnings` say if the margin had to be narrowed, if the density
        was not reached, if the texture is nearly empty, or if `taken` left no room and the islands
        lie over it.

    Raises:
        ConeCutError: if a number is out of range, or `taken` or `stack` has the wrong shape.

    Example:
        >>> from conecut.core import unwrap
        >>> square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
        >>> maps = [unwrap(size * square, [[0, 1, 2, 3]], None, cuts="AUTO") for size in (1, 2)]
        >>> small, large = pack_together(maps, margin=8 / 2048)
        >>> round(large.filled / small.filled, 3)
        4.0
    """
    canvas = read_canvas(margin, aspect, tiles, texel_density, resolution)
    if not len(atlases):
        return []
    if scale is not None and not scale > 0:
        raise ConeCutError(f"scale must be above 0, not {scale}.")
    stacks = None if stack is None else _read_stacks(atlases, stack)
    obstacle = _obstacle(taken, canvas) if taken is not None and len(taken) else None
    return repack(atlases, canvas, resolution, stacks, obstacle, scale)


def repack(
    atlases: Sequence[Atlas],
    canvas: Canvas,
    resolution: int,
    stacks: Stacks | None,
    obstacle: Shapes | None = None,
    scale: float | None = None,
) -> list[Atlas]:
    """`pack_together`, once its arguments are read."""
    # Number all islands through, at their true size.
    counts = [atlas.islands for atlas in atlases]
    firsts = np.cumsum(counts) - counts
    polygons = [_true_size(line, atlas) for atlas in atlases for line in atlas.outlines]
    uv = np.concatenate([_true_size(atlas.uv, atlas) for atlas in atlases])
    island = np.concatenate([one.island + k for one, k in zip(atlases, firsts, strict=True)])
    any_angle = np.repeat([atlas.any_angle for atlas in atlases], counts)

    # The replicas' own islands go.
    if stacks:
        uv, island = stacks.spread(uv, island)
        used, island = np.unique(island, return_inverse=True)
        polygons = [polygons[one] for one in used]
        any_angle = any_angle[used]

    islands = Shapes.of_polygons(polygons)
    layout, warnings = _lay_out(islands, canvas, resolution, any_angle, obstacle, scale)
    packing = layout.packing
    uv *= packing.factor[island, None]
    uv += packing.shift[island, None]
    canvas.to_uv(uv, packing.tile[island, None])
    outlines = layout.outlines()

    results = []
    stops = np.cumsum([len(atlas.uv) for atlas in atlases])[:-1]
    for atlas, own_uv, own in zip(
        atlases, np.split(uv, stops), np.split(island, stops), strict=True
    ):
        numbers, own = np.unique(own, return_inverse=True)
        notes, others = (
            tuple(text for text in texts if text not in atlas.packing_warnings)
            for texts in (atlas.notes, atlas.warnings)
        )
        moved = replace(
            atlas,
            uv=as_pairs(own_uv),
            island=own,
            islands=len(numbers),
            outlines=[as_pairs(outlines[one]) for one in numbers],
            notes=warnings + notes,
            scale=packing.scale,
            filled=layout.filled * float(islands.areas[numbers].sum() / islands.areas.sum()),
            warnings=warnings + others,
            aspect=canvas.aspect,
            tiles=packing.tiles,
            texel_density=packing.scale * resolution,
            packing_warnings=warnings,
        )
        results.append(moved)
    return stacks.described(results) if stacks else results


def _lay_out(
    islands: Shapes,
    canvas: Canvas,
    resolution: int,
    any_angle: Array,
    obstacle: Shapes | None,
    scale: float | None,
) -> tuple[Layout, tuple[str, ...]]:
    """The layout and its warnings."""
    if obstacle is not None:
        around = replace(canvas, scale=canvas.scale or scale or 0.0)
        if packing := pack_around(islands, around, obstacle):
            layout = Layout(islands, canvas, packing)
            return layout, layout_warnings(layout, resolution, is_alone=False)
    packing = lean_long_islands(islands, canvas, any_angle, pack(islands, canvas, any_angle))
    layout = Layout(islands, canvas, packing)
    return layout, (NO_ROOM,) * (obstacle is not None) + layout_warnings(layout, resolution)


def _read_stacks(atlases: Sequence[Atlas], stack: Sequence[tuple[Any, Any, Any]]) -> Stacks | None:
    if len(stack) != len(atlases) or any(len(mesh) != 3 for mesh in stack):
        raise ConeCutError("`stack` must hold the vertices, polygons and regions of each atlas.")
    meshes = [
        load_surface(vertices, atlas.triangles, polygons, weld=True)
        for atlas, (vertices, polygons, _) in zip(atlases, stack, strict=True)
    ]
    return find_stacks(meshes, [regions for *_, regions in stack])


def _obstacle(taken: Any, canvas: Canvas) -> Shapes:
    try:
        corners = np.asarray(taken, float)
    except (TypeError, ValueError):
        corners = np.zeros(0)
    if corners.shape[1:] != (3, 2):
        raise ConeCutError("`taken` must hold triangles of UVs in the shape (k, 3, 2).")
    corners = as_complex(corners[np.isfinite(corners).all((1, 2))])
    return Shapes.of_triangles(unstretched(corners, canvas.aspect))


def _true_size(pairs: Array, atlas: Atlas) -> Array:
    return unstretched(as_complex(pairs), atlas.aspect) / atlas.scale
