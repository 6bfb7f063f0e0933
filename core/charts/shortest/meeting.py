"""Cuts one piece just enough: searches on the plate, flattens, and corrects the plate's target."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...conformal.yamabe import is_dense
from ...flatten.contacts import push_apart
from ...flatten.dirichlet import LEAST_ENERGY, energies, relax_dirichlet
from ...flatten.seamless import all_jacobians
from ...surface.indices import CornerUVs, HalfedgeMask, PerFace, PerHalfedge
from ...surface.mesh import Surface
from ..coarse_copy import make_coarse_copy, trace_seams
from ..darts.rounds import slit_closed_patches
from ..flattening.free_boundary import conformal_targets, fit_discs
from ..islands.overlaps import cut_overlaps
from ..mirroring import COST_ON_THE_PLANE
from ..state.patches import Patches
from ..state.seams import Seams
from .network import Network
from .plate import Plate
from .search import Search

# The least energy lies halfway between the conformal map and an isometry.
CONFORMALITY = 0.5
# A map with this many times the allowed excess will not be kept, so its overlaps do not matter.
HOPELESS = 1.6
# A piece is searched on a coarse copy if it has this many times the vertices that the copy would.
WORTH_A_COPY = 1.7
# The plate is off by a few hundredths on most shapes, so two or three rounds are usual.
MOST_ROUNDS = 6
# In the first round, a map may stay this share under its bound. That doubles with each round.
FIRST_SLACK = 0.03
# A sculpt starts with more, which costs it up to 7% more seam, and saves flattening it again.
DENSE_SLACK = 0.2
# A target that moves by more than this factor gets new trials.
FAR_TARGET = 1.15
# No round moves it by more than this factor.
WILDEST_CORRECTION = 4.0


@dataclass(frozen=True)
class Effort:
    """The vertices of the surface that is searched on, and the trials of the search."""

    vertices: float
    trials: int


class Outcome(NamedTuple):
    """A piece's seams, and its map.

    over: by how much its mean excess is too high, or 0.
    is_full: whether the search ran out of room, and a new one could simply go on.
    """

    over: float
    cost: float
    is_cut: HalfedgeMask
    uv: CornerUVs
    is_full: bool


def excess_of(surface: Surface, uv: CornerUVs) -> PerFace:
    corners = uv.reshape(-1, 3)
    return energies(*all_jacobians(surface, lambda faces: corners[faces])) - LEAST_ENERGY


def flatten(patches: Patches, allowed: float) -> tuple[CornerUVs, PerFace]:
    """The map of least energy, by the patches' corners, and each triangle's excess."""
    points = fit_discs(patches, conformal_targets(patches, None, CONFORMALITY))
    points = relax_dirichlet(patches, points)
    excess = excess_of(patches, points[patches.tail])
    # On a sculpt, each push would take as long as all the rest.
    if (
        not is_dense(patches)
        and np.average(excess, weights=patches.face_areas) < HOPELESS * allowed
    ):
        points = push_apart(patches, points, allowed)
        excess = excess_of(patches, points[patches.tail])
    return points[patches.tail], excess


def meet_bound(
    seams: Seams, allowed: float, effort: Effort, report: Callable[[], object]
) -> Outcome:
    """Cut the piece that `seams` are on, for a mean excess of `allowed`.

    The excess may stay higher, if the plate does not show where it comes from.
    """
    surface = seams.surface
    is_large = surface.size > WORTH_A_COPY * effort.vertices
    coarse = make_coarse_copy(seams, effort.vertices) if is_large else None
    chosen = coarse.seams if coarse else seams
    network = Network(chosen.surface, _costs_with_images(chosen), chosen.image)
    search = Search(network, Plate(chosen.surface, network.node), report)

    # A rough surface stays large however it is coarsened, and a trial takes about its square.
    affordable = round(effort.trials * min(WORTH_A_COPY * effort.vertices / network.size, 1) ** 2)

    slack = DENSE_SLACK if is_dense(surface) else FIRST_SLACK
    target = allowed * (1 - slack / 2)
    improved_for = np.inf
    most_used = 0.0
    tree = None
    outcomes: list[Outcome] = []
    for _ in range(MOST_ROUNDS):
        # Search, unless that changes nothing.
        search.aim_at(target)
        if not (search.is_full or target / FAR_TARGET < improved_for < target * FAR_TARGET):
            trials = min(affordable, 2 * len(search.best.tree.nodes))
            search.improve(target, trials if tree is None else trials // 3)
            improved_for = target
        if search.best.tree is tree:
            break
        tree = search.best.tree

        # Cut and flatten.
        seams.is_cut[:] = chosen.is_cut[:] = False
        chosen.is_cut[chosen.with_images(network.cuts_of(tree))] = True
        if coarse:
            trace_seams(coarse, seams)
        report()
        uv, excess = flatten(slit_closed_patches(seams, seams.patches()), allowed)
        reached = float(np.average(excess, weights=surface.face_areas))
        if reached <= allowed and not is_dense(surface):
            cut_overlaps(seams, uv)
            # A flipped face now has a shape of its own, which may be far from true.
            excess = excess_of(surface, uv)
            reached = float(np.average(excess, weights=surface.face_areas))
        cost = float(seams.costs[seams.is_cut].sum())
        over = max(reached - allowed, 0)
        outcomes.append(Outcome(over, cost, seams.is_cut.copy(), uv, search.is_full))
        most_used = max(most_used, reached * (reached <= allowed))
        if most_used >= (1 - slack) * allowed or (over and search.is_full):
            break

        # Correct the target by what the plate was off.
        correction = allowed * (1 - slack / 2) / max(reached, allowed / WILDEST_CORRECTION)
        target = search.best.excess * max(correction, 1 / WILDEST_CORRECTION)
        slack = min(2 * slack, 1 / 2)

    return min(outcomes, key=lambda one: (one.over, one.cost))


def _costs_with_images(seams: Seams) -> PerHalfedge:
    """An edge off the mirror plane is cut with its image, and so costs twice one on it."""
    if seams.image is None:
        return seams.costs
    is_on_plane = seams.image == seams.surface.twin
    return seams.costs * np.where(is_on_plane, 1 / COST_ON_THE_PLANE, 2)
