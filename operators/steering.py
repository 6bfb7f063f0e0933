"""Gathers what steers automatic poles on one object, as the arguments of core's `remesh`."""

from typing import Any

import bpy
import numpy as np

from ..scene import attributes, curves, groups, marks, staleness
from ..scene.geometry import Geometry


class Steering:
    """Reads the scene, and collects `warnings` on what had to be left out."""

    def __init__(self, operator: Any, obj: bpy.types.Object, geometry: Geometry) -> None:
        self._operator, self._obj, self._geometry = operator, obj, geometry
        self.warnings: list[str] = []

    def arguments(self) -> dict[str, Any]:
        operator, obj = self._operator, self._obj
        materials = [slot.material for slot in obj.material_slots]
        index = self._pinned_cones()
        return self._geometry.surface | {
            "index": index,
            "pinned": None if index is None else index != 0,
            "poles": "AUTO",
            "crease_angle": operator.crease_angle,
            "symmetry": operator.symmetry,
            "local_vertices": None
            if operator.symmetry == "NONE"
            else self._geometry.local_vertices,
            "adaptive": operator.adaptive,
            "avoid": groups.read_members(obj, self._avoid_group()),
            "density": groups.read_weights(obj, self._group(operator.density_group)),
            "guides": curves.read_guides(operator.guide_object, obj),
            "sharp_edges": marks.sharp_edges(obj.data),
            "regions": marks.material_regions(obj.data, materials),
        }

    def _avoid_group(self) -> str:
        if self._operator.avoid_group or self._operator.options.is_invoke:
            return self._group(self._operator.avoid_group)
        return self._if_present(self._obj.data.conecut.settings.avoid_group)

    def _group(self, name: str) -> str:
        """The panel's groups are named for the whole scene, so not every object has them."""
        return self._if_present(name) if self._operator.options.is_invoke else name

    def _if_present(self, name: str) -> str:
        if not name or name in self._obj.vertex_groups:
            return name
        self.warnings.append(f'There is no vertex group "{name}", so it was ignored.')
        return ""

    def _pinned_cones(self) -> np.ndarray | None:
        """(n,) the index of the pinned cones. They outlast sculpting, but no change of topology."""
        mesh = self._obj.data
        if not attributes.PINNED.exists(mesh):
            return None
        if not staleness.same_topology(mesh, self._geometry):
            self.warnings.append(
                "The mesh was edited after its cones were pinned, so the pins were ignored. "
                "Use Keep These Cones first."
            )
            return None
        return attributes.INDEX.read(mesh) * attributes.PINNED.read(mesh)
