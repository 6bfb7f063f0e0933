"""What all declarations of settings share."""

from typing import Any

import bpy

# Otherwise Blender fills in a script's missing arguments from the operator's last use.
SKIP_SAVE = {"SKIP_SAVE"}
# Since Blender 4.5, a path that starts with // raises a warning unless its property allows that.
RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def redeclared(owner: type, name: str, /, **changes: Any) -> Any:
    """The property `name` of `owner`, with another default or text."""
    declared = owner.__annotations__[name]
    return declared.function(**declared.keywords | changes)
