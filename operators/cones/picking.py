"""The vertices that an editing operator acts on."""

import bpy
from bpy.props import IntProperty
import numpy as np

from ...core.errors import ConeCutError
from ...scene.context import selection
from ...scene.settings.properties import SKIP_SAVE


class PickingProperties:
    vertex: IntProperty(
        name="Vertex",
        description="The vertex to act on. -1 means the selected vertices or cone empties",
        default=-1,
        options=SKIP_SAVE,
    )

    def picked(self, context: bpy.types.Context, obj: bpy.types.Object) -> np.ndarray:
        count = len(obj.data.vertices)
        if self.vertex == -1:
            vertices = selection.picked_vertices(context, obj)
            if not len(vertices):
                raise ConeCutError("Select vertices in Edit Mode, or cone empties in Object Mode.")
        else:
            vertices = np.array([self.vertex])
        if outside := [vertex for vertex in vertices[[0, -1]] if not 0 <= vertex < count]:
            raise ConeCutError(f"There is no vertex {outside[0]}; the mesh has {count:,}.")
        return vertices

    def picked_cones(
        self, context: bpy.types.Context, obj: bpy.types.Object, index: np.ndarray
    ) -> np.ndarray:
        vertices = self.picked(context, obj)
        if not index[vertices].any():
            raise ConeCutError("None of the selected vertices is a cone.")
        return vertices[index[vertices] != 0]
