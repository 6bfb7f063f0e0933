"""Decodes primitives that are compressed with Draco, and closes the cracks between them."""

import numpy as np
from scipy.spatial import KDTree

from ....core.errors import ConeCutError
from ....core.numerics.arrays import Array
from ..mesh import FormatError
from .accessors import component_type
from .document import Document, Json

DRACO = "KHR_draco_mesh_compression"
# Bits to a coordinate. A simple shape lies on many grids, so the exporters' defaults come first.
_LIKELY_BITS = (14, 11, 16, 12, 10, 13, 15, 17, 18, 9, 8)
# In steps: how far single precision may leave a decoded point from its grid.
_OFF_GRID = 0.1


def decode_draco(document: Document, primitive: Json) -> tuple[Array, dict[str, Array]]:
    """Triangles (t, 3), and the attributes (n, width) by name in their accessors' types."""
    try:
        import DracoPy  # compiled, and of no use to any other file
    except ImportError as error:
        raise ConeCutError(
            "The file is compressed with Draco, and the package DracoPy, which decodes that, "
            "cannot be loaded. Install it, or export the file without compression."
        ) from error
    extension = primitive["extensions"][DRACO]
    data, numbers = document.view(extension["bufferView"]), extension["attributes"].items()
    try:
        mesh = DracoPy.decode(data)
        triangles = np.array(mesh.faces, np.int64).reshape(-1, 3)
        decoded = {name: mesh.get_attribute_by_unique_id(one)["data"] for name, one in numbers}
    except Exception as error:  # DracoPy's errors share no narrower class
        raise FormatError("its Draco data is damaged") from error
    for name, values in decoded.items():
        accessor = document.item("accessors", primitive["attributes"][name])
        decoded[name] = values.astype(component_type(accessor))
    return triangles, decoded


def close_cracks(primitives: list[Array]) -> None:
    """Move points (n, 3) onto those of earlier primitives from which only rounding parts them.

    Draco rounds each primitive to a grid of its own, which tears a mesh along its materials.
    """
    primitives = [points for points in primitives if points.dtype.kind == "f"]
    steps = [_grid_step(points.astype(float)) for points in primitives]
    rounded = [KDTree(points, copy_data=True) for points in primitives]
    for later, points in enumerate(primitives):
        for earlier in range(later):
            reach = (0.5 + _OFF_GRID) * (steps[earlier] + steps[later])
            gap, nearest = rounded[earlier].query(
                rounded[later].data, p=np.inf, distance_upper_bound=reach
            )
            close = np.isfinite(gap)
            points[close] = primitives[earlier][nearest[close]]


def _grid_step(points: Array) -> float:
    """The grid spans the longest side of the bounding box. 0 if the points lie on none."""
    offsets = points - points.min(0)
    noise = np.spacing(np.float32(abs(points).max()))
    for bits in _LIKELY_BITS:
        step = offsets.max() / (2**bits - 1)
        if (
            step
            and abs(offsets - step * np.round(offsets / step)).max() <= _OFF_GRID * step + noise
        ):
            return float(step)
    return 0.0
