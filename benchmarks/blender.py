"""Puts meshes into Blender, runs operators on them, and reads back what they leave."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import addon_utils
import numpy as np

from ..core.numerics.arrays import Array
from ..scene.mesh.arrays import fill_mesh, read_uvs
from .study import Mesh


@contextmanager
def blender_with(mesh: Mesh) -> Iterator[Any]:
    """An empty file with the add-on enabled, and the mesh as its active object."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    addon_utils.enable("conecut", default_set=True)
    try:
        data = bpy.data.meshes.new("Subject")
        fill_mesh(data, mesh[0], mesh[1].ravel(), np.full(len(mesh[1]), 3))
        obj = bpy.data.objects.new("Subject", data)
        bpy.context.scene.collection.objects.link(obj)
        obj.select_set(True)
        bpy.context.view_layer.objects.active = obj
        yield obj
    finally:
        addon_utils.disable("conecut", default_set=True)


def seconds(call: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    started = time.perf_counter()
    call(*arguments, **keywords)
    return time.perf_counter() - started


def corner_uvs(obj: Any) -> Array:
    return read_uvs(obj.data.uv_layers.active).astype(float).reshape(-1, 3, 2)


def polygons(obj: Any) -> tuple[Array, list[list[int]]]:
    points = np.array([vertex.co for vertex in obj.data.vertices])
    return points, [list(polygon.vertices) for polygon in obj.data.polygons]
