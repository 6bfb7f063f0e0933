"""The shape of the texture that a UV map is for, which Blender's own Unwrap calls its aspect."""

import bpy

from ...core.checks import MOST_ASPECT


def image_aspect(obj: bpy.types.Object) -> float | None:
    """The width over the height of the active material's active image, or else of another's."""
    for material in (obj.active_material, *(slot.material for slot in obj.material_slots)):
        if material and material.node_tree and (image := _active_image(material.node_tree)):
            width, height = (image.size[k] * image.display_aspect[k] for k in (0, 1))
            return float(min(max(width / height, 1 / MOST_ASPECT), MOST_ASPECT))
    return None


def _active_image(tree: bpy.types.NodeTree) -> bpy.types.Image | None:
    """That of the image node that was selected last, or else the first that loads, in any group."""
    for node in sorted(tree.nodes, key=lambda node: not node.show_texture):
        if node.type == "TEX_IMAGE" and node.image and all(node.image.size):
            return node.image
    groups = (node.node_tree for node in tree.nodes if node.type == "GROUP" and node.node_tree)
    return next(filter(None, map(_active_image, groups)), None)
