"""The plane that is found mirrors what is symmetric, and nothing else."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from conecut.core import compute_cones, remesh, unwrap
from conecut.tests.core import shapes
from conecut.tests.core.quads.checks import assert_valid

TURN = Rotation.from_rotvec([0.3, -0.5, 0.4])


def quads(source, symmetry="AUTO", **settings):
    return remesh(*source, None, 300, poles="AUTO", symmetry=symmetry, **settings)


def gap_to_image(points, axis=0):
    return cKDTree(points).query(points * (1 - 2 * np.eye(3)[axis]))[0].max()


def test_a_turned_and_moved_shape_is_mirrored_in_its_own_plane():
    points, faces = shapes.mirrored_blob()
    mesh = quads((TURN.apply(points) + 3, faces))
    assert_valid(mesh)
    assert gap_to_image(TURN.inv().apply(mesh.points - 3)) < 0.01
    normal = TURN.apply([1, 0, 0])
    named = [float(word) for word in mesh.symmetry.replace("- ", "-").split() if word[-1].isdigit()]
    assert named == pytest.approx([*normal, 3 * normal.sum()], abs=0.01)


def test_a_plane_off_the_origin_is_named():
    assert quads(shapes.moved(shapes.mirrored_blob(), (2, 0, 0))).symmetry == "X = 2"


def test_a_turned_cube_has_a_plane_though_it_has_no_principal_axes():
    points, faces = shapes.cube()
    assert quads((TURN.apply(points), faces)).symmetry


def test_one_small_horn_keeps_a_shape_from_being_mirrored():
    points, faces = shapes.mirrored_blob()
    points[points[:, 0].argmin()] *= 1.1
    mesh = quads((points, faces))
    assert mesh.symmetry == "" and "No mirror plane" in mesh.remarks[0]


@pytest.mark.parametrize("cleanup", ["NONE", "AUTO"])
@pytest.mark.parametrize("side", [1, -1])
def test_a_loose_prop_is_neither_lost_nor_doubled(side, cleanup):
    prop = shapes.moved(shapes.sphere(200), (4 * side, 1, 0), 0.5)
    mesh = quads(shapes.joined(shapes.mirrored_blob(), prop), cleanup=cleanup)
    assert_valid(mesh)
    is_prop = abs(mesh.points[:, 0]) > 3
    assert set(np.sign(mesh.points[is_prop, 0])) == {side}
    assert gap_to_image(mesh.points[~is_prop]) < 1e-9
    assert mesh.remarks == ("Mirrored across X, but for 1 one-sided part.",)
    assert len(mesh.quads) == pytest.approx(300, rel=0.1)


def test_a_material_on_one_side_keeps_a_shape_from_being_mirrored():
    points, faces = shapes.mirrored_blob()
    assert quads((points, faces), regions=points[faces].mean(1)[:, 0] > 0.6).symmetry == ""


@pytest.mark.parametrize("axes", ["XY", "YZ", "XYZ"])
@pytest.mark.parametrize("shape", [shapes.torus, shapes.cube])
def test_several_axes_are_mirrored_at_once(shape, axes):
    points, faces = shape()
    source = points - (points.min(0) + points.max(0)) / 2, faces
    mesh = quads(source, axes)
    assert_valid(mesh, source)
    assert mesh.symmetry == ", ".join(axes)
    assert max(gap_to_image(mesh.points, "XYZ".index(axis)) for axis in axes) < 1e-9
    assert len(mesh.quads) == pytest.approx(300, rel=0.15)


def test_cones_and_seams_follow_the_plane_that_is_found():
    points, faces = shapes.mirrored_blob()
    turned = TURN.apply(points) + 3
    cones = compute_cones(turned, faces, symmetry="AUTO")
    assert gap_to_image(points[cones.vertices]) < 1e-9
    atlas = unwrap(turned, faces, None, cuts="AUTO", symmetry="AUTO")
    assert gap_to_image(points[atlas.seams].mean(1)) < 1e-9


def test_cones_of_an_asymmetric_shape_are_not_refused():
    plain, asked = (compute_cones(*shapes.blob(), symmetry=one) for one in ("NONE", "AUTO"))
    assert np.array_equal(plain.index, asked.index)


def test_cones_and_seams_take_the_first_of_several_axes():
    source = shapes.mirrored_blob()
    assert "only X was used" in compute_cones(*source, symmetry="XZ").notes[0]
    assert "only X was used" in unwrap(*source, None, cuts="AUTO", symmetry="XZ").notes[-1]
