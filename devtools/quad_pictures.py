"""Draws the pictures of docs/quads.md: each stage on a generated shape, and the T-mesh's words.

Run it where `conecut` and matplotlib can be imported: python -m conecut.devtools.quad_pictures
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from scipy.spatial import Delaunay

from ..core import QuadMesh, remesh
from ..core.numerics.arrays import Array, cross3, unit
from ..core.quads import pipeline
from ..core.quads.records.cut_mesh import CutMesh
from ..core.quads.relax.placement import place_vertices
from ..core.quads.trace.field import Field
from ..core.quads.trace.tmesh import TMesh

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
QUADS = 330
# Right, up and towards the viewer. From this high up, nothing on the shape hides anything else.
TILT = np.radians(28)
VIEW = np.array([[1, 0, 0], [0, np.cos(TILT), np.sin(TILT)], [0, -np.sin(TILT), np.cos(TILT)]])
LIGHT = unit(np.array([-0.5, 0.2, 1]))
CLAY = "#ececec"
INK = "#26262b"
CURVE = "#d62718"
LINE = "#2a7f3f"
# The add-on's colours for cones of a positive and of a negative index.
TIP = "#ff9100"
SADDLE = "#00b0ff"


def hill_on_a_plate() -> tuple[Array, Array]:
    """A rectangle with a hill and a round hole."""
    hole, radius = np.array([0.85, -0.15]), 0.28
    x, y = np.meshgrid(np.linspace(-1.5, 1.5, 76), np.linspace(-1, 1, 51))
    flat = np.c_[x.ravel(), y.ravel()]
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    rim = hole + radius * np.c_[np.cos(angles), np.sin(angles)]
    flat = np.r_[flat[np.hypot(*(flat - hole).T) > 1.1 * radius], rim]
    faces = Delaunay(flat).simplices
    faces = faces[np.hypot(*(flat[faces].mean(1) - hole).T) > radius]
    height = 0.62 * np.exp(-(((flat - [-0.55, 0.0]) / [0.5, 0.45]) ** 2).sum(1))
    return np.c_[flat, height], faces


@contextmanager
def recording(*steps: str) -> Iterator[dict[str, Any]]:
    """Gives what each of these steps of the pipeline last returned, by its name."""
    results: dict[str, Any] = {}

    def recorded(name: str, step: Any) -> Any:
        def run(*arguments: Any) -> Any:
            results[name] = step(*arguments)
            return results[name]

        return run

    with ExitStack() as stack:
        for name in steps:
            stack.enter_context(
                patch.object(pipeline, name, recorded(name, getattr(pipeline, name)))
            )
        yield results


def draw_stages(path: Path) -> None:
    with recording("place_poles", "trace_tmesh", "count_targets", "relax") as made:
        mesh = remesh(*hill_on_a_plate(), None, QUADS, poles="AUTO")
    cut, poles = made["place_poles"]
    tmesh = made["trace_tmesh"]
    grid = made["relax"].grid
    surface = cut.surface
    placed = place_vertices(cut, grid, made["count_targets"].edge_totals)
    start = (placed.weights[..., None] * surface.points[surface.triangles[placed.face]]).sum(1)

    figure, panels = plt.subplots(2, 3, figsize=(15, 7.4), layout="constrained")
    working, with_poles, field, traced, counted, relaxed = panels.ravel()
    _faces(working, surface.points[surface.triangles], CLAY, 0.25)
    for panel in (with_poles, field, traced):
        _faces(panel, surface.points[surface.triangles], CLAY, 0)
    _lines(field, _crosses(cut, tmesh.field), INK, 0.7)
    colours = plt.get_cmap("Pastel1")(grid.rectangle_of_quad % 8)[:, :3]
    _faces(counted, start[grid.quads], colours, 0.5)
    for panel in (traced, counted):
        _lines(panel, _arcs(tmesh), LINE, 1.5)
    for panel in (working, with_poles, field, traced, counted):
        _lines(panel, surface.points[np.c_[cut.chains.tail, cut.chains.head]], CURVE, 2)
    for panel in (with_poles, field, traced):
        _poles(panel, cut.patches.points, poles.index)
    _finished(relaxed, mesh)

    titles = (
        "1. Working mesh, and its curves in red",
        "2. Poles: orange lack an edge, blue have one more",
        "3. Field",
        "4. T-mesh",
        "5. Counts: a block of quads in each rectangle",
        "6 to 8. Relaxed, untangled and finished",
    )
    for panel, title in zip(panels.ravel(), titles, strict=True):
        panel.set_title(title, fontsize=14)
        panel.set(aspect="equal", xlim=(-1.56, 1.56), ylim=(-0.95, 0.95))
        panel.axis("off")
    figure.savefig(path, dpi=100, pil_kwargs={"quality": 80})


def _seen(points: Array) -> Array:
    return (points @ VIEW.T)[..., :2]


def _faces(panel: Axes, corners: Array, colour: Any, line_width: float) -> None:
    normals = unit(cross3(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1]))
    plain = np.array(to_rgb(colour)) if isinstance(colour, str) else colour
    shaded = plain * (0.55 + 0.45 * (normals @ LIGHT).clip(0, 1))[:, None]
    edges = INK if line_width else shaded
    panel.add_collection(
        PolyCollection(
            list(_seen(corners)), facecolors=shaded, edgecolors=edges, lw=line_width or 0.3
        )
    )


def _lines(panel: Axes, lines: Any, colour: str, width: float) -> None:
    panel.add_collection(
        LineCollection([_seen(line) for line in lines], colors=colour, lw=width, capstyle="round")
    )


def _poles(panel: Axes, points: Array, index: Array) -> None:
    for colour, is_shown in ((TIP, index > 0), (SADDLE, index < 0)):
        x, y = _seen(points[is_shown]).T
        panel.scatter(x, y, s=70, c=colour, edgecolors=INK, zorder=3)


def _finished(panel: Axes, mesh: QuadMesh) -> None:
    _faces(panel, mesh.points[mesh.quads], CLAY, 0.6)
    _poles(panel, mesh.points, mesh.index)


def _crosses(cut: CutMesh, field: Field) -> Array:
    """Two short lines along the field's axes, in triangles that are evenly spread."""
    corners = cut.surface.points[cut.surface.triangles]
    centres = corners.mean(1)
    cell = centres[:, :2] / 0.125
    order = np.argsort(np.hypot(*(cell % 1 - 0.5).T))
    some = order[np.unique(np.floor(cell[order]), axis=0, return_index=True)[1]]
    seen = field.sides[some, :2]
    sides = np.diff(corners[some], axis=1)
    axes = unit(np.linalg.solve(np.stack([seen.real, seen.imag], -1), sides))
    ends = centres[some, None, None] + 0.04 * axes[:, :, None] * np.array([-1, 1])[:, None]
    return ends.reshape(-1, 2, 3)


