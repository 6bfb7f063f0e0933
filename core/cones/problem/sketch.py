"""A low-rank embedding of the sites that prices any change of cones without a solve.

Changing the indices by d changes the energy by exactly slopeᵀ d + ‖Φᵀ d‖², with Φ = q Gᵀ A^½.
The sketch keeps Φ's dominant modes exactly, and estimates the rest by random projection.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import QUARTER_TURN, Array, groups, lowest
from ...numerics.blas import eigenpairs, gram_matrix, product
from .layout import Problem

# Random columns for all that the modes miss: they estimate its size to about a quarter.
TAIL = 24
# With many cones the search finds the moves that the tail underrates, so the tail grows too.
TAIL_SHARE = 0.2
FIRST_MODES = 24
# Past either limit, more modes cost more time and memory than they save.
MOST_MODES = 384
MOST_ENTRIES = 60_000_000
# Only this many blocks, those of most area, are worth a decomposition each.
MODAL_BLOCKS = 1000


@dataclass(frozen=True, eq=False)
class Sketch:
    """`rows` (n, k) approximates Φ: first the exact modes, which span `basis`, then the tail."""

    problem: Problem
    seed: int
    basis: Array
    rows: Array

    @property
    def modes(self) -> int:
        return self.basis.shape[1]

    def with_modes(self, wanted: float) -> "Sketch":
        """This sketch or a finer one, with `wanted` modes as far as the limits allow."""
        size = len(self.rows)
        if self.modes >= wanted or 2 * self.modes > min(MOST_MODES, MOST_ENTRIES / size, size / 2):
            return self
        return self._finer.with_modes(wanted)

    @cached_property
    def _finer(self) -> "Sketch":
        return make_sketch(self.problem, self.seed, self)


def make_sketch(problem: Problem, seed: int, coarser: Sketch | None = None) -> Sketch:
    """A first sketch, or one with twice the modes of `coarser`, by a randomised range finder."""
    yamabe = problem.yamabe
    size = len(problem.mirror)
    basis = coarser.basis if coarser else np.zeros((size, 0), np.float32)
    known = basis.shape[1]
    new = known or FIRST_MODES
    tail = max(TAIL, int((known + new) * TAIL_SHARE))
    rng = np.random.default_rng([seed, known])
    root_area = np.sqrt(yamabe.area).astype(np.float32)[:, None]

    # Solving for noise brings out the dominant modes. The tail stays noise.
    samples = yamabe.solve((root_area * _noise(rng, size, new)).T).T * root_area
    probes = np.zeros((size, new + tail), np.float32)
    probes[:, new:] = _noise(rng, size, tail) / np.float32(tail**0.5)

    # Blocks do not affect one another, so each has modes of its own in the same columns.
    for own in _modal_blocks(problem):
        earlier = basis[own]
        # A small block has no more modes than it has vertices.
        room = min(new, max(len(earlier) - known, 0))
        found = samples[own, :room]
        # The second pass repairs what single precision loses in the first.
        for _ in range(2 if room else 0):
            found = _orthonormal(_without(earlier, found))
        probes[own, :room] = found
        probes[own, new:] = _without(found, _without(earlier, probes[own, new:]))
    basis = np.concatenate([basis, probes[:, :new]], axis=1)

    # Apply Φ to them all.
    probes *= root_area * np.float32(QUARTER_TURN)
    rows = problem.with_images(yamabe.solve_adjoint(probes.T).T)
    earlier_rows = [coarser.rows[:, :known]] if coarser else []
    rows = np.ascontiguousarray(np.concatenate([*earlier_rows, rows], axis=1), np.float32)
    return Sketch(problem, seed, basis, rows)


def _modal_blocks(problem: Problem) -> list[Array] | list[slice]:
    """The vertices of each block that gets modes. The tail alone prices the others."""
    if problem.blocks == 1:
        return [slice(None)]
    members = groups(problem.block)
    has_sites = np.bincount(problem.block, problem.is_free) > 0
    largest = lowest(-problem.block_shares, MODAL_BLOCKS)
    return [members[block] for block in largest[has_sites[largest]]]


def _without(basis: Array, columns: Array) -> Array:
    return columns - product(basis, product(basis.T, columns)) if basis.size else columns


def _noise(rng: np.random.Generator, size: int, count: int) -> Array:
    """Random signs, which serve as well as Gaussians and cost far less to draw."""
    bits = np.unpackbits(rng.integers(256, size=size * count // 8 + 1, dtype=np.uint8))
    return (2 * bits[: size * count].view(np.int8) - 1).astype(np.float32).reshape(size, count)


def _orthonormal(columns: Array) -> Array:
    """Columns that span those given; directions lost to rounding come back as nearly zero."""
    values, axes = eigenpairs(gram_matrix(columns.T))
    floor = 1e-6 * max(values.max(), 1e-30)
    return product(columns, (axes / np.sqrt(np.maximum(values, floor))).astype(np.float32))
