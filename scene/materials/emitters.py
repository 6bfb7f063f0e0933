"""Copies of a material that glow with some of its inputs, so that Cycles can bake those.

Each shader is swapped for an Emission node. Mix and Add nodes then blend the values as they
blended the shaders. All values are weighted by alpha, so that a clear shader adds none.
"""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import bpy

from ..datablocks import local_copy
from .images import as_painted
from .shaders import COMBINERS, principled_inputs
from .sockets import feeder, lacks_image, output_node

# Even a clear surface keeps this weight, or the colours beside a cut-out would fade to black.
LEAST_WEIGHT = 1e-3
_PASSING = (*COMBINERS, "REROUTE", "GROUP", "GROUP_INPUT")


class _Builder:
    """Adds nodes to a tree. An operand is a value, an output, or an input to take the place of."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.tree = tree

    def add(self, node_type: str, *operands: Any, **settings: Any) -> bpy.types.NodeSocket:
        node = self.tree.nodes.new(f"ShaderNode{node_type}")
        for name, value in settings.items():
            setattr(node, name, value)
        sockets = [socket for socket in node.inputs if socket.enabled]
        for socket, operand in zip(sockets, operands, strict=False):
            self._feed(socket, operand)
        return node.outputs[0]

    def _feed(self, socket: bpy.types.NodeSocket, operand: Any) -> None:
        if isinstance(operand, bpy.types.NodeSocket) and not operand.is_output:
            operand = feeder(operand) or operand.default_value
        if isinstance(operand, bpy.types.NodeSocket):
            self.tree.links.new(operand, socket)
        elif socket.type == "VALUE":
            socket.default_value = operand
        else:
            socket.default_value[:3] = operand[:3]


def _colour(build: _Builder, inputs: dict[str, Any]) -> Any:
    return inputs["Base Color"]


def _finish(build: _Builder, inputs: dict[str, Any]) -> Any:
    """Metallic, one minus roughness, and the weight. An added glow then leaves the first two."""
    roughness = build.add("Clamp", inputs["Roughness"])
    smoothness = build.add("Math", 1.0, roughness, operation="SUBTRACT")
    return build.add("CombineXYZ", build.add("Clamp", inputs["Metallic"]), smoothness, 1.0)


def _glow(build: _Builder, inputs: dict[str, Any]) -> Any:
    colour = inputs["Emission Color"]
    return build.add("VectorMath", colour, inputs["Emission Strength"], operation="SCALE")


def _normal(build: _Builder, inputs: dict[str, Any]) -> Any:
    """In the world's axes, from 0 to 1."""
    normal = inputs["Normal"] and feeder(inputs["Normal"])
    normal = normal or build.add("NewGeometry").node.outputs["Normal"]
    unit = build.add("VectorMath", normal, operation="NORMALIZE")
    return build.add("VectorMath", unit, (0.5,) * 3, (0.5,) * 3, operation="MULTIPLY_ADD")


# One bake gives three numbers.
LAYERS: dict[str, Callable[[_Builder, dict[str, Any]], Any]] = {
    "finish": _finish,
    "colour": _colour,
    "glow": _glow,
    "normal": _normal,
}


def glowing_copy(
    scratch: ExitStack, material: bpy.types.Material, layer: str
) -> bpy.types.Material:
    """It and its node groups last until `scratch` closes."""
    copy = local_copy(material)
    scratch.callback(bpy.data.materials.remove, copy)
    tree = copy.node_tree
    if output := output_node(tree):
        output.target = "ALL"
        for other in [one for one in tree.nodes if one.type == output.type and one != output]:
            tree.nodes.remove(other)
        for link in output.inputs["Volume"].links:
            tree.links.remove(link)
    # True displacement would move the faces from under their texels.
    copy.displacement_method = "BUMP"
    _swap_shaders(scratch, tree, layer, {})
    return copy


def _swap_shaders(
    scratch: ExitStack,
    tree: bpy.types.NodeTree,
    layer: str,
    copies: dict[bpy.types.NodeTree, bpy.types.NodeTree],
) -> None:
    for node in list(tree.nodes):
        if lacks_image(node):
            tree.nodes.remove(node)
        elif node.type == "TEX_IMAGE":
            node.image = as_painted(scratch, node.image)
        elif group := getattr(node, "node_tree", None):
            # The user's groups are shared with the material, so they are copied too.
            if group not in copies:
                copies[group] = local_copy(group)
                scratch.callback(bpy.data.node_groups.remove, copies[group])
                _swap_shaders(scratch, copies[group], layer, copies)
            node.node_tree = copies[group]

    build = _Builder(tree)
    for mix in [node for node in tree.nodes if _mixes_with_clear(node)]:
        share = build.add("Clamp", mix.inputs[0], LEAST_WEIGHT, 1 - LEAST_WEIGHT)
        tree.links.new(share, mix.inputs[0])
    ends = [(link.from_socket, link.to_socket) for link in tree.links if _leaves_shader(link)]
    for output, target in ends:
        inputs = principled_inputs(output)
        least = 0.0 if output.node.type == "BSDF_TRANSPARENT" else LEAST_WEIGHT
        weight = build.add("Clamp", inputs["Alpha"], least, 1.0)
        tree.links.new(build.add("Emission", LAYERS[layer](build, inputs), weight), target)


def _mixes_with_clear(node: bpy.types.Node) -> bool:
    feeders = filter(None, map(feeder, node.inputs)) if node.type == "MIX_SHADER" else ()
    return any(feeder.node.type == "BSDF_TRANSPARENT" for feeder in feeders)


def _leaves_shader(link: bpy.types.NodeLink) -> bool:
    """Whether it starts at a single shader, or at a colour in the place of one."""
    if link.is_muted or link.to_socket.type != "SHADER":
        return False
    node = link.from_node
    return link.from_socket.type != "SHADER" or not (node.mute or node.type in _PASSING)
