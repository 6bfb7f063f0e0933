"""The share of the square that we fill, beside Blender's Pack Islands on the same islands."""

import time
from collections.abc import Callable, Iterator
from statistics import geometric_mean, mean
from typing import Any

import bpy
import numpy as np

from ..core import pack_together, unwrap
from ..core.numerics.arrays import Array, signed_areas
from ..core.packing.canvas import MARGIN
from ..scene.mesh import arrays
from .blender import blender_with, corner_uvs
from .study import Mesh, Row, Section, Study

# A crowd's parts differ in size by about this share, and each is squashed by up to this factor.
SIZE_SPREAD = 0.4
MOST_SQUASH = 0.4
PANGRAM = "The quick brown fox jumps\nover the lazy dog 0123456789\nPACK MY BOX WITH FIVE DOZEN"


def packing(study: Study) -> Section:
    rows = [_compare(name, mesh, study.pack_shape) for name, mesh in study.meshes.items()]
    means: Row = {"mesh": f"mean of {len(rows)}"}
    for key in list(rows[0])[1:]:
        means[key] = (geometric_mean if "seconds" in key else mean)(row[key] for row in rows)
    return Section("Packing (processor seconds are geometric means)", rows, [means])


def crowds(study: Study) -> Section:
    rows = [
        _compare(name, mesh, study.pack_shape)
        for name, mesh in _crowds()
        if len(mesh[0]) <= study.most_vertices
    ]
    return Section("Packing hundreds of islands", rows, rows)


def _compare(name: str, mesh: Mesh, shape: str) -> Row:
    atlas = unwrap(*mesh, None, cuts="AUTO")
    row: Row = {"mesh": name, "islands": atlas.islands, "ConeCut": atlas.filled}
    row["ConeCut, processor seconds"] = _processor_seconds(lambda: pack_together([atlas]))
    with blender_with(mesh) as obj:
        arrays.write_uvs(obj.data.uv_layers.new(), atlas.uv.reshape(-1, 2).astype(np.float32))
        bpy.context.scene.tool_settings.use_uv_select_sync = True
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="SELECT")
        seconds = _processor_seconds(lambda: _pack_islands(shape))
        bpy.ops.object.mode_set(mode="OBJECT")
        row["Pack Islands"] = float(abs(signed_areas(corner_uvs(obj) @ [1, 1j])).sum())
        row["Pack Islands, processor seconds"] = seconds
    print(row, flush=True)
    return row


def _pack_islands(shape: str) -> None:
    """At any angle. Its margin goes around each island, so half of ours leaves the same gap."""
    bpy.ops.uv.pack_islands(
        shape_method=shape, rotate_method="ANY", margin_method="FRACTION", margin=MARGIN / 2
    )


def _processor_seconds(call: Callable[[], object]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


def _crowds() -> Iterator[tuple[str, Mesh]]:
    add = bpy.ops.mesh
    yield "100 boxes", _crowd(add.primitive_cube_add, 100)
    yield "150 cans", _crowd(lambda: add.primitive_cylinder_add(vertices=16), 150)
    yield "150 rocks", _crowd(lambda: add.primitive_ico_sphere_add(subdivisions=2), 150)
    yield "30 monkeys", _crowd(add.primitive_monkey_add, 30)
    yield "100 rings", _crowd(lambda: add.primitive_torus_add(major_segments=16), 100)
    yield "3 lines of text", _made_by(_add_text)


def _crowd(add: Callable[[], Any], count: int) -> Mesh:
    points, triangles = _made_by(add)
    rng = np.random.default_rng(0)
    sizes = rng.lognormal(0, SIZE_SPREAD, (count, 1, 1)) * rng.uniform(
        MOST_SQUASH, 1, (count, 1, 3)
    )
    steps: Array = np.arange(count)[:, None, None]
    copies = sizes * points + steps * [3 * sizes.max(), 0, 0]
    return copies.reshape(-1, 3), (triangles + steps * len(points)).reshape(-1, 3)


def _add_text() -> None:
    bpy.ops.object.text_add()
    text = bpy.context.object.data
    text.body = PANGRAM
    text.extrude = 0.05
    text.resolution_u = 4
    bpy.ops.object.convert(target="MESH")


def _made_by(add: Callable[[], Any]) -> Mesh:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    add()
    mesh = bpy.context.object.data
    triangles = arrays.corner_vertices(mesh)[arrays.triangle_corners(mesh)]
    return arrays.positions(mesh).astype(float), triangles
