"""Replace Last: giving a new mesh to the last result, but only if that loses no work."""

import json

import bpy

from ...materials import baked
from ..result import cage, motion, new_object
from ..source import modifiers
from . import visibility
from .fingerprint import GEOMETRY_ASPECTS, fingerprint
from .old_fingerprint import has_old_fingerprint


def seal(obj: bpy.types.Object, source: bpy.types.Object) -> None:
    """Remember the state of a result that is complete."""
    obj.data.conecut.quads.fingerprints = json.dumps(fingerprint(obj, source))


def refusal(
    earlier: dict[int, bpy.types.Object], made: list[bpy.types.Object], source: bpy.types.Object
) -> str:
    """The note on why the `earlier` levels of detail stay, or "" if `made` may replace them."""
    for level, last in earlier.items():
        if reason := _reason_to_keep(last, made[min(level, len(made) - 1)], source):
            return f'"{last.name}" was kept and not replaced, as {reason}.'
    return ""


def replace(
    context: bpy.types.Context, earlier: dict[int, bpy.types.Object], made: list[bpy.types.Object]
) -> list[bpy.types.Object]:
    """Returns the objects that now have the new meshes. Nothing of the earlier ones is left."""
    baked_on = [last for last in earlier.values() if last.data.conecut.quads.is_baked]
    materials = {material for last in baked_on for material in last.data.materials if material}
    for level, last in earlier.items():
        if level < len(made):
            last.hide_viewport = last.hide_select = False
            visibility.set_hidden(context, last, False)
            _move_into(context, last, made[level])
        else:
            bpy.data.batch_remove([last, last.data])
    for material in materials:
        baked.remove_if_unused(material)
    return [earlier.get(level, obj) for level, obj in enumerate(made)]


def _reason_to_keep(
    last: bpy.types.Object, made: bpy.types.Object, source: bpy.types.Object
) -> str:
    """Why `made` may not replace `last`, or "" if each aspect is untouched or the same on both."""
    mesh = last.data
    if last.library or mesh.library or last.override_library or mesh.override_library:
        return "it comes from a library"
    if mesh.users > 1 or mesh.asset_data:
        return "its mesh is used elsewhere"
    if mesh.is_editmode:
        return "it is being edited"
    now = fingerprint(last, source)
    sealed = _sealed(last, now)
    new = fingerprint(made, source)
    changed = [name for name in now if now[name] not in (sealed.get(name), new.get(name))]
    return f"it may hold your work ({', '.join(changed)})" if changed else ""


def _move_into(context: bpy.types.Context, last: bpy.types.Object, made: bpy.types.Object) -> None:
    """Turn `last`, which must be visible, into `made`, and remove that. It keeps its name."""
    _take_modifiers(last, made)
    motion.copy_motion(context, made, last)
    new_object.copy_object_settings(made, last)

    old_mesh = last.data
    name = old_mesh.name
    last.data = made.data
    last.active_shape_key_index = made.active_shape_key_index
    last.show_only_shape_key = made.show_only_shape_key
    new_object.copy_slots(made, last)
    motion.adopt_drivers(last, {made: last})
    bpy.data.batch_remove([made, old_mesh])
    last.data.name = name


def _take_modifiers(last: bpy.types.Object, made: bpy.types.Object) -> None:
    """The user's subdivision stays, and stands in for a cage's. A cage's stays only on a cage."""
    is_cage = any(map(cage.is_cage_modifier, made.modifiers))
    for modifier in list(last.modifiers):
        if modifier.type != "SUBSURF" or (cage.is_cage_modifier(modifier) and not is_cage):
            last.modifiers.remove(modifier)
    is_subdivided = len(last.modifiers) > 0
    for place, modifier in enumerate(made.modifiers):
        if is_subdivided and cage.is_cage_modifier(modifier):
            continue
        modifiers.copy_modifier(modifier, last)
        if is_subdivided:
            last.modifiers.move(last.modifiers.find(modifier.name), place)


def _sealed(obj: bpy.types.Object, now: dict[str, str]) -> dict[str, str]:
    """The aspects as they were made, as far as the version that made them has recorded it."""
    report = obj.data.conecut.quads
    if report.fingerprints:
        return dict(json.loads(report.fingerprints))
    return {name: now[name] for name in GEOMETRY_ASPECTS} if has_old_fingerprint(obj) else {}
