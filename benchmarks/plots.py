"""The benchmark's pictures."""

from pathlib import Path

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from ..core.numerics.arrays import unit
from .study import Mesh, Row

COLOURS = {"PAPER": "#d95f02", "FAST": "#1b6fb5"}


def plot_histograms(rows: list[Row], path: Path) -> None:
    targets = sorted({row["eps"] for row in rows})
    figure = Figure(figsize=(10, 7), layout="constrained")
    grid = figure.subplots(3, len(targets), squeeze=False, sharex="row", sharey="row")
    for line, measure in zip(grid, ("cones", "distortion", "seconds"), strict=True):
        values = np.maximum([row[measure] for row in rows], 1 if measure == "cones" else 1e-2)
        scale, spaced = (
            ("linear", np.linspace) if measure == "distortion" else ("log", np.geomspace)
        )
        bins = spaced(0.9 * values.min(), 1.1 * values.max(), 21).tolist()
        for axes, eps in zip(line, targets, strict=True):
            for method, colour in COLOURS.items():
                own = [row["eps"] == eps and row["method"] == method for row in rows]
                axes.hist(values[own], bins, color=colour, alpha=0.6, label=method)
            axes.set(xscale=scale, xlabel=f"{measure} at eps {eps}")
        line[0].set_ylabel("meshes")
    grid[0, 0].legend()
    figure.savefig(path, dpi=80)


def plot_growth(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    time, memory = figure.subplots(1, 2)
    vertices = [row["vertices"] for row in rows]
    for key in list(rows[0])[1:]:
        axes = memory if key.endswith(" GB") else time
        axes.loglog(vertices, [row[key] for row in rows], "o-", label=key.removesuffix(" GB"))
    for axes, label in ((time, "seconds"), (memory, "peak GB, with Blender")):
        axes.set(xlabel="vertices", ylabel=label)
        axes.legend()
    figure.savefig(path, dpi=80)


def plot_wireframes(meshes: dict[tuple[str, str], Mesh], path: Path) -> None:
    """Each mesh by each tool, Y up, with the quads around irregular vertices tinted."""
    names, tools = (list(dict.fromkeys(key[at] for key in meshes)) for at in (0, 1))
    lines = max(1, len(names))
    figure = Figure(figsize=(20, 5 * lines), layout="constrained")
    towards = unit(np.array([0.6, 0.3, 0.75]))
    right = unit(np.cross([0, 1, 0], towards))
    view = np.stack([right, np.cross(towards, right), towards], 1)
    for (name, tool), (points, quads) in meshes.items():
        place = len(tools) * names.index(name) + tools.index(tool) + 1
        axes = figure.add_subplot(lines, len(tools), place)
        corners = (points @ view)[quads]
        normals = unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]))
        colours = (0.5 + 0.45 * abs(normals @ [-0.3, 0.4, 0.85]))[:, None] * np.ones(3)
        valence = np.bincount(quads.ravel())[quads]
        colours[(valence == 3).any(1)] *= [1, 0.65, 0.3]
        colours[(valence > 4).any(1)] *= [0.4, 0.7, 1]
        order = np.argsort(corners[..., 2].mean(1))
        shapes = list(corners[order, :, :2])
        axes.add_collection(PolyCollection(shapes, fc=colours[order], ec="black", lw=0.3))
        axes.autoscale()
        axes.set(aspect=1, title=f"{name}: {tool}")
        axes.set_axis_off()
    figure.savefig(path, dpi=90)
