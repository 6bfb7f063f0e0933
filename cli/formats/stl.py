"""Reads STL files, text or binary. The content decides which, as both may begin with "solid"."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.numerics.arrays import Array
from ...core.system.text import decode, split_lines
from . import contents, sizes
from .appearance import Attributes, as_rgba
from .mesh import FormatError, MeshFile, mesh_of_corners
from .text import Numbers, rows_of

_TITLE_SIZE, _HEADER_SIZE = 80, 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# Bytes that are looked at to tell text from binary.
_SAMPLE_SIZE = 8192
_TEXT_FACET = re.compile(r"\bloop\s+vertex\s", re.IGNORECASE)
_TEXT_CORNER = re.compile(rb"vertex +([!-~]+ +[!-~]+ +[!-~]+)")
_SHORTEST_TEXT_CORNER = len("vertex 0 0 0 ")


def read_stl(path: Path) -> MeshFile:
    head = sizes.read_head(path, _SAMPLE_SIZE)
    size = path.stat().st_size
    announced = int.from_bytes(head[_TITLE_SIZE:_HEADER_SIZE], "little")
    fits = size == _HEADER_SIZE + announced * _FACET.itemsize
    # The count of a binary file holds a zero byte, unless it is beyond what can be worked on.
    if not fits and (_TEXT_FACET.search(decode(head)) or b"\0" not in head):
        return _read_text(path)
    return _read_binary(path, announced, size)


def _read_binary(path: Path, announced: int, size: int) -> MeshFile:
    if size < _HEADER_SIZE:
        raise FormatError("it is cut short within its header")
    room = (size - _HEADER_SIZE) // _FACET.itemsize
    if announced > room:
        raise FormatError(
            f"it is cut short: it announces {announced:,} triangles and holds {room:,}"
        )
    # Programs that write as they go may never fill in the count.
    count = announced or room
    sizes.check_triangles_so_far(count)
    if sizes.may_be_too_large(path, _FACET.itemsize // 3):
        sizes.check_distinct_points(_binary_corners(path, count))

    data = path.read_bytes()
    facets = np.frombuffer(data, _FACET, count, _HEADER_SIZE)
    positions = facets["corners"].reshape(-1, 3).astype(float)
    mesh = mesh_of_corners(*_share_vertices(positions), np.full(count, 3))
    if len(data[_HEADER_SIZE + facets.nbytes :].strip(b"\0\x1a \r\n")) > _TITLE_SIZE:
        note = f"The data after the {count:,} triangles that the file announces was not read."
        mesh = replace(mesh, notes=(note,))
    if (colors := _facet_colors(data[:_TITLE_SIZE], facets["attribute"])) is None:
        return mesh
    return replace(mesh, source=Attributes(face_colors=colors), contents=(contents.COLORS,))


def _facet_colors(title: bytes, attributes: Array) -> Array | None:
    """Five bits a channel. Magics and VisCAM differ in their order, and in the top bit's sense."""
    is_set = attributes >= 1 << 15
    default = title.partition(b"COLOR=")[2][:3]
    is_magics = len(default) == 3
    if not (is_magics or is_set.any()):
        return None
    channels = (attributes[:, None] >> np.array([0, 5, 10]) & 31) / 31
    if not is_magics:
        return as_rgba(np.where(is_set[:, None], channels[:, ::-1], 1))
    # A file in which every facet is left at 0 is not meant to be black.
    takes_default = is_set | (not attributes.any())
    return as_rgba(np.where(takes_default[:, None], np.array(list(default)) / 255, channels))


def _read_text(path: Path) -> MeshFile:
    if sizes.may_be_too_large(path, _SHORTEST_TEXT_CORNER):
        _check_text_size(path)
    coordinates = Numbers()
    ends = [0]
    solids = 0
    is_closed = False
    for line, words in rows_of(split_lines(decode(path.read_bytes()).lower())):
        if words[0] in ("solid", "endsolid", "end"):
            is_closed = words[0] != "solid"
            solids += not is_closed
            continue  # the rest is a name, which may hold any keyword
        for at, word in enumerate(words):
            if word == "vertex":
                coordinates.add_point(line, words[at + 1 :])
            elif word in ("endloop", "endfacet") and len(coordinates.lines) > ends[-1]:
                ends.append(len(coordinates.lines))
    if len(coordinates.lines) > ends[-1]:
        raise FormatError(f"it is cut short within the facet on line {coordinates.lines[-1]}")
    mesh = mesh_of_corners(*_share_vertices(coordinates.points()), np.diff(ends))
    notes = () if is_closed else ('The file has no "endsolid", so it may be cut short.',)
    held = contents.present({contents.OBJECTS: solids > 1})
    return replace(mesh, notes=(*mesh.notes, *notes), contents=held)


def _check_text_size(path: Path) -> None:
    """Counting the facets is quick. Only loose triangles can be too many vertices sooner."""
    facets = 0
    for block in sizes.text_blocks(path):
        facets += block.lower().count(b"endloop")
        sizes.check_triangles_so_far(facets)
    if sizes.is_too_many(3 * facets):
        sizes.check_distinct_points(_text_corners(path))


def _binary_corners(path: Path, count: int) -> Iterator[Array]:
    step = sizes.BLOCK_SIZE // _FACET.itemsize
    with path.open("rb") as file:
        file.seek(_HEADER_SIZE)
        for start in range(0, count, step):
            block = file.read(min(step, count - start) * _FACET.itemsize)
            yield np.frombuffer(block, _FACET)["corners"].reshape(-1, 3)


def _text_corners(path: Path) -> Iterator[Array]:
    for block in sizes.text_blocks(path):
        distinct = set(_TEXT_CORNER.findall(block.lower()))
        words = Numbers()
        words.add(0, b" ".join(distinct).decode("ascii").split())
        points = words.floats_or_nan().reshape(-1, 3)
        yield points[np.isfinite(points).all(1)]  # a solid's name may hold the keyword


def _share_vertices(positions: Array) -> tuple[Array, Array]:
    """STL has no vertex numbers. Equal points become one, in order of first use, as in Blender."""
    _, first, same = np.unique(positions + 0.0, axis=0, return_index=True, return_inverse=True)
    return positions[np.sort(first)], np.argsort(np.argsort(first))[same.ravel()]
