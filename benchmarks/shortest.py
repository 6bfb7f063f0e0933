"""The shortest cuts at two bounds, and beside automatic cuts that are as true."""

import time
from statistics import geometric_mean

import numpy as np

from ..core import Atlas, unwrap
from ..core.api.atlas import as_complex
from ..core.api.inputs import load_surface
from ..core.checks import TIGHTEST_BOUND
from ..core.flatten.seamless import hat_gradients, jacobians
from .study import Mesh, Row, Section, Study

BOUNDS = (4.1, 4.2)
FIGURES = ("energy", "seam length", "islands", "square filled", "processor seconds")


def shortest(study: Study) -> Section:
    rows = []
    for name, mesh in study.meshes.items():
        automatic = _measured(mesh, cuts="AUTO", relax=True)
        bounds = {"as true": max(automatic["energy"], TIGHTEST_BOUND)} | {str(b): b for b in BOUNDS}
        own = {"Automatic, relaxed": automatic} | {
            f"Shortest, {label}": _measured(mesh, cuts="SHORTEST", distortion_bound=bound)
            for label, bound in bounds.items()
        }
        rows += [{"mesh": name, "cuts": cuts, **row} for cuts, row in own.items()]
        print(*rows[-len(own) :], sep="\n", flush=True)
    summary = [
        {"cuts": cuts} | {key: _typical(rows, cuts, key) for key in FIGURES}
        for cuts in dict.fromkeys(row["cuts"] for row in rows)
    ]
    return Section("Shortest cuts (geometric means, of the meshes that are cut)", rows, summary)


def _typical(rows: list[Row], cuts: str, key: str) -> float:
    values = [row[key] for row in rows if row["cuts"] == cuts and row["seam length"]]
    return geometric_mean(values) if values else 0.0


def _measured(mesh: Mesh, cuts: str, relax: bool = False, distortion_bound: float = 4.1) -> Row:
    started = time.process_time()
    atlas = unwrap(*mesh, None, cuts=cuts, relax=relax, distortion_bound=distortion_bound)
    taken = time.process_time() - started
    figures = _energy(mesh, atlas), atlas.seam_length, atlas.islands, atlas.filled, taken
    return dict(zip(FIGURES, figures, strict=True))


def _energy(mesh: Mesh, atlas: Atlas) -> float:
    """The mean symmetric Dirichlet energy, at the scale of the map that has least."""
    surface, origin = load_surface(*mesh, None, True)
    uv = np.zeros(len(surface.twin), complex)
    uv[origin.corner[origin.face]] = as_complex(atlas.uv)[origin.face]
    big, small = np.abs(jacobians(hat_gradients(surface), uv.reshape(-1, 3))) ** 2
    growing = np.average(big + small, weights=surface.face_areas)
    shrinking = np.average((big + small) / (big - small) ** 2, weights=surface.face_areas)
    return float(4 * (growing * shrinking) ** 0.5)
