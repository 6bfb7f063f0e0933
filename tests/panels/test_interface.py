"""What can be checked of the interface without a window. tests/window draws it."""

import ast
from pathlib import Path

import bpy

import conecut
from conecut import operators, panels


def test_every_operator_and_setting_has_a_tooltip(blender):
    types = [bpy.context.scene.conecut.bl_rna]
    for operator in operators.OPERATORS:
        types.append(getattr(bpy.ops.conecut, operator.bl_idname.split(".")[1]).get_rna_type())
        assert len(types[-1].description) > 20
    for rna in types:
        for setting in rna.properties:
            if setting.is_runtime and not setting.is_hidden:
                assert setting.description, setting
                assert all(item.description for item in getattr(setting, "enum_items", ()))


def test_the_panels_icons_and_operators_exist_in_this_blender(blender):
    """The window test runs on an older Blender, and icons are renamed between versions."""
    icons = bpy.types.UILayout.bl_rna.functions["label"].parameters["icon"].enum_items.keys()
    strings = {
        node.value
        for path in Path(panels.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }
    other_constants = {
        "VIEW_3D",
        "UI",
        "DEFAULT_CLOSED",
        "RIGHT",
        "EDIT_MESH",
        "COUNT",
        "LENGTH",
        "SHARE",
        "SET",
        "AUTO",
        "GRID",
        "BAKE",
        "SHORTEST",
    }
    named_icons = {text for text in strings if text.isupper() and text.isidentifier()}
    assert "CONE" in named_icons
    assert named_icons - other_constants <= set(icons)
    buttons = {text for text in strings if text.startswith("conecut.")}
    assert buttons <= {operator.bl_idname for operator in operators.OPERATORS}


def test_what_the_window_test_patches_in_exists_in_this_blender(blender):
    progress = bpy.types.UILayout.bl_rna.functions["progress"]
    assert {"factor", "text"} <= set(progress.parameters.keys())
    assert not bpy.context.window_manager.windows[0].modal_operators
    assert bpy.context.preferences.ui_styles[0].widget.points > 0


def test_unregistering_leaves_nothing_behind(blender):
    conecut.unregister()
    try:
        assert not dir(bpy.ops.conecut)
        assert not hasattr(bpy.types.Mesh, "conecut")
        assert not hasattr(bpy.types, "CONECUT_PT_main")
        handlers = (*bpy.app.handlers.depsgraph_update_post, *bpy.app.handlers.load_post)
        assert not [handler for handler in handlers if "conecut" in handler.__module__]
    finally:
        conecut.register()
