"""Idioms for arrays of millions of rows, where memory is what takes the time."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from ..system.pulse import pulse
from .arrays import Array

# The temporaries of this many rows stay in the processor's cache.
CHUNK = 16_384


def chunks(count: int) -> Iterator[slice]:
    for start in range(0, count, CHUNK):
        pulse()
        yield slice(start, min(start + CHUNK, count))


def in_chunks(rows_of: Callable[[slice], Array], count: int) -> Array:
    """`rows_of(slice(0, count))`, a few rows at a time: on a sculpt, faster and far leaner."""
    if count <= CHUNK:
        return rows_of(slice(0, count))
    sample = rows_of(slice(0, 1))
    rows = np.empty((count, *sample.shape[1:]), sample.dtype)
    for some in chunks(count):
        rows[some] = rows_of(some)
    return rows


def counting_sort(labels: Array, count: int) -> tuple[Array, Array]:
    """The stable order of `labels` below `count`, and the (count + 1,) starts of each in it."""
    pulse()
    rows = np.arange(len(labels) + 1, dtype=np.int32)
    entries = np.ones(len(labels), bool), labels.astype(np.int32, copy=False), rows
    transposed = sp.csr_matrix(entries, (len(labels), count)).tocsc()
    return transposed.indices, transposed.indptr
