"""Which places of a rigged mesh move together, and so may be fused or may hide each other."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, above_zero
from ...numerics.bulk import chunks
from .skin import Skin

# Two places move apart if their weights on some bone differ by this much. Across a gap in smooth
# skin, as at the top of an armpit, they differ by less.
APART = 0.45
# They also do if a shape key parts them by this many sides of a quad.
PARTED_BY_KEY = 0.8


@dataclass(frozen=True, eq=False)
class Motion:
    """`rows` (n, k) for the source's vertices. Places move apart where any column differs much."""

    rows: sp.csr_matrix

    def at(self, skin: Skin, face: Array, points: Array) -> sp.csr_matrix:
        """The rows of `points` (m, 3) that lie on these triangles of the skin."""
        vertices, shares = skin.on_source(face, points)
        entries = shares.ravel(), vertices.ravel(), 3 * np.arange(len(face) + 1)
        return sp.csr_matrix(entries, (len(face), self.rows.shape[0])) @ self.rows


def motion_of(
    weights: sp.csr_matrix, offsets: list[sp.csr_matrix], edge_length: float
) -> Motion | None:
    """From `weights` (n, k) on bones and each shape key's `offsets` (n, 3). None if all are 0."""
    totals = np.asarray(abs(weights).sum(1)).ravel()
    shares = sp.diags((totals > 0) / above_zero(totals)) @ weights
    scaled = [key * (APART / (PARTED_BY_KEY * edge_length)) for key in offsets]
    rows = sp.hstack([shares, *scaled], format="csr")
    return Motion(rows) if rows.count_nonzero() else None


def move_apart(rows: sp.csr_matrix, first: Array, second: Array) -> Array:
    """Mask of the pairs of `rows` that do."""
    is_apart = np.zeros(len(first), bool)
    for some in chunks(len(first)):
        differences = (rows[first[some]] - rows[second[some]]).tocoo()
        is_apart[some.start + differences.row[abs(differences.data) > APART]] = True
    return is_apart
