"""The source's triangles with all that a shader can read of them, for Cycles to bake on."""

from contextlib import ExitStack
from dataclasses import dataclass

import bpy
import numpy as np

from ..context.depsgraph import SCRATCH_NAME, scratch_object
from ..datablocks import copy_custom_properties, copy_named
from ..mesh import arrays, layers, marks
from ..mesh.geometry import Geometry

ATLAS_MAP = "ConeCut Atlas"


@dataclass(frozen=True)
class StandIn:
    """Plain data, from which the object can be built again after an undo.

    undeformed: the points that Generated coordinates come from, if they are not `points`.
    attributes: the type, domain and values of each, by name.
    is_flat, sharp_edges, normals: (t,), (k, 2) and (3t, 3), the last only if they are custom ones.
    """

    points: np.ndarray
    faces: np.ndarray
    undeformed: np.ndarray | None
    uv_maps: dict[str, np.ndarray]
    attributes: dict[str, tuple[str, str, np.ndarray]]
    is_flat: np.ndarray
    sharp_edges: np.ndarray | None
    normals: np.ndarray | None
    rendered_uv_map: str
    rendered_colours: str

    def build(
        self, scratch: ExitStack, source: bpy.types.Object, atlas_uvs: np.ndarray
    ) -> bpy.types.Object:
        """An object in the place of `source`, without materials, whose active map is the atlas."""
        mesh = bpy.data.meshes.new(SCRATCH_NAME)
        obj = scratch_object(scratch, mesh)
        arrays.fill_mesh(mesh, self.points, self.faces, np.full(len(self.faces), 3))
        arrays.write(mesh.polygons, "use_smooth", bool, ~self.is_flat)
        if self.sharp_edges is not None:
            is_sharp = arrays.edge_mask(mesh, self.sharp_edges)
            arrays.write(mesh.edges, "use_edge_sharp", bool, is_sharp)
        if self.normals is not None:
            mesh.normals_split_custom_set(self.normals)

        for name, uvs in ({ATLAS_MAP: atlas_uvs} | self.uv_maps).items():
            layers.write_uv_map(mesh, name, uvs)
        for name, (data_type, domain, values) in self.attributes.items():
            layers.write_values(mesh.attributes.new(name, data_type, domain), values)
        mesh.uv_layers[self.rendered_uv_map].active_render = True
        mesh.uv_layers[ATLAS_MAP].active = True
        if self.rendered_colours:
            mesh.color_attributes.default_color_name = self.rendered_colours

        # What the Texture Coordinate, Object Info and Attribute nodes read.
        mesh.use_auto_texspace = False
        copy_named(source.data, mesh, ("texspace_location", "texspace_size"))
        if self.undeformed is not None:
            # The key holds the shape, and the mesh's own points give the Generated coordinates.
            obj.shape_key_add()
            arrays.write(mesh.vertices, "co", np.float32, self.undeformed)
        copy_named(source, obj, ("matrix_world", "color", "pass_index"))
        copy_custom_properties(source, obj)
        copy_custom_properties(source.data, mesh)
        return obj


def read_stand_in(
    mesh: bpy.types.Mesh, geometry: Geometry, undeformed: np.ndarray | None
) -> StandIn:
    corners = geometry.corners.ravel()
    rows = {"POINT": slice(None), "CORNER": corners, "FACE": geometry.polygons}
    uv_maps = {layer.name: arrays.read_uvs(layer)[corners] for layer in mesh.uv_layers}
    # Without a map of its own, a shader would read the atlas.
    uv_maps = uv_maps or {SCRATCH_NAME: np.zeros((len(corners), 2), np.float32)}
    attributes = {}
    for layer in layers.user_attributes(mesh):
        if layers.holds_numbers(layer) and layer.domain in rows:
            values = layers.read_values(layer)[rows[layer.domain]]
            attributes[layer.name] = (layer.data_type, layer.domain, values)
    colours = mesh.color_attributes.default_color_name
    return StandIn(
        points=geometry.local_vertices,
        faces=geometry.faces,
        undeformed=undeformed,
        uv_maps=uv_maps,
        attributes=attributes,
        is_flat=marks.FLAT.read(mesh)[geometry.polygons],
        sharp_edges=marks.sharp_edges(mesh),
        normals=arrays.corner_normals(mesh)[corners] if mesh.has_custom_normals else None,
        rendered_uv_map=rendered_uv_map(mesh) or next(iter(uv_maps)),
        rendered_colours=colours if colours in attributes else "",
    )


def rendered_uv_map(mesh: bpy.types.Mesh) -> str:
    return next((layer.name for layer in mesh.uv_layers if layer.active_render), "")
