"""Runs `remesh` on a copy of the source whose ragged outlines are smooth."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..guidance.borders import Border
from ..numerics.arrays import Array, sum_by_group
from ..parts.trimming import ragged_stretches, shifts_onto, without_flat_teeth
from ..surface.mesh import Surface
from ..surface.origin import Origin
from .flow_inputs import read_borders
from .inputs import load_surface
from .quads import QuadMesh, remesh


def remesh_to_borders(source: dict[str, Any], **options: Any) -> QuadMesh:
    """As `remesh`. Where the boundary zigzags about a given border, the grid ignores its teeth."""
    borders = read_borders(options.get("borders"))
    if not borders or options["poles"] != "AUTO":
        return remesh(**source, **options)
    surface, origin = load_surface(**source)
    return remesh_trimmed(
        surface, origin, ragged_stretches(surface, borders), source["weld"], options
    )


def remesh_trimmed(
    surface: Surface,
    origin: Origin,
    courses: list[tuple[Array, Border]],
    weld: bool,
    options: dict[str, Any],
) -> QuadMesh:
    """Each of the `courses` has some vertices of the surface's boundary, and their new points."""
    soup = origin.soup

    # A vertex at which two corners of the surface touch moves by the mean of both.
    shifts = sum_by_group(origin.vertex, shifts_onto(surface, courses), len(soup.points))
    shifts /= np.bincount(origin.vertex, minlength=len(soup.points)).clip(min=1)[:, None]
    points = soup.points + shifts[origin.vertex[origin.home]] * (origin.home >= 0)[:, None]

    kept = np.flatnonzero(without_flat_teeth(soup.triangles, soup.points, points))
    polygons = soup.polygon[kept]
    if np.shape(options.get("regions", ())) == (soup.polygon.max() + 1,):
        options = options | {"regions": np.asarray(options["regions"])[np.unique(polygons)]}
    mesh = remesh(points, soup.triangles[kept], polygons=polygons, weld=weld, **options)

    # The teeth leave loose vertices, which are no repair for the user to hear of.
    return replace(
        mesh,
        source_faces=kept[mesh.source_faces],
        left_out=kept[mesh.left_out],
        repairs=origin.summary,
        repaired=origin.repaired,
    )
