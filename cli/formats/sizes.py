"""Refuses a file that is past the size limit before it is read into memory."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...core.errors import ConeCutError
from ...core.numerics.arrays import Array
from ...core.system import limits

# Bytes read at a time. A few copies of this are all the memory that a scan takes.
BLOCK_SIZE = 1 << 22
# Holds any header that exporters write, with its comments.
HEAD_SIZE = 1 << 16
# 2**64 over the golden ratio, the multiplier of Fibonacci hashing.
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_PLAIN_SPACES = bytes.maketrans(b"\r\t", b"\n ")


def read_head(path: Path, size: int = HEAD_SIZE) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def text_blocks(path: Path) -> Iterator[bytes]:
    """Whole lines, each after a newline, with spaces for tabs. Only their ASCII is meaningful."""
    rest = b"\n"
    with path.open("rb") as file:
        while block := file.read(BLOCK_SIZE):
            # Without its zero bytes and its byte-order mark, any Unicode reads as ASCII.
            block = rest + block.translate(_PLAIN_SPACES, b"\0\xef\xbb\xbf\xfe\xff")
            end = block.rfind(b"\n")
            if end <= 0:  # a line as long as a block
                end = len(block)
            yield block[:end]
            rest = block[end:]
    yield rest


def may_be_too_large(path: Path, bytes_per_vertex: int) -> bool:
    """Whether the file has room for too many vertices, if each takes at least so many bytes."""
    return is_too_many(path.stat().st_size // bytes_per_vertex)


def is_too_many(vertex_count: int) -> bool:
    return vertex_count > limits.MAX_VERTICES


def check_vertices_so_far(count: int) -> None:
    if is_too_many(count):
        _refuse(f"at least {count:,} vertices")


def check_triangles_so_far(count: int) -> None:
    """By Euler's formula a surface has a vertex for every two triangles, less two for a handle."""
    if is_too_many(count // 2):
        _refuse(f"at least {count:,} triangles, which take about {count // 2:,} vertices,")


def check_distinct_points(blocks: Iterator[Array]) -> None:
    """Counts points (n, 3) by their hashes. Two that share one can only make the count too low."""
    seen = np.zeros(0, np.uint64)
    waiting: list[Array] = []
    for points in blocks:
        waiting.append(_distinct(np.sort(_hashes(points))))
        # Merging only when the count may have grown by a quarter keeps the work near linear.
        if 4 * sum(map(len, waiting)) > len(seen):
            seen = _merged([seen, *waiting])
            waiting = []
            check_vertices_so_far(len(seen))
    check_vertices_so_far(len(_merged([seen, *waiting])))


def _hashes(points: Array) -> Array:
    hashes = np.zeros(len(points), np.uint64)
    for bits in (points.T.astype(float, order="C") + 0.0).view(np.uint64):
        # The high half is folded in, as the low one of a single-precision number is empty.
        hashes = (hashes ^ bits ^ (bits >> _HALF)) * _MIXER
        hashes ^= hashes >> _HALF
    return hashes


def _merged(runs: list[Array]) -> Array:
    """The stable sort makes use of runs that are in order."""
    return _distinct(np.sort(np.concatenate(runs), kind="stable"))


def _distinct(ordered: Array) -> Array:
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def _refuse(size: str) -> None:
    raise ConeCutError(
        f"The mesh has {size} and the limit is {limits.MAX_VERTICES:,}. "
        "Decimate a copy of it first."
    )
