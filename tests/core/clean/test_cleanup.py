"""What goes and what stays, judged on the quads."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from conecut.core import ConeCutError, remesh, retopologise
from conecut.tests.core import damage, flaws, shapes, truths
from conecut.tests.core.quads import checks

COUNT = 500
BALL = shapes.sphere(2500)
SHAPES = {"ball": BALL, "blob": shapes.blob(4000), "ring": flaws.triangulated(shapes.torus(90, 36))}
WALLS = (None, flaws.inner_wall, flaws.leaky_wall, flaws.tiny_handles, flaws.noise)
DEBRIS = (flaws.pinholes, flaws.cracks, flaws.floaters)


def cleaned(source, count=COUNT, cleanup="AUTO", **options):
    mesh = remesh(*source, None, count, poles="AUTO", cleanup=cleanup, **options)
    checks.assert_valid(mesh)
    assert abs(len(mesh.quads) / count - 1) <= 0.1
    return mesh


def part_of(mesh):
    ends = mesh.quads.ravel(), np.roll(mesh.quads, 1, 1).ravel()
    return connected_components(coo_matrix((np.ones(mesh.quads.size), ends)), directed=False)[1]


def topology(mesh):
    """The number of parts, the Euler characteristic, and whether any edge is open."""
    return (
        part_of(mesh).max() + 1,
        truths.euler(mesh.quads),
        1 in truths.edge_uses(mesh.quads).values(),
    )


def area(mesh):
    return flaws.area(*flaws.triangulated((mesh.points, mesh.quads)))


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(sorted(SHAPES)),
    st.sampled_from(WALLS),
    st.sets(st.integers(0, len(DEBRIS) - 1), min_size=1),
    st.integers(0, 1000),
)
def test_random_flaws_leave_the_clean_topology(name, wall, debris, seed):
    source = clean = SHAPES[name]
    side, rng = (flaws.area(*clean) / COUNT) ** 0.5, np.random.default_rng(seed)
    for flaw in filter(None, (wall, *(DEBRIS[number] for number in sorted(debris)))):
        source = flaw(*source, side, rng)
    mesh = cleaned(source)
    assert topology(mesh) == (1, truths.euler(clean[1]), False)
    assert area(mesh) == pytest.approx(flaws.area(*clean), rel=0.12)
    assert mesh.cleaned in mesh.notes


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(damage.damaged_meshes(), st.sampled_from(["AUTO", "SOLID"]))
def test_nothing_that_has_area_is_refused(source, cleanup):
    cleaned(source, cleanup=cleanup)


@pytest.mark.parametrize("make", [shapes.blob, shapes.machined, shapes.drilled_plate, shapes.cap])
def test_a_clean_mesh_is_not_touched(make):
    plain, mesh = remesh(*make(), None, 800, poles="AUTO"), cleaned(make(), 800)
    assert np.array_equal(mesh.points, plain.points) and np.array_equal(mesh.quads, plain.quads)
    assert not mesh.notes and not len(mesh.left_out)


def test_without_clean_up_specks_stay_and_take_few_quads():
    points, faces = shapes.tetrahedron()
    specks = [shapes.moved((points * [1, 0.2, 0.01], faces), 2 + k, 1e-3) for k in range(4)]
    mesh = cleaned(shapes.joined(BALL, *specks), 1000, "NONE")
    assert topology(mesh) == (5, 10, False) and 0 < len(mesh.makeshift) <= 4 * 12


def test_a_buried_part_goes_and_the_result_says_which():
    source = flaws.together(BALL, shapes.moved(shapes.cube(), -0.3, 0.6))
    mesh = cleaned(source)
    assert mesh.cleaned == "Clean-up left out 1 hidden part."
    assert mesh.left_out.tolist() == list(range(len(BALL[1]), len(source[1])))


@pytest.mark.parametrize("symmetry", ["NONE", "X"])
def test_the_quads_of_a_part_that_lie_inside_a_larger_one_go(symmetry):
    body = shapes.moved(shapes.cube(), -1, 2)
    bumper = shapes.moved(shapes.cube(), [-0.45, -0.45, 0.85], 0.9)
    source = shapes.joined(body, bumper)
    mesh = cleaned(source, 800, symmetry=symmetry)
    assert re.fullmatch(r"Clean-up left out \d+ buried quads.", mesh.cleaned)
    rim = [edge for edge, uses in truths.edge_uses(mesh.quads).items() if uses == 1]
    ends = np.array([list(edge) for edge in rim])
    # One simple border, out of sight within the body, and all else is still there.
    assert set(np.unique(ends, return_counts=True)[1]) == {2}
    assert abs(mesh.points[ends]).max() < 1 + 1e-6
    assert area(mesh) > 24 + 0.81 + 3.6 * 0.75 - 1e-6
    assert topology(cleaned(source, 800, fit="SUBDIVISION")) == (2, 4, False)


def test_a_room_keeps_its_contents_and_a_box_does_not():
    points, faces = shapes.moved(shapes.cube(), -2, 4)
    assert topology(cleaned(shapes.joined((points, faces[:, ::-1]), BALL)))[0] == 2
    assert topology(cleaned(shapes.joined((points, faces), BALL)))[0] == 1


def test_pinholes_close_and_a_real_hole_stays_open():
    holed = shapes.punctured(BALL, [0], 0.5)
    mesh = cleaned(flaws.pinholes(*holed, 0, np.random.default_rng(0)))
    assert topology(mesh) == (1, 1, True)


def test_slits_at_t_junctions_close():
    points, faces = BALL
    picks = flaws.apart(faces, 60, np.random.default_rng(0))
    a, b, c = faces[picks].T
    middle = len(points) + np.arange(len(picks))
    halves = np.r_[np.c_[a, middle, c], np.c_[middle, b, c]]
    source = np.r_[points, (points[a] + points[b]) / 2], np.r_[np.delete(faces, picks, 0), halves]
    mesh = cleaned(source)
    assert mesh.cleaned == "Clean-up closed 60 pinholes." and topology(mesh) == (1, 2, False)


def test_a_wrap_makes_no_bridge_where_two_ends_come_close():
    turns = np.linspace(0.37, 2 * np.pi - 0.37, 200)
    solid = np.zeros((72, 72, 20), bool)
    cells = np.indices(solid.shape).transpose(1, 2, 3, 0) - [35.5, 35.5, 9.5]
    for turn in turns:
        solid |= np.linalg.norm(cells - [25 * np.cos(turn), 25 * np.sin(turn), 0], axis=-1) < 8.2
    source = shapes.voxels(solid)
    assert truths.euler(source[1]) == 2
    mesh = cleaned(source)
    assert "new skin" in mesh.cleaned and topology(mesh) == (1, 2, False)


def test_a_wrap_does_not_cut_a_thin_ring():
    profile = [
        (2 + 0.05 * np.cos(turn), 0.05 * np.sin(turn)) for turn in np.arange(5) * np.pi * 0.4
    ]
    ring = flaws.triangulated(shapes.revolved(profile, 200, closed=True))
    source = flaws.together(
        flaws.noise(*ring, 0.05, np.random.default_rng(0)), shapes.moved(BALL, [2.5, 0, 0])
    )
    mesh = cleaned(source, cleanup="SOLID")
    assert topology(mesh) == (1, 0, False)


def test_a_wrap_does_not_grow_into_the_part_that_it_sticks_in():
    stairs = shapes.voxels((((np.indices((24,) * 3) - 11.5) ** 2).sum(0)) < 12**2)
    knob = shapes.moved(stairs, [0.75, -0.25, -0.25], 1 / 48)
    mesh = cleaned(shapes.joined(BALL, knob), 1500)
    assert "new skin over 1 tangled part" in mesh.cleaned
    on_knob = part_of(mesh) == np.bincount(part_of(mesh)).argmin()
    assert np.linalg.norm(mesh.points[on_knob] - [1, 0, 0], axis=1).max() < 0.28


def test_a_wrap_leaves_a_real_hole_open():
    holed = shapes.punctured(shapes.sphere(9000), [0], 0.25)
    mesh = cleaned(flaws.noise(*holed, 0.16, np.random.default_rng(0)))
    assert "new skin" in mesh.cleaned and topology(mesh) == (1, 1, True)


def test_a_noisy_open_sheet_stays_one_sheet_that_faces_up():
    points, faces = flaws.triangulated(shapes.plane(90))
    mesh = cleaned(flaws.noise(points, faces, 1 / 22, np.random.default_rng(0)))
    assert "new skin" in mesh.cleaned
    assert topology(mesh) == (1, 1, True)
    upward = flaws.area_normals(*flaws.triangulated((mesh.points, mesh.quads)))[:, 2].sum()
    assert upward == pytest.approx(1, rel=0.1)


def test_voxel_stairs_become_a_ball_even_far_from_the_origin():
    points, faces = shapes.voxels((((np.indices((48,) * 3) - 23.5) ** 2).sum(0)) < 24**2)
    mesh = cleaned((points - 24 + 1e8, faces))
    assert abs(np.linalg.norm(mesh.points - 1e8, axis=1) - 24).max() < 0.8
    assert len(mesh.poles) <= 16


def test_solid_fuses_two_boxes_and_keeps_their_edges_and_the_seam_between_them():
    source = shapes.joined(
        shapes.moved(shapes.cube(), 0, 2), shapes.moved(shapes.cube(), [0.5, 0.5, 1.5])
    )
    mesh = cleaned(source, 700, "SOLID")
    assert topology(mesh) == (1, 2, False)
    assert area(mesh) == pytest.approx(24 + 2, rel=0.01)
    seam = np.linspace([0.5, 0.5, 2], [1.5, 0.5, 2], 20)
    assert checks.gaps_to_edges(mesh, seam).max() < 0.02


def test_solid_closes_an_open_bowl_and_gives_a_flat_sheet_two_sides():
    for source in (shapes.punctured(BALL, [0], 0.9), shapes.plane()):
        mesh = cleaned(source, cleanup="SOLID")
        assert topology(mesh) == (1, 2, False)
        assert (
            np.linalg.det(mesh.points[flaws.triangulated((mesh.points, mesh.quads))[1]]).sum() > 0
        )


@pytest.mark.parametrize("cleanup", ["NONE", "AUTO"])
@pytest.mark.parametrize("seed", [1, 2])
def test_walls_that_meet_in_threes_get_no_dent(cleanup, seed):
    rooms = [shapes.moved(shapes.cube(), corner) for corner in np.ndindex(2, 2, 2)]
    points, faces = shapes.joined(*rooms)
    points, name = np.unique(points, axis=0, return_inverse=True)
    faces = name.ravel()[np.array(faces)]
    faces = faces[np.unique(np.sort(faces, 1), axis=0, return_index=True)[1]]
    is_turned = np.random.default_rng(seed).random(len(faces)) < 0.5
    faces[is_turned] = faces[is_turned, ::-1]
    mesh = remesh(points, faces, None, 1000, poles="AUTO", cleanup=cleanup)
    assert np.ptp(mesh.points[mesh.quads], axis=1).min(1).max() < 2e-3


def test_the_count_holds_on_more_parts_than_it_has_quads_for():
    rng = np.random.default_rng(0)
    sizes = rng.uniform(0.1, 0.2, 150)
    balls = [
        shapes.moved(shapes.sphere(20), 3 * np.array(at), size)
        for at, size in zip(np.ndindex(5, 5, 6), sizes, strict=False)
    ]
    mesh = cleaned(shapes.joined(*balls))
    assert "surplus part" in mesh.cleaned
    assert sizes[mesh.left_out // 36].max() <= sizes[mesh.source_faces // 36].min()


def two_legs():
    """A noisy arch whose legs nearly touch, and each leg's weights."""
    solid = np.ones((21, 8, 30), bool)
    solid[10, :, :24] = False
    points, faces = shapes.voxels(solid)
    left = np.clip((10.5 - points[:, 0]) * np.clip((28 - points[:, 2]) / 4, 0.05, 1) + 0.5, 0, 1)
    noise = np.random.default_rng(0).normal(0, 0.25, points.shape)
    return (points + noise, faces), np.c_[left, 1 - left]


