"""Whether the checker preview is on. The overlay draws it, so no export or render can get it."""

import bpy

# Up to version 1.1 the preview was a modifier, whose nodes, material and image have this property.
_OLD_TAG = "conecut_checker"


def is_shown(obj: bpy.types.Object) -> bool:
    return obj.data.conecut.uv.show_checker or any(map(is_old_preview, obj.modifiers))


def show_checker(obj: bpy.types.Object) -> None:
    obj.data.conecut.uv.show_checker = True


def hide_checker(obj: bpy.types.Object) -> None:
    obj.data.conecut.uv.property_unset("show_checker")
    for modifier in list(filter(is_old_preview, obj.modifiers)):
        obj.modifiers.remove(modifier)
    # In this order, each removal frees the next.
    for blocks in (bpy.data.node_groups, bpy.data.materials, bpy.data.images):
        for block in [block for block in blocks if _OLD_TAG in block and not block.users]:
            blocks.remove(block)


def is_old_preview(modifier: bpy.types.Modifier) -> bool:
    tree = modifier.node_group if modifier.type == "NODES" else None
    return bool(tree and _OLD_TAG in tree)
