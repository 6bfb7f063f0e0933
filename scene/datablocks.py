"""What works alike on every kind of Blender data: copying it, and finding what animates it."""

import re
from collections.abc import Collection, Iterator
from typing import Any

import bpy

# A property, as a path from its data-block, and the place in it if it is an array.
Channel = tuple[str, int]
_NUMBERED_ELEMENT = re.compile(r"\[\d+\]\.")


def local_copy(block: bpy.types.ID) -> Any:
    """A copy that can be changed freely. That of a library override would be an override too."""
    copy = block.copy()
    return copy.make_local(clear_liboverride=True) if copy.override_library else copy


def copy_settings(original: Any, copy: Any, skipped: Collection[str] = ()) -> None:
    settings = [
        setting
        for setting in original.bl_rna.properties
        if not (setting.is_readonly or setting.identifier in skipped)
    ]
    # Objects first and bones next: setting either resets what depends on it, as a hook's offset.
    settings.sort(key=lambda setting: (setting.type != "POINTER", setting.type != "STRING"))
    copy_named(original, copy, [setting.identifier for setting in settings])


def copy_named(original: Any, copy: Any, names: Collection[str]) -> None:
    """Settings that this version of Blender lacks are skipped."""
    for name in names:
        if hasattr(original, name):
            setattr(copy, name, getattr(original, name))


def custom_property_names(block: bpy.types.ID) -> list[str]:
    """The user's own. Before Blender 5, add-ons' settings are stored among them."""
    return sorted(set(block.keys()) - set(block.bl_rna.properties.keys()))


def copy_custom_properties(original: bpy.types.ID, copy: bpy.types.ID) -> None:
    """Afterwards `copy` has those of `original`, and no others."""
    for name in custom_property_names(copy):
        del copy[name]
    for name in custom_property_names(original):
        copy[name] = original[name]
        try:
            copy.id_properties_ui(name).update_from(original.id_properties_ui(name))
        except TypeError:
            continue  # a group or a list of groups has no limits or tooltip


def animated_channels(block: bpy.types.ID) -> set[Channel]:
    """Those that an action, an NLA strip or a driver sets."""
    animation = block.animation_data
    if animation is None:
        return set()
    curves = list(animation.drivers)
    for player in action_players(animation):
        curves += _curves_played_by(player)
    return {(curve.data_path, curve.array_index) for curve in curves if not curve.mute}


def animates_elements(block: bpy.types.ID | None) -> bool:
    """Whether a mesh or its keys have curves for single vertices or faces, by their numbers."""
    paths = (path for path, _ in animated_channels(block)) if block else ()
    return any(_NUMBERED_ELEMENT.search(path) for path in paths)


def action_players(animation: bpy.types.AnimData) -> Iterator[Any]:
    """The animation data itself and its strips, as far as they have an action and are not muted."""
    strips = [strip for track in animation.nla_tracks if not track.mute for strip in track.strips]
    if animation.action:
        yield animation
    while strips:
        if not (strip := strips.pop()).mute:
            strips += strip.strips
            if strip.action:
                yield strip


def _curves_played_by(player: Any) -> list[bpy.types.FCurve]:
    if not hasattr(player, "action_slot"):  # before Blender 4.4
        return list(player.action.fcurves)
    return [
        curve
        for layer in player.action.layers
        for strip in layer.strips
        for bag in strip.channelbags
        if bag.slot_handle == player.action_slot_handle
        for curve in bag.fcurves
    ]
