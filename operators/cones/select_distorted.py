from typing import Any

import bpy

from ... import core
from ...core.errors import ConeCutError
from ...scene.cones import staleness
from ...scene.context import selection, targets
from ...scene.mesh import attributes, groups
from ...scene.mesh.geometry import read_geometry
from ..base.mesh_operator import MeshOperator


class CONECUT_OT_select_distorted(MeshOperator):
    """Select, in Edit Mode, the places that hold most of the distortion"""

    bl_idname = "conecut.select_distorted"
    bl_label = "Select Worst Places"
    needs_cones = True

    def perform(self, context: bpy.types.Context) -> None:
        obj = targets.selected_mesh_objects(context)[0]
        targets.check_writable(obj)
        geometry = read_geometry(obj)
        staleness.fresh_index(obj, geometry)
        if not attributes.U.exists(obj.data):
            raise ConeCutError("The distortion has not been measured. Use Measure first.")
        settings = obj.data.conecut.settings
        group = settings.importance_group if settings.importance_group in obj.vertex_groups else ""
        arguments: dict[str, Any] = geometry.surface | {
            "u": attributes.U.read(obj.data),
            "weld": settings.weld,
            "importance": groups.read_weights(obj, group),
        }
        vertices = core.most_distorted(**arguments)
        if not len(vertices):
            raise ConeCutError("Nothing in this mesh is distorted.")
        selection.select_elements(context, obj, "VERT", vertices)