def _arcs(tmesh: TMesh) -> list[Array]:
    """A polyline for each arc that is on no curve."""
    lines = []
    for span in tmesh.spans[~tmesh.on_curve]:
        positions = np.linspace(span[0], span[1], 60)
        leg, weights = tmesh.tracks.locate(positions, np.tile(span, (len(positions), 1)))
        corners = tmesh.cut.surface.points[tmesh.tracks.vertices[leg]]
        lines.append((weights[..., None] * corners).sum(1))
    return lines


def draw_words(path: Path) -> None:
    figure, panel = plt.subplots(figsize=(9, 4.4), layout="constrained")
    panel.fill([3, 8, 8, 3], [0, 0, 3, 3], color="#e3efe3")
    panel.plot([0, 8, 8, 0, 0], [0, 0, 4.2, 4.2, 0], color=CURVE, lw=2.5)
    for x, y in (([3, 3], [0, 4.2]), ([3, 8], [3, 3]), ([0, 3], [1.4, 1.4])):
        panel.plot(x, y, color=LINE, lw=2)
    panel.scatter([3, 3, 3], [4.2, 3, 1.4], s=45, c="white", edgecolors=INK, zorder=3)
    panel.scatter([0, 8, 8, 0, 3, 0, 8], [0, 0, 4.2, 4.2, 0, 1.4, 3], s=90, c=TIP, ec=INK, zorder=3)
    for start, end in (((3.15, 2.8), (3.15, 1.6)), ((3.15, 1.2), (3.15, 0.2))):
        panel.annotate("", end, start, arrowprops={"arrowstyle": "->", "color": INK})
    panel.annotate("", (3.9, 2.9), (3.9, 0.1), arrowprops={"arrowstyle": "|-|,widthA=.3,widthB=.3"})
    panel.text(
        4.0, 0.9, "side: here of two arcs,\nwith as many edges as the opposite one", va="center"
    )
    panel.text(6.2, 2.1, "rectangle", ha="center", fontsize=13)
    labels = (
        ("source: a pole or corner", (3, 0), (3.4, -0.6)),
        ("curve", (1, 0), (0.6, -0.6)),
        ("junction: where a\ntrack hits another", (3, 1.4), (0.5, 0.45)),
        ("arc: from node to node", (3, 2.3), (0.3, 2.2)),
        ("track: a whole\ntraced line", (3, 3.7), (0.9, 3.3)),
        ("dart: an arc with a direction", (3.15, 2.45), (4.3, 2.65)),
    )
    for text, target, at in labels:
        panel.annotate(
            text, target, at, arrowprops={"arrowstyle": "-", "color": "grey", "shrinkB": 5}
        )
    panel.set(aspect="equal", xlim=(-0.3, 8.3), ylim=(-0.8, 4.4))
    panel.axis("off")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    draw_stages(IMAGES / "quad-stages.jpg")
    draw_words(IMAGES / "t-mesh.png")
