"""Plans Quad Remesh for one object: the calls to core, and what the result will need."""

from dataclasses import dataclass, replace
from typing import Any

import bpy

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
            task = Task(
                base, {"retopologise": arguments}, settings, warnings=tuple(steering.warnings)
            )
        else:
            task = follow_up_task(obj, base, "retopologise", settings)
            task.job["retopologise"] |= chosen(task.settings, "follow_curvature")
            task.job["retopologise"]["pinned"] = attributes.PINNED.read(obj.data)
            task = replace(task, warnings=task.warnings + _unheeded(operator))
        belongings = read_belongings(
            obj, shown, geometry, operator.transfer, operator.uvs == "SOURCE"
        )
        task.job["retopologise"] |= {"quads": operator.faces, "poles": operator.poles}
        task.job["retopologise"] |= _data_arguments(operator, shown, belongings)
        return RemeshTask(
            geometry=base,
            job=task.job,
            settings=task.settings,
            warnings=task.warnings + _left_behind(operator, obj, shown),
            remeshed=geometry,
            belongings=belongings,
        )


def _data_arguments(operator: Any, shown: Shown, belongings: Belongings) -> dict[str, Any]:
    """What `retopologise` should carry over, and which UVs the quads get."""
    arguments: dict[str, Any] = dict(belongings.carried) if belongings.needs_carrying else {}
    if operator.uvs == "SOURCE" and (active_map := shown.obj.data.uv_layers.active):
        arguments["follow_islands"] = (UV, active_map.name)
    if operator.uvs == "GRID":
        arguments |= {"uvs": "GRID", "texture_size": operator.texture_size}
    return arguments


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
