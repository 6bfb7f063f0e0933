"""Further levels of detail: triangle meshes that take all their data from the quads."""

import itertools
import re
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ...mesh import arrays

if TYPE_CHECKING:
    from ....core import Carried, Level

_SUFFIX = re.compile(r"_LOD\d+$")
# Blender 4 cuts a name at 63 bytes, and ".001_LOD0" must fit after this many.
LONGEST_STEM = 54


def at_corners(values: np.ndarray, level: "Level") -> np.ndarray:
    """(t, 3, ...) from the quads' (q, 4, ...)."""
    return values.reshape(-1, *values.shape[2:])[level.corners]


def carried_to(level: "Level", carried: "Carried") -> Any:
    """The same fields for the level. A marked edge stays if both its ends do."""
    place = np.full(len(carried.sources), -1)
    place[level.vertices] = np.arange(len(level.vertices))
    edges = {mark: place[pairs] for mark, pairs in carried.edges.items()}
    return SimpleNamespace(
        vertex_values={name: one[level.vertices] for name, one in carried.vertex_values.items()},
        corner_values={name: at_corners(one, level) for name, one in carried.corner_values.items()},
        edges={mark: pairs[(pairs >= 0).all(1)] for mark, pairs in edges.items()},
        sources=carried.sources[level.vertices],
        weights=carried.weights[level.vertices],
    )


def copy_normals(normals: np.ndarray, mesh: bpy.types.Mesh, level: "Level") -> None:
    """Smooth faces get the quads' `normals` (4q, 3), which a baked normal map relies on."""
    is_smooth = arrays.read(mesh.polygons, "use_smooth", bool)
    if is_smooth.any():
        # Zero leaves a corner its own normal.
        own = normals[level.corners] * is_smooth[:, None, None]
        mesh.normals_split_custom_set(own.reshape(-1, 3))


def name_levels(objects: list[bpy.types.Object]) -> None:
    """As game engines look for them: one stem, and _LOD0 on. A single object has no suffix."""
    wanted = _SUFFIX.sub("", objects[0].name)
    names = [wanted]
    if len(objects) > 1:
        wanted = wanted.encode()[:LONGEST_STEM].decode(errors="ignore")
        taken = {obj.name for obj in bpy.data.objects if obj not in objects}
        stems = itertools.chain(
            [wanted], (f"{wanted}.{number:03}" for number in itertools.count(1))
        )
        sets = ([f"{stem}_LOD{level}" for level in range(len(objects))] for stem in stems)
        names = next(one for one in sets if taken.isdisjoint(one))
    for obj, name in zip(objects, names, strict=True):
        obj.name = obj.data.name = name
