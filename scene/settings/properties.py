"""What all declarations of settings share."""

from typing import Any

# Otherwise Blender fills in a script's missing arguments from the operator's last use.
SKIP_SAVE = {"SKIP_SAVE"}


def redeclared(owner: type, name: str, **changes: Any) -> Any:
    """The property `name` of `owner`, with another default or text."""
    declared = owner.__annotations__[name]
    return declared.function(**declared.keywords | changes)
