"""Gathers what steers automatic poles on one object, as the arguments of core's `remesh`."""

from typing import Any

import bpy
import numpy as np

from ...scene.mesh import groups, marks
from ...scene.mesh.geometry import Geometry
from ...scene.quads import curves
from ...scene.quads.evaluated import Shown
from ..base.tasks import pinned_cones


class Steering:
    """Reads the scene, and collects `warnings` on what had to be left out.

    The panel names its groups and guides for the whole scene, so there a missing one is no error.
    """

    def __init__(self, operator: Any, obj: bpy.types.Object, shown: Shown) -> None:
        self._operator, self._obj, self._shown = operator, obj, shown
        self._from_panel = operator.options.is_invoke
        self.warnings: list[str] = []

    def arguments(self, base: Geometry, geometry: Geometry) -> dict[str, Any]:
        """`base` is that of the object's own mesh, and `geometry` that of the one to remesh."""
        operator, shown = self._operator, self._shown
        index, warnings = pinned_cones(self._obj.data, base)
        self.warnings += warnings
        if index is not None and shown.is_evaluated:
            index = _moved_to_nearest(index, base, geometry)
        return {
            "index": index,
            "pinned": None if index is None else index != 0,
            "poles": "AUTO",
            "crease_angle": operator.crease_angle,
            "symmetry": operator.symmetry,
            "local_vertices": None if operator.symmetry == "NONE" else geometry.local_vertices,
            "adaptive": operator.adaptive,
            "avoid": groups.read_members(shown.obj, self._avoid_group()),
            "density": groups.read_weights(shown.obj, self._group(operator.density_group)),
            "guides": curves.read_guides(self._guide_name(), self._obj),
            "sharp_edges": marks.sharp_edges(shown.obj.data),
            "regions": marks.material_regions(shown.obj.data, shown.materials),
        }

    def _avoid_group(self) -> str:
        if self._operator.avoid_group or self._from_panel:
            return self._group(self._operator.avoid_group)
        return self._if_present(self._obj.data.conecut.settings.avoid_group)

    def _group(self, name: str) -> str:
        return (
            self._if_present(name) if self._from_panel or name in self._obj.vertex_groups else name
        )

    def _if_present(self, name: str) -> str:
        if not name or name in self._shown.obj.vertex_groups:
            return name
        if name in self._obj.vertex_groups:
            self.warnings.append(f'A modifier discards the vertex group "{name}".')
        else:
            self.warnings.append(f'There is no vertex group "{name}", so it was ignored.')
        return ""

    def _guide_name(self) -> str:
        name = self._operator.guide_object
        if not (name and self._from_panel):
            return name
        if name not in bpy.context.scene.objects:
            self.warnings.append(f'There is no guide object "{name}", so it was ignored.')
            return ""
        return curves.guide_name_for(self._obj, name)


def _moved_to_nearest(index: np.ndarray, base: Geometry, shown: Geometry) -> np.ndarray:
    """Each cone on the nearest vertex that the modifiers made and that is not on an open edge."""
    count, faces = len(shown.vertices), shown.faces
    # Round an inner vertex, every neighbour comes once after it and once before.
    turning = (np.roll(faces, -1, 1) - np.roll(faces, 1, 1)).ravel()
    is_inner = np.bincount(faces.ravel(), turning, count) == 0
    free = np.flatnonzero(is_inner & (np.bincount(faces.ravel(), minlength=count) > 0))
    moved, points = np.zeros(count, index.dtype), shown.vertices[free]
    for cone in np.flatnonzero(index) if len(free) else ():
        moved[free[((points - base.vertices[cone]) ** 2).sum(1).argmin()]] = index[cone]
    return moved
