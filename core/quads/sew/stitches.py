"""Changes the faces along a join until its rim has as many edges as the border.

fork: one edge of the rim becomes three, and its quad four. Two edges are gained.
cap: a new quad covers three edges and shows one. Two are lost. A triangle loses one.
fan: one edge becomes any number, each further one with a triangle.
"""

import numpy as np

from ...numerics.arrays import Array
from .fabric import Edge, Fabric, Join, shares_along

# A fork meets three edges with one. Forks of forks would be slivers, so a finer border gets fans.
MOST_FORKED = 3


def stitch(fabric: Fabric, join: Join) -> None:
    """Triangles are made only for a border that is far finer, or for one last edge."""
    is_far_finer = len(join.targets) - 1 > MOST_FORKED * len(join.rim)
    while join.lack >= 2 and not is_far_finer:
        forks = _due(fabric, join, 2).clip(max=1)
        _redo_edges(fabric, join, 2 * forks, forks=True)
    while join.lack <= -2:
        _cap(fabric, join, _due(fabric, join, 2), 3)
    if join.lack > 0:
        _redo_edges(fabric, join, _due(fabric, join, 1), forks=False)
    elif join.lack:
        _cap(fabric, join, _due(fabric, join, 1), 2)


def _due(fabric: Fabric, join: Join, worth: int) -> Array:
    """For each edge of the rim, the stitches of that `worth` that keep it level with the border."""
    given = np.arange(len(join.targets))
    level = np.interp(fabric.shares_along(join.rim), shares_along(join.targets), given)
    drift = np.sign(join.lack) * (level - np.arange(len(join.rim)))
    total = abs(join.lack) // worth
    made = np.maximum.accumulate(np.round(drift / worth).clip(0, total)).astype(np.int64)
    made[0] = 0
    made[-1] = total
    return np.diff(made)


def _redo_edges(fabric: Fabric, join: Join, extra: Array, forks: bool) -> None:
    rim = join.rim[:1]
    for edge, more in zip(join.edges, extra.tolist(), strict=True):
        path = list(edge)
        if more:
            path = _fork(fabric, edge) if forks else _fan(fabric, edge, more + 1)
        rim += path[1:]
    join.rim = rim


def _fork(fabric: Fabric, edge: Edge) -> list[int]:
    face = fabric.face_from(edge)
    c = face[2]
    d = face[-1]
    a, first, second, b = path = fabric.divide(edge, 3)
    left = fabric.add_vertex([first, d, c], [3, 2, 1])
    right = fabric.add_vertex([second, c, d], [3, 2, 1])
    faces = [[left, right, c, d], [a, first, left, d], [first, second, right, left]]
    fabric.replace_face(fabric.face_of[edge], [*faces, [second, b, c, right]])
    return path


def _fan(fabric: Fabric, edge: Edge, pieces: int) -> list[int]:
    """The quad keeps the middle piece."""
    face = fabric.face_from(edge)
    path = fabric.divide(edge, pieces)
    middle = pieces // 2
    faces = [
        [*path[piece : piece + 2], face[-1] if piece < middle else face[2]]
        for piece in range(pieces)
    ]
    faces[middle].append(face[-1])
    fabric.replace_face(fabric.face_of[edge], faces)
    return path


def _cap(fabric: Fabric, join: Join, due: Array, width: int) -> None:
    """Cover `width` edges round each that is `due`, unless an earlier cap is in the way."""
    edges = join.edges
    covered: set[int] = set()
    free_from = 0
    for place in np.flatnonzero(due).tolist():
        start = min(max(place - 1, 0), len(edges) - width)
        if start < free_from:
            continue
        free_from = start + width
        path = join.rim[start : free_from + 1]
        fabric.reroute(edges[start:free_from], [path[0], path[-1]])
        fabric.add_face(path[::-1], fabric.face_of[edges[start]])
        covered.update(range(start + 1, free_from))
    join.rim = [vertex for place, vertex in enumerate(join.rim) if place not in covered]
