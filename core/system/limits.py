"""What the machine has, and how large a mesh may be before any memory is spent on it."""

import ctypes
import math
import os
import sys
from pathlib import Path

from ..errors import ConeCutError

# The largest size that has been run. Where SuperLU is needed, its 32-bit indices end soon after.
MAX_VERTICES = 5_000_000
# SuperLU starts with room for 30 times the matrix's entries, and counts that in 32 bits.
MAX_MATRIX_ENTRIES = (2**31 - 1) // 30
# That room, for each vertex of a Laplacian. Windows commits it at once though little is touched.
# SuperLU settles for less only when refused, so one factor may leave nothing for the rest.
RESERVED_BYTES_PER_VERTEX = 5700
# The surface, its geometry and a multigrid, at their peak.
ARRAY_BYTES_PER_VERTEX = 1500
# The places of ullAvailPhys and ullAvailPageFile among the words of Windows' MEMORYSTATUSEX.
_FREE_PHYSICAL, _FREE_COMMIT = 2, 4


def check_size(vertex_count: int) -> None:
    if vertex_count > MAX_VERTICES:
        raise ConeCutError(
            f"The mesh has {vertex_count:,} vertices and the limit is {MAX_VERTICES:,}. "
            "Decimate a copy of it first."
        )


def check_matrix_entries(entry_count: int) -> None:
    """Past the limit SuperLU reports a lack of memory, however much there is."""
    if entry_count > MAX_MATRIX_ENTRIES:
        raise ConeCutError(
            f"This step needs a matrix of {entry_count:,} entries and the solver's limit is "
            f"{MAX_MATRIX_ENTRIES:,}. Decimate a copy of the mesh first."
        )


def check_memory(vertex_count: int, factors: int = 1) -> None:
    for kind, needed, available in _budgets(vertex_count, factors):
        if needed > available:
            raise ConeCutError(
                f"Working on {vertex_count:,} vertices needs about {needed / 1e9:.1f} GB of "
                f"{kind} and {available / 1e9:.1f} GB is free. Close other programs or decimate "
                "the mesh."
            )


def fits_in_memory(vertex_count: int, factors: int) -> bool:
    return all(needed <= available for _, needed, available in _budgets(vertex_count, factors))


def processes_that_fit(vertex_count: int) -> float:
    """How many more processes could each factorise this mesh. Infinite if that is not known."""
    shares = (available / needed for _, needed, available in _budgets(vertex_count, 1))
    return min(shares, default=math.inf)


def core_count() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_needed(vertex_count: int, factors: int = 1) -> float:
    """Peak bytes: arrays that grow as n, and `factors` Laplacians' factors of n log n each."""
    return vertex_count * (ARRAY_BYTES_PER_VERTEX + 90 * factors * math.log2(max(vertex_count, 2)))


def memory_available() -> int | None:
    """Bytes that this process can still take, or None where the system does not say."""
    if sys.platform == "win32":
        return _windows_memory(_FREE_PHYSICAL)
    try:
        if sys.platform == "linux":
            return _linux_memory()
        # macOS compresses and swaps on demand, so the installed memory is the honest bound.
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (OSError, ValueError, KeyError):
        return None


def commit_available() -> int | None:
    """Bytes that Windows will still promise, touched or not. Other systems promise freely."""
    return _windows_memory(_FREE_COMMIT)


def _budgets(vertex_count: int, factors: int) -> list[tuple[str, float, int]]:
    """The name, bytes needed and bytes free of each kind of memory that the system reports."""
    touched = memory_needed(vertex_count, factors)
    committed = touched + RESERVED_BYTES_PER_VERTEX * vertex_count * (factors > 0)
    budgets = [
        ("memory", touched, memory_available()),
        ("memory and page file", committed, commit_available()),
    ]
    return [(kind, needed, free) for kind, needed, free in budgets if free is not None]


def _windows_memory(word: int) -> int | None:
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which starts with its own size
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            return int(status[word])
    return None


def _linux_memory() -> int:
    fields = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
    available = int(fields["MemAvailable"].split()[0]) * 1024
    container = Path("/sys/fs/cgroup/memory.max")
    ceiling = container.read_text().strip() if container.exists() else "max"
    return min(available, int(ceiling)) if ceiling.isdigit() else available
