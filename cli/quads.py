"""One mesh's quads: making them, and giving them the file's appearance."""

import math
from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import core
from ..core.numerics.arrays import Array
from .formats.appearance import NORMAL, UV, Appearance, is_color, is_uv
from .formats.mesh import MeshFile
from .meshes import read_appearance
from .options import keeps_textures, takes_appearance, wants_attributes


@dataclass(frozen=True, eq=False)
class QuadResult:
    mesh: core.QuadMesh
    appearance: Appearance
    source_appearance: Appearance
    notes: list[str]


def make_quads(
    source: MeshFile, index: Array | None, guides: dict[str, Any], options: Namespace
) -> QuadResult:
    """`guides` may hold `avoid`, `density` and `guides`, as `remesh` takes them."""
    is_automatic = options.poles == "AUTO"
    appearance = Appearance()
    if is_automatic or wants_attributes(options):
        appearance = read_appearance(source, wants_attributes(options))
    corners, notes = _corners_to_carry(appearance, options)
    material = appearance.material if takes_appearance(options) else None
    made = core.retopologise(
        source.points,
        source.faces,
        index,
        options.quads,
        weld=options.weld,
        poles=options.poles,
        follow_curvature=options.follow_curvature,
        corner_values=corners or None,
        face_values=None if material is None else {"material": material},
        follow_islands=UV if UV in corners else None,
        uvs="GRID" if options.quad_uvs == "GRID" else "NONE",
        texture_size=options.texture_size,
        **(_steering(appearance, guides, options) if is_automatic else {}),
    )

    notes += made.mesh.notes
    if made.carried:
        corners = {name: np.concatenate(at) for name, at in made.carried.corner_values.items()}
        material = made.carried.face_values.get("material")
    if made.grid:
        corners[UV] = made.grid.uvs.reshape(-1, 2)
    elif keeps_textures(options) and UV not in corners:
        notes.append("The file has no UVs to take over.")
    carried = Appearance(material, appearance.materials, corners)
    return QuadResult(made.mesh, carried, appearance, notes)


def _corners_to_carry(
    appearance: Appearance, options: Namespace
) -> tuple[dict[str, Array], list[str]]:
    """Those that were asked for, with plain values in place of bad ones, and notes."""

    def is_wanted(name: str) -> bool:
        return keeps_textures(options) if is_uv(name) else name == NORMAL or options.transfer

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
    return {name: guides.get(name) for name in ("avoid", "density", "guides")} | {
        "crease_angle": math.radians(options.crease_angle),
        "regions": appearance.material,
        "symmetry": options.symmetry,
        "adaptive": options.adaptive,
        "cleanup": options.cleanup,
        "detail_size": options.detail_size,
    }
