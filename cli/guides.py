"""Reads the files of `--avoid`, `--importance`, `--density` and `--guides`."""

import re
from pathlib import Path

import numpy as np

from ..core.errors import ConeCutError
from ..core.numerics.arrays import Array
from .formats.mesh import FormatError
from .formats.obj.appearance import read_polylines
from .formats.text import decode, quoted, rows_of, split_lines

# A comma parts the vertex from its weight unless something else does; then it is a decimal comma.
_ENTRY = re.compile(r"(?P<vertex>\d{1,18})(?:[ ,;]+(?P<weight>[^ ;]+?))?[ ,;]*")


def read_guide(role: str, path: Path, vertex_count: int) -> Array | list[Array]:
    if role != "guides":
        return read_weights(path, vertex_count)
    try:
        return read_polylines(path)
    except FormatError as error:
        raise ConeCutError(f"{path.name} is not an OBJ file of guides: {error}.") from error


def read_weights(path: Path, vertex_count: int) -> Array:
    """A vertex on each line, counted from 1 as in cone files, and its weight if that is not 1."""
    weights = np.zeros(vertex_count)
    for line, words in rows_of(split_lines(decode(path.read_bytes()))):
        text = " ".join(words).replace('"', "").lstrip(" ,;")
        if not text:
            continue
        vertex, weight = _parse(text)
        if not (1 <= vertex <= vertex_count and 0 <= weight <= 1):
            raise ConeCutError(
                f"{path.name}, line {line}: expected a vertex from 1 to {vertex_count} "
                f"and perhaps a weight from 0 to 1, not {quoted(text)}."
            )
        weights[vertex - 1] = weight
    return weights


def _parse(text: str) -> tuple[int, float]:
    """Vertex 0 if the line cannot be understood."""
    entry = _ENTRY.fullmatch(text)
    if not entry or re.match(r"\d+,\d+,\d", text):
        return 0, 0.0
    try:
        return int(entry["vertex"]), float((entry["weight"] or "1").replace(",", "."))
    except ValueError:
        return 0, 0.0
