"""The records of a binary PLY file."""

import struct
from dataclasses import dataclass

import numpy as np

from ....core.numerics.arrays import Array, ranges
from ..mesh import FormatError
from .header import Element, Property


@dataclass(frozen=True)
class Column:
    """A property's values in all records, one after another, and how many (r,) each holds."""

    values: Array
    sizes: Array


def read_records(data: bytes, start: int, element: Element) -> tuple[dict[str, Column], int]:
    """The element's columns by name, and where the next element starts."""
    if not (element.count and element.properties):
        return {}, start
    # Most files have one kind of polygon, so try the first record's layout on all of them.
    places, after_first = _walk(data, start, element, 1)
    step = after_first - start
    end = start + step * element.count
    if end <= len(data):
        records = np.frombuffer(data, np.uint8, end - start, start).reshape(-1, step)
        if columns := _equal_records(records, element, places[0] - (start, 0)):
            return columns, end
    if all(one.length_type is None for one in element.properties):
        raise cut_short(element)
    places, end = _walk(data, start, element, element.count)
    return {
        one.name: _gather(data, one, *places[:, at].T) for at, one in enumerate(element.properties)
    }, end


def cut_short(element: Element) -> FormatError:
    return FormatError(
        f"it is cut short within the {element.count:,} {element.name!r} records that it announces"
    )


def _walk(data: bytes, at: int, element: Element, count: int) -> tuple[Array, int]:
    """The offset and number of values (count, p, 2) of each property, and the offset after all."""
    steps = [(_length_reader(one), one.type.itemsize) for one in element.properties]
    places: list[int] = []
    for _ in range(count):
        for reader, itemsize in steps:
            size = 1
            if reader:
                if at + reader.size > len(data):
                    raise cut_short(element)
                (size,) = reader.unpack_from(data, at)
                at += reader.size
            places += at, size
            at += size * itemsize
    if at > len(data):
        raise cut_short(element)
    return np.array(places, np.int64).reshape(count, -1, 2), at


def _length_reader(one: Property) -> struct.Struct | None:
    """Unsigned, so that a damaged length runs off the end and never backwards."""
    if one.length_type is None:
        return None
    order = ">" if one.length_type.str.startswith(">") else "<"
    return struct.Struct(order + {1: "B", 2: "H", 4: "I", 8: "Q"}[one.length_type.itemsize])


def _equal_records(records: Array, element: Element, places: Array) -> dict[str, Column] | None:
    """The columns of bytes (r, step), if every list is as long as in the first record."""
    columns = {}
    for one, (offset, size) in zip(element.properties, places.tolist(), strict=True):
        if one.length_type is not None:
            lengths = records[:, offset - one.length_type.itemsize : offset]
            if (lengths != lengths[0]).any():
                return None
        values = records[:, offset : offset + size * one.type.itemsize].flatten().view(one.type)
        columns[one.name] = Column(values, np.broadcast_to(size, len(records)))
    return columns


def _gather(data: bytes, one: Property, offsets: Array, sizes: Array) -> Column:
    raw = np.frombuffer(data, np.uint8)[ranges(offsets, sizes * one.type.itemsize)]
    return Column(raw.view(one.type), sizes)
