"""The header of a PLY file: which elements follow, and how their records are laid out."""

import re
from dataclasses import dataclass

import numpy as np

from ....core.system.text import decode, split_lines
from ..mesh import FormatError
from ..text import count_in, quoted, rows_of

_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    "char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4",
    "int8": "i1", "uint8": "u1", "int16": "i2", "uint16": "u2", "int32": "i4", "uint32": "u4",
    "int64": "i8", "uint64": "u8", "float": "f4", "double": "f8",
    "float16": "f2", "float32": "f4", "float64": "f8",
}  # fmt: skip
_TEXTURE = re.compile(r"\s*comment\s+TextureFile\s+(\S.*)", re.IGNORECASE)
_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(?=[\r\n]|\Z)", re.IGNORECASE)


@dataclass(frozen=True)
class Property:
    """One value in each record or, if `length_type` is set, a list of them after its length."""

    name: str
    type: np.dtype
    length_type: np.dtype | None = None


@dataclass(frozen=True)
class Element:
    name: str
    count: int
    properties: list[Property]


@dataclass(frozen=True)
class Header:
    """`size` is in bytes and `line_count` in lines; the records begin after both.

    `textures` are the images that comments name, as MeshLab writes them.
    """

    is_text: bool
    elements: list[Element]
    size: int
    line_count: int
    textures: list[str]


def read_header(data: bytes) -> Header:
    end = _END.search(data)
    if not end:
        raise FormatError('it has no header that ends in "end_header"')
    lines = split_lines(decode(data[: end.end()]))
    order: str | None = None
    elements: list[Element] = []
    for line, words in rows_of([text.lower() for text in lines]):
        match words:
            case ["format", name, *_] if name in _BYTE_ORDERS:
                order = _BYTE_ORDERS[name]
            case ["element", name, count]:
                elements.append(Element(name, count_in(count, line), []))
            case ["property", *rest] if elements and (one := _property(rest, order or "")):
                elements[-1].properties.append(one)
            case ["format" | "element" | "property", *_]:
                raise FormatError(f"line {line} cannot be understood: {quoted(lines[line - 1])}")
    if order is None:
        raise FormatError('its header has no "format" line')
    # Binary records may begin with a byte that looks like the second half of a line's end.
    is_pair = data.startswith(b"\r\n", end.end()) and not end[0].startswith(b"\r")
    textures = [found[1].strip() for found in map(_TEXTURE.match, lines) if found]
    return Header(not order, elements, end.end() + 1 + is_pair, len(lines), textures)


def _property(words: list[str], order: str) -> Property | None:
    match words:
        case ["list", length, kind, name, *_] if length in _TYPES and kind in _TYPES:
            types = np.dtype(order + _TYPES[kind]), np.dtype(order + _TYPES[length])
            return Property(name, *types) if types[1].kind in "iu" else None
        case [kind, name, *_] if kind in _TYPES:
            return Property(name, np.dtype(order + _TYPES[kind]))
    return None
