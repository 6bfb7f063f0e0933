"""The checker preview: a viewport-only modifier, so the user's materials are never touched."""

import bpy

_TAG = "conecut_checker"
_NAME = "ConeCut Checker"
_IMAGE_SIZE = 1024  # Blender's UV grid then has 32 squares a side


def is_shown(obj: bpy.types.Object) -> bool:
    return bool(_own_modifiers(obj))


def show_checker(obj: bpy.types.Object, uv_map: str) -> None:
    hide_checker(obj)
    modifier = obj.modifiers.new(_NAME, "NODES")
    modifier.node_group = _tagged(bpy.data.node_groups, uv_map) or _new_node_group(uv_map)
    modifier.show_render = False


def hide_checker(obj: bpy.types.Object) -> None:
    for modifier in _own_modifiers(obj):
        obj.modifiers.remove(modifier)
    # In this order, each removal frees the next.
    for blocks in (bpy.data.node_groups, bpy.data.materials, bpy.data.images):
        for block in [block for block in blocks if _TAG in block and not block.users]:
            blocks.remove(block)


def _own_modifiers(obj: bpy.types.Object) -> list[bpy.types.Modifier]:
    return list(filter(is_ours, obj.modifiers))


def is_ours(modifier: bpy.types.Modifier) -> bool:
    return bool(modifier.type == "NODES" and modifier.node_group and _TAG in modifier.node_group)


def _tagged(blocks: bpy.types.bpy_prop_collection, tag: str) -> bpy.types.ID | None:
    return next((block for block in blocks if block.get(_TAG) == tag), None)


def _new_node_group(uv_map: str) -> bpy.types.NodeTree:
    tree = geometry_tree(_NAME)
    tree[_TAG] = uv_map
    nodes = chain(tree, "NodeGroupInput", "GeometryNodeSetMaterial", "NodeGroupOutput")
    nodes[1].inputs["Material"].default_value = _new_material(uv_map)
    return tree


def geometry_tree(name: str) -> bpy.types.NodeTree:
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    return tree


def _new_material(uv_map: str) -> bpy.types.Material:
    image = bpy.data.images.new(_NAME, _IMAGE_SIZE, _IMAGE_SIZE)
    image.generated_type = "UV_GRID"
    material = bpy.data.materials.new(_NAME)
    image[_TAG] = material[_TAG] = uv_map
    if material.node_tree is None:  # before Blender 5
        material.use_nodes = True
    material.node_tree.nodes.clear()
    coordinates, texture, *_ = chain(
        material.node_tree,
        *("ShaderNodeUVMap", "ShaderNodeTexImage"),
        *("ShaderNodeBsdfDiffuse", "ShaderNodeOutputMaterial"),
    )
    coordinates.uv_map, texture.image = uv_map, image
    material.node_tree.nodes.active = texture  # the one that solid shading shows
    return material


def chain(tree: bpy.types.NodeTree, *node_types: str) -> list[bpy.types.Node]:
    """New nodes in a row, each one's first output feeding the next one's first input."""
    nodes = [tree.nodes.new(node_type) for node_type in node_types]
    for column, node in enumerate(nodes[1:], start=1):
        node.location.x = 300 * column
        tree.links.new(nodes[column - 1].outputs[0], node.inputs[0])
    return nodes
