"""Building a small tree of geometry nodes, and looking into the user's."""

from collections.abc import Iterator
from itertools import pairwise

import bpy


def new_tree(name: str) -> bpy.types.NodeTree:
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    return tree


def chain(tree: bpy.types.NodeTree, *node_types: str) -> list[bpy.types.Node]:
    """New nodes in a row, each passing its geometry on to the next."""
    nodes = [tree.nodes.new(node_type) for node_type in node_types]
    for earlier, later in pairwise(nodes):
        tree.links.new(earlier.outputs["Geometry"], later.inputs["Geometry"])
    return nodes


def node_types(modifier: bpy.types.Modifier) -> set[str]:
    """Those in a modifier's tree and in all its groups. Other modifiers have none."""
    trees = [modifier.node_group] if modifier.type == "NODES" and modifier.node_group else []
    return {node.bl_idname for node in nodes_within(trees)}


def nodes_within(trees: list[bpy.types.NodeTree]) -> Iterator[bpy.types.Node]:
    """The nodes of these trees, of any kind, and of all the groups in them."""
    trees = list(trees)
    for tree in trees:  # which grows
        for node in tree.nodes:
            yield node
            if (group := getattr(node, "node_tree", None)) and group not in trees:
                trees.append(group)
