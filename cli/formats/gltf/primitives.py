"""The triangles and vertex attributes of a glTF primitive, plain or compressed with Draco."""

import numpy as np

from ....core.errors import ConeCutError
from ....core.numerics.arrays import Array
from ..mesh import FormatError, strip_triangles
from .accessors import as_floats, has_data, read_accessor
from .document import Document, Json
from .draco import DRACO, decode_draco

TRIANGLES, STRIP, FAN = 4, 5, 6


def is_surface(primitive: Json) -> bool:
    has_points = "POSITION" in primitive["attributes"]
    return has_points and primitive.get("mode", TRIANGLES) in (TRIANGLES, STRIP, FAN)


class Primitive:
    """`points` (n, 3) are in the mesh's own space, and `triangles` (t, 3) index them."""

    def __init__(self, document: Document, json: Json) -> None:
        self._document, self.json = document, json
        self._decoded: dict[str, Array] = {}
        position = document.item("accessors", json["attributes"]["POSITION"])
        extensions = json.get("extensions", {})
        if has_data(position):
            count = position["count"]
            self.points = as_floats(self.attribute("POSITION"), position).reshape(count, 3)
            self.triangles = self._read_triangles()
        elif DRACO in extensions:
            self.triangles, self._decoded = decode_draco(document, json)
            self.points = as_floats(self._decoded["POSITION"], position)[:, [0, 1, 2]]
        elif extensions:
            raise ConeCutError(
                f"The file stores its vertices with {', '.join(extensions)[:200]}, "
                "which ConeCut cannot decode. Export it without compression."
            )
        else:
            raise FormatError("the positions of a mesh have no data")
        if (self.triangles >= len(self.points)).any() or (self.triangles < 0).any():
            raise FormatError(f"a triangle uses a vertex beyond its mesh's {len(self.points):,}")

    @property
    def is_compressed(self) -> bool:
        return bool(self._decoded)

    def attribute(self, name: str) -> Array:
        """Values (n, width) in the type in which they are stored."""
        if name in self._decoded:
            return self._decoded[name]
        return read_accessor(self._document, self.json["attributes"][name])

    def _read_triangles(self) -> Array:
        order = np.arange(len(self.points))
        if "indices" in self.json:
            if not has_data(self._document.item("accessors", self.json["indices"])):
                raise FormatError("the indices of a mesh have no data")
            order = read_accessor(self._document, self.json["indices"]).ravel().astype(np.int64)
        mode = self.json.get("mode", TRIANGLES)
        if mode == TRIANGLES:
            if len(order) % 3:
                raise FormatError(f"a mesh has {len(order):,} corners, which is not three a face")
            return order.reshape(-1, 3)
        if mode == STRIP:
            triangles = strip_triangles(order)
        else:
            triangles = np.column_stack([order[1:-1], order[2:], order[:1].repeat(len(order[2:]))])
        # Strips are joined by repeating a vertex.
        return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]
