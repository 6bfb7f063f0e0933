"""Keeps what is expensive to rebuild when the same mesh comes again."""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")


class Cache:
    """Holds the stages of the last computation, each of which depends on all before it.

    Pass one object to successive calls. Results are the same as without it.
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
