"""Checksums of all that a user can do to a quad object, one for each aspect of it.

Settings are found through Blender's own description of its data, so that one which a later Blender
adds counts too. Only what is listed as of no account is left out.
"""

import zlib
from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ...datablocks import action_players, animated_channels, custom_property_names
from ...materials import baked
from ...mesh import arrays, groups, layers
from ...mesh.geometry import checksum

# The aspects that hold a value for each vertex or face. Version 1.1 had one checksum of these.
GEOMETRY_ASPECTS = ("mesh data", "weights", "shapes")
# State of the interface, and values that Blender works out itself.
_OF_NO_ACCOUNT = {
    *("rna_type", "select", "active", "is_active", "show_expanded", "hide", "is_valid"),
    *("select_control_point", "select_left_handle", "select_right_handle"),
    *(
        "strip_time",
        "action_suitable_slots",
        "action_slot_handle",
        "action_slot_handle_tweak_storage",
    ),
}
# Of an object: its name, how the viewport draws it, and what other aspects cover.
_OBJECT_IGNORED = (
    *("name", "tag", "use_extra_user", "is_runtime_data", "data", "dimensions"),
    *("matrix_world", "matrix_local", "matrix_basis", "hide_viewport", "hide_select"),
    *("show_", "display", "active_", "use_mesh_mirror", "use_shape_key_edit_mode"),
)
# Of a material: the interface's state, and a setting that Blender 5 warns of when it is read.
_MATERIAL_VIEW = (
    *("preview_render_type", "use_preview_world", "paint_active_slot", "paint_clone_slot"),
    "use_nodes",
)
_KEY_POINTS = ("data", "points")
_PLACEMENT = ("parent", "matrix_parent", "location", "rotation", "scale", "delta_")
# These use an object only to show it.
_VIEWERS = (bpy.types.Screen, bpy.types.WorkSpace, bpy.types.WindowManager, bpy.types.Collection)


def fingerprint(obj: bpy.types.Object, source: bpy.types.Object) -> dict[str, str]:
    """By the name of each aspect, as a note may show it. `obj` must not be in Edit Mode."""
    mesh = obj.data
    keys = mesh.shape_keys
    blocks = [block for block in (obj, mesh, keys) if block]
    reader = _Reader(obj, source)
    settings = [
        setting.identifier
        for setting in obj.bl_rna.properties
        if not (setting.is_readonly or setting.is_runtime)
        and not setting.identifier.startswith(_OBJECT_IGNORED)
    ]
    placement = [name for name in settings if name.startswith(_PLACEMENT)]
    aspects = {
        "mesh data": list(_mesh_data(mesh)),
        "weights": [(name, checksum(*found)) for name, found in groups.read_all(obj).items()],
        "shapes": [_shape(block) for block in keys.key_blocks] if keys else [],
        "shape key settings": reader.key_settings(),
        "materials": [(slot.link, reader.owned(slot.material)) for slot in obj.material_slots],
        "place or parent": reader.values(obj, placement),
        "constraints": reader.describe(obj.constraints),
        # Subdivision holds nothing that belongs to one mesh, and stays when that is replaced.
        "modifiers": [reader.describe(one) for one in obj.modifiers if one.type != "SUBSURF"],
        "animation": [reader.animation(block) for block in blocks],
        "custom properties": [reader.custom_properties(block) for block in blocks],
        "settings": [
            reader.values(obj, [name for name in settings if name not in placement]),
            reader.mesh_settings(),
            _physics(obj),
        ],
        "collections": sorted(collection.name_full for collection in obj.users_collection),
        "use by other data": reader.users(),
    }
    if mesh.conecut.quads.is_baked:
        materials = list(filter(None, mesh.materials))
        aspects["baked material"] = [reader.material(one) for one in materials]
        aspects["baked images"] = [baked.image_states(one) for one in materials]
    return {name: f"{zlib.crc32(repr(value).encode()):08x}" for name, value in aspects.items()}


def _mesh_data(mesh: bpy.types.Mesh) -> Iterator[Any]:
    yield checksum(arrays.corner_vertices(mesh), arrays.edge_vertices(mesh))
    yield checksum(arrays.read(mesh.edges, "use_seam", bool)), mesh.has_custom_normals
    for layer in mesh.uv_layers:
        yield layer.name, np.flatnonzero(arrays.read(layer.data, "pin_uv", bool)).tolist()
    for layer in sorted(mesh.attributes, key=lambda layer: layer.name):
        if layer.name.startswith(".") and layer.name not in layers.TIED_TO_TOPOLOGY:
            continue  # selection, hiding and topology
        values = layers.read_values(layer) if layers.holds_numbers(layer) else np.ones(1)
        if values.any() or layer.name not in layers.FLAGS:
            yield layer.name, layer.domain, layer.data_type, checksum(values)
    # Before Blender 5 these are no attributes.
    for elements in (mesh.edges, mesh.polygons):
        if len(elements) and hasattr(elements[0], "use_freestyle_mark"):
            yield checksum(arrays.read(elements, "use_freestyle_mark", bool))


def _shape(block: bpy.types.ShapeKey) -> str:
    return checksum(arrays.read(block.data, "co", np.float32, 3))


def _physics(obj: bpy.types.Object) -> list[bool]:
    has_field = obj.field is not None and obj.field.type != "NONE"
    return [bool(obj.rigid_body), bool(obj.rigid_body_constraint), has_field]


