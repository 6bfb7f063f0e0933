"""The checker preview: squares on ConeCut's UV map, drawn over the surface."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..scene.handlers import CacheHandlers
from ..scene.mesh import arrays
from ..scene.uvs import uvs

SQUARES = 32  # along the texture, as in Blender's own UV grid
# Enough that filtering leaves the squares' borders crisp from close by.
TEXELS_PER_SQUARE = 32
# The surface's shading and wires show through.
DARK = (0.02, 0.03, 0.06, 0.75)
LIGHT = (1.0, 1.0, 1.0, 0.25)
# Towards the eye, as a share of the distance: the squares would else flicker through the surface.
LIFT = 1e-3

# By the session_uid of each object, until its geometry changes.
_batches: dict[int, Any] = {}
_textures: list[Any] = []


def draw_checkers() -> None:
    context = bpy.context
    if context.space_data.shading.type == "WIREFRAME":
        return
    for obj in context.visible_objects:
        if obj.type == "MESH" and obj.data.conecut.uv.show_checker and uvs.has_uv_map(obj.data):
            evaluated = obj.evaluated_get(context.evaluated_depsgraph_get())
            draw_checker(evaluated, context.region_data.view_distance)


def draw_checker(evaluated: bpy.types.Object, view_distance: float) -> None:
    shader = gpu.shader.from_builtin("IMAGE")
    key = evaluated.original.session_uid
    if key not in _batches:
        _batches[key] = _new_batch(shader, evaluated)
    if _batches[key] is None:
        return
    if not _textures:
        _textures.append(_new_texture())
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.blend_set("ALPHA")
    with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
        gpu.matrix.load_projection_matrix(
            _lifted(gpu.matrix.get_projection_matrix(), view_distance)
        )
        gpu.matrix.multiply_matrix(evaluated.matrix_world)
        shader.bind()
        shader.uniform_sampler("image", _textures[0])
        _batches[key].draw(shader)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")


def _lifted(projection: Any, view_distance: float) -> Any:
    """The projection that puts everything on the same pixels, but a little nearer."""
    if projection[3][3] == 0:  # in perspective
        projection[2][3] *= 1 + LIFT
    else:
        projection[2][3] += projection[2][2] * LIFT * view_distance
    return projection


def _new_batch(shader: Any, evaluated: bpy.types.Object) -> Any:
    """None if a modifier has discarded the map."""
    mesh = evaluated.to_mesh()
    try:
        summary = evaluated.original.data.conecut.uv
        layer = mesh.uv_layers.get(summary.name)
        if layer is None or not mesh.polygons:
            return None
        corners = arrays.triangle_corners(mesh).ravel()
        points = arrays.positions(mesh)[arrays.corner_vertices(mesh)[corners]]
        flat = checker_places(arrays.read_uvs(layer)[corners], summary.aspect)
        content = {"pos": points, "texCoord": flat}
        return batch_for_shader(shader, "TRIS", content)
    finally:
        evaluated.to_mesh_clear()


def checker_places(corner_uvs: np.ndarray, aspect: float) -> np.ndarray:
    """Where triangles' corners (3t, 2) lie on the checker, which is square and does not repeat."""
    triangles = corner_uvs.reshape(-1, 3, 2)
    on_tile = triangles - np.floor(triangles.mean(1, keepdims=True))
    return (on_tile * (min(aspect, 1), min(1 / aspect, 1))).reshape(-1, 2).astype(np.float32)


def _new_texture() -> Any:
    square = np.arange(SQUARES * TEXELS_PER_SQUARE) // TEXELS_PER_SQUARE
    texels = np.array([DARK, LIGHT], np.float32)[(square[:, None] + square) % 2]
    data = gpu.types.Buffer("FLOAT", texels.size, texels.ravel())
    return gpu.types.GPUTexture(texels.shape[:2], format="RGBA16F", data=data)


def _forget_changed(_scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    for update in depsgraph.updates if _batches else ():
        if update.is_updated_geometry:
            _batches.pop(update.id.original.session_uid, None)


def _forget_all(*_: object) -> None:
    _batches.clear()


_HANDLERS = CacheHandlers(_forget_changed, _forget_all, frames=True)


def register() -> None:
    _HANDLERS.add()


def unregister() -> None:
    _HANDLERS.remove()
    _batches.clear()
    _textures.clear()
