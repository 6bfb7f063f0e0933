import numpy as np
import pytest
from scipy.spatial import cKDTree

from conecut.core.api.inputs import load_surface
from conecut.core.working.clustering import coarsen
from conecut.tests.core import shapes, truths

MESHES = {
    "blob": lambda: shapes.blob(4000),
    "pretzel": shapes.pretzel,
    "holes": lambda: shapes.punctured(shapes.torus(80, 40), [0, 1610], 0.15),
    "sheet": lambda: shapes.plane(40),
    "parts": lambda: shapes.joined(
        shapes.tetrahedron(), shapes.moved(shapes.torus(), 5), shapes.moved(shapes.cap(), -5, 0.01)
    ),
}


def surface_of(mesh):
    return load_surface(*mesh, None, True)[0]


@pytest.mark.parametrize("spacing", [1e-4, 0.2, 100.0])
@pytest.mark.parametrize("name", MESHES)
def test_the_coarse_mesh_is_a_manifold_of_the_same_topology(name, spacing):
    fine = surface_of(MESHES[name]())
    found = coarsen(fine, spacing)
    coarse, origin = load_surface(found.surface.points, found.surface.triangles, None, False)
    assert not origin.repairs
    assert np.array_equal(coarse.twin, found.surface.twin)
    assert np.array_equal(coarse.genus, fine.genus)
    assert np.array_equal(coarse.boundaries, fine.boundaries)
    assert np.array_equal(coarse.points, fine.points[found.vertex])
    assert np.array_equal(coarse.part[found.cell], fine.part)
    assert np.array_equal(found.cell[found.vertex], np.arange(coarse.size))
    assert np.array_equal(found.is_curve, coarse.twin < 0)


def test_edges_follow_a_spacing_that_varies():
    fine = surface_of(shapes.sphere(20_000))
    spacing = np.where(fine.points[:, 2] > 0, 0.1, 0.25)
    coarse = coarsen(fine, spacing).surface
    height = coarse.points[coarse.tail, 2]
    assert coarse.lengths[height > 0.3].mean() == pytest.approx(0.1, rel=0.15)
    assert coarse.lengths[height < -0.3].mean() == pytest.approx(0.25, rel=0.15)


def test_a_cube_keeps_its_edges_and_chosen_vertices():
    fine = surface_of(shapes.cube(20))
    normals = np.repeat(fine.area_normals, 3, axis=0)
    is_edge = abs((normals * normals[fine.twin]).sum(1)) < 1e-12
    kept = np.arange(fine.size) % 500 == 7
    side = np.ptp(fine.points)
    found = coarsen(fine, side / 4, is_edge, kept)
    coarse = found.surface
    assert coarse.size < 200 and set(np.flatnonzero(kept)) <= set(found.vertex)
    assert coarse.lengths[found.is_curve].sum() == pytest.approx(2 * 12 * side)
    assert truths.face_areas(coarse.points, coarse.triangles).sum() == pytest.approx(6 * side**2)


def test_a_limb_far_thinner_than_the_spacing_keeps_its_girth_and_tips():
    points, faces = shapes.sphere(20_000)
    fine = surface_of((points * [0.05, 0.05, 1], faces))
    coarse = coarsen(fine, 1.0).surface
    assert coarse.size < 1000
    assert coarse.face_areas.sum() > 0.93 * fine.face_areas.sum()
    assert cKDTree(coarse.points).query([[0, 0, 1], [0, 0, -1]])[0].max() < 0.03
