"""What a glTF scene holds besides its surface."""

from collections.abc import Collection

from .. import contents
from ..appearance import COLOR, NORMAL, UV, is_color, is_uv
from .document import MESHOPT, Document, values_of
from .draco import DRACO
from .nodes import INSTANCING, PLACEMENTS, instance_attributes
from .primitives import is_surface

VARIANTS = "KHR_materials_variants"
LIGHTS = "KHR_lights_punctual"
# The parts of a file that go with its materials.
MATERIAL_PARTS = ("materials", "textures", "images", "samplers")
_KNOWN_EXTENSIONS = (DRACO, *MESHOPT, INSTANCING, VARIANTS, LIGHTS, "KHR_mesh_quantization")
_ATTRIBUTES = {
    UV: contents.UVS,
    COLOR: contents.COLORS,
    NORMAL: contents.NORMALS,
    "TANGENT": "tangents",
}


def contents_of(document: Document, scene: Collection[int]) -> tuple[str, ...]:
    """`scene` holds the numbers of its nodes."""
    json = document.json
    nodes = [document.item("nodes", node) for node in scene]
    used = [node["mesh"] for node in nodes if node.get("mesh") is not None]
    meshes = [document.item("meshes", mesh) for mesh in dict.fromkeys(used)]
    primitives = [one for mesh in meshes for one in mesh["primitives"]]
    surfaces = [one for one in primitives if is_surface(one)]
    attributes = [name for one in surfaces for name in one["attributes"]]
    attributes += [name for node in nodes for name in instance_attributes(node)]
    held = {
        contents.MATERIALS: any("material" in one for one in surfaces),
        contents.TEXTURES: json.get("textures"),
        contents.VARIANTS: list(values_of(surfaces, VARIANTS)),
        **dict.fromkeys(filter(None, map(_attribute_name, dict.fromkeys(attributes))), True),
        contents.SKINS: any("skin" in node for node in nodes),
        contents.MORPHS: any(one.get("targets") for one in surfaces),
        contents.ANIMATIONS: json.get("animations"),
        contents.CAMERAS: any("camera" in node for node in nodes),
        contents.LIGHTS: list(values_of(nodes, LIGHTS)),
        contents.LINES: len(surfaces) < len(primitives),
        "instancing": any(map(instance_attributes, nodes)),
        contents.OBJECTS: len(used) > 1,
        contents.HIERARCHY: len(nodes) > len(used) or any("children" in one for one in nodes),
        contents.PROPERTIES: any("extras" in one for one in (*nodes, *meshes, *primitives)),
    }
    with_materials = [json.get(part) for part in ("asset", *MATERIAL_PARTS)]
    for name in json.get("extensionsUsed") or []:
        if name not in _KNOWN_EXTENSIONS and not list(values_of(with_materials, name)):
            held[f"the extension {name}"] = True
    return contents.present(held)


def _attribute_name(name: str) -> str:
    """Empty for those that place the surface."""
    if name in ("POSITION", *PLACEMENTS) or name.startswith(("JOINTS_", "WEIGHTS_")):
        return ""
    if name in _ATTRIBUTES:
        return _ATTRIBUTES[name]
    if is_uv(name):
        return contents.MORE_UVS
    return contents.MORE_COLORS if is_color(name) else f"the attribute {name}"
