"""Writes quads and their levels of detail as a GLB, in the scene of their source."""

import copy
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from ....core.api.levels import Level
from ....core.errors import ConeCutError
from .accessors import read_accessor
from .builder import GlbBuilder
from .contents import LIGHTS
from .document import Document, Json, reading
from .hosts import Host
from .mesh_writer import Surfacing, add_primitives
from .nodes import NodeTree
from .quad_writer import add_extensions


def write_scene_glb(
    path: Path,
    document: Document | None,
    hosts: Sequence[Host],
    levels: Sequence[Level],
    surfacing: Surfacing,
    parts: Json,
    images: Mapping[str, bytes],
) -> list[str]:
    """Returns notes for the user.

    document: the source's, if it is glTF. levels: the first is the quads themselves.
    parts, images: the materials with what they refer to, and any new PNG files for them.
    """
    document = document or Document(path.parent, {}, None)
    with reading("the scene"):
        json = _bare_scene(document) | parts
        builder = GlbBuilder.without_data(document, json)
        for name, content in images.items():
            builder.add_png(name, content)

        # The new meshes, and the nodes that now take each old node's morph animations.
        morphing: dict[int | None, list[int]] = defaultdict(list)
        for host in hosts:
            for number, level in enumerate(levels):
                if primitives := add_primitives(builder, host, level, surfacing):
                    suffix = f"_LOD{number}" if len(levels) > 1 else ""
                    node = _add_mesh(json, document, host, primitives, suffix)
                    morphing[host.node] += [node] if host.morphs else []

        notes = _copy_motion(builder, document, morphing) + builder.embed_images()
        add_extensions(json, document.json)
        content = builder.finish()
    path.write_bytes(content)
    return notes


def _bare_scene(document: Document) -> Json:
    """The default scene without its meshes. All nodes stay, and keep their numbers."""
    original = document.json
    json: Json = copy.deepcopy(
        {key: original[key] for key in ("cameras", "extras") if key in original}
    )
    json["asset"] = original.get("asset", {}) | {"version": "2.0"}
    json["nodes"] = copy.deepcopy(original.get("nodes", []))
    for node in json["nodes"]:
        for key in ("mesh", "skin", "weights"):
            node.pop(key, None)
        # Any other extension may refer to what is gone.
        if light := node.pop("extensions", {}).get(LIGHTS):
            node["extensions"] = {LIGHTS: light}
    roots = sorted(node for node, parent in NodeTree(document).scene.items() if parent is None)
    scene = document.item("scenes", original.get("scene", 0)) if original.get("scenes") else {}
    named = {key: scene[key] for key in ("name", "extras") if key in scene}
    return json | {"meshes": [], "scene": 0, "scenes": [named | {"nodes": roots}]}


def _add_mesh(
    json: Json, document: Document, host: Host, primitives: list[Json], suffix: str
) -> int:
    """Returns the number of the node that shows it: the host's own, if that will do."""
    old = {} if host.node is None else document.item("nodes", host.node)
    old_mesh = document.item("meshes", old["mesh"]) if old else {}
    name = str(old.get("name", old_mesh.get("name", "Quads")))
    mesh: Json = {"name": f"{old_mesh.get('name', name)}{suffix}", "primitives": primitives}
    mesh |= {"weights": host.morph_weights} if host.morphs else {}
    mesh |= {"extras": old_mesh["extras"]} if "extras" in old_mesh else {}
    shows = {"mesh": len(json["meshes"])} | ({} if host.joints is None else {"skin": old["skin"]})
    json["meshes"].append(mesh)

    nodes = json["nodes"]
    if host.node is not None and not (suffix or host.placement):
        nodes[host.node] |= shows
        return host.node
    if host.node is None:
        json["scenes"][0]["nodes"].append(len(nodes))
    else:
        nodes[host.node].setdefault("children", []).append(len(nodes))
    nodes.append({"name": name + suffix} | host.placement | shows)
    return len(nodes) - 1


def _copy_motion(
    builder: GlbBuilder, document: Document, morphing: Mapping[int | None, list[int]]
) -> list[str]:
    """Adds the skins and the animations. Returns notes on what of them is left out."""

    @cache
    def copied(accessor: int) -> int:
        like = document.item("accessors", accessor)
        return builder.add_accessor(read_accessor(document, accessor), None, like)

    skins = copy.deepcopy(document.json.get("skins", []))
    for skin in skins:
        if "inverseBindMatrices" in skin:
            skin["inverseBindMatrices"] = copied(skin["inverseBindMatrices"])

    animations, notes = [], []
    for number, animation in enumerate(document.json.get("animations", [])):
        channels: list[Json] = []
        samplers: list[Json] = []
        try:
            for channel in animation["channels"]:
                target = channel["target"]
                if "node" not in target:
                    notes.append("Animations of anything but nodes and morphs were left out.")
                    continue
                is_morph = target["path"] == "weights"
                for node in morphing.get(target["node"], []) if is_morph else [target["node"]]:
                    sampler = animation["samplers"][channel["sampler"]]
                    channels.append({"sampler": len(samplers), "target": target | {"node": node}})
                    samplers.append(
                        sampler | {end: copied(sampler[end]) for end in ("input", "output")}
                    )
        except ConeCutError as error:
            notes.append(f"Animation {number} was left out: {str(error).rstrip('.')}.")
            continue
        if channels:
            animations.append(animation | {"channels": channels, "samplers": samplers})
    builder.json |= {key: own for key, own in (("skins", skins), ("animations", animations)) if own}
    return notes
