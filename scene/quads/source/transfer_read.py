"""What a new quad object takes from its source, as plain data that outlasts an undo."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...mesh import arrays, attributes, groups, marks
from ...mesh.geometry import Geometry
from .evaluated import EvaluatedMesh

# The kinds of data, as the first half of the names under which core carries them.
UV, COLOR = "uv", "color"
SHARP, SEAM = "use_edge_sharp", "use_seam"


@dataclass
class SourceData:
    """For each polygon its `slot` and whether it `is_flat`, and whatever else was asked for.

    materials: the session_uid in each slot, or 0. None if the slots are the source's own.
    vertex_values, corner_values, edges: what core carries.
    colors: the data type of each colour attribute.
    groups: for each vertex group, its members and their weights.
    offsets: for each shape key, how far it moves each vertex.
    seamed_map: the UV map whose island borders were all seams, and so must be again, or "".
    """

    slot: np.ndarray
    is_flat: np.ndarray
    materials: list[int] | None
    vertex_values: dict[Any, np.ndarray] = field(default_factory=dict)
    corner_values: dict[Any, np.ndarray] = field(default_factory=dict)
    edges: dict[Any, np.ndarray] = field(default_factory=dict)
    colors: dict[str, str] = field(default_factory=dict)
    groups: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    offsets: dict[str, np.ndarray] = field(default_factory=dict)
    seamed_map: str = ""

    def core_arguments(self) -> dict[str, Any]:
        """Those that make `retopologise` carry data, or none if there is nothing to carry."""
        named = {name: getattr(self, name) for name in ("vertex_values", "corner_values", "edges")}
        return named if any(named.values()) or self.groups or self.offsets else {}


def read_source_data(
    source: bpy.types.Object,
    evaluated: EvaluatedMesh,
    geometry: Geometry,
    transfer: bool,
    with_uvs: bool,
) -> SourceData:
    mesh = evaluated.obj.data
    data = SourceData(
        slot=marks.MATERIAL.read(mesh),
        is_flat=marks.FLAT.read(mesh),
        materials=_material_uids(source, evaluated),
        offsets=evaluated.offsets,
    )
    if with_uvs:
        _read_uvs(data, mesh, geometry)
    if transfer:
        _read_colors(data, mesh, geometry)
        _read_marks(data, mesh, with_uvs)
        data.groups = groups.read_all(evaluated.obj, groups.own_group_names(source))
    return data


def _material_uids(source: bpy.types.Object, evaluated: EvaluatedMesh) -> list[int] | None:
    if evaluated.materials == [slot.material for slot in source.material_slots]:
        return None
    return [material.session_uid if material else 0 for material in evaluated.materials]


def _read_uvs(data: SourceData, mesh: bpy.types.Mesh, geometry: Geometry) -> None:
    for layer in mesh.uv_layers:
        uvs = arrays.read_uvs(layer)[geometry.corners.ravel()]
        data.corner_values[UV, layer.name] = np.nan_to_num(uvs, posinf=0, neginf=0)


def _read_colors(data: SourceData, mesh: bpy.types.Mesh, geometry: Geometry) -> None:
    for layer in mesh.color_attributes:
        if layer.name in (attributes.COLOR.name, attributes.STRETCH.name):
            continue
        data.colors[layer.name] = layer.data_type
        values = np.nan_to_num(arrays.read(layer.data, "color", np.float32, 4))
        if layer.domain == "POINT":
            data.vertex_values[COLOR, layer.name] = values
        else:
            data.corner_values[COLOR, layer.name] = values[geometry.corners.ravel()]


def _read_marks(data: SourceData, mesh: bpy.types.Mesh, with_uvs: bool) -> None:
    # Our own seams belong to our own UV map, and go where it goes.
    is_seam = arrays.read(mesh.edges, SEAM, bool) & (with_uvs | ~attributes.SEAM.read(mesh))
    if with_uvs and is_seam.any() and (active := mesh.uv_layers.active):
        # A border that is no edge loop runs in steps, which the nearest path would miss.
        is_border = marks.island_borders(mesh, active)
        if is_seam[is_border].all():
            data.seamed_map = active.name
            is_seam &= ~is_border
    for mark, is_marked in ((SHARP, marks.SHARP.read(mesh)), (SEAM, is_seam)):
        if is_marked.any():
            data.edges[mark] = arrays.edge_vertices(mesh)[is_marked]
