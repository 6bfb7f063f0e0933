"""The public functions that give a quad mesh its source's data, or a UV map of its own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ..carry.borders import cheap_borders
from ..carry.grid import GridMap, grid_map
from ..carry.marks import carried_marks
from ..carry.places import corner_places, jumps, vertex_places
from ..carry.quadmesh import Quads
from ..checks import check_margin
from ..errors import ConeCutError
from ..guidance.curves import gather_curves, region_borders
from ..numerics.arrays import Array, lookup, ordered_keys
from ..packing.packer import MARGIN
from ..surface.polygons import read_soup
from ..system.threads import single_threaded_blas
from .inputs import load_surface, read_edges, read_regions
from .quads import DEFAULT_QUADS, QuadMesh

# Past this, float32 no longer holds a UV to a hundredth of a texel.
LARGEST_TEXTURE = 65_536


@dataclass(frozen=True, eq=False)
class Carried:
    """The source's data on m vertices and q quads, by the names that it was given.

    vertex_values: (m, ...) each. corner_values: (q, 4, ...). face_values: (q, ...). edges: (k, 2).
    sources, weights: (m, 3) each: the source's vertices that each vertex lies between, and their
        shares. They carry any other values of the vertices.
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
    """Data of the source on the `mesh` that `remesh` made from the same first arguments.

    vertex_values: arrays (n, ...), such as weights, colours and a shape key's offsets.
    corner_values: arrays (corners, ...) in the order of `faces`, such as UV maps. Where they jump,
        as between two islands, a quad takes all its corners from the side of its centre.
    face_values: arrays with a row for each of `faces`, such as materials. They are not blended.
    edges: vertex pairs (k, 2), such as seams. Each becomes the nearest path of the mesh's edges.
    """
    source, quads = _Source(vertices, faces, polygons, weld), _read_quads(mesh)
    surface, under = source.surface, source.triangles_under(mesh)
    places = vertex_places(surface, quads, under)
    sources = source.origin.soup.triangles.ravel()[source.soup_corner[places.face]]

    def at_vertices(name: Any, values: Any) -> Array:
        given = _numbers(values, name, len(source.origin.home), "vertex")
        return np.einsum("mi,mi...->m...", places.weights, given[sources])

    def at_corners(name: Any, values: Any) -> Array:
        given = source.on_corners(values, name)
        is_jump = jumps(surface, given.reshape(len(given), -1))
        face, weights = corner_places(surface, quads, under, places, is_jump)
        return np.einsum("qci,qci...->qc...", weights, given[3 * face[..., None] + np.arange(3)])

    def at_faces(name: Any, values: Any) -> Array:
        if np.shape(values)[:1] != (len(faces),):
            raise ConeCutError(f'"{name}" must have a row for each of the {len(faces):,} faces.')
        return np.asarray(values)[source.face[mesh.source_faces]]

    def at_edges(name: Any, pairs: Any) -> Array:
        is_marked = read_edges(surface, source.origin, pairs, name)
        part, is_curve = surface.face_part[places.face], quads.mask_of(mesh.curve_edges)
        return carried_marks(surface, is_marked, quads, part, is_curve)

    def each(bring: Any, named: Mapping[Any, Any] | None) -> dict[Any, Array]:
        return {name: bring(name, values) for name, values in (named or {}).items()}

    return Carried(
        vertex_values=each(at_vertices, vertex_values),
        corner_values=each(at_corners, corner_values),
        face_values=each(at_faces, face_values),
        edges=each(at_edges, edges),
        sources=sources,
        weights=places.weights,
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
    crease_angle: float = math.radians(35),
    sharp_edges: Any = None,
    regions: Any = None,
) -> Array:
    """(k, 2) the `sharp_edges`, and the borders of the map `uvs` (corners, 2) that cost little.

    Give them to `remesh` as its `sharp_edges`, with the same other arguments. A border is left out
    if it is short, ragged, or close to another curve.
    """
    if not (isinstance(quads, Integral) and quads >= 1):
        raise ConeCutError(f"The number of quads must be at least 1, not {quads}.")
    source = _Source(vertices, faces, polygons, weld)
    surface, origin = source.surface, source.origin
    edge = float(surface.face_areas.sum() / quads) ** 0.5
    given = np.zeros((0, 2), np.int64) if sharp_edges is None else sharp_edges
    marks = [read_edges(surface, origin, given, "sharp_edges")]
    if regions is not None:
        marks.insert(0, region_borders(surface, read_regions(surface, origin, regions)))
    is_curve, followed = gather_curves(surface, crease_angle, edge, marks)
    corners = source.on_corners(uvs, "uvs")
    is_border = jumps(surface, corners.reshape(len(corners), -1))
    chosen = surface.edges[cheap_borders(surface, is_border, is_curve, edge)[surface.edges]]
    borders = origin.vertex[np.stack([surface.tail[chosen], surface.head[chosen]], 1)]
    # Marks that are too many to follow would take the borders down with them.
    kept = given if followed[-1] or not len(borders) else borders[:0]
    return np.concatenate([np.reshape(kept, (-1, 2)).astype(np.int64), borders])


def grid_uvs(mesh: QuadMesh, texture_size: int = 0, *, margin: float = MARGIN) -> GridMap:
    """A UV map for `mesh` in which every quad is the same upright square, in a few islands.

    texture_size: in texels a side. Quad corners then land on whole texels. 0 is for any size.
    margin: the least space between islands, as a share of the texture's width.
    """
    if not (isinstance(texture_size, Integral) and 0 <= texture_size <= LARGEST_TEXTURE):
        raise ConeCutError(
            f"The texture size must be from 0 to {LARGEST_TEXTURE:,}, not {texture_size}."
        )
    check_margin(margin)
    quads = _read_quads(mesh)
    return grid_map(quads, quads.mask_of(mesh.curve_edges), int(texture_size), float(margin))


class _Source:
    """The repaired surface, and the way from its triangles back to the caller's faces.

    soup_corner: (f, 3) for each corner of the surface, that of the input's triangles.
    face, corner: for each of the input's triangles its face (t,), and its corners (3t,) in `faces`.
    """

    def __init__(self, vertices: Any, faces: Any, polygons: Any, weld: bool) -> None:
        self.surface, self.origin = load_surface(vertices, faces, polygons, weld)
        own, triangles = self.origin.face, self.origin.soup.triangles
        self.soup_corner = 3 * own[:, None] + np.argsort(self.origin.corner[own], axis=1)
        self.face, self.corner = np.arange(len(triangles)), np.arange(triangles.size)
        self._corner_count = triangles.size
        if len(triangles) != len(faces):
            self.face, count = read_soup(vertices, faces).polygon, len(vertices)
            owner = np.repeat(np.arange(len(faces)), [len(face) for face in faces])
            self.corner = lookup(
                ordered_keys(owner, np.concatenate(faces).astype(np.int64), count),
                ordered_keys(self.face[:, None], triangles, count).ravel(),
            )
            self._corner_count = len(owner)

    def on_corners(self, values: Any, name: Any) -> Array:
        """(3f, ...) values for the surface's corners."""
        given = _numbers(values, name, self._corner_count, "corner")
        return given[self.corner[self.soup_corner.ravel()]]

    def triangles_under(self, mesh: QuadMesh) -> Array:
        under = lookup(self.origin.face, np.asarray(mesh.source_faces))
        if (under < 0).any():
            raise ConeCutError("The quad mesh was not made from these vertices and faces.")
        return under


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
