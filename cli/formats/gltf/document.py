"""A glTF file's JSON and buffers, and the GLB container around them."""

import base64
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote, unquote_to_bytes

from ....core.errors import ConeCutError
from ..companions import find_companion
from ..mesh import FormatError
from ..text import decode, quoted

Json: TypeAlias = dict[str, Any]

MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
_MAGIC, _JSON_CHUNK, _BINARY_CHUNK = b"glTF", b"JSON", b"BIN\0"
_FILE_HEADER, _CHUNK_HEADER = struct.Struct("<4sII"), struct.Struct("<I4s")


@contextmanager
def reading(part: str) -> Iterator[None]:
    """JSON may hold anything anywhere. What that leads to is put down to `part` of the file."""
    try:
        yield
    except ConeCutError:
        raise
    except KeyError as error:
        raise FormatError(f"{part} lacks {quoted(str(error.args[0]))}") from error
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise FormatError(f"{part} holds a value of the wrong kind or size") from error


class Document:
    """Buffers are loaded on first use, so one that only animations need may be missing."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.folder = path.parent
        chunks = _split_glb(data) if data.startswith(_MAGIC) else {_JSON_CHUNK: data}
        self.json = _parse_json(chunks.get(_JSON_CHUNK, b""))
        self._embedded = chunks.get(_BINARY_CHUNK)
        self._buffers: dict[int, bytes] = {}

    def item(self, collection: str, index: Any) -> Json:
        items = self.json.get(collection, [])
        if type(index) is not int or not 0 <= index < len(items):
            raise FormatError(f"it refers to {collection}[{index!r:.20}], which does not exist")
        return items[index]

    def view(self, index: int) -> memoryview:
        with reading(f"bufferViews[{index}]"):
            view = self.item("bufferViews", index)
            is_compressed = any(name in view.get("extensions", {}) for name in MESHOPT)
            if is_compressed and not self._has_data(view["buffer"]):
                raise ConeCutError(
                    "The file is compressed with meshopt, which ConeCut cannot decode. "
                    "Export it without that compression, or run it through gltfpack without -c."
                )
            buffer = memoryview(self._buffer(view["buffer"]))
            start = view.get("byteOffset", 0)
            end = start + view["byteLength"]
            if not 0 <= start <= end <= len(buffer):
                raise FormatError(
                    f"it is cut short: bufferViews[{index}] ends at byte {end:,} "
                    f"of a buffer of {len(buffer):,}"
                )
            return buffer[start:end]

    def fetch(self, uri: str) -> bytes | None:
        """The content of a data URI, or of a file below the model's folder. None for any other."""
        if uri[:5].lower() == "data:":
            kind, _, payload = uri.partition(",")
            content = unquote_to_bytes(payload)
            try:
                # Some exporters leave out the padding, and too much of it does no harm.
                return base64.b64decode(content + b"==") if kind.endswith(";base64") else content
            except ValueError as error:
                raise FormatError("the base64 text of a data URI is damaged") from error
        # Some exporters do not percent-encode, and a name may hold a real percent sign.
        path = find_companion(self.folder, unquote(uri)) or find_companion(self.folder, uri)
        return path.read_bytes() if path else None

    def _has_data(self, index: int) -> bool:
        has_uri = "uri" in self.item("buffers", index)
        return has_uri or (index == 0 and self._embedded is not None)

    def _buffer(self, index: int) -> bytes:
        if not self._has_data(index):
            raise FormatError(f"buffers[{index}] has no data")
        if index not in self._buffers:
            uri = self.item("buffers", index).get("uri")
            content = self._embedded if uri is None else self.fetch(uri)
            if content is None:
                raise ConeCutError(
                    f"The glTF file needs {unquote(str(uri))[:200]!r}, which is not in its folder. "
                    "Put that file beside it: nothing outside the folder is read."
                )
            self._buffers[index] = content
        return self._buffers[index]


def _split_glb(data: bytes) -> dict[bytes, bytes]:
    if len(data) < _FILE_HEADER.size:
        raise FormatError("it is cut short within its header")
    _, version, length = _FILE_HEADER.unpack_from(data)
    _check_version(str(version))
    chunks: dict[bytes, bytes] = {}
    at = _FILE_HEADER.size
    while at + _CHUNK_HEADER.size <= min(length, len(data)):
        size, kind = _CHUNK_HEADER.unpack_from(data, at)
        start, at = at + _CHUNK_HEADER.size, at + _CHUNK_HEADER.size + size
        if at > len(data):
            raise FormatError(f"it is cut short: it needs {at:,} bytes and has {len(data):,}")
        chunks.setdefault(kind, data[start:at])
    return chunks


def _parse_json(data: bytes) -> Json:
    try:
        parsed = json.loads(decode(data).rstrip("\0 "), strict=False)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise FormatError(f"its JSON is broken at {where}: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise FormatError("its JSON is nested too deeply, or holds an endless number") from error
    with reading("its JSON"):
        _check_version(str(parsed.get("asset", {}).get("version", "2.0")))
    return parsed


def _check_version(version: str) -> None:
    if version.partition(".")[0] != "2":
        raise ConeCutError(f"The file is glTF {version[:10]}. Only glTF 2 can be read.")


def join_glb(header: Json, binary: bytes | bytearray) -> bytes:
    text = json.dumps(header, separators=(",", ":")).encode()
    body = b""
    for kind, content, filler in ((_JSON_CHUNK, text, b" "), (_BINARY_CHUNK, binary, b"\0")):
        padding = filler * (-len(content) % 4)
        body += _CHUNK_HEADER.pack(len(content) + len(padding), kind) + content + padding
    return _FILE_HEADER.pack(_MAGIC, 2, _FILE_HEADER.size + len(body)) + body
