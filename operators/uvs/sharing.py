"""What Unwrap does where a texture is shared: between objects, or with faces that stay."""

import math
from typing import Any

import bpy
import numpy as np

from ...background.jobs import core_function, plain
from ...scene.mesh import marks
from ...scene.uvs import uvs
from ..base.job_operator import Work
from ..base.tasks import Task

# The arguments of core's `unwrap` that `pack_together` takes too, but for the tiles.
_LAYOUT = ("margin", "aspect", "texel_density", "resolution")


def share_tiles(tasks: list[Task], tiles: int) -> None:
    """Give each task its share of the `tiles`, so that its islands are cut to the right size."""
    areas = [_area(task.job["unwrap"]) for task in tasks]
    for task, area in zip(tasks, areas, strict=True):
        task.job["unwrap"]["tiles"] = max(math.ceil(tiles * area / (sum(areas) or 1)), 1)


def pack_again(work: list[Work], tiles: int, staying: uvs.Staying) -> None:
    """Pack the results together, around the UVs that are `staying`."""
    arguments = work[0][1].job["unwrap"]
    is_stacked = arguments["stack"] and len(work) > 1
    packed = core_function("pack_together")(
        [core_function("Atlas")(**vars(results["unwrap"])) for *_, results in work],
        **{name: arguments[name] for name in _LAYOUT},
        tiles=tiles,
        taken=staying.triangles,
        scale=staying.scale(arguments["aspect"]),
        stack=[_mesh_to_stack(obj, task) for obj, task, _ in work] if is_stacked else None,
    )
    for (*_, results), atlas in zip(work, packed, strict=True):
        results["unwrap"] = plain(atlas)


def _area(arguments: dict[str, Any]) -> float:
    first, second, third = arguments["vertices"][arguments["faces"].T]
    return float(np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2)


def _mesh_to_stack(obj: bpy.types.Object, task: Task) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Its regions are its materials, under numbers that hold for all objects."""
    arguments = task.job["unwrap"]
    numbers = [slot.material.session_uid if slot.material else 0 for slot in obj.material_slots]
    regions = np.array(numbers or [0]).take(marks.MATERIAL.read(obj.data), mode="clip")
    return arguments["vertices"], arguments["polygons"], regions[np.unique(arguments["polygons"])]
