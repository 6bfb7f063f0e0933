"""What the machine has, and how large a mesh may be before any memory is spent on it."""

import ctypes
import math
import os
import sys
from pathlib import Path

from .errors import ConeCutError

# SuperLU indexes its factors with 32 bits, which their fill approaches soon after this.
MAX_VERTICES = 5_000_000


def check_size(vertex_count: int) -> None:
    if vertex_count > MAX_VERTICES:
        raise ConeCutError(
            f"The mesh has {vertex_count:,} vertices and the limit is {MAX_VERTICES:,}. "
            "Decimate a copy of it first."
        )


def check_memory(vertex_count: int, factors: int = 1) -> None:
    needed, available = memory_needed(vertex_count, factors), memory_available()
    if available is not None and needed > available:
        raise ConeCutError(
            f"Factorising {vertex_count:,} vertices needs about {needed / 1e9:.1f} GB of memory "
            f"and {available / 1e9:.1f} GB is free. Close other programs or decimate the mesh."
        )


def core_count() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_needed(vertex_count: int, factors: int = 1) -> float:
    """Peak bytes: arrays that grow as n, and `factors` Laplacians' factors of n log n each."""
    return vertex_count * (1900 + 90 * factors * math.log2(max(vertex_count, 2)))


def memory_available() -> int | None:
    """Bytes that this process can still take, or None where the system does not say."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX: its own size in the first word, free physical memory in the third.
        status = (ctypes.c_uint64 * 8)(64)
        return int(status[2]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else None
    try:
        if sys.platform == "linux":
            return _linux_memory()
        # macOS compresses and swaps on demand, so the installed memory is the honest bound.
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (OSError, ValueError, KeyError):
        return None


def _linux_memory() -> int:
    fields = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
    available = int(fields["MemAvailable"].split()[0]) * 1024
    container = Path("/sys/fs/cgroup/memory.max")
    ceiling = container.read_text().strip() if container.exists() else "max"
    return min(available, int(ceiling)) if ceiling.isdigit() else available
