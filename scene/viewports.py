"""Changes to the 3D viewports: what they show and where they look."""

from collections.abc import Iterator

import bpy
import bmesh
from mathutils import Vector

# Kept on the screen, which is saved with the file and, like its viewports, ignores undo.
_REMEMBERED = "conecut_viewports"
# Up to version 1.1, the checker preview chose "TEXTURE".
_OUR_COLOR_TYPES = {"VERTEX", "OBJECT", "TEXTURE"}
# In units of the object's diagonal: close enough to see the cone, far enough to see where it is.
_FRAMING_DISTANCE = 0.8


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def show_surface_colors(context: bpy.types.Context, color_type: str) -> None:
    """Show "VERTEX" colours or the plain "OBJECT" in solid shading, until `restore_shading`."""
    screen = context.screen
    if screen is None:
        return
    if _REMEMBERED not in screen:
        screen[_REMEMBERED] = {}
    for key, space in _spaces(screen):
        if key not in screen[_REMEMBERED]:
            screen[_REMEMBERED][key] = {
                "type": space.shading.type,
                "color_type": space.shading.color_type,
                "lines": space.overlay.show_relationship_lines,
            }
        # A preview render in a second viewport is left running.
        if space == context.space_data or not isinstance(context.space_data, type(space)):
            space.shading.type = "SOLID"
        space.shading.color_type = color_type
        # Each marker would draw a dashed line to the object's origin.
        space.overlay.show_relationship_lines = False


def restore_shading() -> None:
    for screen in bpy.data.screens:
        if _REMEMBERED not in screen:
            continue
        for key, space in _spaces(screen):
            before = screen[_REMEMBERED].get(key)
            if before is None:
                continue
            space.overlay.show_relationship_lines |= bool(before["lines"])
            # Shading that the user has chosen since is theirs.
            if space.shading.type == "SOLID" and space.shading.color_type in _OUR_COLOR_TYPES:
                space.shading.color_type = before["color_type"]
                space.shading.type = before["type"]
        del screen[_REMEMBERED]


def frame_vertex(context: bpy.types.Context, obj: bpy.types.Object, vertex: int) -> bool:
    """Look straight at a vertex. False if there is no such vertex, or no viewport."""
    space = context.space_data
    if not isinstance(space, bpy.types.SpaceView3D):
        space = next((found for _, found in _spaces(context.screen)), None)
    vertices = obj.data.vertices
    if obj.data.is_editmode:
        edited = bmesh.from_edit_mesh(obj.data)
        vertices = edited.verts
        vertices.ensure_lookup_table()
    if space is None or not 0 <= vertex < len(vertices):
        return False
    view, linear = space.region_3d, obj.matrix_world.to_3x3()
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    normal = linear.inverted_safe().transposed() @ vertices[vertex].normal
    diagonal = linear @ (Vector(obj.bound_box[6]) - Vector(obj.bound_box[0]))
    view.view_location = obj.matrix_world @ vertices[vertex].co
    view.view_rotation = normal.to_track_quat("Z", "Y")
    view.view_distance = _FRAMING_DISTANCE * diagonal.length
    return True


def _spaces(screen: bpy.types.Screen | None) -> Iterator[tuple[str, bpy.types.SpaceView3D]]:
    for number, area in enumerate(screen.areas if screen else ()):
        if area.type == "VIEW_3D":
            yield str(number), area.spaces.active
