"""Warnings on what a bake cannot take from the source's materials."""

from collections.abc import Iterator

import bpy

from ..datablocks import animated_channels
from ..geometry_nodes import nodes_within
from ..palette import named
from .shaders import surface_of
from .sockets import lacks_image, node_tree

# Nodes whose result depends on where the camera or the lights are.
_VIEWING = {"FRESNEL", "LAYER_WEIGHT", "CAMERA", "LIGHT_PATH", "SHADERTORGB"}


def missing_images(materials: list[bpy.types.Material | None]) -> Iterator[str]:
    nodes = nodes_within(list(filter(None, map(node_tree, materials))))
    linked = [node for node in nodes if any(output.is_linked for output in node.outputs)]
    names = [node.image.name for node in linked if lacks_image(node) and node.image]
    if names:
        yield (
            f"Not baked, as the file is missing or unreadable: {named('image', names)}. "
            "Use File > External Data > Find Missing Files, and remesh again."
        )


def unbaked_parts(materials: list[bpy.types.Material | None]) -> Iterator[str]:
    surfaces = {one: surface for one in materials if one and (surface := surface_of(one))}
    if names := [one.name for one, surface in surfaces.items() if surface.has_volume]:
        yield f"Not baked: the volume of {named('material', names)}."
    viewed = [
        one.name
        for one, surface in surfaces.items()
        if any(node.type in _VIEWING for node in surface.nodes)
    ]
    if viewed:
        yield f"Not baked: how the view or the light changes {named('material', viewed)}."

    nodes = [node for surface in surfaces.values() for node in surface.nodes]
    images = [node.image for node in nodes if node.type == "TEX_IMAGE" and node.image]
    if names := [one.name for one in images if one.is_dirty and one.source == "TILED"]:
        yield f"Unsaved painting on UDIM tiles may be left out. Save {named('image', names)} first."
    trees = {node.id_data for node in nodes}
    is_filmed = any(image.source in ("MOVIE", "SEQUENCE") for image in images)
    if is_filmed or any(map(animated_channels, trees)):
        yield f"Animated materials are baked as on frame {bpy.context.scene.frame_current}."
