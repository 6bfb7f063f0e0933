"""The public function that packs finished UV maps again: together, or between others' UVs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..checks import check_margin
from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..packing.packer import MARGIN, pack, pack_around
from ..packing.shapes import Shapes
from .atlas import Atlas, as_pairs, margin_warnings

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
) -> list[Atlas]:
    """Pack several maps into one unit square, at one texel size.

    Args:
        atlases: results of `unwrap`, of meshes in the same units. They are not changed.
        margin: the least gap between islands, as a share of the square. From 0 to 0.25.
        taken: (k, 3, 2) triangles of UVs that stay where they are. The islands go between them.
        scale: with `taken`, the largest `Atlas.scale` to use, such as that of those triangles.

    Returns:
        A new `Atlas` for each. Its `warnings` say if the margin had to be narrowed, or if `taken`
        left no room and the islands lie over it.

    Raises:
        ConeCutError: if `margin` or `scale` is out of range, or `taken` has the wrong shape.

    Example:
        >>> from conecut.core import unwrap
        >>> square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
        >>> maps = [unwrap(size * square, [[0, 1, 2, 3]], None, cuts="AUTO") for size in (1, 2)]
        >>> small, large = pack_together(maps, margin=8 / 2048)
        >>> round(large.filled / small.filled, 3)
        4.0
    """
    check_margin(margin)
    if not len(atlases):
        return []
    if scale is not None and not scale > 0:
        raise ConeCutError(f"scale must be above 0, not {scale}.")
    polygons = [_as_complex(line) / atlas.scale for atlas in atlases for line in atlas.outlines]
    shapes = Shapes.of_polygons(polygons)
    packing = None
    warnings: tuple[str, ...] = ()
    if taken is not None and len(taken):
        packing = pack_around(shapes, margin, _obstacle(taken), scale or np.inf)
        warnings = () if packing else (NO_ROOM,)
    packing = packing or pack(shapes, margin)
    warnings += margin_warnings(margin, packing.margin)
    stops = np.cumsum([atlas.islands for atlas in atlases])[:-1]
    placements = zip(np.split(packing.factor, stops), np.split(packing.shift, stops), strict=True)
    return [
        _moved(atlas, factor / atlas.scale, shift, warnings)
        for atlas, (factor, shift) in zip(atlases, placements, strict=True)
    ]


def _obstacle(taken: Any) -> Shapes:
    try:
        corners = np.asarray(taken, float)
    except (TypeError, ValueError):
        corners = np.zeros(0)
    if corners.shape[1:] != (3, 2):
        raise ConeCutError("`taken` must hold triangles of UVs in the shape (k, 3, 2).")
    return Shapes.of_triangles(_as_complex(corners[np.isfinite(corners).all((1, 2))]))


def _moved(atlas: Atlas, factor: Array, shift: Array, warnings: tuple[str, ...]) -> Atlas:
    uv = factor[atlas.island, None] * _as_complex(atlas.uv)
    growth = float(abs(factor[0]))
    uv += shift[atlas.island, None]
    lines = zip(atlas.outlines, factor, shift, strict=True)
    new = tuple(warning for warning in warnings if warning not in atlas.warnings)
    return replace(
        atlas,
        uv=as_pairs(uv),
        outlines=[as_pairs(turn * _as_complex(line) + move) for line, turn, move in lines],
        scale=atlas.scale * growth,
        filled=atlas.filled * growth**2,
        notes=new + atlas.notes,
        warnings=new + atlas.warnings,
    )


def _as_complex(pairs: Array) -> Array:
    return np.ascontiguousarray(pairs, float).view(complex)[..., 0]
