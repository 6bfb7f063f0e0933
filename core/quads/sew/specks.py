"""A flat part within a given ring of three or four edges is best as that one face."""

from dataclasses import replace

import numpy as np

from ...guidance.borders import Border
from ...numerics.arrays import Array, cross3, dots, norms
from ..records.part_quads import PartQuads, joined

# A part is flat within its ring if their areas and centres differ by less than this share.
ALIKE = 0.1


def with_specks_as_faces(mesh: PartQuads, borders: tuple[Border, ...]) -> PartQuads:
    """Such as a stray selected face. A triangle repeats its last corner."""
    for ring in (one.points[:-1] for one in borders if one.is_ring and one.edge_count <= 4):
        order = np.arange(4).clip(max=len(ring) - 1)
        area = float(norms(_area_normals(ring[order])))
        part = mesh.source_part[mesh.quads[:, 0]]
        corners = mesh.points[mesh.quads]
        areas = norms(_area_normals(corners))
        for one in np.flatnonzero(abs(np.bincount(part, areas) - area) < ALIKE * area):
            centre = np.average(corners[part == one].mean(1), 0, areas[part == one])
            if norms(centre - ring.mean(0)) < ALIKE * area**0.5:
                face = _one_face(mesh.with_quads(part == one), ring, order)
                mesh = joined([mesh.with_quads(part != one), face])
                break
    return mesh


def _one_face(part: PartQuads, ring: Array, order: Array) -> PartQuads:
    if dots(_area_normals(ring[order]), part.outward[0]) < 0:
        ring = ring[::-1]
    first = np.zeros(len(ring), np.int64)
    own = np.arange(len(ring))
    return replace(
        part,
        points=ring,
        normals=part.normals[first],
        source_part=part.source_part[first],
        curve=part.edge_curve[first],
        is_fixed=first == 0,
        quads=order[None],
        outward=part.outward[:1],
        is_split_triangle=np.zeros(1, bool),
        curve_edges=np.stack([own, np.roll(own, -1)], 1),
        edge_curve=part.edge_curve[first],
        is_sharp_corner=first != 0,
        is_sharp_edge=first != 0,
    )


def _area_normals(corners: Array) -> Array:
    diagonals = corners[..., 2:, :] - corners[..., :2, :]
    return cross3(diagonals[..., 0, :], diagonals[..., 1, :]) / 2
