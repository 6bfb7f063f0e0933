"""The public functions that give a quad mesh its source's data, or a UV map of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from ..carry.borders import followed_borders
from ..carry.grid import GridMap, grid_map
from ..carry.locating import carried_corners, locate_vertices
from ..carry.marks import carried_marks
from ..carry.quadmesh import Quads
from ..checks import DEFAULT_CREASE_ANGLE, DEFAULT_QUADS, check_margin
from ..errors import ConeCutError
from ..numerics.arrays import Array, lookup
from ..packing.canvas import MARGIN
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..system.threads import single_threaded_blas
from .flow_inputs import read_marks
from .inputs import load_surface, read_edges, triangle_owners
from .quads import QuadMesh

# Past this, float32 no longer holds a UV to a hundredth of a texel.
LARGEST_TEXTURE = 65_536


@dataclass(frozen=True, eq=False)
class Carried:
    """The result of `carry_data`, on m vertices and q quads, by the names that it was given.

    Attributes:
        vertex_values: arrays (m, ...).
        corner_values: arrays (q, 4, ...).
        face_values: arrays (q, ...).
        edges: vertex pairs (k, 2).
        sources, weights: (m, 3) each: the source's vertices that each vertex lies between, and
            their shares. They carry any other values of the vertices.

    Example:
        >>> from conecut.core import remesh
        >>> square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
        >>> mesh = remesh(square, [[0, 1, 2, 3]], None, 16, poles="AUTO")
        >>> data = carry_data(mesh, square, [[0, 1, 2, 3]])
        >>> np.allclose((data.weights[..., None] * square[data.sources]).sum(1), mesh.points)
        True
    """

    vertex_values: dict[Any, Array]
    corner_values: dict[Any, Array]
    face_values: dict[Any, Array]
    edges: dict[Any, Array]
    sources: Array
    weights: Array


@single_threaded_blas()
def carry_data(
    mesh: QuadMesh,
    vertices: Any,
    faces: Any,
    *,
    polygons: Any = None,
    weld: bool = True,
    vertex_values: Mapping[Any, Any] | None = None,
    corner_values: Mapping[Any, Any] | None = None,
    face_values: Mapping[Any, Any] | None = None,
    edges: Mapping[Any, Any] | None = None,
) -> Carried:
    """Bring the source's data onto its quads.

    Args:
        mesh: what `remesh` made of this source.
        vertices, faces, polygons, weld: the same as `remesh` was given.
        vertex_values: arrays (n, ...) by name, such as weights, colours and a shape key's offsets.
        corner_values: arrays (corners, ...) in the order of `faces`, such as UV maps. Where they
            jump, as between two islands, a quad takes all its corners from the side of its centre.
        face_values: arrays with a row for each of `faces`, such as materials. They are not blended.
        edges: vertex pairs (k, 2), such as seams. Each becomes the nearest path of quad edges.

    Returns:
        A `Carried`, with the same names.

    Raises:
        ConeCutError: if values have the wrong number of rows or are not finite numbers, or if
            `mesh` names a face that this source does not have.

    Example:
        >>> from conecut.core import remesh
        >>> square, faces = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2, 3]]
        >>> mesh = remesh(square, faces, None, 16, poles="AUTO")
        >>> data = carry_data(mesh, square, faces, vertex_values={"x": [0, 1, 1, 0]})
        >>> np.allclose(data.vertex_values["x"], mesh.points[:, 0])
        True
    """
    source = _read_source(vertices, faces, polygons, weld)
    surface = source.surface
    quads = _read_quads(mesh)
    under = source.triangles_under(mesh)
    located = locate_vertices(surface, quads, under)
    sources = source.origin.soup.triangles.ravel()[source.soup_corner[located.face]]

    def at_vertices(name: Any, values: Any) -> Array:
        given = _numbers(values, name, len(source.origin.home), "vertex")
        return np.einsum("mi,mi...->m...", located.weights, given[sources])

    def at_corners(name: Any, values: Any) -> Array:
        return carried_corners(surface, source.on_corners(values, name), quads, under, located)

    def at_faces(name: Any, values: Any) -> Array:
        if np.shape(values)[:1] != (len(faces),):
            raise ConeCutError(f'"{name}" must have a row for each of the {len(faces):,} faces.')
        return np.asarray(values)[source.face[mesh.source_faces]]

    def at_edges(name: Any, pairs: Any) -> Array:
        is_marked = read_edges(surface, source.origin, pairs, name)
        part = surface.face_part[located.face]
        return carried_marks(surface, is_marked, quads, part, quads.mask_of(mesh.curve_edges))

    def each(bring: Any, named: Mapping[Any, Any] | None) -> dict[Any, Array]:
        return {name: bring(name, values) for name, values in (named or {}).items()}

    return Carried(
        vertex_values=each(at_vertices, vertex_values),
        corner_values=each(at_corners, corner_values),
        face_values=each(at_faces, face_values),
        edges=each(at_edges, edges),
        sources=sources,
        weights=located.weights,
    )


@single_threaded_blas()
def island_borders(
    vertices: Any,
    faces: Any,
    uvs: Any,
    quads: int = DEFAULT_QUADS,
    *,
    polygons: Any = None,
    weld: bool = True,
    crease_angle: float = DEFAULT_CREASE_ANGLE,
    sharp_edges: Any = None,
    regions: Any = None,
) -> Array:
    """Pick the borders of a UV map's islands that edge loops can follow at little cost.

    A border is left out if it is short, ragged, or close to another curve.

    Args:
        vertices, faces, quads, polygons, weld, crease_angle, sharp_edges, regions: the same as
            `remesh` will be given.
        uvs: (corners, 2) the map, in the order of `faces`.

    Returns:
        (k, 2) vertex pairs for `remesh` to take as its `sharp_edges`: the given ones, unless they
        are too many to follow, and the borders.

    Raises:
        ConeCutError: if the mesh has no area, `quads` is under 1 or an array has the wrong shape.

    Example:
        >>> strip = np.array([[x, y, 0] for x in (0, 1, 2) for y in (0, 1)])
        >>> faces = [[0, 2, 3, 1], [2, 4, 5, 3]]
        >>> apart = strip[np.ravel(faces), :2] + np.repeat([0, 5], 4)[:, None]
        >>> island_borders(strip, faces, apart, 200).tolist()
        [[2, 3]]
    """
    if not (isinstance(quads, Integral) and quads >= 1):
        raise ConeCutError(f"The number of quads must be at least 1, not {quads}.")
    source = _read_source(vertices, faces, polygons, weld)
    surface = source.surface
    given = np.zeros((0, 2), np.int64) if sharp_edges is None else sharp_edges
    marks = read_marks(surface, source.origin, regions, given)
    chosen, are_followed = followed_borders(
        surface, source.on_corners(uvs, "uvs"), list(marks.values()), crease_angle, quads
    )
    borders = source.origin.vertex[np.stack([surface.tail[chosen], surface.head[chosen]], 1)]
    # Marks that are too many to follow would take the borders down with them.
    kept = given if are_followed[-1] or not len(borders) else borders[:0]
    return np.concatenate([np.reshape(kept, (-1, 2)).astype(np.int64), borders])


def grid_uvs(mesh: QuadMesh, texture_size: int = 0, *, margin: float = MARGIN) -> GridMap:
    """Make a UV map in which every quad is the same upright square, in a few islands.

    Args:
        mesh: as `remesh` returns it.
        texture_size: in texels a side, up to 65,536. Quad corners then land on whole texels. 0 is
            for any size.
        margin: the least space between islands, as a share of the texture's width, up to 0.25.

    Returns:
        A `GridMap`.

    Raises:
        ConeCutError: if an argument is out of range, or the quads and gaps do not fit the texture.

    Example:
        >>> from conecut.core import remesh
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        >>> grid = grid_uvs(remesh(square, [[0, 1, 2, 3]], None, 16, poles="AUTO"))
        >>> grid.uvs.shape, grid.islands
        ((16, 4, 2), 1)
    """
    if not (isinstance(texture_size, Integral) and 0 <= texture_size <= LARGEST_TEXTURE):
        raise ConeCutError(
            f"The texture size must be from 0 to {LARGEST_TEXTURE:,}, not {texture_size}."
        )
    check_margin(margin)
    quads = _read_quads(mesh)
    return grid_map(quads, quads.mask_of(mesh.curve_edges), int(texture_size), float(margin))


@dataclass(frozen=True, eq=False)
class _Source:
    """The repaired surface, and the way from its triangles back to the caller's faces.

    face, corner: for each of the input's triangles its face (t,), and its corners (3t,) among the
        `corner_count` of `faces`.
    """

    surface: Surface
    origin: Origin
    face: Array
    corner: Array
    corner_count: int

    @cached_property
    def soup_corner(self) -> Array:
        """(f, 3) for each corner of the surface, that of the input's triangles."""
        own = self.origin.face
        return 3 * own[:, None] + np.argsort(self.origin.corner[own], axis=1)

    def on_corners(self, values: Any, name: Any) -> Array:
        """(3f, ...) values for the surface's corners."""
        given = _numbers(values, name, self.corner_count, "corner")
        return given[self.corner[self.soup_corner.ravel()]]

    def triangles_under(self, mesh: QuadMesh) -> Array:
        under = lookup(self.origin.face, np.asarray(mesh.source_faces))
        if (under < 0).any():
            raise ConeCutError("The quad mesh was not made from these vertices and faces.")
        return under


def _read_source(vertices: Any, faces: Any, polygons: Any, weld: bool) -> _Source:
    surface, origin = load_surface(vertices, faces, polygons, weld)
    owners = triangle_owners(vertices, faces, origin.soup.triangles)
    return _Source(surface, origin, owners.face, owners.corner, owners.corner_count)


def _read_quads(mesh: QuadMesh) -> Quads:
    return Quads(np.asarray(mesh.points, float), np.asarray(mesh.quads, np.int64))


def _numbers(values: Any, name: Any, count: int, element: str) -> Array:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise ConeCutError(f'"{name}" must hold numbers.') from error
    if array.shape[:1] != (count,) or not array.size:
        raise ConeCutError(f'"{name}" must have a row for each {element}: {count:,} in all.')
    if not np.isfinite(array).all():
        raise ConeCutError(f'"{name}" holds values that are not finite.')
    return array
