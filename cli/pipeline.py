"""The work on one mesh: read it, then make and write its cones, UVs and quads."""

import math
import time
from dataclasses import dataclass, field
from typing import Any

from .. import core
from ..core.conefile import write_cones
from ..core.numerics.arrays import Array
from ..core.system.files import patiently
from .batch import (
    CONE_GUIDES,
    CONES,
    CURVE_FILES,
    CURVE_PICTURE,
    CURVE_TABLE,
    GLB_UVS,
    QUAD_FILES,
    QUADS,
    UVS,
    BatchItem,
)
from .failures import describe_failure
from .formats.gltf.scene import GltfScene
from .formats.gltf.uv_writer import write_glb_with_uvs
from .formats.mesh import MeshFile
from .formats.obj.writer import write_obj_with_uvs
from .guides import read_guide
from .meshes import read_appearance, read_mesh
from .options import SEARCH_SETTINGS, up_axis, uv_margin, uv_resolution
from .quad_files import write_quads
from .quads import make_quads


def process_item(item: BatchItem, workers: int) -> dict[str, Any]:
    """The mesh's row. Whatever goes wrong becomes its reason, and earlier steps' files stay."""
    report, started = _Report(), time.perf_counter()
    try:
        _work(item, workers, report)
    except Exception as error:
        report.row["status"], report.messages = "error", [describe_failure(error, report.step)]
    seconds = round(time.perf_counter() - started, 3)
    # Several steps may have met the same thing.
    message = " ".join(dict.fromkeys(filter(None, report.messages)))
    return report.row | {"seconds": seconds, "message": message}


@dataclass
class _Report:
    """What is known of a mesh so far, and the step that is under way."""

    row: dict[str, Any] = field(default_factory=lambda: {"status": "ok"})
    messages: list[str] = field(default_factory=list)
    step: str = "removing earlier results"

    def add_repairs(self, repairs: str) -> None:
        self.messages.append(repairs and f"{repairs}.")

    def add_figures(self, result: Any, *names: str) -> None:
        self.row |= {name: getattr(result, name) for name in names}


def _work(item: BatchItem, workers: int, report: _Report) -> None:
    options = item.options
    for suffix in (CONES, *CURVE_FILES, *item.uv_suffixes, *QUAD_FILES):
        patiently(item.output(suffix).unlink, missing_ok=True)  # they would belong to other cones
    report.step = "reading the mesh"
    mesh = read_mesh(item.path)
    report.row |= {"vertices": len(mesh.points), "faces": len(mesh.faces)}
    report.messages += mesh.notes
    report.step = "reading the guides"
    guides: dict[str, Any] = {
        role: read_guide(role, path, len(mesh.points)) for role, path in item.guides.items()
    }
    index = _make_cones(item, mesh, guides, workers, report) if item.needs_cones else None
    if options.uv:
        _make_uvs(item, mesh, index, guides.get("avoid"), report)
    if options.quads:
        _make_quads(item, mesh, index, guides, report)


def _make_cones(
    item: BatchItem, mesh: MeshFile, guides: dict[str, Any], workers: int, report: _Report
) -> Array:
    options, report.step = item.options, "finding cones"
    settings: dict[str, Any] = {name: getattr(options, name) for name in SEARCH_SETTINGS}
    settings |= {name: guides.get(name) for name in CONE_GUIDES}
    settings |= {"weld": options.weld, "workers": workers}
    if options.curve:
        result = _explore(item, mesh, settings, report)
    else:
        result = core.compute_cones(mesh.points, mesh.faces, **settings)
    report.step = "writing the cones"
    item.output(CONES).parent.mkdir(parents=True, exist_ok=True)
    write_cones(item.output(CONES), result.index)
    report.row["cones"] = len(result.vertices)
    report.add_figures(
        result, "distortion", "reached", "stop_reason", "genus", "boundaries", "parts", "scale_jump"
    )
    report.messages += [result.warning, *result.notes]
    report.add_repairs(result.repairs)
    return result.index


def _explore(
    item: BatchItem, mesh: MeshFile, settings: dict[str, Any], report: _Report
) -> core.ConeResult:
    """Write the curve, and return its cones for the target."""
    from .curves import write_curve_picture, write_curve_table  # Pillow is slow to load

    eps = item.options.eps
    cache = core.Cache()
    lowest = {"eps": min(eps, item.options.curve)}
    exploration = core.explore_cones(mesh.points, mesh.faces, **settings | lowest, cache=cache)
    result = core.retarget_cones(
        mesh.points, mesh.faces, exploration, eps, importance=settings["importance"], cache=cache
    )
    if result.reached and exploration.stop_reason != "TARGET":
        end = exploration.distortions[-1]
        report.messages.append(f"The curve ends at a distortion of {end:.3g}. {exploration.advice}")
    report.step = "writing the curve"
    item.output(CURVE_TABLE).parent.mkdir(parents=True, exist_ok=True)
    write_curve_table(item.output(CURVE_TABLE), exploration, eps)
    write_curve_picture(item.output(CURVE_PICTURE), exploration, eps, item.name.name)
    return result


def _make_uvs(
    item: BatchItem, mesh: MeshFile, index: Array | None, avoid: Array | None, report: _Report
) -> None:
    options, report.step = item.options, "unwrapping"
    settings: dict[str, Any] = {"cuts": options.cuts, "margin": uv_margin(options), "avoid": avoid}
    settings |= {name: getattr(options, name) for name in ("relax", "boundary", "weld")}
    settings |= {
        name: getattr(options, name) for name in ("aspect", "stack", "tiles", "texel_density")
    }
    settings["resolution"] = uv_resolution(options)
    if options.stack or options.cuts != "SEAMLESS":
        settings["regions"] = read_appearance(mesh, False).material
    if options.cuts != "SEAMLESS":
        settings |= {
            "distortion_bound": options.distortion_bound,
            "crease_angle": math.radians(options.crease_angle),
            "symmetry": options.symmetry,
            "up": up_axis(options, item.path),
        }
    atlas = core.unwrap(mesh.points, mesh.faces, index, **settings)
    report.add_figures(atlas, "islands", "seam_length", "area_distortion", "angle_distortion")
    report.messages += atlas.notes
    if options.tiles != 1 or options.texel_density:
        report.messages.append(f"Tiles: {atlas.tiles}. Texel density: {atlas.texel_density:.5g}.")
    report.add_repairs(atlas.repairs)
    report.step = "writing the UVs"
    item.output(UVS).parent.mkdir(parents=True, exist_ok=True)
    report.messages += write_obj_with_uvs(item.output(UVS), mesh, atlas)
    if isinstance(mesh.source, GltfScene):
        report.messages += write_glb_with_uvs(item.output(GLB_UVS), mesh.source, atlas)


def _make_quads(
    item: BatchItem, mesh: MeshFile, index: Array | None, guides: dict[str, Any], report: _Report
) -> None:
    report.step = "remeshing"
    quads = make_quads(mesh, index, guides, item.options, up_axis(item.options, item.path))
    report.row["quads"] = len(quads.mesh.quads)
    report.messages += quads.notes
    report.add_repairs(quads.mesh.repairs)
    report.step = "writing the quads"
    item.output(QUADS).parent.mkdir(parents=True, exist_ok=True)
    report.messages += write_quads(item, mesh, quads)
