"""The base of the operators that act on a source, even while its result or guide is active."""

import bpy

from ...scene.quads.history import subjects
from ..base.mesh_operator import MeshOperator


class SubjectOperator(MeshOperator):
    @classmethod
    def active_mesh(cls, context: bpy.types.Context) -> bpy.types.Object | None:
        return subjects.active_mesh(context)

    def subject(self, context: bpy.types.Context) -> bpy.types.Object:
        return subjects.active_subject(context)
