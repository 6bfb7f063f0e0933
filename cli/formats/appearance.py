"""What a file says of a mesh's appearance: its materials, UVs and colours."""

from dataclasses import dataclass, field

import numpy as np

from ...core.numerics.arrays import Array
from .mesh import Faces


@dataclass(frozen=True, eq=False)
class Appearance:
    """material: (f,) each face's place in `materials`, their names. None if the file has none.

    corners: values (c, width) for the faces' corners in order, under glTF's names for them, such as
    TEXCOORD_0 and COLOR_0. UVs start at the bottom, and colours are in the file's own space.
    """

    material: Array | None = None
    materials: tuple[str, ...] = ()
    corners: dict[str, Array] = field(default_factory=dict)


UV, COLOR, NORMAL = "TEXCOORD_0", "COLOR_0", "NORMAL"


def is_uv(name: str) -> bool:
    return name.startswith("TEXCOORD_")


def corner_vertices(faces: Faces) -> Array:
    return faces.ravel() if isinstance(faces, np.ndarray) else np.concatenate(faces)
