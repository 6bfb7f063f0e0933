"""Levels of detail keep the shape, the topology and the textures of their quads."""

import numpy as np
import pytest

from conecut.core import ConeCutError, QuadMesh, detail_levels, retopologise
from conecut.tests.core import shapes
from conecut.tests.core.bakes import bake, ball, sheet, unit


def mesh_of(points, quads):
    return QuadMesh(points, quads, np.zeros(len(quads), int), np.zeros(0, int), ())


def volume(points, triangles):
    return np.linalg.det(points[triangles]).sum() / 6


def signed_areas(corners):
    return np.linalg.det(corners[:, 1:, :2] - corners[:, :1, :2]) / 2


def test_a_ball_halves_and_stays_closed_as_large_and_textured_alike():
    points, quads = ball(10)
    uvs = bake((points, quads), ball(4)).baked.uvs
    whole = volume(points, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
    levels = detail_levels(mesh_of(points, quads), 3, uvs=uvs)
    assert [len(level.triangles) for level in levels] == [600, 300, 150]
    for level in levels:
        edges = {tuple(edge) for edge in level.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)}
        assert len(edges) == level.triangles.size
        assert edges == {edge[::-1] for edge in edges}
        assert volume(level.points, level.triangles) == pytest.approx(whole, rel=0.01)
        assert abs(unit(level.points) - points[level.vertices]).max() < 0.02
        areas = signed_areas(uvs.reshape(-1, 2)[level.corners])
        assert areas.min() > 0
        covered = signed_areas(uvs[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 2)).sum()
        assert areas.sum() == pytest.approx(covered, rel=0.05)


def test_a_sheet_keeps_its_outline_and_the_border_of_its_materials():
    points, quads = sheet(12)
    material = points[quads].mean(1)[:, 0] > 0.25
    *_, level = detail_levels(mesh_of(points, quads), 4, face_values=[material])
    assert len(level.triangles) <= 18
    areas = signed_areas(level.points[level.triangles])
    assert areas.min() > 0
    assert np.bincount(material[level.faces], areas) == pytest.approx([0.25, 0.75])


def test_what_cannot_be_halved_says_so_and_never_vanishes():
    *_, level = detail_levels(mesh_of(*ball(1)), 5)
    assert len(level.triangles) >= 4
    assert "Level 5 keeps" in level.notes[0]


def test_retopologise_makes_them_on_its_bake_and_its_progress_rises():
    moments = []
    made = retopologise(
        *shapes.sphere(200), quads=150, uvs="BAKE", texture_size=64, lods=2, progress=moments.append
    )
    assert len(made.levels[1].triangles) == pytest.approx(len(made.mesh.quads) / 2, abs=2)
    assert signed_areas(made.baked.uvs.reshape(-1, 2)[made.levels[1].corners]).min() > 0
    firsts = {moment.stage: moment.fraction for moment in reversed(moments)}
    assert 0 < firsts["Unwrapping"] < firsts["Baking"] < firsts["Levels of detail"] < 1


@pytest.mark.parametrize("lods", [-1, 9, 1.5])
def test_a_bad_number_is_refused(lods):
    with pytest.raises(ConeCutError, match="from 0 to 8"):
        detail_levels(mesh_of(*ball(1)), lods)


def test_vertices_stay_where_the_baked_normals_change():
    points, quads = sheet(12)
    tilt = (abs(points - [0.5, 0.5, 0]).max(1) < 1e-6).astype(float)
    normals = unit(np.c_[tilt, 0 * tilt, 1 + 0 * tilt])[quads]
    uvs = points[quads, :2]
    *_, level = detail_levels(mesh_of(points, quads), 3, uvs=uvs, normals=normals)
    (middle,) = np.flatnonzero(tilt)
    beside = np.unique(level.triangles[(level.vertices[level.triangles] == middle).any(1)])
    assert len(beside) and abs(level.points[beside] - points[middle]).max() < 1.01 / 12
    with pytest.raises(ConeCutError, match="normals must have the shape"):
        detail_levels(mesh_of(points, quads), 1, normals=normals[1:])