def test_legs_that_different_bones_move_are_not_fused():
    source, weights = two_legs()

    def inside_gap(mesh):
        return (abs(mesh.points - [10.5, 4, 12]) < [1.5, 2, 8]).all(1).sum()

    assert inside_gap(cleaned(source)) == 0
    assert inside_gap(cleaned(source, bone_weights=weights)) >= 10


@pytest.mark.parametrize("mover", ["bone_weights", "shape_offsets"])
def test_a_buried_part_stays_only_if_a_pose_may_show_it(mover):
    source = flaws.together(BALL, shapes.moved(BALL, 0, 0.5))
    is_inner = np.arange(len(source[0])) >= len(BALL[0])
    for moved, parts in ((is_inner, 2), (is_inner | True, 1)):
        motion = {
            "bone_weights": np.c_[moved, ~moved],
            "shape_offsets": [np.outer(moved, [2, 0, 0])],
        }
        assert topology(cleaned(source, **{mover: motion[mover]}))[0] == parts


def test_data_comes_from_the_outer_wall():
    points, faces = flaws.leaky_wall(*BALL, 0.16, np.random.default_rng(0))
    values = {"x": points[:, 0], "inner": 1.0 * (np.arange(len(points)) >= len(BALL[0]))}
    made = retopologise(points, faces, quads=COUNT, cleanup="AUTO", vertex_values=values)
    assert "new skin" in made.mesh.cleaned
    assert abs(made.carried.vertex_values["x"] - made.mesh.points[:, 0]).max() < 0.04
    assert made.carried.vertex_values["inner"].mean() < 0.01


