"""One mesh's quads: making them, and giving them the file's appearance."""

import math
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import core
from ..core.numerics.arrays import Array
from .formats.appearance import NORMAL, UV, Appearance, is_color, is_uv
from .formats.gltf.rig import Rig, read_rig
from .formats.gltf.scene import GltfScene
from .formats.mesh import MeshFile
from .formats.mtl.baked import MATERIAL
from .looks import read_look
from .meshes import read_appearance
from .options import (
    keeps_scene,
    keeps_textures,
    may_bake,
    takes_appearance,
    transfers,
    wants_attributes,
)


@dataclass(frozen=True, eq=False)
class QuadResult:
    """`rig` is there for a glTF file whose scene is kept."""

    made: core.Retopology
    appearance: Appearance
    source_appearance: Appearance
    rig: Rig | None
    notes: list[str]

    @property
    def mesh(self) -> core.QuadMesh:
        return self.made.mesh


def make_quads(
    source: MeshFile, index: Array | None, guides: dict[str, Any], options: Namespace, up: str
) -> QuadResult:
    """`guides` may hold `avoid`, `density` and `guides`, as `remesh` takes them."""
    is_automatic = options.poles == "AUTO"
    appearance = Appearance()
    if is_automatic or wants_attributes(options):
        appearance = read_appearance(source, wants_attributes(options))
    rig = None
    if isinstance(source.source, GltfScene) and (keeps_scene(options) or options.cleanup == "AUTO"):
        rig = read_rig(source.source, source)

    # A bake takes in the materials and colours, so nothing else carries them.
    look, notes = _look_to_bake(source, appearance, options)
    corners: dict[str, Array] = {}
    material = None
    if look is None:
        corners, corner_notes = _valid_corners(appearance, partial(_is_carried, options))
        notes += corner_notes
        material = appearance.material if takes_appearance(options) else None
    made = core.retopologise(
        source.points,
        source.faces,
        index,
        _count(source, options),
        edge_length=options.edge_length or None,
        weld=options.weld,
        poles=options.poles,
        follow_curvature=options.follow_curvature,
        vertex_values={} if rig and keeps_scene(options) else None,
        fit=options.fit,
        corner_values=corners or None,
        face_values=None if material is None else {"material": material},
        follow_islands=UV if UV in corners else None,
        uvs="BAKE" if look else "GRID" if options.quad_uvs == "GRID" else "NONE",
        texture_size=options.texture_size,
        look=look,
        occlusion=options.occlusion,
        up=up,
        lods=options.lods,
        **(_steering(appearance, guides, options) if is_automatic else {}),
        **(_motion(rig) if rig and options.cleanup == "AUTO" else {}),
    )

    steps = filter(None, (made.mesh, made.baked, *made.levels))
    notes += [note for step in steps for note in step.notes]
    notes += made.mesh.remarks
    if len(made.mesh.creases) or len(made.mesh.corners):
        notes.append("The file holds no crease weights, so subdivision will round sharp edges.")
    carried = _new_appearance(made, appearance.materials)
    if keeps_textures(options) and UV not in carried.corners:
        notes.append("The file has no UVs to take over.")
    return QuadResult(made, carried, appearance, rig if keeps_scene(options) else None, notes)


def _count(source: MeshFile, options: Namespace) -> int:
    if not options.face_share:
        return int(options.quads)
    mesh = {"vertices": source.points, "faces": source.faces}
    return core.quad_counts([mesh], share=options.face_share)[0]


def _look_to_bake(
    source: MeshFile, appearance: Appearance, options: Namespace
) -> tuple[core.Look | None, list[str]]:
    """None if nothing is to be baked. Absurd images are refused here, before any long work."""
    if not may_bake(options):
        return None, []
    corners, notes = _valid_corners(appearance, lambda _: True)
    look, look_notes = read_look(source, replace(appearance, corners=corners))
    if options.quad_uvs == "AUTO" and not look.is_painted:
        return None, [*look_notes, "Nothing was baked, as there are no textures or colours."]
    return look, notes + look_notes


def _new_appearance(made: core.Retopology, materials: tuple[str, ...]) -> Appearance:
    if baked := made.baked:
        corners = {UV: baked.uvs.reshape(-1, 2), NORMAL: baked.normals.reshape(-1, 3)}
        return Appearance(np.ones(len(baked.uvs), np.int64), ("", MATERIAL), corners)
    corners, material = {}, None
    if made.carried:
        corners = {name: np.concatenate(at) for name, at in made.carried.corner_values.items()}
        material = made.carried.face_values.get("material")
    if made.grid:
        corners[UV] = made.grid.uvs.reshape(-1, 2)
    return Appearance(material, materials, corners)


def _is_carried(options: Namespace, name: str) -> bool:
    return keeps_textures(options) if is_uv(name) else name == NORMAL or transfers(options)


def _valid_corners(
    appearance: Appearance, is_wanted: Callable[[str], bool]
) -> tuple[dict[str, Array], list[str]]:
    """Those that are wanted, with plain values in place of bad ones, and notes."""
    notes = [note for name, note in appearance.notes.items() if is_wanted(name)]
    corners = {}
    for name, values in appearance.corners.items():
        if not is_wanted(name):
            continue
        is_bad = ~np.isfinite(values).all(1)
        corners[name] = np.where(is_bad[:, None], float(is_color(name)), values)
        if is_bad.any():
            kind = "colour are white" if is_color(name) else "UV are at (0, 0)"
            notes.append(f"Corners without a valid {kind}: {is_bad.sum():,}.")
    return corners, notes


def _steering(appearance: Appearance, guides: dict[str, Any], options: Namespace) -> dict[str, Any]:
    """The arguments that only automatic poles heed."""
    return {name: guides.get(name) for name in ("avoid", "density", "coarseness", "guides")} | {
        "crease_angle": math.radians(options.crease_angle),
        "regions": appearance.material,
        "symmetry": options.symmetry,
        "adaptive": options.adaptive,
        "face_rings": options.face_rings,
        "cleanup": options.cleanup,
        "detail_size": options.detail_size,
    }


def _motion(rig: Rig) -> dict[str, Any]:
    """The arguments by which clean-up keeps apart what moves apart."""
    return {"bone_weights": rig.weights, "shape_offsets": list(rig.offsets.values())}
