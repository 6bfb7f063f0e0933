"""Halves a mesh again and again, by rounds of the cheapest collapses."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, above_zero, dots, norms, sum_by_group, unit
from ..numerics.bulk import in_chunks
from .collapses import Collapses, are_harmless, candidates, costs_of, independent, ring_of
from .quadrics import wedge_quadrics
from .wedges import WedgeMesh

# A round chooses among this share of the collapses. The more, the less it heeds their costs.
ROUND_SHARE = 0.1
# In its own edge lengths, how far a vertex may move to give back the volume that was cut off.
LONGEST_MOVE = 0.25


def halvings(mesh: WedgeMesh, tick: Callable[[], object]) -> Iterator[tuple[WedgeMesh, Array]]:
    """Each level, and (n, 3) how far its vertices move. A level stops short where all is locked."""
    quadrics = wedge_quadrics(mesh)
    lost_volume = np.zeros(mesh.vertex_count)
    while True:
        wanted = len(mesh.triangles) // 2
        while len(mesh.triangles) > wanted:
            tick()
            chosen = _next_round(mesh, quadrics, len(mesh.triangles) - wanted)
            if not len(chosen.old):
                break
            _hand_on(mesh, chosen, quadrics, lost_volume)
            mesh = _collapsed(mesh, chosen)
        yield mesh, _swelling(mesh, lost_volume)


def _next_round(mesh: WedgeMesh, quadrics: Array, surplus: int) -> Collapses:
    """Cheap collapses that take away at most about `surplus` triangles."""
    every = candidates(mesh)
    numbers = np.arange(len(every.old))
    costs = in_chunks(
        lambda some: costs_of(mesh, quadrics, every.select(numbers[some])), len(numbers)
    )
    order = np.argsort(costs, kind="stable")

    # Harmful collapses are often the cheapest, and must not crowd out the rest.
    count = int(ROUND_SHARE * len(order)) + 1
    pool = order[:0]
    for start in range(0, len(order), count):
        some = order[start : start + count]
        pool = np.append(pool, some[are_harmless(mesh, every.select(some))])
        if 2 * len(pool) >= count:
            break
    taken = pool[independent(mesh, every.select(pool))]
    removed = 2 - every.is_on_boundary[taken]
    return every.select(taken[np.cumsum(removed) - removed < surplus])


def _hand_on(mesh: WedgeMesh, chosen: Collapses, quadrics: Array, lost_volume: Array) -> None:
    """Gives the neighbours what the vertices that go have gathered."""
    quadrics[chosen.new[:, 0]] += quadrics[chosen.old[:, 0]]
    split = chosen.old[:, 0] != chosen.old[:, 1]
    quadrics[chosen.new[split, 1]] += quadrics[chosen.old[split, 1]]

    goes = mesh.vertex[chosen.old[:, 0]]
    owner, edges = mesh.leaving(goes)
    steps = mesh.places[chosen.old[:, 0], :3] - mesh.places[chosen.new[:, 0], :3]
    cut_off = np.bincount(owner, dots(mesh.area_normals[edges // 3], steps[owner])) / 6
    owner, ring = ring_of(mesh, goes)
    shares = (lost_volume[goes] + cut_off) / np.bincount(owner)
    lost_volume += np.bincount(ring, shares[owner], len(lost_volume))


def _collapsed(mesh: WedgeMesh, chosen: Collapses) -> WedgeMesh:
    becomes = np.arange(len(mesh.vertex))
    becomes[chosen.old] = chosen.new
    triangles = becomes[mesh.triangles]
    vertices = mesh.vertex[triangles]
    remains = (vertices != np.roll(vertices, 1, 1)).all(1)
    return replace(mesh, triangles=triangles[remains], quad=mesh.quad[remains])


def _swelling(mesh: WedgeMesh, lost_volume: Array) -> Array:
    """Moves along the normals that restore the volume, so that the outline does not shrink."""
    count = mesh.vertex_count
    gradients = sum_by_group(mesh.tail, np.repeat(mesh.area_normals, 3, 0), count) / 6
    areas = np.bincount(mesh.tail, np.repeat(norms(mesh.area_normals), 3), count) / 6
    limits = LONGEST_MOVE * np.sqrt(areas)
    heights = lost_volume.clip(-limits * areas, limits * areas) / above_zero(areas)
    return heights[:, None] * unit(gradients)
