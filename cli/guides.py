"""Reads the files of `--avoid`, `--importance`, `--density`, `--coarseness` and `--guides`."""

import re
from pathlib import Path

import numpy as np

from ..core.errors import ConeCutError
from ..core.numerics.arrays import Array
from ..core.system.text import read_text
from ..core.system.vertex_lists import read_entries
from .formats.mesh import FormatError
from .formats.obj.polylines import read_polylines
from .formats.text import quoted


def read_guide(role: str, path: Path, vertex_count: int) -> Array | list[Array]:
    if role != "guides":
        return read_weights(path, vertex_count)
    try:
        return read_polylines(path)
    except FormatError as error:
        raise ConeCutError(f"{path.name} is not an OBJ file of guides: {error}.") from error


def read_weights(path: Path, vertex_count: int) -> Array:
    """A vertex on each line, counted from 1 as in cone files, and its weight if that is not 1."""
    text = read_text(path)
    entries = read_entries(path.name, text)
    if not entries and re.search(r"(?m)^[^#\n]*\w", text):
        raise ConeCutError(f"{path.name} holds no weights: each line must begin with a vertex.")
    weights = np.zeros(vertex_count)
    for entry in entries:
        weight = 1.0 if entry.value is None else entry.value
        if not (entry.vertex and 1 <= entry.vertex <= vertex_count and 0 <= weight <= 1):
            raise ConeCutError(
                f"{path.name}, line {entry.line}: expected a vertex from 1 to {vertex_count} "
                f"and perhaps a weight from 0 to 1, not {quoted(entry.text)}."
            )
        weights[entry.vertex - 1] = weight
    return weights
