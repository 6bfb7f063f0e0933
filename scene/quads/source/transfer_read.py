"""What a new quad object takes from its source, as plain data that outlasts an undo."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...mesh import arrays, attributes, groups, layers, marks
from ...mesh.geometry import Geometry
from . import modifiers
from .evaluated import EvaluatedMesh
from .modifiers import Deformer
from .shape_keys import KeyShapes

# The kinds of data, as the first half of the names under which core carries them.
UV = "uv"
ATTRIBUTE = "attribute"
SHARP = "use_edge_sharp"
SEAM = "use_seam"


@dataclass(frozen=True)
class Layer:
    """An attribute. It has `values` if they are picked as they are, and not blended by core."""

    data_type: str
    domain: str
    values: np.ndarray | None


@dataclass
class SourceData:
    """For each polygon its `slot` and whether it `is_flat`, and whatever else was asked for.

    materials: the session_uid in each slot, or 0. None if the slots are the source's own.
    frame: the one on which the source was read.
    vertex_values, corner_values, edges: what core carries.
    groups: for each vertex group, its members and their weights.
    seamed_map: the UV map whose island borders were all seams, and so must be again, or "".
    """

    slot: np.ndarray
    is_flat: np.ndarray
    materials: list[int] | None
    keys: KeyShapes
    deformers: list[Deformer]
    frame: int
    vertex_values: dict[Any, np.ndarray] = field(default_factory=dict)
    corner_values: dict[Any, np.ndarray] = field(default_factory=dict)
    edges: dict[Any, np.ndarray] = field(default_factory=dict)
    layers: dict[str, Layer] = field(default_factory=dict)
    groups: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    seamed_map: str = ""

    def core_arguments(self) -> dict[str, Any]:
        """Those that make `retopologise` carry data, or none if there is nothing to carry."""
        named = {name: getattr(self, name) for name in ("vertex_values", "corner_values", "edges")}
        return named if any((*named.values(), self.layers, self.groups, self.keys.offsets)) else {}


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
        keys=evaluated.keys,
        deformers=evaluated.deformers,
        frame=bpy.context.scene.frame_current,
    )
    if with_uvs:
        _read_uvs(data, mesh, geometry)
    if transfer:
        _read_attributes(data, mesh, geometry)
        _read_marks(data, mesh, with_uvs)
        skipped = set(groups.own_group_names(source))
    else:
        needed = modifiers.groups_used(source, evaluated.deformers)
        skipped = set(evaluated.obj.vertex_groups.keys()) - needed
    data.groups = groups.read_all(evaluated.obj, skipped)
    return data


def read_face_sets(data: SourceData, mesh: bpy.types.Mesh) -> np.ndarray | None:
    """The set of each polygon, which the quads then get too. None if the mesh has none."""
    if not marks.FACE_SET.exists(mesh):
        return None
    sets = marks.FACE_SET.read(mesh)
    data.layers[marks.FACE_SET.name] = Layer("INT", "FACE", sets)
    return sets


def _material_uids(source: bpy.types.Object, evaluated: EvaluatedMesh) -> list[int] | None:
    if evaluated.materials == [slot.material for slot in source.material_slots]:
        return None
    return [material.session_uid if material else 0 for material in evaluated.materials]


def _read_uvs(data: SourceData, mesh: bpy.types.Mesh, geometry: Geometry) -> None:
    for layer in mesh.uv_layers:
        uvs = arrays.read_uvs(layer)[geometry.corners.ravel()]
        data.corner_values[UV, layer.name] = np.nan_to_num(uvs, posinf=0, neginf=0)


def _read_attributes(data: SourceData, mesh: bpy.types.Mesh, geometry: Geometry) -> None:
    for layer in filter(layers.can_be_carried, layers.user_attributes(mesh)):
        values = layers.read_values(layer)
        is_blended = layer.data_type in layers.BLENDED and layer.domain != "FACE"
        data.layers[layer.name] = Layer(
            layer.data_type, layer.domain, None if is_blended else values
        )
        if is_blended and layer.domain == "POINT":
            data.vertex_values[ATTRIBUTE, layer.name] = np.nan_to_num(values)
        elif is_blended:
            data.corner_values[ATTRIBUTE, layer.name] = np.nan_to_num(
                values[geometry.corners.ravel()]
            )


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
