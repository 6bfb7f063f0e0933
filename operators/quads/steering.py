"""Gathers what steers automatic poles on one object, as the arguments of core's `remesh`."""

from typing import Any

import numpy as np

from ...scene.mesh import groups, marks
from ...scene.mesh.geometry import Geometry
from ...scene.quads.source import guides
from ...scene.quads.source.evaluated import EvaluatedMesh, posed_points
from ...scene.quads.source.surfaces import Triangles, moved_to_rest
from ..base.calls import Call
from ..cones.cone_tasks import pinned_cones


def steering_arguments(
    call: Call, evaluated: EvaluatedMesh, base: Geometry, geometry: Geometry
) -> dict[str, Any]:
    """`base` is that of the object's own mesh, and `geometry` that of the one to remesh."""
    operator = call.operator
    index = pinned_cones(call, base)
    if index is not None and evaluated.is_modified:
        index = _moved_to_nearest(index, base, geometry)
    avoid = _unless_discarded(call, evaluated, call.avoid_group())
    density = _unless_discarded(call, evaluated, call.vertex_group(operator.density_group))
    coarse = _unless_discarded(call, evaluated, call.vertex_group(operator.coarse_group))
    return {
        "index": index,
        "pinned": None if index is None else index != 0,
        "weld": call.weld(),
        "crease_angle": operator.crease_angle,
        "symmetry": operator.symmetry,
        "local_vertices": None if operator.symmetry == "NONE" else geometry.local_vertices,
        "face_rings": operator.face_rings,
        "adaptive": operator.adaptive,
        "avoid": groups.read_members(evaluated.obj, avoid),
        "density": groups.read_weights(evaluated.obj, density),
        "coarseness": groups.read_weights(evaluated.obj, coarse),
        "guides": _guide_lines(call, evaluated, geometry),
        "sharp_edges": marks.sharp_edges(evaluated.obj.data),
        "regions": marks.material_regions(evaluated.obj.data, evaluated.materials),
    }


def _guide_lines(
    call: Call, evaluated: EvaluatedMesh, geometry: Geometry
) -> dict[str, np.ndarray] | None:
    """Guides are drawn on what the viewport shows, and the mesh is taken without its deformers."""
    lines = guides.read_guides(call.context, call.guide_name(), call.obj)
    if not (lines and evaluated.deformers):
        return lines
    points = posed_points(call.context, call.obj, evaluated) @ geometry.linear.T
    if np.allclose(points, geometry.vertices):
        return lines
    posed = Triangles(points, geometry.faces)
    rest = Triangles(geometry.vertices, geometry.faces)
    return {name: moved_to_rest(line, posed, rest) for name, line in lines.items()}


def _unless_discarded(call: Call, evaluated: EvaluatedMesh, group: str) -> str:
    if group in call.obj.vertex_groups and group not in evaluated.obj.vertex_groups:
        call.warnings.append(f'A modifier discards the vertex group "{group}".')
        return ""
    return group


def _moved_to_nearest(index: np.ndarray, base: Geometry, evaluated: Geometry) -> np.ndarray:
    """Each cone on the nearest vertex that the modifiers made and that is not on an open edge."""
    count = len(evaluated.vertices)
    faces = evaluated.faces
    # Round an inner vertex, every neighbour comes once after it and once before.
    turning = (np.roll(faces, -1, 1) - np.roll(faces, 1, 1)).ravel()
    is_inner = np.bincount(faces.ravel(), turning, count) == 0
    free = np.flatnonzero(is_inner & (np.bincount(faces.ravel(), minlength=count) > 0))
    moved = np.zeros(count, index.dtype)
    points = evaluated.vertices[free]
    for cone in np.flatnonzero(index) if len(free) else ():
        moved[free[((points - base.vertices[cone]) ** 2).sum(1).argmin()]] = index[cone]
    return moved
