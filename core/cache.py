"""Keeps what is expensive to rebuild when the same mesh comes again."""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")


class Cache:
    """Keeps the last mesh's repaired surface, solver and coarse level for the next call.

    Pass one object as `cache` to successive calls of the cone functions. Results are the same as
    without it. Each stage that it holds depends on all before it, and is rebuilt if they change.

    Example:
        >>> from conecut.core import compute_cones
        >>> tent = [[0, 0, 0], [2, 0, 0], [1, 2, 0], [1, 1, 3]]
        >>> faces = [[0, 1, 3], [1, 2, 3], [2, 0, 3]]
        >>> cache = Cache()
        >>> rough = compute_cones(tent, faces, 0.5, cache=cache)
        >>> fine = compute_cones(tent, faces, 0.1, cache=cache)  # nothing is factorised again
        >>> fine.distortion == compute_cones(tent, faces, 0.1).distortion
        True
    """

    def __init__(self) -> None:
        self._stages: list[tuple[bytes, Any]] = []

    def stage(self, depth: int, inputs: tuple[Any, ...], build: Callable[[], T]) -> T:
        digest = hashlib.sha256()
        for value in inputs:
            if isinstance(value, np.ndarray):
                digest.update(repr((value.shape, value.dtype)).encode())
                digest.update(np.ascontiguousarray(value).data)
            else:
                digest.update(repr(value).encode())
        if depth >= len(self._stages) or self._stages[depth][0] != digest.digest():
            del self._stages[depth:]
            self._stages.append((digest.digest(), build()))
        return cast(T, self._stages[depth][1])


def staged(cache: Cache | None, depth: int, inputs: tuple[Any, ...], build: Callable[[], T]) -> T:
    return build() if cache is None else cache.stage(depth, inputs, build)
