"""The public function that finds a face."""

from typing import Any

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..recognition.faces import Face, face_through, recognise_face
from ..system.threads import single_threaded_blas
from .inputs import load_surface


@single_threaded_blas()
def find_face(
    vertices: Any,
    faces: Any,
    *,
    polygons: Any = None,
    weld: bool = True,
    eye: Any = None,
    mouth: Any = None,
) -> Face | None:
    """Find the eyes and the mouth of a figure from its shape, in any position and at any size.

    Args:
        vertices, faces, polygons, weld: as for `remesh`.
        eye, mouth: points (3,) on the surface, at the middle of either eye and of the mouth. With
            both, nothing is searched for but the other eye.

    Returns:
        A `Face`, whose `rings` can be edited and given to `remesh` as `guides`. None if no face is
        plain enough.

    Raises:
        ConeCutError: if the mesh is malformed, or if `eye` and `mouth` are not two points on it.

    Example:
        >>> print(find_face([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2, 3]]))
        None
    """
    surface = load_surface(vertices, faces, polygons, weld)[0]
    if eye is None and mouth is None:
        return recognise_face(surface)
    return face_through(surface, _read_point(eye, "eye"), _read_point(mouth, "mouth"))


def _read_point(value: Any, name: str) -> Array:
    try:
        point = np.asarray(value, float)
    except (TypeError, ValueError):
        point = np.zeros(0)
    if point.shape != (3,) or not np.isfinite(point).all():
        raise ConeCutError(f"Give both `eye` and `mouth`. `{name}` must be three finite numbers.")
    return point
