"""All that the steps ask about one skin. Each answer is computed when it is first needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...guidance.creases import find_creases
from ...numerics.arrays import Array
from ...surface.mesh import Surface
from ..records.change import Change
from ..records.request import CleanRequest, Scale
from ..records.skin import Skin
from ..sight.visibility import Sight, look_at, pixel_size
from . import flaws
from .groups import fusing_groups, touching_groups

# A smooth body has about this many times the area that it shows, as its limbs shade each other.
SMOOTH_AREA = 1.1
# Voxel stairs have this many times the area of the surface that they stand for.
STAIRS_AREA = 1.5


@dataclass(frozen=True, eq=False)
class Survey:
    """A `skin`, and the `changes` that made it. `watch` reports progress, and may raise to cancel.

    Masks are of the parts, unless they say otherwise.
    """

    skin: Skin
    request: CleanRequest
    watch: Callable[[], None]
    changes: tuple[Change, ...] = ()
    known_scale: Scale | None = None
    known_sight: Sight | None = None

    def after(self, skin: Skin, change: Change) -> "Survey":
        """The survey of a changed skin. It keeps this scale, which saves looking again."""
        if not change.count:
            return self
        return replace(
            self,
            skin=skin,
            changes=(*self.changes, change),
            known_scale=self.scale,
            known_sight=None,
        )

    def rescaled(self) -> "Survey":
        """At the scale of what is left now, with rough parts at the area that they will have."""
        if not (self.known_scale or self.is_rough.any()):
            return self
        seen = self.sight.seen_area
        smoothed = (SMOOTH_AREA * self.sight.showing).clip(seen / STAIRS_AREA, seen)
        area = float(np.where(self.is_rough, smoothed, seen).sum())
        scale = self.request.scale(area) if area else self.scale
        return replace(self, known_scale=scale, known_sight=self.sight)

    @property
    def surface(self) -> Surface:
        return self.skin.surface

    @cached_property
    def sight(self) -> Sight:
        return self.known_sight or self.look_at(self.skin)

    def look_at(self, skin: Skin) -> Sight:
        """At this skin or some of its parts, as closely as at the whole."""
        pixel = pixel_size(self.surface, self.request.quads)
        return look_at(skin.surface, skin.is_reversed(self.request.is_reversed), pixel, self.watch)

    @cached_property
    def scale(self) -> Scale:
        if self.known_scale:
            return self.known_scale
        # Every ray may miss a mesh of nothing but needles.
        return self.request.scale(
            float(self.sight.seen_area.sum() or self.surface.face_areas.sum())
        )

    @cached_property
    def is_rough(self) -> Array:
        return flaws.is_rough(self.surface, self.scale)

    @cached_property
    def is_crease(self) -> Array:
        """Mask (3f,) of the creases. The stairs and noise of a rough part are none."""
        if self.is_rough.all():
            return np.zeros(len(self.surface.twin), bool)
        is_crease = find_creases(self.surface, self.request.crease_angle, self.scale.edge_length)
        return is_crease & ~self.on_sides(self.is_rough)

    @cached_property
    def has_tiny_handles(self) -> Array:
        self.watch()
        return flaws.has_tiny_handles(self.surface, self.scale)

    @cached_property
    def _torn_borders(self) -> tuple[Array, Array]:
        return flaws.torn_borders(self.surface, self.scale)

    @property
    def is_frayed(self) -> Array:
        return self._torn_borders[0]

    @property
    def has_seams(self) -> Array:
        """Whether much of the border runs beside another, to which it could not be stitched."""
        return self._torn_borders[1]

    @cached_property
    def touching(self) -> Array:
        """A number for each part, shared by those that touch."""
        return touching_groups(self.sight)

    @cached_property
    def fusing(self) -> tuple[Array, Array]:
        """A number for each part, shared by those that may be fused, and which may not at all."""
        if self.request.motion:
            return fusing_groups(self.skin, self.request.motion, self.scale)
        return self.touching, np.zeros(len(self.touching), bool)

    @cached_property
    def is_too_fine(self) -> Array:
        return flaws.is_too_fine(self.surface, self.is_crease, self.touching, self.scale)

    def on_sides(self, values: Array) -> Array:
        """The parts' `values` for each half-edge."""
        return np.repeat(values[self.surface.face_part], 3)
