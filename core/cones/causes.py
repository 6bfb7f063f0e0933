"""Tells what the distortion of a finished layout comes from, and where most of it lies."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import QUARTER_TURN, Array
from .handles.finishing import Finished
from .problem.layout import Problem

# A loose part under this share of the area is a crumb.
CRUMB_SHARE = 1e-3
# A spike has this many quarter turns more than its bounds allow: nearer to the next index.
SPIKE_EXCESS = 0.5
# On a rough surface a vertex's curvature is this many radians from the mean of its neighbours'.
# An even sphere of 200 vertices has less than that at a vertex.
ROUGH = 0.07
# The worst places are the fewest that hold this share of the energy.
MOST = 2 / 3


@dataclass(frozen=True)
class Cause:
    """A `kind` of cause, its `share` of the energy, and the `count` of things of that kind."""

    kind: str
    share: float
    count: int


def find_causes(finished: Finished, is_barred: Array) -> list[Cause]:
    """By falling share. Each vertex's energy goes to the first kind that it is at or next to.

    `is_barred` is the mask of the vertices that the user avoids or pins.
    """
    layout = finished.layout
    problem = layout.problem
    surface = problem.yamabe.surface
    area = problem.yamabe.area
    is_crumb = (surface.part_sums(area) < CRUMB_SHARE)[surface.part]
    places = {
        "CRUMBS": is_crumb,
        "SPIKES": _is_spike(problem) & ~is_crumb,
        "BARRED": is_barred,
        "COARSE": problem.with_images(layout.index) != 0,
        "ROUGH": _is_rough(problem),
        "SPREAD": np.ones(surface.size, bool),
    }
    counts = {kind: int(is_there.sum()) for kind, is_there in places.items()}
    counts["CRUMBS"] = len(np.unique(surface.part[is_crumb]))

    # What rounding the holonomy adds belongs to no vertex.
    added = finished.worst - layout.energy
    causes = [Cause("HANDLES", added / finished.worst, int(surface.genus.sum()))]
    left = area * layout.u**2 / finished.worst
    for kind, is_there in places.items():
        is_near = is_there | surface.adjacency @ is_there
        causes.append(Cause(kind, float(left[is_near].sum()), counts[kind]))
        left[is_near] = 0
    return sorted(causes, key=lambda cause: -cause.share)


def _is_spike(problem: Problem) -> Array:
    turns = problem.yamabe.defect / QUARTER_TURN
    lower, upper = (problem.with_images(bound) for bound in (problem.lower, problem.upper))
    return (lower < upper) & (abs(turns - turns.clip(lower, upper)) > SPIKE_EXCESS)


def _is_rough(problem: Problem) -> Array:
    adjacency = problem.yamabe.surface.adjacency
    defect = problem.yamabe.defect
    return abs(defect - adjacency @ defect / np.diff(adjacency.indptr)) > ROUGH


def worst_places(areas: Array, u: Array) -> Array:
    """Mask of the vertices of the largest |u| that together hold `MOST` of the energy."""
    order = np.argsort(-abs(u), kind="stable")
    energies = (areas * u**2)[order]
    is_worst = np.zeros(len(u), bool)
    is_worst[order] = np.cumsum(energies) - energies < MOST * energies.sum()
    return is_worst
