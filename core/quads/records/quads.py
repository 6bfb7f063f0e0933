"""Finished quads of some parts, still on the working surface."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ...numerics.arrays import Array, pair_keys


@dataclass(frozen=True, eq=False)
class PartQuads:
    """For each vertex: `points`, `normals`, the `source_part`, its `curve` or -1, and `is_fixed`.

    For each quad: `quads` (q, 4), the way that it should face, and whether it `is_makeshift`.
    `edges` (k, 3) holds the two ends and the number of each edge on a curve.
    """

    points: Array
    normals: Array
    source_part: Array
    curve: Array
    is_fixed: Array
    quads: Array
    outward: Array
    is_makeshift: Array
    edges: Array

    def with_quads(self, is_taken: Array) -> "PartQuads":
        """Only the quads in the mask, which must be whole parts."""
        is_used = np.bincount(self.quads[is_taken].ravel(), minlength=len(self.points)) > 0
        number, edges = np.cumsum(is_used) - 1, self.edges[is_used[self.edges[:, 0]]]
        return PartQuads(
            points=self.points[is_used],
            normals=self.normals[is_used],
            source_part=self.source_part[is_used],
            curve=self.curve[is_used],
            is_fixed=self.is_fixed[is_used],
            quads=number[self.quads[is_taken]],
            outward=self.outward[is_taken],
            is_makeshift=self.is_makeshift[is_taken],
            edges=np.c_[number[edges[:, :2]], edges[:, 2]],
        )


def joined(pieces: list[PartQuads]) -> PartQuads:
    starts = np.cumsum([0] + [len(piece.points) for piece in pieces])
    shifted = [
        replace(piece, quads=piece.quads + start, edges=piece.edges + start * np.array([1, 1, 0]))
        for piece, start in zip(pieces, starts, strict=False)
    ]
    return PartQuads(
        *(
            np.concatenate([getattr(one, field.name) for one in shifted])
            for field in fields(PartQuads)
        )
    )


def rim_mask(quads: Array, count: int) -> Array:
    """Mask of the vertices on the boundary."""
    head = np.roll(quads, -1, 1)
    _, first, uses = np.unique(pair_keys(quads, head, count), return_index=True, return_counts=True)
    return np.bincount(quads.ravel()[first[uses == 1]], minlength=count) > 0
