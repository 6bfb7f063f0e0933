"""Each mesh has one known fault, which the warning must name and the selection must find."""

import numpy as np
import pytest

from conecut.core import ConeCutError, compute_cones, evaluate_cones, most_distorted
from conecut.tests.core import shapes, truths


def test_spikes_are_named_and_found_and_wider_bounds_help():
    points, faces = shapes.sphere(600)
    tips = np.arange(50, 600, 100)
    points[tips] *= 2
    result = compute_cones(points, faces)
    assert result.cause == "SPIKES" and "6 spikes" in result.warning
    worst = most_distorted(points, faces, result.u)
    assert len(worst) >= 3 and set(worst) <= set(tips)
    assert compute_cones(points, faces, bound_max=3).distortion < result.distortion / 2


def test_a_coarse_mesh_is_named_and_subdividing_helps():
    assert compute_cones(*shapes.sphere(60), 0.1).cause == "COARSE"
    fine = compute_cones(*shapes.sphere(2000), 0.1)
    assert fine.reached and not fine.cause


def test_a_rough_surface_is_named():
    points, faces = shapes.plane(50)
    points[:, 2] = np.random.default_rng(0).normal(0, 0.004, len(points))
    assert compute_cones(points, faces, 0.01).cause == "ROUGH"


def test_crumbs_are_named_and_found():
    corners, sides = shapes.tetrahedron()
    needle = corners @ np.array([[1, 1, 1], [0, 1e-3, 0], [0, 0, 1e-3]]).T + 5, sides
    mesh = shapes.joined(shapes.sphere(300), shapes.moved(needle, 0, 0.3))
    result = compute_cones(*mesh)
    assert result.cause == "CRUMBS" and "1 tiny loose part." in result.warning
    assert most_distorted(*mesh, result.u).min() >= 300


def test_the_users_own_limits_are_named():
    points, faces = shapes.sphere(600)
    assert compute_cones(points, faces, 0.1, avoid=points[:, 2] > -0.5).cause == "BARRED"
    assert compute_cones(points, faces, 0.05, bound_min=0).cause == "BOUNDS"
    spent = compute_cones(points, faces, 0.05, max_cones=8)
    assert not spent.cause and "budget" in spent.warning


def test_handles_are_named_if_only_their_rounding_breaks_the_target():
    mesh = shapes.pretzel(6, 3, 6)
    moments = []
    compute_cones(*mesh, 0.3, progress=moments.append)
    unclosed = next(moment for moment in moments if moment.stage == "Closing the handles")
    index = np.zeros(len(mesh[0]), int)
    index[unclosed.vertices] = unclosed.indices
    result = evaluate_cones(*mesh, index, 1.001 * unclosed.distortion)
    assert result.cause == "HANDLES" and "round 6 handles." in result.warning


def test_the_worst_places_hold_two_thirds_of_the_distortion():
    points, faces = shapes.blob(500)
    u = compute_cones(points, faces, 0.3).u
    worst = most_distorted(points, faces, u)
    energies = np.bincount(faces.ravel(), np.repeat(truths.face_areas(points, faces), 3)) * u**2
    assert energies[worst].sum() / energies.sum() == pytest.approx(0.68, abs=0.02)
    assert abs(u[worst]).min() >= abs(np.delete(u, worst)).max()
    assert not len(most_distorted(points, faces, 0 * u))
    with pytest.raises(ConeCutError, match="finite values"):
        most_distorted(points, faces, u[1:])
