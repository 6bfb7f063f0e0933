"""Packing islands with Blender's packer.

The packer sees only the islands' outlines, on a scratch object in a scratch scene. That is fast
and leaves the user's mode and selection alone. Its placements are then applied to the real
islands in double precision, with exact quarter turns and one scale, so the map stays seamless.
"""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
import numpy as np

from . import arrays

if TYPE_CHECKING:
    from ..core import Atlas

# Past this, islands are only a few pixels of the packer's bitmap, and boxes do as well.
MAX_CONCAVE_ISLANDS = 250
# Across the finished layout. At Blender's own resolution, packing scans takes over twenty times
# as long and fills under one per cent more of the square.
BITMAP_PIXELS, BITMAP_PIXELS_PER_ROOT_ISLAND = 190, 40
# Float32 rounding in the packer stays well below this; anything more is not a rigid placement.
PLACEMENT_TOLERANCE = 2e-5


def pack(context: bpy.types.Context, atlas: "Atlas", margin: float) -> np.ndarray:
    """(t, 3, 2) UVs in the unit square."""
    sizes = np.array([len(outline) for outline in atlas.outlines])
    outlines = np.concatenate(atlas.outlines)
    scale = _scale_for_coarse_bitmap(outlines, sizes)
    with _scratch_object(context, scale * outlines, sizes) as obj:
        _run_packer(packer_options(len(sizes), scale * margin))
        packed = arrays.read_uvs(obj.data.uv_layers[0])
    placement = fit_placement(_complex(outlines), _complex(packed), sizes)
    if placement is None:
        return atlas.uv  # core's own packing: looser, but valid
    factors, shifts = placement
    placed = factors[atlas.island, None] * _complex(atlas.uv)
    placed += shifts[atlas.island, None]
    pairs = placed[..., None].view(float)
    return pairs.clip(0, 1, out=pairs)


def fit_placement(
    before: np.ndarray, after: np.ndarray, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Each island's `factor` and `shift`, so that `after = factor * before + shift`.

    Points are complex numbers, listed island by island. The factors are quarter turns times one
    scale. None if no such placement puts the points where they are, within the unit square.
    """
    starts, island = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    centre_before = np.add.reduceat(before, starts) / sizes
    centre_after = np.add.reduceat(after, starts) / sizes
    spokes = before - centre_before[island]
    overlap = np.add.reduceat(spokes.conj() * (after - centre_after[island]), starts)
    turns = np.array([1, 1j, -1, -1j])[np.rint(np.angle(overlap) / (np.pi / 2)).astype(int) % 4]
    scale = (overlap / turns).real.sum() / (abs(spokes) ** 2).sum()
    factors = scale * turns
    shifts = centre_after - factors * centre_before
    placed = factors[island] * before + shifts[island]
    beyond_square = np.maximum(abs(placed.real - 0.5), abs(placed.imag - 0.5)).max() - 0.5
    fits = scale > 0 and max(abs(placed - after).max(), beyond_square) <= PLACEMENT_TOLERANCE
    return (factors, shifts) if fits else None


def packer_options(islands: int, margin: float) -> dict[str, object]:
    return {
        "udim_source": "CLOSEST_UDIM",
        "rotate": True,
        "rotate_method": "CARDINAL",
        "scale": True,
        "merge_overlap": False,
        "pin": False,
        "margin_method": "ADD",
        "margin": margin / 2,  # Blender puts it around each island
        "shape_method": "CONCAVE" if islands <= MAX_CONCAVE_ISLANDS else "AABB",
    }


def _scale_for_coarse_bitmap(outlines: np.ndarray, sizes: np.ndarray) -> float:
    """The packer has no setting for its resolution, but the islands' size decides it.

    Its bitmap has 800 pixels across a sixth of the square root of all islands' widths and heights
    added up. Should that change, packing gets slower or looser, but stays valid.
    """
    starts = np.cumsum(sizes) - sizes
    extents = np.maximum.reduceat(outlines, starts) - np.minimum.reduceat(outlines, starts)
    pixels = max(BITMAP_PIXELS, BITMAP_PIXELS_PER_ROOT_ISLAND * len(sizes) ** 0.5)
    return min(float(extents.sum()) * (pixels / (6 * 800)) ** 2, 1.0)


def _run_packer(options: dict[str, object]) -> None:
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        with bpy.context.temp_override(edit_object=bpy.context.active_object):
            bpy.ops.mesh.select_all(action="SELECT")
            bpy.ops.uv.pack_islands(**options)
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")


@contextlib.contextmanager
def _scratch_object(
    context: bpy.types.Context, outlines: np.ndarray, sizes: np.ndarray
) -> Iterator[bpy.types.Object]:
    """The active object of a scene of its own, with one polygon for each outline."""
    name = "ConeCut Packing"
    scene, mesh = bpy.data.scenes.new(name), bpy.data.meshes.new(name)
    obj = bpy.data.objects.new(name, mesh)
    try:
        points = np.column_stack([outlines, np.zeros(len(outlines))])
        arrays.fill_mesh(mesh, points, np.arange(len(points)), sizes)
        arrays.write_uvs(mesh.uv_layers.new(do_init=False), outlines)
        scene.collection.objects.link(obj)
        scene.tool_settings.use_uv_select_sync = True
        layer = scene.view_layers[0]
        layer.update()
        layer.objects.active = obj
        # Without an editor, whose local view or image would change what is packed and how.
        with context.temp_override(
            area=None, region=None, scene=scene, view_layer=layer, active_object=obj, object=obj
        ):
            yield obj
    finally:
        bpy.data.batch_remove([obj, mesh])
        bpy.data.scenes.remove(scene)


def _complex(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(points, float).view(complex)[..., 0]
