"""What a file says of a mesh's appearance: its materials, UVs, colours and normals."""

from dataclasses import dataclass, field

import numpy as np

from ...core.numerics.arrays import Array
from .mesh import Faces

UV = "TEXCOORD_0"
COLOR = "COLOR_0"
NORMAL = "NORMAL"


@dataclass(frozen=True, eq=False)
class Appearance:
    """material: (f,) each face's place in `materials`, their names. None if the file has none.

    corners: values (c, width) for the faces' corners in order, under glTF's names for them, such as
        TEXCOORD_0 and COLOR_0. UVs start at the bottom, and colours are RGBA in the file's space.
        What could not be read is NaN, so that it harms only a result that needs it.
    notes: what the user should know if a result takes the values of that name.
    """

    material: Array | None = None
    materials: tuple[str, ...] = ()
    corners: dict[str, Array] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Attributes:
    """Colours and UVs as OFF, PLY and STL hold them. A face without a colour has NaN."""

    vertex_colors: Array | None = None
    face_colors: Array | None = None
    vertex_uvs: Array | None = None

    def on_corners(self, faces: Faces) -> Appearance:
        vertices = corner_vertices(faces)
        corners, notes = {}, {}
        if self.vertex_uvs is not None:
            corners[UV] = self.vertex_uvs[vertices]
        if self.vertex_colors is not None:
            corners[COLOR] = self.vertex_colors[vertices]
        if self.face_colors is None:
            return Appearance(corners=corners)
        # Where a file has both, one is mostly its program's plain default.
        if self.vertex_colors is None or (_varies(self.face_colors) > _varies(self.vertex_colors)):
            colors = np.repeat(self.face_colors, face_sizes(faces), 0)
            corners[COLOR] = np.where(np.isnan(colors), corners.get(COLOR, 1.0), colors)
        else:
            notes[COLOR] = "The faces' colours were left out, as the vertices have their own."
        return Appearance(corners=corners, notes=notes)


def is_uv(name: str) -> bool:
    return name.startswith("TEXCOORD_")


def is_color(name: str) -> bool:
    return name.startswith("COLOR_")


def corner_vertices(faces: Faces) -> Array:
    return faces.ravel() if isinstance(faces, np.ndarray) else np.concatenate(faces)


def face_sizes(faces: Faces) -> Array:
    if isinstance(faces, np.ndarray):
        return np.full(len(faces), faces.shape[1], np.int64)
    return np.array([len(face) for face in faces], np.int64)


def as_rgba(colors: Array) -> Array:
    """(n, 4) from (n, 3) or (n, 4). A missing alpha is opaque."""
    alpha = np.nan_to_num(colors[:, 3], nan=1) if colors.shape[1] > 3 else np.ones(len(colors))
    return np.column_stack([colors[:, [0, 1, 2]], alpha])


def from_bytes_or_shares(colors: Array) -> Array:
    """RGBA (n, 4) from 0 to 1, for formats that do not say whether full is 1 or 255."""
    values = np.where(np.isfinite(colors), colors, 0)
    # Shares overshoot 1 a little, and a mesh of bytes that stay below 3 would be black.
    full = np.full(colors.shape[1], 255.0 if values[:, :3].max(initial=0) > 2 else 1.0)
    full[3:] = 255 if values[:, 3:].max(initial=0) > 2 else 1
    return as_rgba(colors / full)


def _varies(colors: Array) -> bool:
    return bool((colors != colors[0]).any())
