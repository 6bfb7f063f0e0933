"""Puts what went wrong into words for the user."""

from ..core.errors import ConeCutError, describe_fault
from .formats.mesh import FormatError


def describe_failure(error: Exception, step: str) -> str:
    """`step` completes "while", as in "reading the mesh"."""
    if isinstance(error, FormatError):
        return f"The file proved not to be valid while {step}: {error}."
    if isinstance(error, ConeCutError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"The memory ran out while {step}. Use fewer --jobs, or decimate the mesh."
    if isinstance(error, OSError):
        where = f": {error.filename}" if error.filename else ""
        return f"{error.strerror or error} while {step}{where}."
    return describe_fault(error, step)
