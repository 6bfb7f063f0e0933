"""Automatic poles on machined shapes."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from conecut.core import ConeCutError, remesh
from conecut.tests.core import shapes
from conecut.tests.core.quads import checks

WEDGE = shapes.hull(
    np.array([(x, y, z) for x, y in ((0, 0), (4, -0.2), (4, 0.2)) for z in (0, 1.5)])
)
MACHINED = {
    "cylinder": shapes.cylinder(),
    "plate": shapes.drilled_plate(),
    "blocks": shapes.machined(1),
    "chamfer": shapes.revolved([(0.97, 0), (1, 0.03), (1, 0.97), (0.97, 1)]),
    "thin wall": shapes.revolved([(1, 0), (1, 1), (0.99, 1), (0.99, 0)], closed=True),
    "low step": shapes.revolved([(1, 0), (1, 1), (0.5, 1), (0.5, 1.005)]),
    "wedge": WEDGE,
    "tetrahedron": shapes.tetrahedron(),
}


@pytest.mark.parametrize("name", MACHINED)
def test_edges_lie_on_every_crease(name):
    mesh = checks.automatic(MACHINED[name], 1200)
    assert checks.gaps_to_edges(mesh, checks.crease_samples(*MACHINED[name])).max() < 0.1
    assert 1080 <= len(mesh.quads) <= 1320
    assert np.degrees(np.arcsin(checks.corner_sines(mesh).clip(max=1))).mean() > 80
    assert (mesh.notes, len(mesh.makeshift)) == ((), 0)


def test_a_bevel_of_several_segments_gets_a_loop_on_either_side():
    arc = np.linspace(0, np.pi / 2, 5)
    radius, rise = 0.97 + 0.03 * np.sin(arc), 0.03 - 0.03 * np.cos(arc)
    source = shapes.revolved([*zip(radius, rise, strict=True), *np.c_[radius, 1 - rise][::-1]])
    borders = source[0].reshape(32, 10, 3)[:, [0, 4, 5, 9]].reshape(-1, 3)
    assert checks.gaps_to_edges(checks.automatic(source, 2000), borders).max() < 0.08
    assert len(checks.automatic(source, 2000, crease_angle=np.radians(100)).curve_edges) == 0


def test_no_edge_along_a_crease_shrinks_to_nothing():
    points, faces = shapes.revolved([(1, 0), (0.4, 1), (0.6, 1.5)])
    points[:, 2] *= 1 + 0.3 * points[:, 0] + 0.1 * points[:, 1]
    points[:, 1] *= 0.6
    for count in (150, 200, 300):
        mesh = checks.automatic((points, faces), count)
        assert np.linalg.norm(checks.sides(mesh), axis=2).min() > 0.05 * checks.edge_length(mesh)


def test_a_cap_gets_four_poles_and_the_tube_rings():
    mesh = checks.automatic(shapes.cylinder(), 800)
    places, index = checks.inner_poles(mesh)
    assert sorted(places[:, 2].round(6)) == [-1] * 4 + [1] * 4
    assert set(index) == {1}
    on_tube = abs(mesh.points[mesh.quads, 2].mean(1)) < 0.99
    assert (
        checks.loop_lengths(mesh)[on_tube].min(1).max()
        <= (mesh.points[:, 2] > 0.999).sum() ** 0.5 * 5
    )


def test_a_hole_gets_four_poles_around_it_and_corners_keep_their_vertices():
    places, index = checks.inner_poles(checks.automatic(shapes.drilled_plate(), 1200))
    assert sorted(places[index == -1, 2].round(6)) == [0] * 4 + [0.5] * 4
    assert np.linalg.norm(places[index == -1, :2], axis=1).max() < 1.8
    assert abs(places[index == 1, :2]) == pytest.approx(np.full((8, 2), 2))


def test_a_crease_that_fades_out_is_followed():
    def place(s, t):
        return 2 * s - 1, 2 * t - 1, (1 - abs(2 * s - 1)) * 0.9 * (1 - 1.5 * t).clip(min=0) ** 2

    source = shapes.grid(place, 30, 30)
    ridge = checks.crease_samples(*source, 38)
    assert -0.9 < ridge[:, 1].max() < 0.5
    assert checks.gaps_to_edges(checks.automatic(source, 900), ridge).max() < 0.05


def test_the_tip_of_a_cone_is_a_vertex():
    rim = np.exp(2j * np.pi * np.arange(32) / 32)
    source = shapes.hull(np.r_[np.c_[rim.real, rim.imag, 0 * rim.real], [[0, 0, 2]]])
    assert checks.automatic(source, 700).points[:, 2].max() == pytest.approx(2)


def test_marks_and_region_borders_become_edge_loops():
    points, faces = shapes.torus(48, 24)
    ring = np.flatnonzero(abs(np.arctan2(points[:, 1], points[:, 0]) - np.pi / 4) < 1e-6)
    regions = points[faces, 2].mean(1) > 0.2
    mesh = checks.automatic(
        (points, faces), 500, sharp_edges=np.c_[ring, np.roll(ring, 1)], regions=regions
    )
    border = np.intersect1d(faces[regions], faces[~regions])
    assert checks.gaps_to_edges(mesh, points[np.r_[ring, border]]).max() < 0.1
    assert np.array_equal(regions[mesh.source_faces // 2], mesh.points[mesh.quads, 2].mean(1) > 0.2)


def test_flat_shading_is_no_wish_for_edge_loops():
    points, faces = shapes.sphere(1500)
    mesh = checks.automatic(
        (points, faces), 300, sharp_edges=np.c_[faces.ravel(), np.roll(faces, 1, 1).ravel()]
    )
    assert "too many edges marked sharp" in mesh.notes[0]
    assert len(mesh.poles) == 8


def test_equal_cubes_do_not_all_gain_rows_at_once():
    cubes = shapes.joined(*(shapes.moved(shapes.cube(), [3 * k, 0, 0]) for k in range(20)))
    # Equal sides give 480 quads or 1,080.
    assert 680 <= len(checks.automatic(cubes, 750).quads) <= 850


def test_the_count_that_detail_needs_is_explained():
    mesh = checks.automatic(shapes.machined(1), 10)
    assert f"need {len(mesh.quads)} quads, more than the 10" in mesh.notes[0]


@pytest.mark.parametrize(
    "source",
    [
        shapes.moebius(),
        (np.eye(3), [[0, 1, 2]]),
        (np.eye(3), [[0, 1, 2], [2, 1, 0]]),
        (np.array([[0, 0, 0], [1, 0, 0], [0.5, 1e-4, 0]]), [[0, 1, 2]]),
        (np.r_[np.eye(3), -np.eye(3)], [[0, 1, 2], [0, 1, 3], [0, 1, 5], [4, 2, 3]]),
        shapes.revolved([(0.002, height) for height in range(6)], 6),
        shapes.joined(shapes.sphere(200), shapes.moved(shapes.tetrahedron(), 3, 1e-4)),
    ],
    ids=["one-sided", "triangle", "doubled", "needle", "fins", "wire", "speck"],
)
def test_whatever_has_area_gets_quads(source):
    mesh = remesh(*source, None, 200, poles="AUTO")
    checks.assert_valid(mesh)
    assert cKDTree(mesh.points).query(source[0])[0].max() < 0.2 * np.ptp(source[0])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"poles": "auto"}, "poles must be"),
        ({"crease_angle": 35}, "radians"),
        ({"adaptive": 2}, "from 0 to 1"),
        ({"symmetry": "W"}, "symmetry must be"),
        ({"regions": [0, 1]}, "each polygon"),
        ({"sharp_edges": [[0, 99]]}, "pairs of vertex numbers"),
        ({"density": [1]}, "density"),
        ({"guides": {"eye": [[0, 0]]}}, "guide eye"),
    ],
)
def test_bad_wishes_name_the_cause(settings, cause):
    with pytest.raises(ConeCutError, match=cause):
        remesh(*shapes.cube(), None, 100, **{"poles": "AUTO"} | settings)
