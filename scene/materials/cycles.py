"""Baking materials onto the source's own surface with Cycles, which takes no rays.

It all happens in a scene of its own and on copies, so that nothing of the user's is touched.
"""

from contextlib import ExitStack

import bpy
import numpy as np

from ...core.errors import ConeCutError
from ..context.depsgraph import SCRATCH_NAME
from ..mesh import arrays
from .atlas import Atlas
from .emitters import glowing_copy
from .images import keep_painting
from .stand_in import StandIn


def is_available() -> bool:
    return "cycles" in bpy.context.preferences.addons


def bake_layer(
    source: bpy.types.Object,
    stand_in: StandIn,
    materials: list[bpy.types.Material],
    slots: np.ndarray,
    atlas: Atlas,
    layer: str,
) -> np.ndarray:
    """(height, width, 3) one of the emitters' layers.

    `slots` holds each triangle's place in `materials`, or -1 if it is not in the atlas.
    """
    is_drawn = slots >= 0
    uvs = np.full((len(slots), 3, 2), -1, np.float32)
    uvs[is_drawn] = atlas.drawn_uvs
    with ExitStack() as scratch:
        keep_painting(scratch)
        target = bpy.data.images.new(
            SCRATCH_NAME, atlas.width, atlas.height, alpha=True, float_buffer=True, is_data=True
        )
        scratch.callback(bpy.data.images.remove, target)
        target.generated_color = (0, 0, 0, 0)

        obj = stand_in.build(scratch, source, uvs)
        for material in materials:
            copy = glowing_copy(scratch, material, layer)
            nodes = copy.node_tree.nodes
            nodes.active = nodes.new("ShaderNodeTexImage")
            nodes.active.image = target
            obj.data.materials.append(copy)
        arrays.write(obj.data.polygons, "material_index", np.intc, slots.clip(0))

        _bake(_studio(scratch), obj)
        pixels = np.empty((atlas.height, atlas.width, 4), np.float32)
        target.pixels.foreach_get(pixels.ravel())
    return np.nan_to_num(atlas.completed(pixels[..., :3], pixels[..., 3] > 0), posinf=0, neginf=0)


def _studio(scratch: ExitStack) -> bpy.types.Scene:
    scene = bpy.data.scenes.new(SCRATCH_NAME)
    scratch.callback(bpy.data.scenes.remove, scene)
    scene.frame_current = bpy.context.scene.frame_current
    scene.render.engine = "CYCLES"
    # A glow has no noise, and the first sample lies on the texel's centre.
    scene.cycles.samples = 1
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.max_bounces = 0
    return scene


def _bake(scene: bpy.types.Scene, obj: bpy.types.Object) -> None:
    scene.collection.objects.link(obj)
    view_layer = scene.view_layers[0]
    view_layer.update()
    obj.select_set(True, view_layer=view_layer)
    view_layer.objects.active = obj
    chosen = {"object": obj, "active_object": obj, "selected_objects": [obj]}
    with bpy.context.temp_override(scene=scene, view_layer=view_layer, **chosen):
        try:
            outcome = bpy.ops.object.bake(type="EMIT", margin=0, use_clear=False)
        except RuntimeError as error:
            raise ConeCutError(f"Cycles could not bake the materials. {error}".strip()) from error
    if outcome != {"FINISHED"}:
        raise ConeCutError("Cycles could not bake the materials.")
