"""Making one object stand and move as another does: parent, transform, constraints, animation."""

import contextlib
from collections.abc import Iterator

import bpy

from ...datablocks import animates_elements, copy_custom_properties, copy_named
from ..source import modifiers

# In this order, as a new parent or type resets those after it.
_PARENTING = (
    *("parent_bone", "parent_bone_head_tail_factor", "parent_vertices", "use_parent_final_indices"),
    *("matrix_parent_inverse", "track_axis", "up_axis"),
)
# Channel by channel, as a matrix cannot say which axis has the negative scale.
_CHANNELS = (
    *("rotation_mode", "rotation_euler", "rotation_quaternion", "rotation_axis_angle"),
    *("location", "scale"),
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
)


def copy_motion(
    context: bpy.types.Context, original: bpy.types.Object, obj: bpy.types.Object
) -> None:
    """Replaces that of `obj`, which must be visible. The two share their actions."""
    obj.parent = original.parent
    # The quads get a modifier in the place of a parent that deforms.
    is_plain = modifiers.has_deforming_parent(original) or not original.parent
    obj.parent_type = "OBJECT" if is_plain else original.parent_type
    copy_named(original, obj, _PARENTING)

    obj.constraints.clear()
    for constraint in original.constraints:
        obj.constraints.copy(constraint)

    # Actions and drivers may use these.
    copy_custom_properties(original, obj)
    obj.animation_data_clear()
    if original.animation_data or original.data.animation_data:
        _link_animation(context, original, obj)
        drop_element_animation(obj.data)
        # Blender plays new animation at once, over any value that was changed and not yet keyed.
        context.view_layer.update()
    copy_named(original, obj, _CHANNELS)


def drop_element_animation(block: bpy.types.Mesh | bpy.types.Key) -> None:
    """It would move whichever vertices of the quads have the same numbers as in the source."""
    if animates_elements(block):
        block.animation_data_clear()


def follow(source: bpy.types.Object, obj: bpy.types.Object) -> None:
    """For a source whose motion cannot be copied."""
    obj.constraints.new("COPY_TRANSFORMS").target = source


def counterparts(
    source: bpy.types.Object, obj: bpy.types.Object
) -> dict[bpy.types.ID, bpy.types.ID]:
    """The object, mesh and keys of `obj`, by those of `source`."""
    pairs = ((source, obj), (source.data, obj.data), (source.data.shape_keys, obj.data.shape_keys))
    return {theirs: ours for theirs, ours in pairs if theirs and ours}


def adopt_drivers(obj: bpy.types.Object, originals: dict[bpy.types.ID, bpy.types.ID]) -> None:
    """Make the drivers of `obj`, its mesh and its keys read these, and not their `originals`."""
    for block in filter(None, (obj, obj.data, obj.data.shape_keys)):
        drivers = block.animation_data.drivers if block.animation_data else []
        for curve in list(drivers):
            if not _resolves(block, curve.data_path):
                drivers.remove(curve)  # it drove a modifier or a key that was left behind
                continue
            for variable in curve.driver.variables:
                for target in variable.targets:
                    if target.id in originals and _can_read(variable, target, originals[target.id]):
                        target.id = originals[target.id]


def _can_read(
    variable: bpy.types.DriverVariable, target: bpy.types.DriverTarget, block: bpy.types.ID
) -> bool:
    """A custom property is a control that the user knows where to find, so it is read there."""
    if variable.type != "SINGLE_PROP":
        return True
    is_custom = target.data_path.endswith('"]') or target.data_path.startswith('["')
    return not is_custom and _resolves(block, target.data_path)


def _resolves(block: bpy.types.ID, path: str) -> bool:
    try:
        block.path_resolve(path)
    except ValueError:
        return False
    return True


def _link_animation(
    context: bpy.types.Context, original: bpy.types.Object, obj: bpy.types.Object
) -> None:
    """Only this operator copies all of it: Python cannot make transitions or meta strips."""
    chosen = {"object": original, "active_object": original, "selected_editable_objects": [obj]}
    with _enabled(original), context.temp_override(**chosen):
        bpy.ops.object.make_links_data(type="ANIMATION")


@contextlib.contextmanager
def _enabled(obj: bpy.types.Object) -> Iterator[None]:
    if not obj.hide_viewport:
        yield
        return
    obj.hide_viewport = False
    try:
        yield
    finally:
        obj.hide_viewport = True
