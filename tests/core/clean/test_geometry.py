"""Rays, loops and voxels, against brute force and closed forms."""

import numpy as np
import pytest

from conecut.core.api.inputs import load_surface
from conecut.core.clean.geometry.assembly import assemble
from conecut.core.clean.geometry.handles import short_loops
from conecut.core.clean.geometry.lattice import cell_keys
from conecut.core.clean.sight.raster import View, rasterise
from conecut.core.clean.sight.visibility import look_at
from conecut.core.clean.wrap.voxels import boundary_quads, well_composed
from conecut.tests.core import flaws, shapes


def surface_of(mesh):
    return load_surface(*mesh, None, True)[0]


def test_rays_meet_the_triangles_that_brute_force_finds():
    rng = np.random.default_rng(0)
    points, triangles = rng.uniform(-1, 1, (60, 3)), np.arange(60).reshape(20, 3)
    view = View(np.array([0.6, 0.0, 0.8]), 0.07)
    found = rasterise(points, triangles, view)

    x, y, depth = view.project(points)
    pixels = np.stack([*np.mgrid[-30:31, -30:31].reshape(2, -1), np.ones(61**2)])
    expected = []
    for face, corners in enumerate(triangles):
        shares = np.linalg.solve(np.stack([x[corners], y[corners], np.ones(3)]), pixels)
        inside = (shares > 0).all(0)
        expected += [
            (face, *row) for row in np.c_[pixels[:2, inside].T, depth[corners] @ shares[:, inside]]
        ]
    got = np.c_[found.face, view.project(found.points(view)).T]
    assert np.allclose(sorted(got.round(6).tolist()), sorted(np.round(expected, 6).tolist()))
    assert (np.diff(found.depth)[~found.is_first[1:]] >= 0).all()


def test_a_ball_shows_its_whole_area_and_hides_one_inside_it():
    surface = surface_of(shapes.joined(shapes.sphere(), shapes.moved(shapes.sphere(), 0, 0.5)))
    sight = look_at(surface, np.zeros(len(surface.triangles), bool), 0.04, lambda: None)
    assert sight.showing == pytest.approx([4 * np.pi, 0], rel=0.02)
    assert sight.seen_area == pytest.approx([4 * np.pi, 0], rel=0.02)
    assert sight.open_directions(np.array([[0, 0, 0.8], [0, 0, 40]])).tolist() == [0, 32]


def test_the_short_loop_of_a_ring_goes_round_its_tube():
    profile = [(2 + 0.1 * np.cos(turn), 0.1 * np.sin(turn)) for turn in np.arange(8) * np.pi / 4]
    surface = surface_of(shapes.revolved(profile, 60, closed=True))
    girth = 8 * 0.2 * np.sin(np.pi / 8)
    (loop,) = short_loops(surface, 1.2 * girth)
    corners = surface.points[loop]
    assert np.linalg.norm(corners - np.roll(corners, 1, 0), axis=1).sum() == pytest.approx(girth)
    assert not short_loops(surface, 0.95 * girth)


def test_a_loop_round_a_thin_limb_or_a_hole_is_no_handle():
    ring = shapes.punctured(shapes.torus(), [0], 0.15)
    rod = shapes.moved(shapes.revolved([(0.02, height) for height in range(5)], 6), 9)
    assert not short_loops(surface_of(shapes.joined(ring, rod)), 1.0)


@pytest.mark.parametrize("seed", range(5))
def test_the_boundary_of_any_voxels_is_a_closed_manifold_of_their_volume(seed):
    cells = np.argwhere(np.random.default_rng(seed).random((9, 9, 9)) < 0.12)
    solid = well_composed(np.unique(cell_keys(cells + 0.5, 1.0)))
    points, triangles = flaws.triangulated(boundary_quads(solid, 1.0))
    surface, vertex = assemble(points, triangles)
    assert not len(surface.rim)
    assert len(surface_of((points, triangles)).points) == len(vertex) == len(points)
    assert np.linalg.det(points[triangles]).sum() / 6 == pytest.approx(len(solid))
