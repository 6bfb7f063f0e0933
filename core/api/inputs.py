"""Checks the per-vertex arguments of the public functions and carries them onto the surface."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..cache import Cache, staged
from ..errors import ConeCutError
from ..numerics.arrays import Array, lookup, ordered_keys, pair_keys
from ..settings import HIGHEST_INDEX
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..surface.polygons import read_soup
from ..surface.repair import build_surface

# Unpainted regions keep this weight, so that their distortion stays bounded.
LEAST_IMPORTANCE = 0.05
# Duplicate faces lie flat whatever the cones do, and must not dilute the distortion.
COPY_IMPORTANCE = 1e-6


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ConeCutError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def check_crease_angle(angle: Any) -> None:
    if not (isinstance(angle, Real) and 0 < float(angle) <= math.pi + 1e-6):
        raise ConeCutError(f"The crease angle must be above 0 and at most π radians, not {angle}.")


def load_surface(
    vertices: Any,
    faces: Any,
    polygons: Any,
    weld: bool,
    cache: Cache | None = None,
    index: Any = None,
) -> tuple[Surface, Origin]:
    """The repaired surface. With the user's cones `index`, it is the one that they were made on.

    Versions 1.0 and 1.1 glued stacked copies into each other, and their cones fit only that.
    """
    soup = read_soup(vertices, faces, polygons)
    inputs = soup.points, soup.triangles, soup.polygon, bool(weld)
    loaded = staged(cache, 0, inputs, lambda: build_surface(soup, weld))
    may_have_stacks = {"split edge", "non-manifold edge"} & loaded[1].repairs.keys()
    if index is None or not may_have_stacks or _cones_fit(*loaded, index):
        return loaded
    older = build_surface(soup, weld, parts_stacks=False)
    if not _cones_fit(*older, index):
        return loaded
    # The later stages must be built on this one.
    return staged(cache, 0, (*inputs, "older"), lambda: older)


def _cones_fit(surface: Surface, origin: Origin, index: Any) -> bool:
    try:
        read_balanced_index(surface, origin, index)
    except ConeCutError:
        return False
    return True


@dataclass(frozen=True, eq=False)
class TriangleOwners:
    """The way from the input's triangles back to the caller's faces and their corners.

    face, corner: each triangle's face (t,), and its corners (3t,) among those of all faces.
    """

    face: Array
    corner: Array
    face_count: int
    corner_count: int

    def on_triangles(self, values: Array) -> Array:
        """(t, 3, d) from the values (corners, d). No copy is made if the faces are triangles."""
        is_same = len(self.face) == self.face_count
        return (values if is_same else values[self.corner]).reshape(len(self.face), 3, -1)


def triangle_owners(vertices: Any, faces: Any, triangles: Array) -> TriangleOwners:
    """`triangles` are those that `read_soup` makes of the `faces`."""
    if len(triangles) == len(faces):
        corners = np.arange(triangles.size)
        return TriangleOwners(np.arange(len(faces)), corners, len(faces), len(corners))

    # Polygons were triangulated. A triangle's corner is that of its face with the same vertex.
    sizes = np.array([len(one) for one in faces])
    face = np.repeat(np.arange(len(faces)), sizes - 2)
    owner = np.repeat(np.arange(len(faces)), sizes)
    corners = lookup(
        ordered_keys(owner, np.concatenate(faces).astype(np.int64), len(vertices)),
        ordered_keys(face[:, None], triangles, len(vertices)).ravel(),
    )
    return TriangleOwners(face, corners, len(faces), len(owner))


def per_vertex(origin: Origin, values: Any, name: str, columns: tuple[int, ...] = ()) -> Array:
    shape = (len(origin.home), *columns)
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise ConeCutError(f"`{name}` must hold numbers.") from error
    if array.shape != shape or not np.isfinite(array).all():
        raise ConeCutError(f"`{name}` must hold finite values in the shape {shape}.")
    return array


def read_mask(origin: Origin, values: Any, name: str) -> Array:
    if values is None:
        return np.zeros(len(origin.vertex), bool)
    return origin.gather(per_vertex(origin, values, name) > 0)


def read_edges(surface: Surface, origin: Origin, values: Any, name: str) -> Array:
    """Mask (3f,) of the half-edges between the user's vertex pairs (k, 2), if any are given."""
    pairs = np.asarray([] if values is None else values)
    if not pairs.size:
        return np.zeros(len(surface.twin), bool)
    if (
        pairs.shape[1:] != (2,)
        or pairs.dtype.kind not in "iuf"
        or pairs.min() < 0
        or pairs.max() >= len(origin.home)
    ):
        raise ConeCutError(f"`{name}` must hold pairs of vertex numbers.")
    ends = origin.home[pairs.astype(np.int64)]
    keys = pair_keys(ends[:, 0], ends[:, 1], surface.size)
    return np.isin(pair_keys(surface.tail, surface.head, surface.size), keys)


def read_regions(surface: Surface, origin: Origin, values: Any) -> Array:
    """The region (f,) of each triangle, from one number for each of the user's polygons."""
    if np.shape(values) != (origin.soup.polygon.max() + 1,):
        raise ConeCutError("`regions` must hold one number for each polygon.")
    return np.asarray(values)[surface.polygon]


def read_importance(surface: Surface, origin: Origin, values: Any) -> Array | None:
    if values is None and not origin.is_copy.any():
        return None
    importance = np.ones(surface.size)
    if values is not None:
        painted = per_vertex(origin, values, "importance").clip(0, 1)
        painted = np.maximum(origin.gather(painted), painted[origin.vertex])
        importance = LEAST_IMPORTANCE + (1 - LEAST_IMPORTANCE) * painted
    importance[surface.triangles[origin.is_copy]] = COPY_IMPORTANCE
    return importance


def read_index(surface: Surface, origin: Origin, values: Any, name: str = "index") -> Array:
    """The user's cones on the surface. Cones that no surface can have are refused by name."""
    given = per_vertex(origin, values, name)
    faults = {
        "is not a whole number of quarter turns": given != np.round(given),
        f"is above +{HIGHEST_INDEX}, which leaves it no angle": given > HIGHEST_INDEX,
        "is on a loose vertex": (given != 0) & (origin.home < 0),
        "is on the boundary": (given != 0) & surface.on_boundary[origin.home],
    }
    for fault, where in faults.items():
        if where.any():
            raise ConeCutError(f"The cone on vertex {where.argmax()} {fault}.")
    return origin.gather(given.astype(np.int64))


def read_balanced_index(surface: Surface, origin: Origin, values: Any) -> Array:
    index = read_index(surface, origin, values)
    owed = owed_by_part(surface, index)
    if owed.any():
        raise ConeCutError(
            f"The cones do not satisfy Gauss-Bonnet: a closed part is owed "
            f"{owed[owed != 0][0]:+d} quarter turns. Balance them first."
        )
    return index


def owed_by_part(surface: Surface, index: Array) -> Array:
    return (4 * surface.euler - surface.part_sums(index)) * (surface.boundaries == 0)