def test_material_borders_stay_edge_loops_on_a_wrap():
    points, faces = shapes.revolved(
        [(np.sin(turn), -np.cos(turn)) for turn in np.linspace(0.05, 3.09, 41)], 80
    )
    points, faces = flaws.triangulated((points, faces))
    source = flaws.leaky_wall(points, faces, 0.16, np.random.default_rng(0))
    height = points[25, 2]
    regions = 1 * (source[0][source[1], 2].mean(1) > height)
    mesh = cleaned(source, regions=regions)
    above = mesh.points[mesh.quads, 2] - height
    assert "new skin" in mesh.cleaned and np.minimum(above.max(1), -above.min(1)).max() < 0.01


def test_a_larger_detail_size_closes_a_larger_hole():
    source = shapes.punctured(BALL, [0], 0.2)
    assert topology(cleaned(source))[2] and not topology(cleaned(source, detail_size=2.5))[2]


def test_progress_rises_through_clean_up_and_can_cancel_it():
    seen = []

    def watch(progress):
        seen.append(progress)
        if len(seen) == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cleaned(flaws.leaky_wall(*BALL, 0.16, np.random.default_rng(0)), progress=watch)
    assert seen[-1].stage == "Cleaning up" and (np.diff([one.fraction for one in seen]) > 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cleanup": "ALL"}, "cleanup must be one of"),
        ({"detail_size": 0}, "detail size must be from"),
        ({"bone_weights": np.ones((3, 2))}, "bone_weights"),
        ({"bone_weights": {"Bone": ([99], [1.0])}}, "bone_weights"),
        ({"shape_offsets": [np.ones((3, 3))]}, "shape_offsets"),
    ],
)
def test_bad_arguments_are_refused_by_name(options, message):
    with pytest.raises(ConeCutError, match=message):
        cleaned(shapes.cube(), **options)
