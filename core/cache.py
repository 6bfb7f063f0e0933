"""Keeps what is expensive to rebuild when the same mesh comes again."""

import hashlib
import pickle
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Cache:
    """Keeps what the last call made of a mesh, for the next call on the same mesh.

    Pass one object as `cache` to successive calls of the cone functions, `remesh` or
    `retopologise`. Results are the same as without it. It holds the repaired surface; the cones'
    solver and coarse level; and the face, the mirror plane, the cleaned surface and the quads.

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
        self._steps: dict[str, tuple[bytes, Any]] = {}

    def stage(self, depth: int, inputs: tuple[Any, ...], build: Callable[[], T]) -> T:
        """One of a chain. It depends on all before it too, and is rebuilt if they change."""
        digest = _digest(inputs)
        if depth >= len(self._stages) or self._stages[depth][0] != digest:
            del self._stages[depth:]
            if depth == 0:
                self._steps.clear()
            self._stages.append((digest, build()))
        return cast(T, self._stages[depth][1])

    def step(self, name: str, inputs: tuple[Any, ...], build: Callable[[], T]) -> T:
        """The last result of this `name`, which depends on its `inputs` and on stage 0."""
        digest = _digest(inputs)
        if name not in self._steps or self._steps[name][0] != digest:
            self._steps.pop(name, None)
            self._steps[name] = digest, build()
        return cast(T, self._steps[name][1])


def staged(cache: Cache | None, depth: int, inputs: tuple[Any, ...], build: Callable[[], T]) -> T:
    return build() if cache is None else cache.stage(depth, inputs, build)


def remembered(
    cache: Cache | None, name: str, inputs: tuple[Any, ...], build: Callable[[], T]
) -> T:
    return build() if cache is None else cache.step(name, inputs, build)


def _digest(inputs: tuple[Any, ...]) -> bytes:
    """Of the values, however they are nested. Large arrays are not copied."""
    digest = hashlib.sha256()
    sink = SimpleNamespace(write=digest.update)
    pickle.dump(inputs, sink, 5, buffer_callback=lambda array: digest.update(array.raw()))
    return digest.digest()
