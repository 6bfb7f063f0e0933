"""What each kind of shader node amounts to, in terms of the Principled one."""

from typing import Any

import bpy

from .sockets import Socket, node_tree, origin, output_node, upstream

# The Principled inputs that are baked, with their values for a shader that has no such input.
BAKED: dict[str, Any] = {
    "Base Color": (0.0, 0.0, 0.0),
    "Metallic": 0.0,
    "Roughness": 1.0,
    "Alpha": 1.0,
    "Emission Color": (0.0, 0.0, 0.0),
    "Emission Strength": 1.0,
    "Normal": None,
}
SPECULAR = "Specular IOR Level"
GLTF_GROUP = "glTF Material Output"
COMBINERS = ("MIX_SHADER", "ADD_SHADER")
# For each kind of node, a Principled input is the name of one of its own, or a value.
_COLOURED = {"Base Color": "Color", "Normal": "Normal"}
_MATT = _COLOURED | {SPECULAR: 0.0}
_CLEAR = _COLOURED | {"Roughness": "Roughness", "IOR": "IOR", "Transmission Weight": 1.0}
_METAL = _COLOURED | {"Roughness": "Roughness", "Metallic": 1.0}
_GLOWING = {"Emission Color": "Color", "Emission Strength": "Strength", SPECULAR: 0.0}
_EQUIVALENTS: dict[str, dict[str, Any]] = {
    "BSDF_GLOSSY": _METAL,
    "BSDF_METALLIC": _METAL | {"Base Color": "Base Color"},
    "BSDF_GLASS": _CLEAR,
    "BSDF_REFRACTION": _CLEAR,
    "EMISSION": _GLOWING,
    "BACKGROUND": _GLOWING,
    "BSDF_TRANSPARENT": {"Alpha": 0.0},
    "HOLDOUT": {"Alpha": 0.0},
    "EEVEE_SPECULAR": {
        **{name: name for name in ("Base Color", "Roughness", "Normal")},
        "Emission Color": "Emissive Color",
    },
}


def principled_inputs(output: bpy.types.NodeSocket) -> dict[str, Any]:
    """By name, a socket or a value for what the shader that comes out of `output` sets.

    A colour that stands in the place of a shader glows.
    """
    node = output.node
    if output.type != "SHADER":
        return BAKED | {"Emission Color": output, SPECULAR: 0.0}
    if node.type == "BSDF_PRINCIPLED":
        return BAKED | {one.name: one for one in node.inputs if one.enabled}
    found = dict(BAKED)
    for name, own in _EQUIVALENTS.get(node.type, _MATT).items():
        if not isinstance(own, str):
            found[name] = own
        elif own in node.inputs:
            found[name] = node.inputs[own]
    return found


class Surface:
    """The shaders that a material with nodes mixes, and its displacement.

    shaders: for each, its Principled inputs, as values and as the `Socket` that feeds them.
    is_displaced: whether the material's output changes the normals.
    has_volume: whether it also shades what lies within.
    nodes: all that have a part in its look.
    occlusion: what feeds the group that glTF's importer and exporter keep for it, or 1.
    """

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        output = output_node(tree)
        ends = [output.inputs["Surface"], output.inputs["Displacement"]] if output else []
        origins = [origin(Socket(end)) for end in ends]
        self.shaders = [_resolved(leaf) for start in origins[:1] for leaf in _leaves(start)]
        self.is_mixed = bool(origins) and _chosen(origins[0]).node_type in COMBINERS
        self.is_displaced = any(start.node_type for start in origins[1:])
        self.nodes = [one.node for one in upstream([_chosen(start) for start in origins])]
        self.has_volume = bool(output and output.inputs["Volume"].is_linked)
        holders = [node for node in tree.nodes if is_gltf_group(getattr(node, "node_tree", None))]
        linked = [one.inputs["Occlusion"] for one in holders if "Occlusion" in one.inputs]
        feeds = [origin(Socket(socket)) for socket in linked]
        self.occlusion = next((feed for feed in feeds if feed.node_type), 1.0)


def surface_of(material: bpy.types.Material | None) -> Surface | None:
    """None for a material without nodes."""
    tree = node_tree(material)
    return Surface(tree) if tree else None


def is_gltf_group(tree: bpy.types.NodeTree | None) -> bool:
    return tree is not None and tree.name.startswith(GLTF_GROUP)


def _resolved(leaf: Socket) -> dict[str, Any]:
    inputs = principled_inputs(leaf.socket)
    for name, given in inputs.items():
        if isinstance(given, bpy.types.NodeSocket):
            inputs[name] = leaf if given.is_output else origin(Socket(given, leaf.groups))
    return inputs


def _leaves(shader: Socket) -> list[Socket]:
    shader = _chosen(shader)
    if shader.node_type in COMBINERS:
        return [leaf for branch in shader.inputs()[-2:] for leaf in _leaves(branch)]
    return [shader] if shader.node_type else []


def _chosen(shader: Socket) -> Socket:
    """The branch that the camera sees, of mixes that show only one. glTF's unlit is such a mix."""
    while shader.node_type == "MIX_SHADER":
        factor = shader.input(0)
        if factor.node_type == "LIGHT_PATH" and factor.socket.name.startswith("Is "):
            share = float(factor.socket.name == "Is Camera Ray")
        elif not factor.node_type and factor.socket.type == "VALUE":
            share = factor.socket.default_value
        else:
            break
        if 0 < share < 1:
            break
        shader = shader.input(2 if share >= 1 else 1)
    return shader
