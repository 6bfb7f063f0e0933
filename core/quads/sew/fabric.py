"""Quads that can be changed face by face along their boundary."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, norms
from ..records.part_quads import PartQuads

Edge = tuple[int, int]


@dataclass(eq=False)
class Join:
    """The vertices of the quads' `rim` from one anchor to the next, and the `targets` (k, 3) that
    they must become. Both run with the quads on their left.
    """

    rim: list[int]
    targets: Array

    @property
    def lack(self) -> int:
        """How many edges the rim has too few. It is negative if there are too many."""
        return len(self.targets) - len(self.rim)

    @property
    def edges(self) -> list[Edge]:
        return list(zip(self.rim, self.rim[1:], strict=False))


class Fabric:
    """Lists of `points` and `faces`. Each new one takes its other values from an old one."""

    def __init__(self, mesh: PartQuads) -> None:
        self.mesh = mesh
        self.points: list[Array] = list(mesh.points)
        self.faces: list[list[int]] = [list(dict.fromkeys(one)) for one in mesh.quads.tolist()]
        self.face_of: dict[Edge, int] = {
            edge: number for number, face in enumerate(self.faces) for edge in sides(face)
        }
        self._vertex_model = list(range(len(self.points)))
        self._face_model = list(range(len(self.faces)))
        pairs = map(frozenset, mesh.curve_edges.tolist())
        self._curve_edge_model = {pair: number for number, pair in enumerate(pairs)}

    def is_rim(self, edge: Edge) -> bool:
        return edge[::-1] not in self.face_of

    def face_from(self, edge: Edge) -> list[int]:
        """The face on the left of the edge, starting with it."""
        face = self.faces[self.face_of[edge]]
        start = face.index(edge[0])
        return face[start:] + face[:start]

    def add_vertex(self, between: list[int], shares: list[float] | None = None) -> int:
        self.points.append(np.average([self.points[one] for one in between], 0, shares))
        self._vertex_model.append(self._vertex_model[between[0]])
        return len(self.points) - 1

    def divide(self, edge: Edge, pieces: int) -> list[int]:
        """The edge's ends with new vertices between them. Its faces are the caller's to replace."""
        inner = [self.add_vertex(list(edge), [pieces - step, step]) for step in range(1, pieces)]
        path = [edge[0], *inner, edge[1]]
        self.reroute([edge], path)
        return path

    def reroute(self, edges: list[Edge], path: list[int]) -> None:
        """The curve that ran along the `edges`, if any, now takes the `path`."""
        model = max(self._curve_edge_model.pop(frozenset(edge), -1) for edge in edges)
        if model >= 0:
            self._curve_edge_model |= {frozenset(edge): model for edge in sides(path)[:-1]}

    def replace_face(self, number: int, faces: list[list[int]]) -> None:
        """A vertex may come twice in a row, which leaves a triangle."""
        for edge in sides(self.faces[number]):
            del self.face_of[edge]
        self.faces[number] = list(dict.fromkeys(faces[0]))
        self.face_of |= dict.fromkeys(sides(self.faces[number]), number)
        for face in faces[1:]:
            self.add_face(face, number)

    def add_face(self, face: list[int], beside: int) -> None:
        self.faces.append(list(dict.fromkeys(face)))
        self._face_model.append(self._face_model[beside])
        self.face_of |= dict.fromkeys(sides(self.faces[-1]), len(self.faces) - 1)

    def shares_along(self, path: list[int]) -> Array:
        return shares_along(np.array([self.points[one] for one in path]))

    def finished(self) -> PartQuads:
        """A triangle repeats its last corner."""
        old = self.mesh
        vertex = np.array(self._vertex_model)
        face = np.array(self._face_model)
        edge = np.array(list(self._curve_edge_model.values()), np.int64)
        curve_edges = np.array(list(map(sorted, self._curve_edge_model)), np.int64).reshape(-1, 2)
        added = (0, len(vertex) - len(old.points))
        curve = np.full(len(vertex), -1)
        curve[curve_edges] = old.edge_curve[edge, None]
        return PartQuads(
            points=np.array(self.points),
            normals=old.normals[vertex],
            source_part=old.source_part[vertex],
            curve=curve,
            is_fixed=np.pad(old.is_fixed, added),
            quads=np.array([[*one, one[-1]][:4] for one in self.faces], np.int64),
            outward=old.outward[face],
            is_split_triangle=old.is_split_triangle[face],
            curve_edges=curve_edges,
            edge_curve=old.edge_curve[edge],
            is_sharp_corner=np.pad(old.is_sharp_corner, added),
            is_sharp_edge=old.is_sharp_edge[edge],
        )


def sides(face: list[int]) -> list[Edge]:
    return list(zip(face, face[1:] + face[:1], strict=True))


def shares_along(line: Array) -> Array:
    """How far each point of a polyline (k, 3) is along it, from 0 to 1."""
    distances = np.append(0, np.cumsum(norms(np.diff(line, axis=0))))
    return distances / (distances[-1] or 1)
