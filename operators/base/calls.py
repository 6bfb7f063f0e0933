"""All that differs between a call from a script and a click on a button.

A script names things for the object at hand, so a missing one is an error. The panel names them
for the whole scene, so there a missing one is only a warning.
"""

from typing import Any

import bpy

from ...scene.quads.source import guides
from ...scene.settings.search import default_search_values, search_values


class ScriptCall:
    """Looks up an operator's arguments for one object, and collects `warnings` on them."""

    def __init__(self, operator: Any, context: bpy.types.Context, obj: bpy.types.Object) -> None:
        self.operator = operator
        self.context = context
        self.obj = obj
        self.warnings: list[str] = []

    def search_settings(self) -> dict[str, Any]:
        """The settings with which missing cones are computed."""
        return default_search_values()

    def weld(self) -> bool:
        """Unless it is given, that of the last search, as for everything that follows cones."""
        is_given = self.operator.properties.is_property_set("weld")
        return bool((self.operator if is_given else self.obj.data.conecut.settings).weld)

    def vertex_group(self, name: str) -> str:
        """The name to read, or "" for none."""
        return name

    def avoid_group(self) -> str:
        stored = self.obj.data.conecut.settings.avoid_group
        return self.operator.avoid_group or self.group_if_present(stored)

    def guide_name(self) -> str:
        return str(self.operator.guide_object)

    def warn_of_unused(self, names: tuple[str, ...], needed: str) -> None:
        """Say which of these arguments were given, though they have no effect without `needed`."""
        if given := [name for name in names if self._is_changed(name)]:
            self.warnings.append(f"Only {needed} heeds {', '.join(given)}.")

    def group_if_present(self, name: str) -> str:
        if not name or name in self.obj.vertex_groups:
            return name
        self.warnings.append(f'There is no vertex group "{name}", so it was ignored.')
        return ""

    def _is_changed(self, name: str) -> bool:
        default = self.operator.properties.bl_rna.properties[name].default
        return bool(getattr(self.operator, name) != default)


class ButtonCall(ScriptCall):
    def search_settings(self) -> dict[str, Any]:
        return search_values(self.context.scene.conecut)

    def vertex_group(self, name: str) -> str:
        return self.group_if_present(name)

    def avoid_group(self) -> str:
        return self.group_if_present(self.operator.avoid_group)

    def guide_name(self) -> str:
        name = self.operator.guide_object
        if name and name not in self.context.scene.objects:
            self.warnings.append(f'There is no guide object "{name}", so it was ignored.')
            return ""
        return guides.guide_name_for(self.obj, name)

    def warn_of_unused(self, names: tuple[str, ...], needed: str) -> None:
        """The panel greys such settings out."""


Call = ScriptCall | ButtonCall


def call_of(operator: Any, context: bpy.types.Context, obj: bpy.types.Object) -> Call:
    kind = ButtonCall if operator.options.is_invoke else ScriptCall
    return kind(operator, context, obj)
