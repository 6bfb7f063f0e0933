from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from conecut.core import ConeCutError, compute_cones, remesh
from conecut.tests.core import shapes, truths
from conecut.tests.core.quads import checks

MESHES = {
    "blob": shapes.blob(),
    "torus": shapes.torus(wobble=0.3),
    "plain torus": shapes.torus(),
    "genus 3": shapes.pretzel(3, 4, 20),
    "cap": shapes.cap(2.2, 16),
    "tube": shapes.tube(),
    "lampshade": shapes.tube(0.5),
    "plane": shapes.plane(1),
    "triangle": (np.eye(3), [[0, 1, 2]]),
    "holes": shapes.punctured(shapes.blob(), [5, 700, 1200], 0.25),
    "holed torus": shapes.punctured(shapes.torus(wobble=0.2), [0, 410], 0.2),
    "machined": shapes.machined(1),
    "parts": shapes.joined(shapes.blob(600), shapes.moved(shapes.cube(), 5, 0.01)),
}


def angles(mesh):
    corners = mesh.points[mesh.quads]
    sides = np.roll(corners, -1, 1) - corners
    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    return np.degrees(np.arccos(-(sides * np.roll(sides, 1, 1)).sum(2).clip(-1, 1)))


def checked(source, index, count, **settings):
    mesh = remesh(*source, index, count, **settings)
    assert not checks.facing_against(mesh, source).any()
    uses = truths.edge_uses(mesh.quads)
    assert set(uses.values()) <= {1, 2}
    assert truths.euler(mesh.quads) == truths.euler(source[1])
    rim = [vertex for edge, used in uses.items() if used == 1 for vertex in edge]
    assert bool(rim) == (1 in truths.edge_uses(source[1]).values())
    found = np.delete(4 - np.bincount(mesh.quads.ravel()), rim)
    assert sorted(found[found != 0]) == sorted(index[index != 0])
    return mesh


@pytest.mark.parametrize("name", MESHES)
def test_the_poles_are_the_cones(name):
    source = MESHES[name]
    mesh = checked(source, compute_cones(*source).index, 1500)
    assert 1200 <= len(mesh.quads) <= 1800
    assert angles(mesh).std() < 12
    assert mesh.notes == ()


def test_quads_lie_on_a_sphere_and_face_outward():
    source = shapes.sphere(3000)
    mesh = checked(source, compute_cones(*source).index, 600)
    assert np.linalg.norm(mesh.points, axis=1) == pytest.approx(0.998, abs=0.002)
    corners = mesh.points[mesh.quads]
    sides = np.roll(corners, -1, 1) - corners
    assert ((np.cross(np.roll(sides, 1, 1), sides) * corners).sum(2) > 0).all()
    under = source[0][source[1][mesh.source_faces]].mean(1)
    assert np.linalg.norm(under - corners.mean(1), axis=1).max() < 0.08


def test_a_box_keeps_its_edges():
    points, faces = shapes.cube()
    mesh = checked((points * [1, 1.37, 2.2], faces), np.ones(8, int), 500)
    assert abs(angles(mesh) - 90).max() < 2
    corners = mesh.points[mesh.quads]
    assert np.ptp(corners, axis=1).min(1).max() < 2e-3


def test_the_boundary_is_kept():
    source = shapes.tube()
    mesh = checked(source, np.zeros(len(source[0]), int), 400)
    rim = [
        vertex
        for edge, used in truths.edge_uses(mesh.quads).items()
        if used == 1
        for vertex in edge
    ]
    assert set(mesh.points[rim, 2].round(6)) == {0, 2}


def test_pinned_poles_stay_on_their_cones():
    source = MESHES["blob"]
    index = compute_cones(*source).index
    mesh = checked(source, index, 1000, pinned=index != 0)
    assert cKDTree(mesh.points[mesh.poles]).query(source[0][index != 0])[0].max() < 1e-6


def test_too_few_faces_give_the_smallest_valid_mesh_and_a_note():
    assert len(checked(shapes.cube(4), compute_cones(*shapes.cube(4)).index, 1).quads) == 6
    source = MESHES["blob"]
    assert "more than the 5" in checked(source, compute_cones(*source).index, 5).notes[0]


def spindle():
    """Its two tips hold so much curvature that they want the widest cones allowed."""
    points, faces = shapes.sphere(1500)
    return shapes.with_limbs(points, [[0, 0, 1], [0, 0, -1]], 4), faces


def test_a_wide_cone_becomes_a_pole_of_two_edges():
    source = spindle()
    index = compute_cones(*source, bound_min=-2, bound_max=2).index
    assert index.max() == 2
    assert checked(source, index, 1500).notes == ()


def test_the_widest_cone_is_split_with_a_note():
    source = spindle()
    index = np.zeros(len(source[0]), int)
    ends = np.argsort(source[0][:, 2])
    index[ends[[0, 30, -30, -1]]] = 3, 1, 1, 3
    mesh = remesh(*source, index, 1500)
    assert truths.euler(mesh.quads) == 2
    found = 4 - np.bincount(mesh.quads.ravel())
    assert sorted(found[found != 0]) == [1, 1, 1, 1, 2, 2]
    assert "+3" in mesh.notes[0]


def test_triangles_without_area_trap_no_vertex():
    # A fan from one corner of a polygon with many vertices along its sides, as in text objects.
    points, _ = shapes.plane(4)
    outline = [0, 5, 10, 15, 20, 24, 4, 3, 2, 1]
    fan = [[0, a, b] for a, b in pairwise(outline[1:])]
    assert angles(checked((points, fan), np.zeros(25, int), 900)).std() < 5


def test_split_vertices_give_one_closed_mesh():
    source = shapes.exploded(shapes.blob(500))
    assert truths.euler(remesh(*source, compute_cones(*source).index, 800).quads) == 2


@pytest.mark.parametrize(
    ("index", "count", "cause"), [(np.ones(8), 0, "number of quads"), (np.zeros(8), 50, "Balance")]
)
def test_bad_requests_name_the_cause(index, count, cause):
    with pytest.raises(ConeCutError, match=cause):
        remesh(*shapes.cube(), index, count)


@pytest.mark.parametrize("seed", range(6))
def test_box_frames_are_meshed_whether_or_not_their_edges_lie_on_the_axes(seed):
    rng = np.random.default_rng(seed)
    points, faces = shapes.box_frame(rng)
    source = Rotation.random(random_state=seed).apply(points) if seed % 2 else points, faces
    mesh = checked(source, compute_cones(*source).index, 1500)
    assert angles(mesh).std() < 8
