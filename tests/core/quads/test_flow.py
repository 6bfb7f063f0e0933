"""Automatic poles on smooth shapes: direction, closed loops, symmetry, and what the artist asks."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from conecut.core import compute_cones, remesh, unwrap
from conecut.core.api.inputs import load_surface
from conecut.core.quads.untangle.coverage import quads_beside_losses
from conecut.tests.core import shapes, truths
from conecut.tests.core.quads import checks

SPHERE = shapes.sphere(2000)
ANGLES = np.linspace(0, 2 * np.pi, 200)


def circle(height, turn=(0, 0, 0), angles=ANGLES):
    radius = (1 - height**2) ** 0.5
    ring = np.c_[radius * np.cos(angles), radius * np.sin(angles), height + 0 * angles]
    return Rotation.from_rotvec(turn).apply(ring)


def test_a_limb_gets_rings_whatever_its_triangles():
    points, faces = shapes.sphere(3000)
    points[:, 2] = 0.3 * points[:, 2] + 4 * np.tanh(2 * points[:, 2])
    mesh = checks.automatic((points, faces), 900)
    on_limb = abs(mesh.points[mesh.quads, 2].mean(1)) < 2.5
    rise = abs(checks.unit(checks.sides(mesh))[on_limb, :, 2])
    assert np.minimum(rise, 1 - rise).mean() < 0.03
    assert checks.loop_lengths(mesh)[on_limb].min(1).max() < 30


def test_the_loops_of_a_lopsided_ring_close():
    mesh = checks.automatic(shapes.torus(60, 24, wobble=0.2), 1000)
    assert np.median(checks.loop_lengths(mesh)) < 150


def test_a_rough_surface_has_no_creases_and_few_poles():
    points, faces = shapes.sphere(6000)
    noise = np.random.default_rng(0).normal(0, 0.008, (len(points), 1))
    mesh = checks.automatic((points * (1 + noise), faces), 500)
    assert len(mesh.curve_edges) == 0
    assert len(mesh.poles) <= 16


def assert_mirrored(mesh, axis=0, plane=0.0):
    images = mesh.points.copy()
    images[:, axis] = 2 * plane - images[:, axis]
    gap, image = cKDTree(mesh.points).query(images)
    assert gap.max() < 1e-9
    assert set(map(frozenset, image[mesh.quads].tolist())) == set(
        map(frozenset, mesh.quads.tolist())
    )
    heights = mesh.points[mesh.quads, axis] - plane
    assert not ((heights.min(1) < -1e-9) & (heights.max(1) > 1e-9)).any()


@pytest.mark.parametrize(
    "source",
    [
        (shapes.with_limbs(SPHERE[0], [[1, 0.4, 0], [-1, 0.4, 0]]), SPHERE[1]),
        shapes.drilled_plate(),
        shapes.tube(0.3),
        shapes.joined(*(shapes.moved(shapes.cylinder(), [x, 0, 0]) for x in (-3, 0, 3))),
    ],
    ids=["uneven triangles", "creases", "open", "three parts"],
)
def test_a_symmetric_shape_gives_an_exact_mirror(source):
    mesh = checks.automatic(source, 800, symmetry="X")
    assert_mirrored(mesh)
    assert mesh.notes == ()


def test_the_plane_may_miss_the_origin():
    assert_mirrored(
        checks.automatic(shapes.moved(shapes.cylinder(), [0, 5, 0]), 300, symmetry="Y"), 1, 5
    )


def test_of_a_lopsided_shape_one_side_is_used_and_named():
    source = shapes.with_limbs(SPHERE[0], [[1, 1, 0]], 0.6), SPHERE[1]
    mesh = checks.automatic(source, 500, symmetry="X")
    assert_mirrored(mesh)
    assert "+X side" in mesh.notes[0]
    assert mesh.points[:, 0].min() == pytest.approx(-source[0][:, 0].max(), abs=0.05)


def test_the_count_is_that_of_the_side_that_is_used():
    small, large = shapes.moved(SPHERE, [1.5, 0, 0], 0.5), shapes.moved(SPHERE, [-2, 0, 0])
    mesh = remesh(*shapes.joined(small, large), None, 1000, poles="AUTO", symmetry="X")
    checks.assert_valid(mesh)
    assert truths.euler(mesh.quads) == 4
    assert_mirrored(mesh)
    assert 900 <= len(mesh.quads) <= 1100


def test_guides_may_be_open_and_cross_and_a_far_one_is_named():
    guides = {
        "ring": circle(0.5),
        "arc": circle(0, (1.4, 0, 0), ANGLES[10:90]),
        "stray": circle(0) + 9,
    }
    mesh = checks.automatic(SPHERE, 1200, guides=guides)
    assert checks.gaps_to_edges(mesh, np.r_[guides["ring"], guides["arc"][5:-5]]).max() < 0.15
    assert len(mesh.notes) == 1
    assert "stray" in mesh.notes[0]


def test_a_guide_is_mirrored():
    eye = circle(0.9, (0, -1, 0))
    mesh = checks.automatic(SPHERE, 1200, guides=[eye], symmetry="X")
    assert_mirrored(mesh)
    assert checks.gaps_to_edges(mesh, eye).max() < 0.15


def test_pinned_cones_stay_and_poles_avoid_a_region():
    index, avoid = np.zeros(2000, int), SPHERE[0][:, 0] > 0.6
    pins = cKDTree(SPHERE[0]).query([[-1, 0, 0], [0, 1, 0], [0, -1, 0]])[1]
    index[pins] = -2, 1, -1
    mesh = checks.automatic(
        SPHERE, 800, index, pinned=np.isin(np.arange(2000), pins[:2]), avoid=avoid
    )
    gap, nearest = cKDTree(mesh.points).query(SPHERE[0][pins[:2]])
    assert (gap.max(), mesh.index[nearest].tolist(), mesh.pins_kept) == (
        pytest.approx(0, abs=1e-9),
        [-2, 1],
        2,
    )
    assert checks.inner_poles(mesh)[0][:, 0].max() < 0.6


def test_painted_weights_halve_the_edges():
    mesh = checks.automatic(SPHERE, 1200, density=SPHERE[0][:, 2] > 0.3)
    lengths, height = (
        np.linalg.norm(checks.sides(mesh), axis=2).mean(1),
        mesh.points[mesh.quads, 2].mean(1),
    )
    assert lengths[height > 0.6].mean() / lengths[height < -0.3].mean() == pytest.approx(
        0.5, abs=0.1
    )
    assert 1080 <= len(mesh.quads) <= 1320


def test_adaptive_sizes_move_quads_onto_the_limbs():
    def on_limbs(adaptive):
        mesh = checks.automatic(shapes.blob(3000), 1000, adaptive=adaptive)
        assert 900 <= len(mesh.quads) <= 1100
        return (np.linalg.norm(mesh.points, axis=1) > 1.9).mean()

    assert on_limbs(1.0) > 1.2 * on_limbs(0.0)


def test_progress_rises_and_an_exception_cancels():
    seen = []
    checks.automatic(shapes.blob(500), 300, progress=lambda moment: seen.append(moment.fraction))
    assert seen == sorted(seen)
    assert len(set(seen)) > 10
    with pytest.raises(ZeroDivisionError):
        checks.automatic(shapes.blob(500), 300, progress=lambda moment: 1 / (moment.fraction < 0.5))


@pytest.mark.parametrize("settings", [{}, {"symmetry": "X", "bound_max": 2}, {"eps": 0.12}])
def test_cones_that_follow_curvature_meet_the_target_and_turn_the_grid_along_a_limb(settings):
    points, faces = shapes.sphere(3000)
    points[:, 2] = 0.3 * points[:, 2] + 4 * np.tanh(2 * points[:, 2])
    result = compute_cones(points, faces, follow_curvature=True, **settings)
    assert truths.closed_distortion(points, faces, result.index) <= settings.get("eps", 0.2) + 1e-6

    on_limb = abs(points[faces, 2].mean(1)) < 2.5
    uv = unwrap(points, faces, result.index).uv[on_limb]
    rise = np.linalg.solve(
        uv[:, 1:] - uv[:, :1], np.diff(points[faces[on_limb], 2]).cumsum(1)[..., None]
    )
    assert abs(np.angle((rise[..., 0] @ [1, 1j]) ** 4)).mean() / 4 < np.radians(10)
    mesh = remesh(points, faces, result.index, 900, follow_curvature=True)
    rise = abs(checks.unit(checks.sides(mesh))[abs(mesh.points[mesh.quads, 2].mean(1)) < 2.5, :, 2])
    assert np.minimum(rise, 1 - rise).mean() < 0.06


def test_a_region_far_from_all_quads_is_found():
    points, faces = shapes.sphere(3000)
    limbed = shapes.with_limbs(points, [[0, 0, 1]])
    ball = remesh(points, faces, None, 600, poles="AUTO")
    for source, is_lost in ((points, False), (limbed, True)):
        surface = load_surface(source, faces, None, True)[0]
        lost = quads_beside_losses(
            surface, checks.edge_length(ball) * np.ones(surface.size), ball.points, ball.quads
        )
        assert (len(lost) > 0) == is_lost
        assert (ball.points[ball.quads[lost], 2] > 0.5).all()


def test_adaptive_sizes_keep_a_small_hole_round():
    plate = shapes.revolved([(radius, 0) for radius in np.geomspace(1, 0.02, 24)], 48)
    plate = plate[0], plate[1][:-2]  # without its caps
    meshes = [checks.automatic(plate, 1000, adaptive=adaptive) for adaptive in (0, 1)]
    even, adapted = ((np.linalg.norm(mesh.points, axis=1) < 0.0201).sum() for mesh in meshes)
    assert even < adapted and adapted >= 16
    assert len(meshes[1].quads) == pytest.approx(1000, rel=0.1)


def corners_of_ring(outline):
    """How many vertices of a guide round the middle of a sheet have just one quad inside it."""
    points, faces = shapes.plane(60)
    groove = 0.06 * np.exp(-(((points[:, 1] - 0.5) / 0.035) ** 2)) * np.sin(np.pi * points[:, 0])
    source = points - np.outer(groove, [0, 0, 1]), faces
    guide = np.c_[0.5 + outline.real, 0.5 + outline.imag, np.zeros(len(outline))]
    mesh = checks.automatic(source, 500, guides=[guide], crease_angle=np.pi)
    on_ring = mesh.curve_edges[(abs(mesh.points[mesh.curve_edges, :2] - 0.5) < 0.45).all((1, 2))]
    return np.count_nonzero(np.isin(mesh.quads, on_ring).sum(1) > 2)


def test_a_ring_has_corners_only_where_it_was_drawn_with_them():
    turns = np.linspace(0, 2 * np.pi, 49)
    assert corners_of_ring(0.3 * np.cos(turns) + 0.1j * np.sin(turns)) == 0
    assert corners_of_ring((0.2 + 0.2j) * 1j ** np.arange(5)) >= 4