class _Reader:
    """Turns the settings of one object, its mesh and its keys into plain values."""

    def __init__(self, obj: bpy.types.Object, source: bpy.types.Object) -> None:
        self._obj = obj
        self._own = [block for block in (obj, obj.data, obj.data.shape_keys) if block]
        self._animated = {block: animated_channels(block) for block in self._own}
        # By role, as these may be renamed.
        theirs = [block for block in (source, source.data, source.data.shape_keys) if block]
        self._roles = {block: f"source {number}" for number, block in enumerate(theirs)}
        self._roles |= {block: f"own {number}" for number, block in enumerate(self._own)}

    def describe(self, value: Any) -> Any:
        if isinstance(value, bpy.types.ID):
            return self._roles.get(value, value.name_full)
        if isinstance(value, bpy.types.bpy_struct):
            return self.values(value, list(_setting_names(value)))
        if isinstance(value, set):
            return sorted(value)
        if hasattr(value, "to_dict"):
            return [(name, self.describe(value[name])) for name in sorted(value.keys())]
        if hasattr(value, "__len__") and not isinstance(value, str | bytes):
            return [self.describe(item) for item in value]
        return value

    def values(self, struct: Any, names: list[str]) -> list[Any]:
        return [(name, self._value(struct, name)) for name in names]

    def owned(self, block: bpy.types.ID | None) -> Any:
        """A material or an action. One that nothing else uses would go with the mesh."""
        return block and (block.name_full, block.users == 1)

    def animation(self, block: bpy.types.ID) -> Any:
        animation = block.animation_data
        if not (animation and (animation.action or animation.nla_tracks or animation.drivers)):
            return None
        actions = [self.owned(player.action) for player in action_players(animation)]
        return self.describe(animation), actions

    def custom_properties(self, block: bpy.types.ID) -> list[Any]:
        return [
            (name, self._still(block, f'["{bpy.utils.escape_identifier(name)}"]', block[name]))
            for name in custom_property_names(block)
        ]

    def material(self, material: bpy.types.Material) -> list[Any]:
        """With its nodes, but not how they are laid out."""
        tree = material.node_tree
        self._animated |= {block: animated_channels(block) for block in (material, tree) if block}
        nodes = [
            (
                self.values(node, ["mute", *_own_settings(node, bpy.types.ShaderNode)]),
                [self.describe(getattr(one, "default_value", None)) for one in node.inputs],
            )
            for node in (tree.nodes if tree else ())
        ]
        links = [
            (link.from_socket.path_from_id(), link.to_socket.path_from_id(), link.is_muted)
            for link in (tree.links if tree else ())
        ]
        names = [one for one in _own_settings(material, bpy.types.ID) if one not in _MATERIAL_VIEW]
        return [
            self.values(material, names),
            nodes,
            links,
            [self.animation(block) for block in (material, tree) if block],
            self.custom_properties(material),
            bool(material.asset_data),
        ]

    def key_settings(self) -> Any:
        keys = self._obj.data.shape_keys
        if keys is None:
            return None
        blocks = [
            self.values(block, [name for name in _setting_names(block) if name not in _KEY_POINTS])
            for block in keys.key_blocks
        ]
        pinned = self._obj.show_only_shape_key and self._obj.active_shape_key_index + 1
        return self.values(keys, ["use_relative", "eval_time"]), blocks, pinned

    def mesh_settings(self) -> list[Any]:
        mesh = self._obj.data
        names = ["texture_mesh", "use_auto_texspace"]
        names += [] if mesh.use_auto_texspace else ["texspace_location", "texspace_size"]
        # Other add-ons' settings.
        names += [
            setting.identifier
            for setting in mesh.bl_rna.properties
            if setting.is_runtime and setting.identifier not in ("conecut", "cycles")
        ]
        rendered = [layer.name for layer in mesh.uv_layers if layer.active_render]
        rendered.append(mesh.color_attributes.default_color_name)
        locked = [group.name for group in self._obj.vertex_groups if group.lock_weight]
        return [self.values(mesh, names), rendered, locked]

    def users(self) -> list[str]:
        """Children, and whatever has the object or its keys as a target."""
        users = set().union(*bpy.data.user_map(subset=self._own).values()) - set(self._own)
        return sorted(user.name_full for user in users if not isinstance(user, _VIEWERS))

    def _value(self, struct: Any, name: str) -> Any:
        value = getattr(struct, name)
        setting = struct.bl_rna.properties[name]
        if setting.type == "POINTER" and not (
            setting.is_readonly or isinstance(value, bpy.types.ID)
        ):
            # A reference, as to a relative key or an action's slot, could lead in a circle.
            return value and getattr(value, "identifier", getattr(value, "name", ""))
        if setting.type in ("POINTER", "COLLECTION") or not self._animated.get(struct.id_data):
            return self.describe(value)
        try:
            path = struct.path_from_id(name)
        except ValueError:
            return self.describe(value)  # what has no path cannot be animated
        return self._still(struct.id_data, path, value)

    def _still(self, block: bpy.types.ID, path: str, value: Any) -> Any:
        """The value without its animated parts, which change with the frame."""
        plain = self.describe(value)
        items = plain if isinstance(plain, list) else [plain]
        kept = [
            None if (path, at) in self._animated[block] else one for at, one in enumerate(items)
        ]
        return kept if isinstance(plain, list) else kept[0]


def _own_settings(struct: Any, base: Any) -> list[str]:
    """Those that can be set, and that it has beyond its `base` type."""
    settings = (one for one in struct.bl_rna.properties if not one.is_readonly)
    return [one.identifier for one in settings if one.identifier not in base.bl_rna.properties]


def _setting_names(struct: Any) -> Iterator[str]:
    """Those that can be set, and the groups of settings within."""
    for setting in struct.bl_rna.properties:
        is_setting = not setting.is_readonly or setting.type in ("POINTER", "COLLECTION")
        if is_setting and setting.identifier not in _OF_NO_ACCOUNT:
            yield setting.identifier
