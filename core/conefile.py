"""Cone files: one cone a line, as a vertex number and its curvature.

As in the MovingCones program of Li et al., vertices count from 1 and curvature is in radians.
Our comments come last, where a reader that takes numbers until it fails has already finished.
"""

import math
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .errors import ConeCutError
from .settings import HIGHEST_INDEX
from .system.files import patiently
from .system.text import read_text
from .system.vertex_lists import read_entries

FORMAT_VERSION = 1
_SIGNATURE = re.compile(r"conecut cones\D*(\d+)")
_VERTEX_COUNT = re.compile(r"vertices:\s*(\d+(?:[,.' ]\d{3}\b)*)")
_FIRST_VERTEX = re.compile(r"first vertex:\s*([01])")
# Values this close to whole quarter turns are taken as such: tools print as few as three digits.
TOLERANCE = 0.005


def write_cones(path: str | Path, index: NDArray[np.integer]) -> None:
    """Write a cone file, with the curvature in radians.

    Args:
        path: the file, which is overwritten.
        index: (n,) each vertex's curvature in quarter turns. Those with 0 are left out.

    Raises:
        ConeCutError: if the file cannot be written.

    Example:
        >>> write_cones("tent.txt", np.array([0, 0, 0, 1]))
        >>> Path("tent.txt").read_text(encoding="ascii").splitlines()[0]
        '4 1.570796326795'
    """
    lines = [
        *(f"{vertex + 1} {index[vertex] * math.pi / 2:.12f}" for vertex in np.flatnonzero(index)),
        f"# conecut cones, format {FORMAT_VERSION}",
        f"# vertices: {len(index)}",
        "# first vertex: 1",
        "# each line: vertex, curvature in radians",
    ]
    try:
        patiently(Path(path).write_text, "\n".join(lines) + "\n", encoding="ascii", newline="\n")
    except OSError as error:
        raise ConeCutError(f"Cannot write {Path(path).name}: {error.strerror}.") from error


def read_cones(path: str | Path, vertex_count: int) -> NDArray[np.int32]:
    """Read a cone file, whose curvatures may be radians or whole quarter turns.

    Args:
        path: the file.
        vertex_count: that of the mesh which the cones are for.

    Returns:
        (n,) each vertex's curvature in quarter turns.

    Raises:
        ConeCutError: if the file cannot be read, is for another mesh or from a newer ConeCut, or
            has a line that is no cone. The message names the line.

    Example:
        >>> write_cones("tent.txt", np.array([0, -1, 0, 2]))
        >>> read_cones("tent.txt", 4).tolist()
        [0, -1, 0, 2]
    """
    name, text = Path(path).name, _decode(Path(path))
    first = _check_comments(name, " ".join(re.findall(r"#.*", text)).lower(), vertex_count)
    rows = _rows(name, text)
    if not rows and not _SIGNATURE.search(text):
        raise ConeCutError(f"{name} holds no cones: each line needs a vertex and a curvature.")
    # Radians of whole quarter turns are irrational, so whole values can only be quarter turns.
    whole = all(value.is_integer() for _, _, value in rows)
    index = np.zeros(vertex_count, np.int32)
    for line, number, value in rows:
        vertex, turns = number - first, value if whole else value / (math.pi / 2)
        where = f"{name}, line {line}"
        if not 0 <= vertex < vertex_count:
            hint = ' If vertices count from 0, add the line "# first vertex: 0".' * (number == 0)
            raise ConeCutError(f"{where}: the mesh has no vertex {number}.{hint}")
        if abs(turns - round(turns)) > TOLERANCE:
            raise ConeCutError(
                f"{where}: {value:g} radians is not a whole number of quarter turns."
            )
        if not -20 <= round(turns) <= HIGHEST_INDEX:
            raise ConeCutError(
                f"{where}: {value:g} is out of range. Give radians or whole quarter turns, "
                f"at most +{HIGHEST_INDEX}."
            )
        if index[vertex]:
            raise ConeCutError(f"{where}: vertex {number} is listed twice.")
        index[vertex] = round(turns)
    return index


def _decode(path: Path) -> str:
    try:
        return read_text(path)
    except OSError as error:
        raise ConeCutError(f"Cannot read {path.name}: {error.strerror}.") from error


def _check_comments(name: str, comments: str, vertex_count: int) -> int:
    """The number of the first vertex."""
    if (version := _SIGNATURE.search(comments)) and int(version[1]) > FORMAT_VERSION:
        raise ConeCutError(f"{name} has format {version[1]}, from a newer ConeCut. Please update.")
    stated = _VERTEX_COUNT.search(comments)
    if stated and (count := int(re.sub(r"\D", "", stated[1]))) != vertex_count:
        raise ConeCutError(f"{name} is for a mesh of {count:,} vertices, not {vertex_count:,}.")
    first = _FIRST_VERTEX.search(comments)
    return int(first[1]) if first else 1


def _rows(name: str, text: str) -> list[tuple[int, int, float]]:
    rows = []
    for entry in read_entries(name, text):
        if entry.vertex is None or entry.value is None:
            raise ConeCutError(
                f"{name}, line {entry.line}: expected a vertex and a curvature, "
                f"not {entry.text[:40]!r}."
            )
        rows.append((entry.line, entry.vertex, entry.value))
    return rows
