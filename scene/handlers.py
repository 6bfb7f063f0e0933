"""Adding a module's functions to Blender's lists of handlers, and taking them out again."""

from collections.abc import Callable
from typing import Any

import bpy


class CacheHandlers:
    """For a cache of scene data: `note_changes` sees each update, and `forget` each reload."""

    def __init__(
        self,
        note_changes: Callable[..., None],
        forget: Callable[..., None],
        *,
        frames: bool = False,
    ) -> None:
        """With `frames`, a change of frame counts as an update too."""
        handlers = bpy.app.handlers
        updates = [handlers.depsgraph_update_post] + [handlers.frame_change_post] * frames
        reloads = (handlers.undo_post, handlers.redo_post, handlers.load_post)
        self._entries: list[tuple[Any, Any]] = [
            *((calls, handlers.persistent(note_changes)) for calls in updates),
            *((calls, handlers.persistent(forget)) for calls in reloads),
        ]

    def add(self) -> None:
        for calls, function in self._entries:
            calls.append(function)

    def remove(self) -> None:
        for calls, function in self._entries:
            calls.remove(function)
