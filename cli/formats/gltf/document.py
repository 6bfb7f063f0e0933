"""A glTF file's JSON and buffers, and the GLB container around them."""

import base64
import json
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote, unquote_to_bytes

from ....core.errors import ConeCutError
from ....core.system.text import decode
from ..companions import find_companion
from ..mesh import FormatError
from ..text import quoted

Json: TypeAlias = dict[str, Any]

MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
# Up to here every whole number has an exact float.
_LARGEST_INTEGER = 2**53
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


@dataclass(frozen=True)
class _Stored:
    """Bytes of a file, which are read only where they are needed."""

    path: Path
    start: int
    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, part: slice) -> bytes:
        start, stop, _ = part.indices(self.size)
        with self.path.open("rb") as file:
            file.seek(self.start + start)
            return file.read(stop - start)


class Document:
    """Data is loaded on first use, so a buffer that only animations need may be missing."""

    def __init__(self, folder: Path, json: Json, embedded: _Stored | None) -> None:
        self.folder = folder
        self.json = json
        self._embedded = embedded
        self._buffers: dict[int, bytes | _Stored] = {}
        self._views: dict[int, bytes] = {}

    @classmethod
    def read(cls, path: Path) -> "Document":
        whole = _Stored(path, 0, path.stat().st_size)
        chunks = _split_glb(whole) if whole[: len(_MAGIC)] == _MAGIC else {_JSON_CHUNK: whole}
        text = chunks[_JSON_CHUNK][:] if _JSON_CHUNK in chunks else b""
        return cls(path.parent, _parse_json(text), chunks.get(_BINARY_CHUNK))

    def item(self, collection: str, index: Any) -> Json:
        items = self.json.get(collection, [])
        if type(index) is not int or not 0 <= index < len(items):
            raise FormatError(f"it refers to {collection}[{index!r:.20}], which does not exist")
        return items[index]

    def view(self, index: int) -> bytes:
        if index not in self._views:
            self._views[index] = self._read_view(index)
        return self._views[index]

    def image(self, index: int) -> bytes | None:
        """The file of that image. None if it is not in the model's folder."""
        image = self.item("images", index)
        if "uri" not in image:
            return self.view(image["bufferView"])
        content = self._fetch(image["uri"])
        return None if content is None else content[:]

    def _read_view(self, index: int) -> bytes:
        with reading(f"bufferViews[{index}]"):
            view = self.item("bufferViews", index)
            buffer = self._buffer(view["buffer"])
            start = view.get("byteOffset", 0)
            end = start + view["byteLength"]
            if not 0 <= start <= end <= len(buffer):
                raise FormatError(
                    f"it is cut short: bufferViews[{index}] ends at byte {end:,} "
                    f"of a buffer of {len(buffer):,}"
                )
            return buffer[start:end]

    def _fetch(self, uri: str) -> bytes | _Stored | None:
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
        return _Stored(path, 0, path.stat().st_size) if path else None

    def _has_data(self, index: int) -> bool:
        has_uri = "uri" in self.item("buffers", index)
        return has_uri or (index == 0 and self._embedded is not None)

    def _buffer(self, index: int) -> bytes | _Stored:
        if not self._has_data(index):
            if any(list(values_of(self.json["bufferViews"], name)) for name in MESHOPT):
                raise ConeCutError(
                    "The file is compressed with meshopt, which ConeCut cannot decode. "
                    "Export it without that compression, or run it through gltfpack without -c."
                )
            raise FormatError(f"buffers[{index}] has no data")
        if index not in self._buffers:
            uri = self.item("buffers", index).get("uri")
            content = self._embedded if uri is None else self._fetch(uri)
            if content is None:
                raise ConeCutError(
                    f"The glTF file needs {unquote(str(uri))[:200]!r}, which is not in its folder. "
                    "Put that file beside it: nothing outside the folder is read."
                )
            self._buffers[index] = content
        return self._buffers[index]


def _split_glb(data: _Stored) -> dict[bytes, _Stored]:
    if len(data) < _FILE_HEADER.size:
        raise FormatError("it is cut short within its header")
    _, version, length = _FILE_HEADER.unpack(data[: _FILE_HEADER.size])
    _check_version(str(version))
    chunks: dict[bytes, _Stored] = {}
    at = _FILE_HEADER.size
    while at + _CHUNK_HEADER.size <= min(length, len(data)):
        start = at + _CHUNK_HEADER.size
        size, kind = _CHUNK_HEADER.unpack(data[at:start])
        at = start + size
        if at > len(data):
            raise FormatError(f"it is cut short: it needs {at:,} bytes and has {len(data):,}")
        chunks.setdefault(kind, _Stored(data.path, start, size))
        if _JSON_CHUNK in chunks and _BINARY_CHUNK in chunks:
            break
    return chunks


def _parse_json(data: bytes) -> Json:
    try:
        parsed = _with_integers(json.loads(decode(data).rstrip("\0 "), strict=False))
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise FormatError(f"its JSON is broken at {where}: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise FormatError("its JSON is nested too deeply, or holds an endless number") from error
    with reading("its JSON"):
        _check_version(str(parsed.get("asset", {}).get("version", "2.0")))
    return parsed


def _with_integers(value: Any) -> Any:
    """The format lets a file write 1 as 1.0. In `extras` the difference may matter to the user."""
    if isinstance(value, dict):
        return {key: one if key == "extras" else _with_integers(one) for key, one in value.items()}
    if isinstance(value, list):
        return [_with_integers(one) for one in value]
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) <= _LARGEST_INTEGER
    return int(value) if is_whole else value


def values_of(json: Any, key: str) -> Iterator[Any]:
    """At any depth, except in `extras`, where users put what they like."""
    if isinstance(json, list):
        for item in json:
            yield from values_of(item, key)
    elif isinstance(json, dict):
        for name, value in json.items():
            if name == key:
                yield value
            if name != "extras":
                yield from values_of(value, key)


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
