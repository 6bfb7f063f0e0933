"""Plans Quad Remesh for one object: the calls to core, and what the result will need."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.checks import check_lods
from ...scene.materials.constants import Constants
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry, read_geometry
from ...scene.quads.source import left_out, rig
from ...scene.quads.source.evaluated import EvaluatedMesh, evaluated_mesh
from ...scene.quads.source.transfer_read import UV, SourceData, read_face_sets, read_source_data
from ..base.calls import Call
from ..base.tasks import chosen
from ..cones.cone_tasks import ConeTask, follow_up_task
from .baking import plan_bake
from .steering import steering_arguments

_ONLY_AUTOMATIC = (
    *("crease_angle", "symmetry", "face_rings", "adaptive", "cleanup", "detail_size"),
    *("density_group", "avoid_group", "guide_object", "use_modifiers", "weld"),
    *("coarse_group", "shared_borders"),
)


@dataclass(frozen=True, kw_only=True)
class RemeshTask(ConeTask):
    """`geometry` is the object's own mesh, and `remeshed` what its modifiers made of it."""

    remeshed: Geometry
    data: SourceData
    remarks: list[str]
    constants: Constants | None  # of the material to bake, if there is one
    selection: np.ndarray | None = None  # of the polygons, if some stay as they are


def plan_remesh(call: Call, base: Geometry) -> RemeshTask:
    operator = call.operator
    check_lods(operator.lods)
    is_automatic = operator.poles == "AUTO"
    use_modifiers = is_automatic and operator.use_modifiers
    with evaluated_mesh(call.context, call.obj, use_modifiers, operator.transfer) as evaluated:
        geometry = _geometry_to_remesh(evaluated, base)
        if is_automatic:
            arguments = geometry.surface | steering_arguments(call, evaluated, base, geometry)
            task = ConeTask(base, {"retopologise": arguments})
        else:
            task = _task_from_cones(call, base)
        with_uvs = operator.uvs == "SOURCE"
        data = read_source_data(call.obj, evaluated, geometry, operator.transfer, with_uvs)
        task.job["retopologise"] |= {"quads": operator.faces, "poles": operator.poles}
        task.job["retopologise"]["fit"] = operator.fit
        if operator.face_sets:
            task.job["retopologise"]["face_sets"] = read_face_sets(data, evaluated.obj.data)
        task.job["retopologise"] |= _data_arguments(operator, evaluated, data)
        if is_automatic and operator.cleanup != "NONE":
            task.job["retopologise"] |= {
                "cleanup": operator.cleanup,
                "detail_size": operator.detail_size,
            }
            task.job["retopologise"] |= rig.motion_arguments(call.obj, evaluated, geometry, data)
        elif is_automatic:
            call.warn_of_unused(("detail_size",), 'cleanup="AUTO" or "SOLID"')
        bake = plan_bake(call, evaluated, base, geometry, task.job["retopologise"])
        uvs = "BAKE" if bake else operator.uvs
        if operator.lods:
            slots = {"slot": data.slot[geometry.polygons]}
            task.job["retopologise"] |= {"lods": operator.lods, "face_values": slots}
        notes = [
            left_out.notes_on_modifiers(call.obj, evaluated, use_modifiers),
            left_out.notes_on_data(call.obj, evaluated, data, operator.transfer, uvs),
        ]
    if operator.uvs in ("NONE", "SOURCE"):
        call.warn_of_unused(("texture_size",), 'uvs="GRID", "BAKE" or "AUTO"')
    if operator.uvs not in ("BAKE", "AUTO"):
        call.warn_of_unused(("occlusion",), 'uvs="BAKE" or "AUTO"')
    call.warnings += [warning for found in notes for warning in found.warnings]
    remarks = [remark for found in notes for remark in found.remarks]
    return RemeshTask(
        **vars(replace(task, preparation=bake.preparation if bake else None)),
        remeshed=geometry,
        data=data,
        remarks=remarks,
        constants=bake.constants if bake else None,
    )


def _geometry_to_remesh(evaluated: EvaluatedMesh, base: Geometry) -> Geometry:
    """Refuses a mesh that has no faces, even after its modifiers."""
    if evaluated.is_modified or not len(base.faces):
        return read_geometry(evaluated.obj, base.linear)
    return base


def _task_from_cones(call: Call, base: Geometry) -> ConeTask:
    task = follow_up_task(call, base, "retopologise", call.search_settings())
    task.job["retopologise"] |= chosen(task.settings, "follow_curvature")
    task.job["retopologise"]["pinned"] = attributes.PINNED.read(call.obj.data)
    call.warn_of_unused(_ONLY_AUTOMATIC, 'poles="AUTO"')
    return task


def _data_arguments(operator: Any, evaluated: EvaluatedMesh, data: SourceData) -> dict[str, Any]:
    """What `retopologise` should carry over, and which UVs the quads get."""
    arguments = data.core_arguments()
    if operator.uvs == "SOURCE" and (active_map := evaluated.obj.data.uv_layers.active):
        arguments["follow_islands"] = (UV, active_map.name)
    if operator.uvs == "GRID":
        arguments |= {"uvs": "GRID", "texture_size": operator.texture_size}
    return arguments
