"""Keeps BLAS to one thread while core works.

Core's products are small and many. OpenBLAS's threads spin between them, which on a busy machine
doubles the time. threadpoolctl does this job, but the add-on may bundle nothing more.
"""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import scipy.sparse.linalg


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Also a decorator. Does nothing where the BLAS is not the OpenBLAS of the wheels."""
    before = [(write, read()) for read, write in _controls()]
    for write, _ in before:
        write(1)
    try:
        yield
    finally:
        for write, count in before:
            write(count)


@cache
def _controls() -> list[tuple[Callable[[], int], Callable[[int], None]]]:
    controls: list[tuple[Callable[[], int], Callable[[int], None]]] = []
    for package in (np, scipy):
        home = Path(str(package.__file__)).parent
        for path in [
            *home.parent.glob(f"{home.name}.libs/*openblas*"),
            *home.glob(".*libs/*openblas*"),
        ]:
            try:
                library = ctypes.CDLL(str(path))
            except OSError:
                continue
            for prefix, suffix in product(("", "scipy_"), ("", "64_")):
                names = [f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in ("get", "set")]
                if hasattr(library, names[0]):
                    controls.append((getattr(library, names[0]), getattr(library, names[1])))
    return controls
