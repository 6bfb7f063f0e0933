"""The attributes that ConeCut keeps on a mesh. `INDEX` is the record of the cones."""

from dataclasses import dataclass

import bpy
import numpy as np
from numpy.typing import DTypeLike

from ...core.errors import ConeCutError
from ..transaction import Transaction
from . import arrays


@dataclass(frozen=True)
class Attribute:
    """An attribute is ours if its name, type and domain all match."""

    name: str
    data_type: str
    dtype: DTypeLike
    domain: str = "POINT"
    field: str = "value"
    width: int = 1

    def exists(self, mesh: bpy.types.Mesh) -> bool:
        found = mesh.attributes.get(self.name)
        return found is not None and (found.data_type, found.domain) == (
            self.data_type,
            self.domain,
        )

    def read(self, mesh: bpy.types.Mesh) -> np.ndarray:
        """The stored values, or zeros if there are none."""
        if self.exists(mesh):
            return arrays.read_attribute(mesh, self.name, self.field, self.dtype, self.width)
        elements = {"POINT": mesh.vertices, "EDGE": mesh.edges, "FACE": mesh.polygons}
        return np.zeros(len(elements[self.domain]), self.dtype)

    def write(self, transaction: Transaction, mesh: bpy.types.Mesh, values: np.ndarray) -> None:
        if self.exists(mesh):
            transaction.on_failure(self._fill, mesh, self.read(mesh))
        else:
            self._add(mesh)
            transaction.on_failure(self.remove, mesh)
        self._fill(mesh, values)

    def write_if_any(
        self, transaction: Transaction, mesh: bpy.types.Mesh, flags: np.ndarray
    ) -> None:
        """Flags that are all off are not worth a row in the user's list of attributes."""
        if flags.any():
            self.write(transaction, mesh, flags)
        else:
            transaction.on_success(self.remove, mesh)

    def remove(self, mesh: bpy.types.Mesh) -> None:
        if self.exists(mesh):
            mesh.attributes.remove(mesh.attributes[self.name])

    def _add(self, mesh: bpy.types.Mesh) -> None:
        """Blender would render and export our colours, on a mesh that has none of its own."""
        rendered = mesh.color_attributes.default_color_name
        mesh.attributes.new(self.name, self.data_type, self.domain)
        mesh.color_attributes.default_color_name = rendered

    def _fill(self, mesh: bpy.types.Mesh, values: np.ndarray) -> None:
        arrays.write(mesh.attributes[self.name].data, self.field, self.dtype, values)


INDEX = Attribute("conecut_index", "INT", np.intc)
U = Attribute("conecut_u", "FLOAT", np.float32)
COLOR = Attribute("conecut_color", "FLOAT_COLOR", np.float32, field="color", width=4)
PINNED = Attribute("conecut_pinned", "BOOLEAN", bool)
REPAIRED = Attribute("conecut_repaired", "BOOLEAN", bool)
SEAM = Attribute("conecut_seam", "BOOLEAN", bool, domain="EDGE")
MAKESHIFT = Attribute("conecut_makeshift", "BOOLEAN", bool, domain="FACE")
STRETCH = Attribute("conecut_stretch", "BYTE_COLOR", np.float32, "CORNER", "color_srgb", 4)
OF_CONES = (INDEX, U, COLOR, PINNED, REPAIRED)
ALL = (*OF_CONES, SEAM, MAKESHIFT, STRETCH)


def check_names_are_free(obj: bpy.types.Object) -> None:
    """Attributes, UV maps and vertex groups share one set of names."""
    for attribute in (*OF_CONES, SEAM, STRETCH):
        taken = attribute.name in obj.data.attributes or attribute.name in obj.vertex_groups
        if taken and not attribute.exists(obj.data):
            raise ConeCutError(
                f'ConeCut needs the name "{attribute.name}", which one of the mesh\'s own '
                "attributes or vertex groups has. Rename that one."
            )
