"""Builds a self-contained GLB from a copy of a glTF file, with some accessors exchanged.

Whatever stays keeps its number, as extensions that are unknown here may refer to it. New accessors
and views take the numbers of those that were given up, so that no dead data is left.
"""

import copy
import re
from collections.abc import Iterator

import numpy as np

from ....core.numerics.arrays import Array
from ..text import quoted
from .accessors import COMPONENT_TYPES, WIDTHS
from .document import MESHOPT, Document, Json, join_glb, values_of
from .draco import DRACO
from .nodes import INSTANCING

VERTEX_DATA, INDEX_DATA = 34962, 34963
_CODES = {np.dtype(name): code for code, name in COMPONENT_TYPES.items()}
_TYPE_NAMES = {width: name for name, width in WIDTHS.items()}
_KEPT = ("name", "normalized", "extras")
_SIGNATURES = {
    "image/png": rb"\x89PNG",
    "image/jpeg": rb"\xff\xd8",
    "image/webp": rb"RIFF",
    "image/ktx2": rb"\xabKTX",
    "image/avif": rb"(?s)....ftypavif",
}


class GlbBuilder:
    """Edit `json`, call `release_unused`, add the new accessors, and `finish`."""

    def __init__(self, document: Document, json: Json | None = None) -> None:
        self._document = document
        self.json = copy.deepcopy(document.json) if json is None else json
        self._contents: dict[int, bytes] = {}
        self._free: dict[str, list[int]] = {"accessors": [], "bufferViews": []}

    @classmethod
    def without_data(cls, document: Document, json: Json) -> "GlbBuilder":
        """For new JSON that needs none of the file's data but that of its images."""
        json |= {"accessors": [], "bufferViews": []}
        builder = cls(document, json)
        for image in json.get("images", []):
            if "bufferView" in image:
                image["bufferView"] = builder._add_view(document.view(image["bufferView"]), {})
        return builder

    def release_unused(self) -> None:
        """Give up the accessors and views that the file used and `json` no longer does."""
        original = self._document.json
        unused = set(_used_accessors(original)) - set(_used_accessors(self.json))
        for index in unused:
            self.json["accessors"][index] = {}
        views = set(values_of(original, "bufferView")) - set(values_of(self.json, "bufferView"))
        self._free = {"accessors": sorted(unused)[::-1], "bufferViews": sorted(views)[::-1]}

    def add_accessor(self, values: Array, target: int | None, like: Json | None = None) -> int:
        """Values (n, width). `like` is the accessor that they came from.

        Only the data of meshes has a `target`.
        """
        accessor = {key: value for key, value in (like or {}).items() if key in _KEPT}
        accessor["componentType"], accessor["count"] = _CODES[values.dtype], len(values)
        accessor["type"] = _TYPE_NAMES[values.shape[1]]
        if like and "min" in like:
            accessor["min"], accessor["max"] = values.min(0).tolist(), values.max(0).tolist()
        rows = np.ascontiguousarray(values).view(np.uint8)
        view = {} if target is None else {"target": target}
        if target == VERTEX_DATA:  # each vertex must start at a multiple of four bytes
            rows = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4)))
            view["byteStride"] = rows.shape[1]
        return self._add("accessors", accessor | {"bufferView": self._add_view(rows.data, view)})

    def add_png(self, name: str, content: bytes) -> None:
        image = {"name": name, "mimeType": "image/png", "bufferView": self._add_view(content, {})}
        self.json.setdefault("images", []).append(image)

    def embed_images(self) -> list[str]:
        """The result lies in another folder than their files. Returns notes for the user."""
        notes = []
        for number, image in enumerate(self.json.get("images", [])):
            if "uri" not in image:
                continue
            content = self._document.image(number) or b""
            kinds = [kind for kind, start in _SIGNATURES.items() if re.match(start, content)]
            if kinds:
                del image["uri"]
                image |= {"mimeType": kinds[0], "bufferView": self._add_view(content, {})}
            elif not image["uri"].startswith("data:"):
                notes.append(
                    f"The texture {quoted(image['uri'])} is not a PNG, JPEG, WebP, AVIF or "
                    "KTX2 image in the model's folder, so the GLB only names it."
                )
        return notes

    def finish(self) -> bytes:
        # Numbers that nothing took again must still hold something valid.
        while self._free["accessors"]:
            self.add_accessor(np.zeros((1, 1), "<f4"), VERTEX_DATA)
        while self._free["bufferViews"]:
            self._add_view(bytes(4), {})
        binary = bytearray()
        for index, view in enumerate(self.json["bufferViews"]):
            content = (
                self._contents[index] if index in self._contents else self._document.view(index)
            )
            binary += bytes(-len(binary) % 4)
            view |= {"buffer": 0, "byteOffset": len(binary), "byteLength": len(content)}
            binary += content
            for name in MESHOPT:
                drop_extension(view, name)
        self.json["buffers"] = [{"byteLength": len(binary)}]
        self._undeclare(
            [name for name in (DRACO, *MESHOPT, INSTANCING) if not any(values_of(self.json, name))]
        )
        return join_glb(self.json, binary)

    def _undeclare(self, extensions: list[str]) -> None:
        for key in ("extensionsUsed", "extensionsRequired"):
            if names := [name for name in self.json.pop(key, []) if name not in extensions]:
                self.json[key] = names

    def _add_view(self, content: bytes | memoryview, view: Json) -> int:
        index = self._add("bufferViews", view)
        self._contents[index] = bytes(content)
        return index

    def _add(self, collection: str, item: Json) -> int:
        items, free = self.json[collection], self._free[collection]
        index = free.pop() if free else len(items)
        items[index : index + 1] = [item]
        return index


def drop_extension(item: Json, name: str) -> None:
    if others := {key: value for key, value in item.pop("extensions", {}).items() if key != name}:
        item["extensions"] = others


def _used_accessors(json: Json) -> Iterator[int]:
    for mesh in json["meshes"]:
        for primitive in mesh["primitives"]:
            for attributes in (primitive.get("attributes", {}), *primitive.get("targets", [])):
                yield from attributes.values()
            yield from [primitive["indices"]] if "indices" in primitive else []
    yield from values_of(json.get("skins"), "inverseBindMatrices")
    for animation in json.get("animations", []):
        for sampler in animation["samplers"]:
            yield from (sampler["input"], sampler["output"])
    for instances in values_of(json["nodes"], INSTANCING):
        yield from instances["attributes"].values()
