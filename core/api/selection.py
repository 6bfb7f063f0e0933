"""Quads on some faces of a mesh, which meet the others at their own vertices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial import cKDTree

from ..errors import ConeCutError
from ..guidance.borders import Border
from ..numerics.arrays import Array, pair_keys, sum_by_group, unit
from ..parts.outline import find_outlines
from ..parts.trimming import course_of
from ..quads.sew.settling import Settling
from ..surface.polygons import Soup, read_soup
from ..working.projection import Projector
from .carrying import Carried
from .flow_inputs import read_borders
from .inputs import load_surface, triangle_owners
from .quads import QuadMesh
from .trimmed import remesh_to_borders, remesh_trimmed

# The arguments of `remesh` that have a row for each vertex.
_PER_VERTEX = ("index", "pinned", "local_vertices", "avoid", "density", "coarseness")
# The log of a miss of the count, a fifth, from which it matters more than a row without poles.
WORTH_LOOSENING = 0.18
KEEPS_ITS_LOOK = (
    "The faces that are not selected keep their UVs and materials, so no new UVs, textures or "
    "levels of detail were made."
)


def read_selection(soup: Soup, selection: Any) -> Array:
    """Mask of the triangles, from one of the polygons."""
    if np.shape(selection) != (soup.polygon.max() + 1,):
        raise ConeCutError("`selection` must say for each polygon whether it is selected.")
    if not np.any(selection):
        raise ConeCutError("No face is selected. Select the faces that should become quads.")
    return np.asarray(selection, bool)[soup.polygon]


class Piece:
    """The selected faces as a mesh of their own, and the way to it from the whole and back.

    source: its arguments for `remesh`.
    vertex, triangle, polygon: the whole's number of each of its own.
    """

    def __init__(self, whole: dict[str, Any], selection: Any) -> None:
        soup = read_soup(whole["vertices"], whole["faces"], whole["polygons"])
        is_selected = read_selection(soup, selection)
        self._soup = soup
        self._owners = triangle_owners(whole["vertices"], whole["faces"], soup.triangles)
        self.triangle = np.flatnonzero(is_selected)
        self.vertex = np.unique(soup.triangles[is_selected])
        self.polygon = np.unique(soup.polygon[is_selected])
        self._number = np.full(len(soup.points), -1)
        self._number[self.vertex] = np.arange(len(self.vertex))
        self.source = {
            "vertices": soup.points[self.vertex],
            "faces": self._number[soup.triangles[is_selected]],
            "polygons": soup.polygon[is_selected],
            "weld": whole["weld"],
        }
        self.surface, self.origin = load_surface(**self.source)
        on_whole = self.vertex[self.origin.vertex]
        self.outlines = find_outlines(soup, is_selected, self.surface, on_whole, whole["weld"])

    def options(self, options: dict[str, Any]) -> dict[str, Any]:
        """The arguments of `remesh` for the whole, as those for the piece."""
        own = dict(options)
        given = {name for name, value in options.items() if value is not None}
        for name in given.intersection(_PER_VERTEX):
            own[name] = self._at_vertices(options[name], name)
        if "shape_offsets" in given:
            own["shape_offsets"] = [
                self._at_vertices(key, "shape_offsets") for key in options["shape_offsets"]
            ]
        if "bone_weights" in given:
            own["bone_weights"] = self._bone_weights(options["bone_weights"])
        if "sharp_edges" in given:
            own["sharp_edges"] = self._inner_edges(options["sharp_edges"], "sharp_edges")
        own["regions"] = self.at_polygons(options.get("regions"), "regions")
        return own

    def data(self, data: dict[str, Any]) -> dict[str, Any]:
        """The same for the arguments of `carry_data`."""
        owners = self._owners
        corners = owners.corner.reshape(-1, 3)[self.triangle].ravel()
        ways = {
            "vertex_values": self._at_vertices,
            "corner_values": lambda rows, name: _rows(rows, name, owners.corner_count, corners),
            "face_values": lambda rows, name: _rows(
                rows, name, owners.face_count, owners.face[self.triangle]
            ),
            "edges": self._inner_edges,
        }
        return {
            kind: named and {name: ways[kind](values, name) for name, values in named.items()}
            for kind, named in data.items()
        }

    def at_polygons(self, values: Any, name: str) -> Array | None:
        count = self._soup.polygon.max() + 1
        return None if values is None else _rows(values, name, count, self.polygon)

    def on_whole(self, mesh: QuadMesh, carried: Carried | None) -> tuple[QuadMesh, Carried | None]:
        """With the whole's numbers wherever they name the source's vertices and triangles."""
        mesh = replace(
            mesh,
            source_faces=self.triangle[mesh.source_faces],
            repaired=self.vertex[mesh.repaired],
            left_out=self.triangle[mesh.left_out],
        )
        return mesh, carried and replace(carried, sources=self.vertex[carried.sources])

    def _at_vertices(self, values: Any, name: Any) -> Array:
        return _rows(values, name, len(self._number), self.vertex)

    def _bone_weights(self, weights: Any) -> Any:
        if not isinstance(weights, Mapping):
            return sp.csr_matrix(weights)[self.vertex]
        own = {bone: self._number[np.asarray(one[0], np.int64)] for bone, one in weights.items()}
        return {
            bone: (members[members >= 0], np.asarray(weights[bone][1])[members >= 0])
            for bone, members in own.items()
        }

    def _inner_edges(self, pairs: Any, name: Any) -> Array:
        """Those on the outline belong to the rest, which keeps their marks."""
        count = len(self._number)
        given = np.asarray(pairs, np.int64)
        if given.size and (given.shape[1:] != (2,) or given.min() < 0 or given.max() >= count):
            raise ConeCutError(f"`{name}` must hold pairs of vertex numbers.")
        given = given.reshape(-1, 2)
        outer = [pair_keys(one.vertices[1:], one.vertices[:-1], count) for one in self.outlines]
        is_outer = np.isin(pair_keys(given[:, 0], given[:, 1], count), np.concatenate([[], *outer]))
        own = self._number[given[~is_outer]]
        return own[(own >= 0).all(1)]


def _rows(values: Any, name: Any, count: int, taken: Array) -> Array:
    if np.shape(values)[:1] != (count,):
        raise ConeCutError(f'"{name}" must have {count:,} rows.')
    return np.asarray(values)[taken]


def remesh_piece(piece: Piece, quads: int, **options: Any) -> QuadMesh:
    """As `remesh` on the piece. The points of its outlines are among those of the quads."""
    if not piece.outlines:
        return remesh_to_borders(piece.source, quads=quads, **options)
    if options["poles"] != "AUTO":
        raise ConeCutError("Only automatic poles can be sewn to the faces that are not selected.")

    # A grid that takes every loop of the rest may be left with no choice of its count.
    tight = _sewn_quads(piece, quads, options, is_loose=False)
    if _miss(tight, quads) <= WORTH_LOOSENING:
        return tight
    loose = _sewn_quads(piece, quads, options, is_loose=True)
    return loose if _miss(loose, quads) < _miss(tight, quads) - WORTH_LOOSENING / 2 else tight


def _miss(mesh: QuadMesh, quads: int) -> float:
    return abs(float(np.log(max(np.sum(mesh.quads[:, 2] != mesh.quads[:, 3]), 1) / quads)))


def _sewn_quads(piece: Piece, quads: int, options: dict[str, Any], is_loose: bool) -> QuadMesh:
    """Mesh a copy that ends on smooth courses, and go back to the true outlines."""
    edge_length = float(piece.surface.face_areas.sum() / max(quads, 1)) ** 0.5
    courses = [course_of(outline, edge_length, is_loose) for outline in piece.outlines]
    moves = [(one.own, course) for one, course in zip(piece.outlines, courses, strict=True)]
    borders = (*courses, *read_borders(options.get("borders")))
    options = options | {"quads": quads, "borders": borders}
    mesh = remesh_trimmed(piece.surface, piece.origin, moves, piece.source["weld"], options)
    return _on_outlines(piece, mesh, courses, edge_length)


def _on_outlines(
    piece: Piece, mesh: QuadMesh, courses: list[Border], edge_length: float
) -> QuadMesh:
    # Where corners of the selection touch, one point of a course may have several vertices.
    on_courses = np.concatenate([course.points for course in courses])
    gap, nearest = cKDTree(on_courses).query(mesh.points)
    rim = np.flatnonzero(gap == 0)
    targets = np.concatenate([outline.border.points for outline in piece.outlines])[nearest[rim]]
    joined = np.full(len(mesh.points), -1)
    joined[rim] = np.concatenate([outline.vertices for outline in piece.outlines])[nearest[rim]]

    # Each vertex faces as the source does under its quads.
    surface = piece.surface
    face = (piece.origin.corner[mesh.source_faces, 0] // 3).repeat(4)
    corners = mesh.points[mesh.quads]
    facing = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    normals = unit(sum_by_group(mesh.quads.ravel(), facing.repeat(4, 0)))
    part = np.zeros(len(mesh.points), np.int64)
    part[mesh.quads.ravel()] = surface.face_part[face]
    is_held = np.isin(np.arange(len(mesh.points)), mesh.curve_edges)
    settling = Settling(mesh.quads, normals, part, is_held, Projector(surface, edge_length))
    points = mesh.points
    if (targets != points[rim]).any():
        points = settling.settled(points, rim, targets, rim[:0])
    mesh = replace(mesh, points=points, joined=joined)
    return _with_halved(mesh, settling)


def _with_halved(mesh: QuadMesh, settling: Settling) -> QuadMesh:
    """A quad that a tooth of the outline leaves concave becomes two triangles."""
    quads = mesh.quads.copy()
    sines = settling.corner_sines(mesh.points[quads], quads)
    dent = sines.argmin(1)
    is_at_outline = mesh.joined[quads[np.arange(len(quads)), dent]] >= 0
    halved = np.flatnonzero((sines.min(1) <= 0) & is_at_outline & (quads[:, 2] != quads[:, 3]))
    turned = np.take_along_axis(quads[halved], (dent[halved, None] + np.arange(4)) % 4, 1)
    quads[halved] = turned[:, [1, 2, 0, 0]]
    return replace(
        mesh,
        quads=np.concatenate([quads, turned[:, [2, 3, 0, 0]]]),
        source_faces=np.append(mesh.source_faces, mesh.source_faces[halved]),
    )


@dataclass(frozen=True, eq=False)
class Sewn:
    """The result of `sew_selection`: the faces that were not selected, and then the new ones.

    Attributes:
        points: (n, 3) the source's vertices that are still in use or were loose, then the new ones.
        faces: a list of vertex numbers for each.
        kept: the source's number of each of the first points.
        numbers: (m,) the number here of each point of the quads.

    Example:
        >>> Sewn(np.eye(3), [[0, 1, 2]], np.arange(3), np.zeros(0, int)).faces
        [[0, 1, 2]]
    """

    points: Array
    faces: list[list[int]]
    kept: Array
    numbers: Array


def sew_selection(mesh: QuadMesh, vertices: Any, faces: Any, selection: Any) -> Sewn:
    """Join the quads of a selection and the other faces into one mesh.

    Args:
        mesh: the `mesh` that `retopologise` made with this `selection`.
        vertices, faces, selection: the same as it was given, with a face for each polygon.

    Returns:
        A `Sewn`.

    Raises:
        ConeCutError: if `selection` has no entry for each face, or `mesh` was made without one.

    Example:
        >>> from conecut.core import retopologise
        >>> strip = [[x, y, 0] for x in (0, 1, 2) for y in (0, 1)]
        >>> faces, selection = [[0, 2, 3, 1], [2, 4, 5, 3]], [False, True]
        >>> made = retopologise(strip, faces, quads=1, selection=selection)
        >>> sewn = sew_selection(made.mesh, strip, faces, selection)
        >>> sewn.faces[0], sewn.kept.tolist()
        ([0, 2, 3, 1], [0, 1, 2, 3])
    """
    if np.shape(selection) != (len(faces),):
        raise ConeCutError("`selection` must say for each face whether it is selected.")
    joined = mesh.joined if len(mesh.joined) else np.full(len(mesh.points), -1)
    rest = [list(face) for face, is_gone in zip(faces, selection, strict=True) if not is_gone]
    is_kept = np.ones(len(vertices), bool)
    is_kept[np.concatenate(faces)] = False
    is_kept[[vertex for face in rest for vertex in face]] = True
    number = np.cumsum(is_kept) - 1
    numbers = np.where(joined < 0, is_kept.sum() + np.cumsum(joined < 0) - 1, number[joined])
    new = [list(dict.fromkeys(face)) for face in numbers[mesh.quads].tolist()]
    return Sewn(
        points=np.concatenate([np.asarray(vertices, float)[is_kept], mesh.points[joined < 0]]),
        faces=[number[face].tolist() for face in rest] + new,
        kept=np.flatnonzero(is_kept),
        numbers=numbers,
    )
