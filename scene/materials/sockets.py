"""Following links upstream as a renderer does: through reroutes, muted nodes and node groups."""

from collections.abc import Iterator
from dataclasses import dataclass

import bpy

from .images import is_missing


@dataclass(frozen=True)
class Socket:
    """A node's socket, and the group nodes that it lies within, the outermost first."""

    socket: bpy.types.NodeSocket
    groups: tuple[bpy.types.Node, ...] = ()

    @property
    def node(self) -> bpy.types.Node:
        return self.socket.node

    @property
    def node_type(self) -> str:
        """That of the node whose output this is, or "" for an input, which holds a value."""
        return self.node.type if self.socket.is_output else ""

    def input(self, key: str | int) -> "Socket":
        """Where one input of the same node gets its value from."""
        return origin(Socket(self.node.inputs[key], self.groups))

    def inputs(self) -> list["Socket"]:
        """The same for each input that the node shows."""
        return [origin(Socket(one, self.groups)) for one in self.node.inputs if one.enabled]


def node_tree(material: bpy.types.Material | None) -> bpy.types.NodeTree | None:
    """None if the material uses no nodes, which only Blender 4 allows."""
    if material is None or (bpy.app.version < (5,) and not material.use_nodes):
        return None
    return material.node_tree


def output_node(tree: bpy.types.NodeTree) -> bpy.types.Node | None:
    return tree.get_output_node("CYCLES") or tree.get_output_node("EEVEE")


def feeder(socket: bpy.types.NodeSocket) -> bpy.types.NodeSocket | None:
    """The output that is linked to an input. A missing image counts as no link, not as pink."""
    links = socket.links if socket.is_linked else ()
    outputs = (link.from_socket for link in links if link.is_valid and not link.is_muted)
    return next((output for output in outputs if not lacks_image(output.node)), None)


def lacks_image(node: bpy.types.Node) -> bool:
    return node.type == "TEX_IMAGE" and is_missing(node.image)


def origin(start: Socket) -> Socket:
    """The output that feeds an input, or else the unlinked input whose value it takes."""
    here = start
    while fed := feeder(here.socket):
        output = Socket(fed, here.groups)
        if not _only_passes_on(output):
            return output
        if (earlier := _passed_on(output)) is None:
            break
        here = earlier
    return here


def upstream(starts: list[Socket]) -> Iterator[Socket]:
    """Each output that has a part in these origins, once."""
    found = list(dict.fromkeys(starts))
    for one in found:  # which grows
        if one.node_type:
            yield one
            found += [new for new in dict.fromkeys(one.inputs()) if new not in found]


def _only_passes_on(output: Socket) -> bool:
    return output.node.mute or output.node_type in ("REROUTE", "GROUP", "GROUP_INPUT")


def _passed_on(output: Socket) -> Socket | None:
    """The input whose value comes out here, or None if nothing does."""
    node = output.node
    if node.mute:
        links = [link for link in node.internal_links if link.to_socket == output.socket]
        return Socket(links[0].from_socket, output.groups) if links else None
    if node.type == "REROUTE":
        return Socket(node.inputs[0], output.groups)
    if node.type == "GROUP":
        inner = node.node_tree.nodes if node.node_tree else ()
        holders = [one for one in inner if one.type == "GROUP_OUTPUT" and one.is_active_output]
        groups = (*output.groups, node)
    else:
        holders = list(output.groups[-1:])
        groups = output.groups[:-1]
    inputs = (one for holder in holders for one in holder.inputs)
    twins = (Socket(one, groups) for one in inputs if one.identifier == output.socket.identifier)
    return next(twins, None)
