"""Which objects the Quads panel's buttons are about."""

import bpy

from ...scene.context import targets
from ...scene.quads import curves, lineage
from ..base.mesh_operator import MeshOperator


def picked_meshes(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected meshes, active one first. Guides that are being drawn stand for their mesh."""
    owner = curves.guided_mesh(context.view_layer.objects.active)
    return list(dict.fromkeys(filter(None, (owner, *targets.selected_mesh_objects(context)))))


def active_subject(context: bpy.types.Context) -> bpy.types.Object:
    return lineage.subject(context, picked_meshes(context)[0])


class SubjectOperator(MeshOperator):
    """Available on a mesh, and on the guides that were drawn for one."""

    @classmethod
    def active_mesh(cls, context: bpy.types.Context) -> bpy.types.Object | None:
        return curves.guided_mesh(context.view_layer.objects.active) or super().active_mesh(context)
