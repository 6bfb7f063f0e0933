"""Showing a source or its quads, which lie in the same place, one at a time."""

import bpy

from ....core.errors import ConeCutError
from ...cones.markers import is_marker
from ...context import modes
from . import lineage


def set_hidden(context: bpy.types.Context, obj: bpy.types.Object, hidden: bool) -> None:
    """As H does, with its cones' empties. It can still be baked from."""
    for one in (obj, *filter(is_marker, obj.children)):
        if context.view_layer.objects.get(one.name) == one:
            one.hide_set(hidden)


def turn_to_source(context: bpy.types.Context, source: bpy.types.Object) -> None:
    """Make `source` visible and active, and hide the results that cover it."""
    was_hidden = source.hide_get()
    source.hide_set(False)
    if not source.visible_get():
        source.hide_set(was_hidden)
        raise ConeCutError(f"{source.name} is disabled in viewports, or its collection is hidden.")
    set_hidden(context, source, False)
    modes.make_active(context, [source])
    for result in lineage.results_of(context, source):
        if result.matrix_world == source.matrix_world:
            set_hidden(context, result, True)
