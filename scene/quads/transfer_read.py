"""What a new quad object takes from its source, as plain data that outlasts an undo."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ..mesh import arrays, attributes, groups, marks
from ..mesh.geometry import Geometry
from .evaluated import Shown

# The kinds of data, as the first half of the names under which core carries them.
UV, COLOR = "uv", "color"
SHARP, SEAM = "use_edge_sharp", "use_seam"


@dataclass(frozen=True)
class Belongings:
    """For each polygon its `slot` and whether it `is_flat`, and whatever else was asked for.

    materials: the session_uid in each slot, or 0. None if the slots are the source's own.
    carried: the arguments for core's `carry_data`.
    colors: the data type of each colour attribute.
    groups: for each vertex group, its members and their weights.
    offsets: for each shape key, how far it moves each vertex.
    seamed_map: the UV map whose island borders were all seams, and so must be again, or "".
    """

    slot: np.ndarray
    is_flat: np.ndarray
    materials: list[int] | None
    carried: dict[str, dict[Any, np.ndarray]] = field(default_factory=dict)
    colors: dict[str, str] = field(default_factory=dict)
    groups: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    offsets: dict[str, np.ndarray] = field(default_factory=dict)
    seamed_map: str = ""

    @property
    def needs_carrying(self) -> bool:
        return bool(any(self.carried.values()) or self.groups or self.offsets)


def read_belongings(
    source: bpy.types.Object, shown: Shown, geometry: Geometry, transfer: bool, with_uvs: bool
) -> Belongings:
    mesh, corners = shown.obj.data, geometry.corners.ravel()
    at_vertices, at_corners, colors, edges, weights = {}, {}, {}, {}, {}
    for layer in mesh.uv_layers if with_uvs else ():
        at_corners[UV, layer.name] = np.nan_to_num(
            arrays.read_uvs(layer)[corners], posinf=0, neginf=0
        )
    for layer in mesh.color_attributes if transfer else ():
        if layer.name not in (attributes.COLOR.name, attributes.STRETCH.name):
            colors[layer.name] = layer.data_type
            values = np.nan_to_num(arrays.read(layer.data, "color", np.float32, 4))
            if layer.domain == "POINT":
                at_vertices[COLOR, layer.name] = values
            else:
                at_corners[COLOR, layer.name] = values[corners]
    seamed_map = ""
    if transfer:
        # Our own seams belong to our own UV map, and go where it goes.
        is_seam = arrays.read(mesh.edges, SEAM, bool) & (with_uvs | ~attributes.SEAM.read(mesh))
        if with_uvs and is_seam.any() and (active := mesh.uv_layers.active):
            # A border that is no edge loop runs in steps, which the nearest path would miss.
            is_border = marks.island_borders(mesh, active)
            if is_seam[is_border].all():
                seamed_map, is_seam = active.name, is_seam & ~is_border
        marked = {SHARP: marks.SHARP.read(mesh), SEAM: is_seam}
        edges = {name: arrays.edge_vertices(mesh)[on] for name, on in marked.items() if on.any()}
        weights = groups.read_all(shown.obj, groups.own_group_names(source))
    is_own = shown.materials == [slot.material for slot in source.material_slots]
    return Belongings(
        slot=marks.MATERIAL.read(mesh),
        is_flat=marks.FLAT.read(mesh),
        materials=None if is_own else [one.session_uid if one else 0 for one in shown.materials],
        carried={"vertex_values": at_vertices, "corner_values": at_corners, "edges": edges},
        colors=colors,
        groups=weights,
        offsets=shown.offsets,
        seamed_map=seamed_map,
    )
