"""The triangles and vertex attributes of a glTF primitive, plain or compressed with Draco."""

from dataclasses import dataclass

import numpy as np

from ....core.errors import ConeCutError
from ....core.numerics.arrays import Array
from ..mesh import FormatError, proper_triangles, strip_triangles
from .accessors import as_floats, has_data, read_accessor
from .document import Document, Json
from .draco import DRACO, decode_draco

TRIANGLES, STRIP, FAN = 4, 5, 6


def is_surface(primitive: Json) -> bool:
    has_points = "POSITION" in primitive["attributes"]
    return has_points and primitive.get("mode", TRIANGLES) in (TRIANGLES, STRIP, FAN)


@dataclass(frozen=True, eq=False)
class Primitive:
    """`triangles` (t, 3) index the rows of its attributes. `decoded` holds those of Draco."""

    document: Document
    json: Json
    vertex_count: int
    triangles: Array
    decoded: dict[str, Array]

    def attribute(self, name: str) -> Array:
        """Values (n, width) in the type in which they are stored."""
        values = self.decoded.get(name)
        if values is None:
            values = read_accessor(self.document, self.json["attributes"][name])
        if len(values) != self.vertex_count:
            raise FormatError(f"a mesh has {self.vertex_count:,} vertices and not as many {name}")
        return values

    def floats(self, name: str, vertices: Array) -> Array:
        """The numbers that the attribute stands for at those vertices."""
        accessor = self.document.item("accessors", self.json["attributes"][name])
        return as_floats(self.attribute(name)[vertices], accessor)


def announced_triangles(document: Document, json: Json) -> int:
    """At least so many, by the JSON alone. Those of a strip or a fan may all be degenerate."""
    corners = document.item("accessors", json.get("indices", json["attributes"]["POSITION"]))
    return corners["count"] // 3 if json.get("mode", TRIANGLES) == TRIANGLES else 0


def read_primitive(document: Document, json: Json) -> Primitive:
    position = document.item("accessors", json["attributes"]["POSITION"])
    extensions = json.get("extensions", {})
    decoded: dict[str, Array] = {}
    if has_data(position):
        count = position["count"]
        triangles = _read_triangles(document, json, count)
    elif DRACO in extensions:
        triangles, decoded = decode_draco(document, json)
        count = len(decoded["POSITION"])
    elif extensions:
        raise ConeCutError(
            f"The file stores its vertices with {', '.join(extensions)[:200]}, "
            "which ConeCut cannot decode. Export it without compression."
        )
    else:
        raise FormatError("the positions of a mesh have no data")
    if type(count) is not int:
        raise TypeError(count)
    if (triangles >= count).any() or (triangles < 0).any():
        raise FormatError(f"a triangle uses a vertex beyond its mesh's {count:,}")
    return Primitive(document, json, count, triangles, decoded)


def _read_triangles(document: Document, json: Json, vertex_count: int) -> Array:
    if "indices" not in json:
        order = np.arange(vertex_count, dtype=np.int64)
    elif has_data(document.item("accessors", json["indices"])):
        order = read_accessor(document, json["indices"]).ravel().astype(np.int64)
    else:
        raise FormatError("the indices of a mesh have no data")
    mode = json.get("mode", TRIANGLES)
    if mode == TRIANGLES:
        if len(order) % 3:
            raise FormatError(f"a mesh has {len(order):,} corners, which is not three a face")
        return order.reshape(-1, 3)
    if mode == STRIP:
        return proper_triangles(strip_triangles(order))
    hub = order[:1].repeat(len(order[2:]))
    return proper_triangles(np.column_stack([order[1:-1], order[2:], hub]))
