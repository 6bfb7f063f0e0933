"""Cuts one short loop around each handle. Its two sides are then holes, which darts may join."""

from collections.abc import Callable

import numpy as np

from ...flatten.cuts import cut_graph
from ...numerics.arrays import Array, argmax_by_group, ranks, sum_below, sum_to_root
from ...surface import halfedges
from ...surface.indices import HalfedgeIds, PerHalfedge
from ...surface.paths import face_forest
from ..state.patches import Patches
from ..state.seams import Seams
from .network import Network, Routes

# Each round looks for loops from new random places so many times.
SAMPLES = 12
# It cuts this share of the handles, the thinnest first, as the others' loops may yet get shorter.
ROUND_SHARE = 1 / 3
# Random integers below this add up exactly, and to zero by chance once in about a million times.
MOST_FLOW = 2**20


def cut_handles(seams: Seams, report: Callable[[], object]) -> None:
    """Add cuts to `seams`. A handle stays if all loops round it pass through just two vertices."""
    random = np.random.default_rng(0)
    patches = seams.patches()
    while (patches.genus > 0).any():
        patches = patches.only(patches.genus > 0)
        loops = _short_loops(seams, patches, random, report)
        if not loops:
            return
        _cut_best(seams, patches, loops)
        patches = seams.patches(patches.faces)


def _short_loops(
    seams: Seams, patches: Patches, random: np.random.Generator, report: Callable[[], object]
) -> list[HalfedgeIds]:
    """Loops that do not part their patch, as the whole's half-edges, with their mirror images."""
    network = Network(patches, patches.of_halfedges(seams.costs), image=None)
    flow = _random_flow(patches, random)[network.halfedges]
    # Every such loop crosses the cut graph.
    on_cuts = np.unique(patches.tail[cut_graph(patches, np.zeros(0, int), patches.lengths)])
    wanted = np.ceil(ROUND_SHARE * patches.genus).astype(int)
    loops: list[Array] = []
    for _ in range(SAMPLES // 2):
        report()
        shuffled = random.permutation(on_cuts)
        part = patches.part[shuffled]
        sources = network.node[shuffled[ranks(part, np.arange(len(part))) < wanted[part]]]
        # Seen from afar, a loop is pulled towards the source. So look again from its far side.
        for _ in range(2):
            if not len(sources):
                break
            found, sources = _loops_from(network, flow, np.unique(sources))
            loops += found
    return [np.unique(seams.with_images(patches.on_whole(network.halfedges[own]))) for own in loops]


def _random_flow(patches: Patches, random: np.random.Generator) -> PerHalfedge:
    """A flow across inner edges without sources. None of it crosses a loop that parts a patch."""
    twin = patches.twin
    flow = np.zeros(len(twin))
    flow[patches.edges] = random.integers(MOST_FLOW, size=len(patches.edges))
    flow[twin[patches.edges]] = -flow[patches.edges]
    # What each triangle has left over goes to the root of a tree.
    parent, upward = face_forest(patches, twin < 0)
    surplus = sum_below(parent, flow.reshape(-1, 3).sum(1))[parent >= 0]
    flow[upward[parent >= 0]] -= surplus
    flow[twin[upward[parent >= 0]]] += surplus
    return flow


def _loops_from(network: Network, flow: Array, sources: Array) -> tuple[list[Array], Array]:
    """The links of the loop nearest to each source that `flow` crosses, and a node far along it."""
    routes = network.routes(sources, network.costs)
    own = np.arange(network.size)
    is_reached = routes.parent >= 0
    arriving = network.links(routes.parent.clip(0), own).clip(max=len(flow) - 1)
    crossed = sum_to_root(routes.parent, np.where(is_reached, flow[arriving], 0))
    source = own + sum_to_root(routes.parent, np.where(is_reached, routes.parent - own, 0))

    tail, head = network.tail, network.head
    cost = routes.distance[tail] + network.costs + routes.distance[head]
    closes = (source[tail] == source[head]) & (crossed[tail] + flow != crossed[head])
    closing = np.flatnonzero(closes & (tail < head))
    closing = closing[argmax_by_group(source[tail[closing]], -cost[closing])]
    paths = (_lasso(routes, tail[link], head[link]) for link in closing)
    return [network.links(path, np.roll(path, -1)) for path in paths], tail[closing]


def _lasso(routes: Routes, one: int, other: int) -> Array:
    """The nodes from `one` back to where the two routes part, and on to `other`."""
    first, second = routes.back_from(one), routes.back_from(other)
    shared = len(set(first) & set(second))
    return np.array(first[: len(first) - shared + 1] + second[::-1][shared:])


def _cut_best(seams: Seams, patches: Patches, loops: list[HalfedgeIds]) -> None:
    """The cheapest of the `loops`, and more while they touch no other and part no patch."""
    surface = seams.surface
    patch_of_face = np.zeros(len(surface.triangles), int)
    patch_of_face[patches.faces] = patches.face_part
    wanted = np.ceil(ROUND_SHARE * patches.genus)
    is_taken = np.zeros(surface.size, bool)
    pieces = 0
    for loop in sorted(loops, key=lambda loop: seams.costs[loop].sum()):
        patch = patch_of_face[loop[0] // 3]
        if not wanted[patch] or is_taken[surface.tail[loop]].any():
            continue
        is_cut = seams.is_cut.copy()
        is_cut[loop] = True
        count = halfedges.patches(halfedges.severed(surface.twin, is_cut)).max() + 1
        is_taken[surface.tail[loop]] = True
        if pieces in (0, count):
            pieces = count
            wanted[patch] -= 1
            seams.is_cut[loop] = True
