"""Past 65,536 elements, the product of two ids overflows numpy 1's default integer on Windows."""

import numpy as np
import pytest

from conecut.core import compute_cones, remesh, unwrap
from conecut.tests.core import shapes, truths


@pytest.fixture(scope="module")
def torus():
    """Numbered at random: in a regular order, keys that wrap around happen to stay distinct."""
    points, quads = shapes.torus(340, 200, wobble=0.3)
    rng = np.random.default_rng(0)
    renumbered = rng.permutation(len(points))
    return points[np.argsort(renumbered)], rng.permutation(renumbered[quads]).astype(np.int32)


@pytest.fixture(scope="module")
def cones(torus):
    return compute_cones(*torus)


def test_the_surface_keeps_its_topology(cones):
    assert (cones.genus, cones.boundaries, cones.parts, cones.repairs) == (1, 0, 1, "")
    assert cones.reached
    assert cones.index.any() and cones.index.sum() == 0


def test_its_automatic_map_is_unfolded_and_cut_along_its_own_edges(torus):
    atlas = unwrap(*torus, None, cuts="AUTO")
    assert atlas.repairs == ""
    assert atlas.angle_distortion < 1.13
    assert truths.signed_areas(atlas.uv).min() > 0
    assert set(map(tuple, atlas.seams)) <= set(truths.edge_uses(torus[1]))


def test_its_map_is_unfolded_and_cut_along_its_own_edges(torus, cones):
    atlas = unwrap(*torus, cones.index)
    assert atlas.seamless
    assert truths.signed_areas(atlas.uv).min() > 0
    assert set(map(tuple, atlas.seams)) <= set(truths.edge_uses(torus[1]))


def test_its_quads_are_a_torus(torus, cones):
    quads = remesh(*torus, cones.index, 2000).quads
    assert set(truths.edge_uses(quads).values()) == {2}
    assert truths.euler(quads) == 0


def test_its_automatic_quads_are_a_torus(torus):
    mesh = remesh(*torus, None, 2000, poles="AUTO")
    assert set(truths.edge_uses(mesh.quads).values()) == {2}
    assert (truths.euler(mesh.quads), mesh.repairs, mesh.notes) == (0, "", ())
