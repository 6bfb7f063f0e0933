"""Plans Quad Remesh for one object: the calls to core, and what the result will need."""

from dataclasses import dataclass, replace
from typing import Any

import bpy

from ...background.jobs import Job
from ...scene.mesh import attributes
from ...scene.mesh.geometry import Geometry, read_geometry
from ...scene.quads.evaluated import Shown, showing
from ...scene.quads.transfer_read import UV, Belongings, read_belongings
from ..base.tasks import Task, chosen, follow_up_task
from .steering import Steering

_ONLY_AUTOMATIC = (
    *("crease_angle", "symmetry", "adaptive"),
    *("density_group", "guide_object", "use_modifiers"),
)
_SURFACE = ("vertices", "faces", "polygons", "weld")


@dataclass(frozen=True, kw_only=True)
class RemeshTask(Task):
    """`geometry` is the object's own mesh, and `remeshed` what its modifiers made of it."""

    remeshed: Geometry
    belongings: Belongings


def plan_remesh(
    operator: Any, context: bpy.types.Context, obj: bpy.types.Object, base: Geometry
) -> RemeshTask:
    settings, is_automatic = operator.search_settings_if_none(context), operator.poles == "AUTO"
    with showing(context, obj, is_automatic and operator.use_modifiers, operator.transfer) as shown:
        geometry = (
            read_geometry(shown.obj, base.linear)
            if shown.is_evaluated or not len(base.faces)
            else base
        )
        if is_automatic:
            steering = Steering(operator, obj, shown)
            weld = (
                settings["weld"] if operator.options.is_invoke else obj.data.conecut.settings.weld
            )
            arguments = geometry.surface | steering.arguments(base, geometry) | {"weld": weld}
            task = Task(base, {"remesh": arguments}, settings, warnings=tuple(steering.warnings))
        else:
            task = follow_up_task(obj, base, "remesh", settings)
            task.job["remesh"] |= chosen(task.settings, "follow_curvature")
            task.job["remesh"]["pinned"] = attributes.PINNED.read(obj.data)
            task = replace(task, warnings=task.warnings + _unheeded(operator))
        task.job["remesh"]["quads"] = operator.faces
        belongings = read_belongings(
            obj, shown, geometry, operator.transfer, operator.uvs == "SOURCE"
        )
        return RemeshTask(
            geometry=base,
            job=_with_data(operator, task.job, shown, belongings),
            settings=task.settings,
            warnings=task.warnings + _left_behind(operator, obj, shown),
            remeshed=geometry,
            belongings=belongings,
        )


def _with_data(operator: Any, job: Job, shown: Shown, belongings: Belongings) -> Job:
    """The job, between the calls that make room for the data and those that bring it."""
    remesh, active_map = job["remesh"], shown.obj.data.uv_layers.active
    if operator.uvs == "SOURCE" and operator.poles == "AUTO" and active_map:
        borders = chosen(remesh, *_SURFACE, "quads", "crease_angle", "sharp_edges", "regions")
        uvs = belongings.carried["corner_values"][UV, active_map.name]
        job = {"island_borders": borders | {"uvs": uvs}} | job
    if belongings.needs_carrying:
        job["carry_data"] = chosen(remesh, *_SURFACE) | belongings.carried
    if operator.uvs == "GRID":
        job["grid_uvs"] = {"texture_size": operator.texture_size}
    return job


def _unheeded(operator: Any) -> tuple[str, ...]:
    """The panel greys these settings out, but a script has to be told."""
    names = [name for name in _ONLY_AUTOMATIC if operator.properties.is_property_set(name)]
    if operator.options.is_invoke or not names:
        return ()
    return (f'Only poles="AUTO" heeds {", ".join(names)}.',)


def _left_behind(operator: Any, obj: bpy.types.Object, shown: Shown) -> tuple[str, ...]:
    warnings = []
    if operator.uvs == "SOURCE" and not shown.obj.data.uv_layers:
        warnings.append("The mesh has no UV map to take over.")
    if operator.transfer:
        keys = obj.data.shape_keys.key_blocks if obj.data.shape_keys else ()
        warnings += [
            f'The shape key "{key.name}" changes what the modifiers make, so it was left out.'
            for key in keys
            if key.name not in shown.offsets
        ]
        if obj.vertex_groups and not shown.obj.vertex_groups:
            warnings.append("A modifier discards the vertex groups, so they were left out.")
    return tuple(warnings)
