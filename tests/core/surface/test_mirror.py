import numpy as np
import pytest
from scipy.spatial import cKDTree

from conecut.core import ConeCutError, compute_cones
from conecut.core.api.inputs import load_surface
from conecut.core.surface.mirror import measure_symmetry
from conecut.tests.core import shapes


def creature(count=3000):
    """Symmetric on X, on vertices that are not."""
    points, faces = shapes.sphere(count)
    return shapes.with_limbs(points, [[1, 0.4, 0], [-1, 0.4, 0], [0, -1, 0.5]]), faces


def measured(mesh, column=0):
    surface, _ = load_surface(*mesh, None, True)
    return measure_symmetry(surface, surface.points, column)


def check_mirrored(mesh, result, reach):
    cones = np.c_[mesh[0][result.vertices], result.indices]
    assert result.reached and result.balanced
    assert cKDTree(cones).query(cones * [-1, 1, 1, 1])[0].max() < reach


def test_symmetry_is_judged_by_the_shape():
    assert measured(creature()).holds
    assert measured(shapes.moved(shapes.cube(), -0.5)).gap < 1e-9
    assert measured(creature(), 1).true_plane is None
    assert measured(shapes.blob()).true_plane is None


def test_a_plane_that_misses_the_origin_is_named():
    mesh = shapes.moved(creature(), (0.7, 0, 0))
    assert measured(mesh).true_plane == pytest.approx(0.7, abs=0.01)
    with pytest.raises(ConeCutError, match=r"plane X = 0\.(69|70)"):
        compute_cones(*mesh, symmetry="X")


def test_cones_mirror_onto_the_nearest_vertices(as_sculpt):
    mesh = creature()
    result = compute_cones(*mesh, symmetry="X")
    check_mirrored(mesh, result, 0.15)
    assert "nearest vertex" in result.notes[0]
    with as_sculpt():
        check_mirrored(mesh, compute_cones(*mesh, symmetry="X"), 0.15)


def test_pinned_cones_get_images_on_a_part_with_other_triangles():
    (points, faces), (others, more) = (shapes.moved(creature(n), (4, 0, 0)) for n in (1500, 2000))
    mesh = shapes.joined((points, faces), (others * [-1, 1, 1], more[:, ::-1]))
    start = np.zeros(3500, int)
    start[1600:3500:400] = 1
    result = compute_cones(*mesh, 0.3, symmetry="X", start=start, pinned=start != 0)
    check_mirrored(mesh, result, 0.3)
    assert (result.index[start != 0] == 1).all()
    assert result.index[:1500].sum() == result.index[1500:].sum() == 8
