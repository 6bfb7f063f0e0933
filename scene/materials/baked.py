"""The one material that baked quads get, with its packed images."""

import zlib
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np
from mathutils import Color

from ..transaction import Transaction
from .constants import Constants
from .images import write_image
from .shaders import GLTF_GROUP, is_gltf_group

if TYPE_CHECKING:
    from ...core import Baked

# Each channel's name, as its image and the Principled input have it, from the top of the node down.
_TITLES = {
    "base_color": "Base Color",
    "metallic": "Metallic",
    "roughness": "Roughness",
    "normal": "Normal",
    "emission": "Emission Color",
    "occlusion": "Occlusion",
}
_COLOURS = ("base_color", "emission")
# In the Shader Editor's units.
_IMAGE_COLUMN, _HELPER_COLUMN, _ROW_HEIGHT = -560, -240, 300


def write_material(
    transaction: Transaction, name: str, baked: "Baked", constants: Constants
) -> tuple[bpy.types.Material, list[str]]:
    """Also returns the names of the inputs that vary over the source, and have one value here."""
    material = bpy.data.materials.new(name)
    transaction.on_failure(bpy.data.materials.remove, material)
    if bpy.app.version < (5,):
        material.use_nodes = True
    tree = material.node_tree
    # By type, as a node's name is translated.
    shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    varying = constants.apply(material, shader)
    _write_values(shader, baked)

    nodes = {}
    for row, (channel, pixels) in enumerate(_images(baked).items()):
        node = nodes[channel] = tree.nodes.new("ShaderNodeTexImage")
        node.location = (_IMAGE_COLUMN, shader.location.y - row * _ROW_HEIGHT)
        node.label = _TITLES[channel]
        node.extension = "EXTEND"  # or islands at opposite borders would bleed into each other
        node.image = write_image(_image_name(name, node), pixels, channel in _COLOURS)
        transaction.on_failure(bpy.data.images.remove, node.image)
        _connect(transaction, node, channel, shader)
    if "alpha" in baked.images:
        _connect_alpha(nodes["base_color"], shader, constants.is_cut_out)

    # What Solid shading shows, and Texture Paint starts on.
    tree.nodes.active = nodes.get("base_color", shader)
    material.diffuse_color[:3] = baked.values.get("base_color", material.diffuse_color[:3])
    return material, varying


def rename(material: bpy.types.Material, name: str) -> None:
    """With its images. They get plain names once those that they replace are gone."""
    material.name = name
    for node in _image_nodes(material):
        node.image.name = _image_name(material.name, node)


def remove_if_unused(material: bpy.types.Material) -> None:
    """For one that is as it was made. Its images and node group go too, unless others use them."""
    if material.users:
        return
    parts = {node.image for node in _image_nodes(material)}
    parts |= {node.node_tree for node in material.node_tree.nodes if node.type == "GROUP"}
    bpy.data.materials.remove(material)
    bpy.data.batch_remove([part for part in parts if part and not part.users])


def image_states(material: bpy.types.Material) -> list[Any]:
    """What changes when an image is painted on, saved, unpacked, resized or replaced."""
    return [
        (
            image.name_full,
            image.is_dirty,
            image.source,
            image.filepath,
            image.packed_file and zlib.crc32(image.packed_file.data),
            image.colorspace_settings.name,
            image.alpha_mode,
        )
        for image in (node.image for node in _image_nodes(material))
    ]


def _image_nodes(material: bpy.types.Material) -> list[bpy.types.Node]:
    nodes = material.node_tree.nodes if material.node_tree else ()
    return [node for node in nodes if node.type == "TEX_IMAGE" and node.image]


def _image_name(material_name: str, node: bpy.types.Node) -> str:
    return f"{material_name} {node.label}"


def _write_values(shader: bpy.types.Node, baked: "Baked") -> None:
    for channel in ("metallic", "roughness", "alpha"):
        if channel in baked.values:
            shader.inputs[channel.title()].default_value = baked.values[channel][0]
    if "base_color" in baked.values:
        shader.inputs["Base Color"].default_value[:3] = baked.values["base_color"]
    glow = baked.values.get("emission", (1.0, 1.0, 1.0))
    if any(glow):
        shader.inputs["Emission Color"].default_value[:3] = glow
        shader.inputs["Emission Strength"].default_value = baked.emission_strength


def _images(baked: "Baked") -> dict[str, np.ndarray]:
    """Alpha goes with the base colour, where glTF and game engines look for it."""
    images = dict(baked.images)
    if (alpha := images.get("alpha")) is not None:
        colours = images.get("base_color")
        if colours is None:
            colours = np.broadcast_to(_as_srgb(baked.values["base_color"]), (*alpha.shape[:2], 3))
        images["base_color"] = np.dstack([colours, alpha])
    return {channel: images[channel] for channel in _TITLES if channel in images}


def _as_srgb(linear: tuple[float, ...]) -> np.ndarray:
    return np.rint(255 * np.array(Color(linear).from_scene_linear_to_srgb())).astype(np.uint8)


def _connect(
    transaction: Transaction, node: bpy.types.Node, channel: str, shader: bpy.types.Node
) -> None:
    links = node.id_data.links
    colour = node.outputs["Color"]
    if channel == "occlusion":
        holder = _helper(node, "ShaderNodeGroup")
        holder.node_tree = _gltf_group(transaction)
        links.new(colour, holder.inputs["Occlusion"])
    elif channel == "normal":
        reader = _helper(node, "ShaderNodeNormalMap")
        links.new(colour, reader.inputs["Color"])
        links.new(reader.outputs[0], shader.inputs["Normal"])
    else:
        links.new(colour, shader.inputs[_TITLES[channel]])


def _connect_alpha(node: bpy.types.Node, shader: bpy.types.Node, is_cut_out: bool) -> None:
    alpha = node.outputs["Alpha"]
    if is_cut_out:
        # glTF's exporter writes a rounded alpha as a mask, which needs no sorting.
        rounding = _helper(node, "ShaderNodeMath")
        rounding.operation = "ROUND"
        node.id_data.links.new(alpha, rounding.inputs[0])
        alpha = rounding.outputs[0]
    node.id_data.links.new(alpha, shader.inputs["Alpha"])


def _helper(image_node: bpy.types.Node, node_type: str) -> bpy.types.Node:
    node = image_node.id_data.nodes.new(node_type)
    node.location = (_HELPER_COLUMN, image_node.location.y)
    return node


def _gltf_group(transaction: Transaction) -> bpy.types.NodeTree:
    """No shader has an input for occlusion, so glTF's exporter looks for it at this group."""
    for group in filter(is_gltf_group, bpy.data.node_groups):
        if any(item.name == "Occlusion" for item in group.interface.items_tree):
            return group
    group = bpy.data.node_groups.new(GLTF_GROUP, "ShaderNodeTree")
    transaction.on_failure(bpy.data.node_groups.remove, group)
    group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    return group
