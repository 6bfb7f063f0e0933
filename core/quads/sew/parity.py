"""Gives joins that are off by an odd number another edge, since quads can only make up for twos.

A new row of quads runs from such a join to another, or to a boundary that is free.
"""

import heapq
from itertools import pairwise

from .fabric import Edge, Fabric, Join, sides

# A row that turns inside a quad adds two poles. That is as bad as so many quads of a straight row.
TURN_COST = 12


def even_out(fabric: Fabric, joins: list[Join]) -> None:
    """At most one of the `joins` on each part stays odd."""
    for join in joins:
        if join.lack % 2 == 0:
            continue
        join_of = {edge: one for one in joins for edge in one.edges}
        if row := _cheapest_row(fabric, join, join_of):
            middles = _split_row(fabric, row)
            for edge, middle in ((row[0], middles[0]), (row[-1][::-1], middles[-1])):
                if ending := join_of.get(edge):
                    ending.rim.insert(ending.edges.index(edge) + 1, middle)


def _cheapest_row(fabric: Fabric, join: Join, join_of: dict[Edge, Join]) -> list[Edge]:
    """The edges that it crosses, each with the next quad on its left. Empty if there is no row."""
    before: dict[Edge, Edge | None] = {}
    queue: list[tuple[int, Edge, Edge]] = [(0, edge, edge) for edge in sorted(join.edges)]
    crossed = set()
    while queue:
        cost, edge, last = heapq.heappop(queue)
        if edge in before or fabric.face_of.get(edge) in crossed:
            continue
        before[edge] = None if last == edge else last
        if edge in fabric.face_of:
            crossed.add(fabric.face_of[edge])
            for turn, side in enumerate(sides(fabric.face_from(edge))[1:]):
                heapq.heappush(queue, (cost + (1 if turn == 1 else TURN_COST), side[::-1], edge))
        elif (ending := join_of.get(edge[::-1])) is None or (
            ending is not join and ending.lack % 2
        ):
            row = [edge]
            while previous := before[row[-1]]:
                row.append(previous)
            return row[::-1]
    return []


def _split_row(fabric: Fabric, row: list[Edge]) -> list[int]:
    """Returns the new vertex on each edge."""
    quads = [(fabric.face_of[edge], fabric.face_from(edge)) for edge in row[:-1]]
    middles = [fabric.divide(edge, 2)[1] for edge in row]
    steps = zip(quads, row[1:], pairwise(middles), strict=True)
    for (number, (a, b, c, d)), onward, (entry, leaving) in steps:
        if onward == (d, c):
            fabric.replace_face(number, [[a, entry, leaving, d], [entry, b, c, leaving]])
            continue
        if onward == (a, d):
            # Name the corners so that the row turns round b here too.
            a, b, c, d = d, a, b, c
            entry, leaving = leaving, entry
        centre = fabric.add_vertex([a, b, c, d])
        faces = [[entry, b, leaving, centre], [leaving, c, d, centre], [d, a, entry, centre]]
        fabric.replace_face(number, faces)
    return middles
