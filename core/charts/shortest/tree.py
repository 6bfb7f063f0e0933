"""A tree of seams on a `Network`, and the pieces that it is taken apart into."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Tree:
    """Each node's neighbours. It is never changed, and is a forest only between edits."""

    neighbours: dict[int, tuple[int, ...]]

    @cached_property
    def nodes(self) -> Array:
        return np.array(sorted(self.neighbours))

    @cached_property
    def pairs(self) -> Array:
        """(2, k), the ends of its links."""
        pairs = [(a, b) for a, others in self.neighbours.items() for b in others if a < b]
        return np.array(pairs, int).reshape(-1, 2).T

    def with_path(self, path: Iterable[int]) -> "Tree":
        neighbours = dict(self.neighbours)
        for one, other in pairwise(path):
            neighbours[one] = (*neighbours.get(one, ()), other)
            neighbours[other] = (*neighbours.get(other, ()), one)
        return Tree(neighbours)

    def without(self, nodes: Iterable[int]) -> "Tree":
        neighbours = dict(self.neighbours)
        for node in nodes:
            for other in neighbours.pop(node):
                neighbours[other] = tuple(one for one in neighbours[other] if one != node)
        return Tree(neighbours)

    def chain(self, start: int, towards: int) -> list[int]:
        """The nodes from `start` by its neighbour `towards` to the next fork or tip."""
        chain = [start, towards]
        while len(onward := self.neighbours[chain[-1]]) == 2:
            chain.append(onward[0] + onward[1] - chain[-2])
        return chain

    def darts(self) -> list[list[int]]:
        """The chain from each tip."""
        return [
            self.chain(tip, others[0])
            for tip, others in self.neighbours.items()
            if len(others) == 1
        ]

    def around(self, node: int, steps: int) -> list[int]:
        """The nodes that are at most so many links from `node`, nearest first."""
        found = {node: 0}
        queue = [node]
        for one in queue:
            for other in self.neighbours[one]:
                if other not in found and found[one] < steps:
                    found[other] = found[one] + 1
                    queue.append(other)
        return queue

    def pieces(self) -> list[list[int]]:
        """The nodes of each connected piece."""
        pieces: list[list[int]] = []
        seen: set[int] = set()
        for node in self.neighbours:
            if node not in seen:
                pieces.append(self.around(node, len(self.neighbours)))
                seen.update(pieces[-1])
        return pieces
