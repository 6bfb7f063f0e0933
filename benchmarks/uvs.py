"""Our UVs beside Blender's Smart UV Project and xatlas, all measured alike."""

import time
from collections.abc import Callable
from statistics import geometric_mean, mean

import bpy
import numpy as np
import xatlas

from ..core.api.inputs import load_surface
from ..core.flatten.quality import angle_distortion, log_scales
from ..core.flatten.seamless import hat_gradients, jacobians
from ..core.numerics.arrays import QUARTER_ROTATIONS, Array, components, signed_areas
from ..core.surface.halfedges import following
from .blender import blender_with, corner_uvs, seconds
from .study import Mesh, Row, Section, Study

# xatlas gives some slivers no area at all, which would decide the whole figure.
WILDEST_SCALE = 3.0

Times = dict[str, float]


def uvs(study: Study) -> Section:
    tools: dict[str, Callable[[Mesh], tuple[Array, Times]]] = {
        "ConeCut, automatic": lambda mesh: _ours(mesh, cuts="AUTO"),
        "ConeCut, seamless": _ours,
        "ConeCut, seamless and relaxed": lambda mesh: _ours(mesh, relax=True),
        "Smart UV Project": _smart_project,
        "xatlas": _xatlas,
    }
    rows = []
    for name, mesh in study.meshes.items():
        for tool, run in tools.items():
            uv, taken = run(mesh)
            rows.append({"mesh": name, "tool": tool, **measure_map(mesh, uv), **taken})
            print(rows[-1], flush=True)
    summary = []
    for tool in tools:
        own = [row for row in rows if row["tool"] == tool]
        means = {key: mean(row[key] for row in own) for key in list(own[0])[2:]}
        typical = geometric_mean(row["seconds"] for row in own)
        summary.append({"tool": tool, **means, "seconds (geometric mean)": typical})
    return Section("UVs (means; our time includes cones and packing)", rows, summary)


def _timed(call: Callable[..., object], **settings: object) -> Times:
    """Processor time tells on a busy machine too. It adds up xatlas's threads."""
    started = time.process_time()
    taken = seconds(call, **settings)
    return {"processor seconds": time.process_time() - started, "seconds": taken}


def _ours(mesh: Mesh, **settings: object) -> tuple[Array, Times]:
    with blender_with(mesh) as obj:
        taken = _timed(bpy.ops.conecut.unwrap, **settings)
        return corner_uvs(obj), taken


def _smart_project(mesh: Mesh) -> tuple[Array, Times]:
    with blender_with(mesh) as obj:
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="SELECT")
        taken = _timed(bpy.ops.uv.smart_project, island_margin=0.004)
        bpy.ops.object.mode_set(mode="OBJECT")
        return corner_uvs(obj), taken


def _xatlas(mesh: Mesh) -> tuple[Array, Times]:
    atlas, packing = xatlas.Atlas(), xatlas.PackOptions()
    packing.padding = 2

    def run() -> None:
        atlas.add_mesh(*mesh)
        atlas.generate(pack_options=packing)

    taken = _timed(run)
    _, triangles, uv = atlas[0]
    # Its texture need not be square, so it is measured on a rectangle of the same area.
    sides = np.array([atlas.width, atlas.height])
    return uv[triangles] * sides / sides.prod() ** 0.5, taken


def measure_map(mesh: Mesh, corner_uv: Array) -> Row:
    surface, origin = load_surface(*mesh, None, True)
    uv = np.zeros(len(surface.twin), complex)
    uv[origin.corner[origin.face]] = corner_uv[origin.face] @ [1, 1j]
    corners, edges, twin = uv.reshape(-1, 3), surface.edges, surface.twin[surface.edges]
    a, b = jacobians(hat_gradients(surface), corners)
    cut = abs(uv[edges] - uv[following(twin)]) + abs(uv[following(edges)] - uv[twin]) > 1e-6
    here, there = (uv[following(side[cut])] - uv[side[cut]] for side in (edges, twin))
    mismatch = abs(here[:, None] - there[:, None] * QUARTER_ROTATIONS).min(1)
    length, areas = surface.lengths[edges[cut]], surface.face_areas
    scales = log_scales(a, b)
    scales = (scales - np.median(scales)).clip(-WILDEST_SCALE, WILDEST_SCALE)
    return {
        "islands": int(components(len(areas), edges[~cut] // 3, twin[~cut] // 3).max()) + 1,
        "seam length": float(length.sum() / areas.sum() ** 0.5),
        "seamless share": float(
            length @ (mismatch < 1e-3 * abs(here) + 1e-6) / (length.sum() or 1)
        ),
        "area distortion": float(np.cov(scales, aweights=areas, ddof=0) ** 0.5),
        "angle distortion": angle_distortion(a, b, areas),
        "square filled": float(abs(signed_areas(corners)).sum()),
    }
