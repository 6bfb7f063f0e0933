"""Faces, or their subdivision, on the source."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from conecut.core import ConeCutError, carry_data, remesh
from conecut.core.guidance.symmetry import Mirror
from conecut.core.quads.fit.subdivision import Cage, Limit
from conecut.tests.core import shapes
from conecut.tests.core.quads.checks import assert_valid, automatic

OFF_THE_SOURCE = ["SURFACE", "SUBDIVISION"]


def on_faces(mesh):
    u, v = np.random.default_rng(0).random((2, 50, 1, 1))
    a, b, c, d = mesh.points[mesh.quads.T]
    return ((1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))).reshape(-1, 3)


def subdivided(mesh):
    is_corner = np.isin(np.arange(len(mesh.points)), mesh.corners)
    return Limit(Cage(mesh.quads, mesh.creases, is_corner), 2).points(mesh.points)


def gap_to_unit_sphere(points):
    return abs(np.linalg.norm(points, axis=1) - 1).mean()


def test_on_a_ball_the_faces_come_nearer_and_the_subdivision_nearer_still():
    ball = shapes.sphere(3000)
    plain, surface, cage = (automatic(ball, 96, fit=fit) for fit in ("VERTICES", *OFF_THE_SOURCE))
    assert np.array_equal(np.sort(plain.quads), np.sort(surface.quads))
    assert gap_to_unit_sphere(on_faces(surface)) < 0.35 * gap_to_unit_sphere(on_faces(plain))
    assert gap_to_unit_sphere(subdivided(cage)) < 0.003
    assert not len(cage.creases) and not len(cage.corners)


def test_creases_stay_on_their_curves_and_flat_faces_flat():
    plain, fitted = (automatic(shapes.cylinder(), 150, fit=fit) for fit in ("VERTICES", "SURFACE"))
    on_lids = abs(abs(plain.points[:, 2]) - 1) < 1e-9
    assert np.array_equal(fitted.points[on_lids], plain.points[on_lids])
    assert np.hypot(*fitted.points[~on_lids, :2].T).min() > 1
    assert not len(fitted.creases)


def test_an_open_border_stays_on_its_curve():
    plain, fitted = (automatic(shapes.cap(), 60, fit=fit) for fit in ("VERTICES", "SURFACE"))
    is_moved = (fitted.points != plain.points).any(1)
    assert set(np.flatnonzero(~is_moved)) == set(plain.curve_edges.ravel())


def test_the_subdivided_cage_of_a_drilled_plate_has_its_corners_and_a_round_hole():
    cage = automatic(shapes.drilled_plate(96), 200, fit="SUBDIVISION")
    assert len(cage.corners) == 8
    fine = subdivided(cage)
    radius = np.hypot(*fine[:, :2].T)
    assert radius.min() == pytest.approx(0.6, abs=0.003)
    gaps = np.c_[radius - 0.6, abs(fine[:, :2]) - 2, fine[:, 2], fine[:, 2] - 0.5]
    assert abs(gaps).min(1).max() < 0.003


@pytest.mark.parametrize("fit", OFF_THE_SOURCE)
def test_the_mirror_stays_exact_and_leaves_no_ridge(fit):
    mesh = automatic(shapes.sphere(3000), 96, symmetry="X", fit=fit)
    assert cKDTree(mesh.points).query(mesh.points * (-1, 1, 1))[0].max() < 1e-3
    fine = on_faces(mesh) if fit == "SURFACE" else subdivided(mesh)
    on_seam = fine[abs(fine[:, 0]) < 0.2]
    assert gap_to_unit_sphere(on_seam) < 1.5 * gap_to_unit_sphere(fine)


def test_half_a_cage_subdivides_as_the_whole_does():
    points, quads = shapes.cube(2)
    points = (points - 0.5) + 0.2 * (points[:, ::-1] - 0.5) ** 2 * (0, 1, 1)
    nothing = np.zeros((0, 2), int)
    whole = Limit(Cage(quads, nothing, np.zeros(len(points), bool)), 2).points(points)

    used, half = np.unique(quads[(points[quads, 0] >= 0).all(1)], return_inverse=True)
    half, points = half.reshape(-1, 4), points[used]
    sides = np.stack([half, np.roll(half, -1, 1)], 2).reshape(-1, 2)
    seam = sides[(points[sides, 0] == 0).all(1)]
    mirror = Mirror(np.eye(3)[0], 0.0, np.eye(3)[0])
    cage = Cage(half, nothing, np.zeros(len(points), bool), (mirror,), (seam,))
    assert cKDTree(whole).query(Limit(cage, 2).points(points))[0].max() < 1e-12


@pytest.mark.parametrize("fit", OFF_THE_SOURCE)
def test_data_comes_from_where_the_vertices_lay_on_the_source(fit):
    source = shapes.blob()
    plain, fitted = automatic(source, 200), automatic(source, 200, fit=fit)
    places = carry_data(fitted, *source, vertex_values={"at": source[0]}).vertex_values["at"]
    assert np.array_equal(cKDTree(plain.points).query(places)[1], np.arange(len(places)))


def test_an_unknown_fit_is_refused():
    with pytest.raises(ConeCutError, match="fit"):
        remesh(*shapes.cube(), None, 24, poles="AUTO", fit="FACES")


def pleated_wall(thickness=0.004):
    """A closed wall round Z, with five pleats."""
    heights = np.linspace(0, 1, 13)
    profile = [(1, z) for z in heights] + [(1 - thickness, z) for z in heights[::-1]]
    points, faces = shapes.revolved(profile, 120, closed=True)
    points[:, :2] *= 1 + 0.15 * points[:, 2:] * np.sin(
        5 * np.arctan2(points[:, 1:2], points[:, :1])
    )
    return points, faces


def nested_balls():
    """A hollow ball, whose inner side is a part of its own, with other triangles."""
    points, faces = shapes.sphere(5000)
    return shapes.joined(shapes.sphere(4000), (0.99 * points[:, [1, 2, 0]], faces[:, ::-1]))


def pierced_triangles(mesh):
    """By brute force: how often an edge passes through a triangle that it has no vertex of."""
    triangles = np.concatenate([mesh.quads[:, :3], mesh.quads[:, [0, 2, 3]]])
    edges = np.stack([triangles, np.roll(triangles, 1, 1)], 2).reshape(-1, 2)
    tail, head = mesh.points[edges.T]
    count = 0
    for triangle in triangles:
        a, b, c = mesh.points[triangle]
        u, v, height = np.linalg.inv([b - a, c - a, np.cross(b - a, c - a)]).T
        before, after = (tail - a) @ height, (head - a) @ height
        some = (before * after < 0) & ~np.isin(edges, triangle).any(1)
        hits = (
            tail[some] + (before[some] / (before - after)[some])[:, None] * (head - tail)[some] - a
        )
        count += ((hits @ u > 0) & (hits @ v > 0) & (hits @ (u + v) < 1)).sum()
    return count


@pytest.mark.parametrize("fit", ["VERTICES", *OFF_THE_SOURCE])
@pytest.mark.parametrize("make", [pleated_wall, nested_balls])
def test_the_sides_of_a_thin_wall_do_not_cross(make, fit):
    mesh = remesh(*make(), None, 300, poles="AUTO", fit=fit)
    assert_valid(mesh)
    assert pierced_triangles(mesh) == 0


def test_parts_that_pass_through_each_other_are_left_so():
    ball = shapes.sphere(2000)
    mesh = remesh(*shapes.joined(ball, shapes.moved(ball, (1.8, 0, 0))), None, 300, poles="AUTO")
    radii = np.linalg.norm(mesh.points[:, None] - [(0, 0, 0), (1.8, 0, 0)], axis=2)
    assert pierced_triangles(mesh) and abs(radii - 1).min(1).max() < 0.03
