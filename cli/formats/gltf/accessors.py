"""Turns glTF accessors into arrays: interleaved, sparse or quantised."""

import numpy as np

from ....core.numerics.arrays import Array
from ....core.system.limits import check_size
from ..mesh import FormatError
from .document import Document, Json, reading

COMPONENT_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


def has_data(accessor: Json) -> bool:
    """One without is all zeros, or stands for data that an extension holds."""
    return "bufferView" in accessor or "sparse" in accessor


def read_accessor(document: Document, index: int) -> Array:
    """Values (count, width) in the type in which they are stored. They may be read-only."""
    part = f"accessors[{index}]"
    with reading(part):
        accessor = document.item("accessors", index)
        dtype, count = component_type(accessor), accessor["count"]
        if accessor["type"] not in WIDTHS:
            raise ValueError(accessor["type"])
        width = WIDTHS[accessor["type"]]
        if "bufferView" in accessor:
            values = _read_rows(document, accessor, dtype, (count, width), part)
        else:
            check_size(count)
            values = np.broadcast_to(np.zeros(width, dtype), (count, width))
        if sparse := accessor.get("sparse"):
            where, count = sparse["indices"], sparse["count"]
            rows = _read_rows(document, where, component_type(where), (count, 1), part).ravel()
            values = values.copy()
            values[rows] = _read_rows(document, sparse["values"], dtype, (count, width), part)
        return values


def read_floats(document: Document, index: int, rows: Array | slice = slice(None)) -> Array:
    """Those `rows` of the accessor, as the numbers that they stand for."""
    return as_floats(read_accessor(document, index)[rows], document.item("accessors", index))


def as_floats(values: Array, accessor: Json) -> Array:
    """Normalised integers stand for the range from -1 or 0 to 1."""
    if accessor.get("normalized") and values.dtype.kind in "iu":
        return np.maximum(values / np.iinfo(values.dtype).max, -1.0)
    return values.astype(float)


def component_type(accessor: Json) -> np.dtype:
    code = accessor["componentType"]
    if code not in COMPONENT_TYPES:
        raise FormatError(f"{code!r:.20} is not a componentType of glTF")
    return np.dtype(COMPONENT_TYPES[code])


def _read_rows(
    document: Document, place: Json, dtype: np.dtype, shape: tuple[int, int], part: str
) -> Array:
    data, row_size = document.view(place["bufferView"]), shape[1] * dtype.itemsize
    stride = document.item("bufferViews", place["bufferView"]).get("byteStride") or row_size
    start = place.get("byteOffset", 0)
    if min(start, shape[0]) < 0 or stride < row_size:
        raise FormatError(f"{part} has a negative count or offset, or rows that overlap")
    if not shape[0]:
        return np.zeros(shape, dtype)
    if start + (shape[0] - 1) * stride + row_size > len(data):
        raise FormatError(f"{part} reaches past the end of its buffer view")
    return np.ndarray(shape, dtype, data, start, (stride, dtype.itemsize))
