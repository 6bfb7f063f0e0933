"""Plans the bake of Quad Remesh: whether there is one, and what core is told of the source."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...background.jobs import plain
from ...core.checks import DEFAULT_BAKE_SIZE, check_bake_size
from ...core.progress import Progress
from ...scene.materials import cycles, looks, notes
from ...scene.materials.constants import Constants, read_constants
from ...scene.materials.procedural import ProceduralBake
from ...scene.materials.stand_in import read_stand_in
from ...scene.mesh.geometry import Geometry
from ...scene.palette import named
from ...scene.quads.source.evaluated import EvaluatedMesh
from ...scene.quads.source.generated import undeformed_points
from ..base.calls import Call


@dataclass(frozen=True)
class BakePlan:
    """`preparation` must have run before the arguments of `retopologise` are complete."""

    constants: Constants
    preparation: Iterator[Progress] | None


def plan_bake(
    call: Call,
    evaluated: EvaluatedMesh,
    base: Geometry,
    geometry: Geometry,
    arguments: dict[str, Any],
) -> BakePlan | None:
    """Adds to the `arguments` of `retopologise`. None if nothing is to be baked."""
    operator = call.operator
    if operator.uvs not in ("BAKE", "AUTO"):
        return None
    mesh = evaluated.obj.data
    usage = looks.material_usage(mesh, evaluated.materials, geometry)
    call.warnings += notes.missing_images(usage.materials)
    if operator.uvs == "AUTO" and not looks.is_painted(mesh, usage):
        return None
    check_bake_size(operator.texture_size)
    size = operator.texture_size or DEFAULT_BAKE_SIZE

    # What core can sample.
    reading = looks.read_look(mesh, usage, geometry)
    call.warnings += [*reading.notes, *notes.unbaked_parts(usage.materials)]
    constants = read_constants(usage, reading.look, reading.unread)
    arguments |= {"uvs": "BAKE", "texture_size": size, "occlusion": operator.occlusion}
    arguments["look"] = plain(reading.look)

    # What Cycles must work out first.
    names = [
        one.name for one, unread in zip(usage.materials, reading.unread, strict=True) if unread
    ]
    if not names:
        return BakePlan(constants, None)
    if not cycles.is_available():
        call.warnings.append(
            f"Only Cycles can bake all nodes of {named('material', names)}. Enable it under "
            "Preferences > Add-ons, and remesh again."
        )
        return BakePlan(constants, None)
    undeformed = None
    if evaluated.is_modified:
        undeformed = undeformed_points(call.context, call.obj, base, len(geometry.vertices))
    stand_in = read_stand_in(mesh, geometry, undeformed)
    bake = ProceduralBake(call.obj, stand_in, geometry, usage, reading, size)
    return BakePlan(constants, _steps(bake, arguments))


def _steps(bake: ProceduralBake, arguments: dict[str, Any]) -> Iterator[Progress]:
    for done, layer in enumerate(bake.layers):
        yield Progress("Reading materials", done / len(bake.layers))
        bake.bake(layer)
    arguments["look"] = plain(bake.look())
